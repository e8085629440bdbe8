"""What a released program may rely on. `fixtures/public-names.txt` only ever gains lines."""

import inspect

import bpy

from patchfield import core
from patchfield.addon.terrain.building import terrain_node
from patchfield.core.base.roles import ROLES, channel_counts
from patchfield.core.cli.parsing import make_parser
from patchfield.core.storage.summary import describe
from support import ROOT, noise, with_maps
from support.terrains import add_layers

# Only the sidebar calls these.
_INTERNAL = (
    *("browse_sample", "choose_sample", "start_tool", "synthesize_dropped", "turn_page"),
    *("drag_corners", "place_corners", "leave_tool", "start_rejecting", "vary_material"),
    *("offer_new", "paint_mask", "brush_mask", "leave_bake"),
)


def properties(prefix, struct):
    for item in struct.properties:
        if item.identifier != "rna_type" and (prefix.startswith("ops") or not item.is_hidden):
            yield f"{prefix}.{item.identifier}"
            # A .blend stores an enum's number.
            yield from (
                f"{prefix}.{item.identifier}={e.identifier}:{e.value}"
                for e in getattr(item, "enum_items", ())
            )


def public_names(plane, imported, recipe):
    for name in set(core.__all__) - {"PatchfieldError"}:
        for place, item in enumerate(inspect.signature(getattr(core, name)).parameters.values()):
            yield f"core.{name} {'*' if item.kind == item.KEYWORD_ONLY else place} {item.name}"
    for command, parser in make_parser()._subparsers._group_actions[0].choices.items():
        for action in parser._actions:
            for flag in set(action.option_strings) - {"-h", "--help"}:
                yield from (
                    f"patchfield {command} {flag} {choice}".strip()
                    for choice in action.choices or [""]
                )
    yield from (f"info {key}" for key in describe(recipe))
    for name in set(dir(bpy.ops.patchfield)) - set(_INTERNAL):
        yield f"ops.{name}"
        yield from properties(f"ops.{name}", getattr(bpy.ops.patchfield, name).get_rna_type())
    yield from properties("scene", bpy.context.scene.patchfield.bl_rna)
    endless = bpy.types.Material.bl_rna.properties["patchfield_endless"].fixed_type
    yield from properties("endless", endless)
    every = with_maps(recipe, **{role: noise(128, 128, channel_counts(role)[-1]) for role in ROLES})
    nodes, terrain = [imported(every)], add_layers(plane, imported, [recipe])
    yield from (
        *properties("terrain", terrain.bl_rna),
        *properties("layer", terrain.layers[0].bl_rna),
    )
    for node in (*nodes, terrain_node(plane.active_material)):
        yield from (
            f"{node.name}: in {place} {socket.name}" for place, socket in enumerate(node.inputs)
        )
        yield from (f"{node.name}: out {socket.name}" for socket in node.outputs)


def test_the_public_names_are_those_on_record(plane, imported, recipe):
    recorded = (ROOT / "tests" / "fixtures" / "public-names.txt").read_text().splitlines()
    assert set(public_names(plane, imported, recipe)) == set(recorded)


def test_every_control_has_a_tooltip():
    classes = [getattr(bpy.types, n) for n in dir(bpy.types) if n.startswith("PATCHFIELD_OT")]
    assert len(classes) > 25
    assert not [c for c in classes if not (c.__doc__ or "description" in vars(c))]
    layer = bpy.types.Material.bl_rna.properties["patchfield_terrain"].fixed_type
    for struct in (
        bpy.context.scene.patchfield.bl_rna,
        layer,
        layer.properties["layers"].fixed_type,
    ):
        shown = [p for p in struct.properties if not p.is_hidden and p.type != "COLLECTION"]
        assert not [p.identifier for p in shown if not p.description and p.identifier != "name"]
