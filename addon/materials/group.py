"""The `Patchfield` group: a lookup or two, and the maps that they read."""

from pathlib import Path

from bpy.types import Image, NodeTree, NodeTreeInterfaceSocket

from ...core.base.roles import COLOR_ROLES, output_name
from ...core.model.field import Field
from ...core.model.hashing import MAX_SEED, SEED_RANGE
from ...core.model.interchange import Interchange, base_grid
from ...core.model.units import Units
from ...core.protocol.recipes import MaterialParts, TableParts
from ...core.storage.archive import peek_manifest, peek_tables
from ...core.table_image.format import image_size
from ..data import stored_recipe
from ..data.blender_types import ImageNode, image_nodes, present
from ..data.datablocks import discard
from ..data.fingerprints import stamp
from ..data.images import packed_image
from ..nodes.arranging import arrange
from ..nodes.controls import look_up
from ..nodes.field_lookup import FIELD_SHARES, FIELD_TAPS, NORMAL_ROTATION, build_field_lookup
from ..nodes.graph import Graph
from ..nodes.grid_lookup import SHARES, TAPS, build_lookup
from ..nodes.interchange_lookup import (
    DRAWN_PATCH,
    PATCH_IS_DRAWN,
    PATCH_SHARES,
    PATCH_TAPS,
    build_patch_lookup,
)
from ..nodes.maps import build_maps, output_kind
from ..nodes.one_tap import DRAWN, ONE_TAP
from ..nodes.rewiring import swap_group
from ..nodes.script_lookup import build_script_lookup
from ..nodes.units_lookup import UNIT_SHARES, UNIT_TAPS, build_units_lookup, extra_outputs
from .control_stage import add_controls, inner_node, is_triplanar, set_triplanar


def build_group(parts: MaterialParts, name: str) -> NodeTree:
    """Build the Patchfield group from the files that the worker wrote."""
    images, lookups = _map_images(parts["maps"], name), build_lookups(parts, name)
    maps = build_maps(f".{name} maps", images, lookup_sockets(lookups))

    graph = Graph.group(f"Patchfield {name}", "An endless texture, made of patches of one sample")
    vector = graph.input("Vector", "Vector", "Texture coordinates", hide_value=True)
    scale = graph.input("Scale", "Float", "Sample widths to one unit of Vector", default_value=1.0)
    seed = graph.input(
        "Seed",
        "Int",
        f"Another arrangement of the same patches, {SEED_RANGE}",
        min_value=-MAX_SEED,
        max_value=MAX_SEED,
    )
    taps = look_up(vector, scale, seed, parts["unit_width"], lookups)
    values = graph.call(maps, taps, stored_recipe.MAPS_NODE)
    for role in images:
        graph.output(output_name(role), output_kind(role), values[output_name(role)])
    if "height" in images:
        text = "In units of Vector. Multiply a displacement by it, so that it follows Scale"
        graph.output("Sample Width", "Float", (1 / scale).named("sample width"), text)
    group = graph.finish()
    stored_recipe.keep_tables(group, Path(parts["tables"]).read_bytes())
    add_controls(group)
    arrange(group, group.nodes[:])
    return group


def build_plain_group(maps: dict[str, str], name: str) -> NodeTree:
    """Build a group that has the outputs of a Patchfield group, but reads plain images."""
    graph = Graph.group(name, "The maps of a material, as plain images")
    vector = graph.input("Vector", "Vector", "Texture coordinates", hide_value=True)
    scale = graph.input("Scale", "Float", "Repeats to one unit of Vector", default_value=1.0)
    place = (vector * scale).named("place")
    for role, image in _map_images(maps, name).items():
        node = graph.node("ShaderNodeTexImage", {0: place}, image=image, interpolation="Linear")
        graph.output(output_name(role), output_kind(role), graph.result(node, "Color"))
    if "height" in maps:
        graph.output("Sample Width", "Float", (1 / scale).named("sample width"))
    return graph.finish()


def replace_parts(
    group: NodeTree, parts: TableParts, name: str, maps: dict[str, str] | None = None
) -> None:
    """Give a group other tables, and other maps if any are given. Every material that uses it follows."""
    inner = build_lookups(parts, name)
    if maps:
        inner[stored_recipe.MAPS_NODE] = build_maps(
            f".{name} maps", _map_images(maps, name), lookup_sockets(inner)
        )
    nodes = {label: inner_node(group, label) for label in inner}
    old = [node.node_tree for node in nodes.values()]
    for label, tree in inner.items():
        swap_group(nodes[label], tree)
    stored_recipe.keep_tables(group, Path(parts["tables"]).read_bytes())
    discard(*old)
    if is_triplanar(group):
        set_triplanar(group, True)  # its other sides let go of the old parts too


