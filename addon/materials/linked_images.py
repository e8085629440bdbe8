"""Which images a material uses, and for what, read from its links."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bpy.types import Image, Material, ShaderNodeTree

from ...core.base.roles import COLOR_ROLES
from ...core.loading.file_names import parse_name, without_suffix
from ...core.loading.map_kinds import KINDS, Part
from ..data import stored_recipe
from ..data.blender_types import GroupNode, has_key, is_image, present
from .principled import PRINCIPLED_INPUTS
from .probing import Effect, effect, sign
from .tracing import Node, Plug, Tracer, image_at, is_normal_map, is_recipe

_ROLES = {"Normal": "normal", "Color": "color"} | {s: r for r, s in PRINCIPLED_INPUTS.items()}
_MOST_NODES = 150  # before one input; the sidebar reads the wiring each time that it is drawn


@dataclass
class Wiring:
    images: dict[Part, Image] = field(default_factory=dict)  # one for each role
    flips_red: bool = False  # of the normal map
    recipe_node: GroupNode | None = None  # the Patchfield node whose sample these are
    notes: list[str] = field(default_factory=list)  # what was assumed


class _End(NamedTuple):
    """An input that takes a map."""

    plug: Plug
    role: str
    signs: tuple[int, int] = (1, 1)
    usable: bool = True


class _Use(NamedTuple):
    image: Image
    effect: Effect
    node: Node = None  # that shows the image; None if only its name tells its role


def material_images(material: Material | None) -> dict[Part, Image]:
    """One image for each role that the material has."""
    return read_wiring(material).images


def read_wiring(material: Material | None) -> Wiring:
    wiring, tracer = Wiring(), Tracer()
    if material is None or material.node_tree is None:
        return wiring
    tree = material.node_tree
    ends = list(_ends(tracer, tree, wiring.notes))
    uses = [use for end in ends if end.usable for use in _uses(tracer, end)]
    refused = {image_at(p) for end in ends if not end.usable for p in tracer.upstream(end.plug)}
    output = tree.get_output_node("ALL")
    if output is not None and not (uses or refused):
        uses = list(_uses(tracer, _End(Plug(output.inputs["Surface"]), "color")))
    uses.sort(key=_precedence)

    nested = uses[0].node if uses and is_recipe(uses[0].node) else None
    wiring.recipe_node = stored_recipe.group_node(material) or nested
    if wiring.recipe_node:
        own = stored_recipe.map_images(wiring.recipe_node)
        kept = [use for use in uses if own.get(use.effect.part.role) == use.image]
        kept += [_Use(image, Effect(Part(role)), wiring.recipe_node) for role, image in own.items()]
    else:
        kept = uses + list(_by_name(tree, {use.image for use in uses} | refused))
    for use in kept:
        if all(part.role != use.effect.part.role for part in wiring.images):
            _take(wiring, use)
    spare = [
        u.image.name for u in uses if u.effect.reaches and u.image not in wiring.images.values()
    ]
    if spare:
        wiring.notes.append(f"The sample leaves out {', '.join(dict.fromkeys(spare))}")
    return wiring


def image_effects(tracer: Tracer, output: Node) -> dict[Image, list[Effect]]:
    """What each image does in any shader before an output. A normal map comes first."""
    ends = [_End(Plug(output.inputs["Displacement"]), "height")]
    for shader in tracer.upstream(Plug(output.inputs["Surface"]), _is_shader):
        for plug in shader.inputs() if _is_shader(shader.node) else ():
            if plug.socket.name.endswith("Normal"):
                ends += _relief(tracer, plug, [])
            elif role := _ROLES.get(plug.socket.name):
                ends.append(_End(plug, role))
    effects: dict[Image, list[Effect]] = {}
    for end in sorted(ends, key=lambda end: end.role != "normal"):
        for image, found, _ in _uses(tracer, end):
            if end.role == "normal" and _named(image) == "normal_dx":
                found = replace(found, part=replace(found.part, inverted=True))
            effects.setdefault(image, []).append(replace(found, exact=found.exact and end.usable))
    return effects


def _precedence(use: _Use) -> tuple[bool, bool]:
    data = use.effect.part.role == "color" and present(use.image.colorspace_settings).is_data
    return not use.effect.reaches, data


def _take(wiring: Wiring, use: _Use) -> None:
    image, found, part = use.image, use.effect, use.effect.part
    if part.role in COLOR_ROLES and part.inverted:  # a negative is meant, not a convention
        found, part = replace(found, exact=False), replace(part, inverted=False)
    if part.role == "normal":
        wiring.flips_red = found.flips_red
        # Patchfield's own images are OpenGL, whatever their sample was called.
        if not part.inverted and not has_key(image, "patchfield") and _named(image) == "normal_dx":
            part = replace(part, inverted=True)
            wiring.notes.append(
                f"No node flips the green of {image.name}, but its name says DirectX"
            )
    wiring.images[part] = image

    taken = f"the {part.role} map" + (", inverted" if part.inverted else "")
    if part.role == "normal":
        taken = "a DirectX normal map" if part.inverted else "an OpenGL normal map"
    if use.node is None:
        doubt = f"{image.name} is not linked to the shader"
    elif found.unknown:
        doubt = f"Patchfield cannot tell what the node {found.unknown} does to {image.name}"
    elif not found.reaches:
        doubt = f"{image.name} seems to have no effect"
    elif not found.exact:
        doubt = f"The nodes change {image.name} in a way that the sample does not keep"
    else:
        return
    wiring.notes.append(f"{doubt}; it was taken as {taken}")


def _ends(tracer: Tracer, tree: ShaderNodeTree, notes: list[str]) -> Iterator[_End]:
    output = tree.get_output_node("ALL")
    shaders = []
    if output is not None:
        found = tracer.upstream(Plug(output.inputs["Surface"]), _is_shader)
        shaders = [plug for plug in found if _is_shader(plug.node)]
    shaders += [Plug(node.outputs[0]) for node in tree.nodes if node.type == "BSDF_PRINCIPLED"]
    # The first that has images, and a Principled one before the others.
    for shader in sorted(shaders, key=lambda plug: plug.node.type != "BSDF_PRINCIPLED"):
        inputs = [plug for plug in shader.inputs() if plug.socket.name in _ROLES]
        if any(image_at(plug) for start in inputs for plug in tracer.upstream(start)):
            for plug in inputs:
                role = _ROLES[plug.socket.name]
                yield from _relief(tracer, plug, notes) if role == "normal" else [_End(plug, role)]
            break
    if output is not None:
        yield _End(Plug(output.inputs["Displacement"]), "height")


def _is_shader(node: Node) -> bool:
    return bool(node.type.startswith("BSDF_") or node.type == "EMISSION")


def _relief(tracer: Tracer, start: Plug, notes: list[str]) -> Iterator[_End]:
    """The inputs of the Normal Map and Bump nodes that feed a Normal input."""

    def makes_normals(node: Node) -> bool:
        return node.type == "BUMP" or is_normal_map(node)

    found = list(tracer.upstream(start, makes_normals))
    makers = [plug for plug in found if makes_normals(plug.node)]
    if not makers:
        yield _End(start, "normal")
    elif not makes_normals(after := found[0].node):
        notes.append(f"What the node {after.label or after.name} does to the normals is left out")
    for plug in makers:
        node = plug.node
        if node.type == "BUMP":
            up = sign(tracer, plug.input("Distance")) * (-1 if node.invert else 1)
            yield _End(plug.input("Height"), "height", (up, up))
            yield from _relief(tracer, plug.input("Normal"), notes)
        elif node.type == "GROUP":
            yield _End(plug.input(0), "normal")
        elif node.space == "TANGENT":
            up = sign(tracer, plug.input("Strength"))
            directx = getattr(node, "convention", None) == "DIRECTX"
            yield _End(plug.input("Color"), "normal", (up, -up if directx else up))
        else:
            notes.append("The normal map is not in tangent space, so the sample leaves it out")
            yield _End(plug.input("Color"), "normal", usable=False)


def _uses(tracer: Tracer, end: _End) -> Iterator[_Use]:
    plugs = list(tracer.upstream(end.plug))
    for image, node in {image_at(plug): plug.node for plug in plugs}.items():
        if image is None:
            continue
        found = Effect(Part(end.role), exact=False)
        if len(plugs) <= _MOST_NODES:
            found = effect(tracer, end.plug, image, end.role, end.signs)
        # Colour is often multiplied by occlusion, which only its name or its channel gives away.
        if is_recipe(node):
            occludes = image == stored_recipe.map_images(node).get("ao")
        else:
            occludes = _named(image) == "ao" or found.part.channel == "r"
        if end.role == "color" and occludes:
            found = replace(found, part=replace(found.part, role="ao"))
        yield _Use(image, found, node)


def _by_name(tree: ShaderNodeTree, linked: set[Image | None]) -> Iterator[_Use]:
    """Yield the uses of images that are not linked, guessed from their names."""
    for node in tree.nodes:
        if node.mute or not is_image(node) or node.image in linked:
            continue
        kind = _named(node.image) or ("ignore" if linked else "color")
        yield from (_Use(node.image, Effect(part)) for part in KINDS[kind].parts)


def _named(image: Image) -> str | None:
    name = parse_name(without_suffix(image.name))
    return None if name.letter else name.kind