def replace_tables(group: NodeTree, parts: TableParts, name: str) -> None:
    """Give a group other tables.

    Where the nodes would come out the same, only their table image is swapped.
    """
    holder, tables = inner_node(group, "Lookup"), Path(parts["tables"]).read_bytes()
    before, after = stored_recipe.manifest(group), peek_manifest(tables, name)
    kind = after["kind"]
    if (
        "scripts" in parts
        or stored_recipe.shader(group) == "OSL"
        or kind in ("interchange", "units")  # whose nodes depend on more than the manifest
        or is_triplanar(group)
        or before[kind] != after[kind]
        or not _table_readers(holder.node_tree)
    ):
        replace_parts(group, parts, name)
        return
    image = packed_image(Path(parts["table_image"]), f".{name} table", data=True)
    stamp(image)
    if holder.node_tree.users > 1:  # a copy of the group keeps its own tables
        holder.node_tree = holder.node_tree.copy()
    readers = _table_readers(holder.node_tree)
    old = {node.image for node in readers}
    for node in readers:
        node.image = image
    stored_recipe.keep_tables(group, tables)
    discard(*old)


def _table_readers(lookup: NodeTree) -> list[ImageNode]:
    """Return the nodes that read a lookup's table, without any Image Texture that an artist has added."""
    return [node for node in image_nodes(lookup) if node.image.get("patchfield") == "table"]


def _map_images(maps: dict[str, str], name: str) -> dict[str, Image]:
    return {
        role: packed_image(Path(path), f"{name} {role}", data=role not in COLOR_ROLES)
        for role, path in maps.items()
    }


def lookup_sockets(lookups: dict[str, NodeTree]) -> dict[str, str]:
    """The name and kind of each of the lookups' outputs."""
    return {
        item.name: item.socket_type.removeprefix("NodeSocket")
        for lookup in lookups.values()
        for item in present(lookup.interface).items_tree
        if isinstance(item, NodeTreeInterfaceSocket) and item.in_out == "OUTPUT"
    }


def build_lookups(parts: TableParts, name: str, *, toned: bool = True) -> dict[str, NodeTree]:
    """Build a recipe's lookup groups, by label.

    Each is built apart, as `nodes/one_tap.py` explains. `build_units_lookup` says what `toned` means.
    """
    if "scripts" in parts:
        return _script_lookups(parts, name)
    tables, _ = peek_tables(Path(parts["tables"]).read_bytes(), name)
    # A leading dot keeps the parts out of Blender's menus.
    image = packed_image(Path(parts["table_image"]), f".{name} table", data=True)
    if isinstance(tables, Field):
        return {
            "Lookup": build_field_lookup(
                f".{name} lookup", tables, parts["size"], image, apart=True
            )
        }
    if isinstance(tables, Units):
        return {
            "Lookup": build_units_lookup(
                f".{name} lookup", tables, parts["size"], image, toned=toned
            )
        }
    patched = isinstance(tables, Interchange)
    sizes = (parts["size"], image, image_size(tables))
    lookups = {
        "Lookup": build_lookup(
            f".{name} lookup", base_grid(tables), *sizes, seeded=not patched, apart=True
        )
    }
    if isinstance(tables, Interchange):
        lookups["Patches"] = build_patch_lookup(
            f".{name} patches", tables, parts["size"], image, apart=True
        )
    return lookups


def _script_lookups(parts: TableParts, name: str) -> dict[str, NodeTree]:
    kind = peek_manifest(Path(parts["tables"]).read_bytes(), name)["kind"]
    labels = (*FIELD_TAPS, *FIELD_SHARES, NORMAL_ROTATION) if kind == "field" else (*TAPS, *SHARES)
    parameters = ("Tap0", "Tap1", "Tap2", "Tap3", "Share0", "Share1", "Share2", "Turn")
    outputs = {
        "Lookup": dict(zip(labels, parameters, strict=False)),
        "Patches": dict(
            zip((*PATCH_TAPS, *PATCH_SHARES), ("Tap0", "Tap0", "Share0", "Share0"), strict=True)
        ),
    }
    # A script always blends.
    outputs["Lookup"] |= {DRAWN: "Tap0", ONE_TAP: ""}
    outputs["Patches"] |= {DRAWN_PATCH: "Tap0", PATCH_IS_DRAWN: ""}
    joint = None
    if kind == "units":
        units, _ = peek_tables(Path(parts["tables"]).read_bytes(), name)
        assert isinstance(units, Units)
        outputs["Lookup"] = dict.fromkeys(UNIT_TAPS, "Tap0") | dict.fromkeys(UNIT_SHARES, "")
        outputs["Lookup"] |= {label: label for label in extra_outputs(units)}
        joint = units.joint if units.tone else None
    return {
        label: build_script_lookup(
            f".{name} {label.lower()}",
            Path(path),
            outputs[label],
            seeded=(kind, label) != ("interchange", "Lookup"),
            joint=joint,
        )
        for label, path in parts["scripts"].items()
    }
