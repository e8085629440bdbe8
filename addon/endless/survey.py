"""Which of a material's images can be made endless, and which belong together."""

from dataclasses import dataclass, field

from bpy.types import Image, Material

from ...core.loading.map_kinds import Part
from ..data.blender_types import present
from ..materials.linked_images import image_effects
from ..materials.probing import Effect
from ..materials.tracing import Node, Plug, Tracer, is_factor, is_recipe
from .coordinates import signature
from .layout import Layout, layout_of
from .surfaces import Surface

# The names of the group nodes that lead to a node, and its own. It outlasts copying the groups.
Address = tuple[str, ...]

_WITH_ALPHA = (16, 32, 64, 128)  # bits to a pixel


@dataclass(frozen=True)
class Use:
    """What an image is for."""

    parts: tuple[Part, ...]
    normal: bool = False  # a normal map whose x and y are red and green, so that it can be rotated
    mirrored: bool = False  # and just one of those is flipped, as in DirectX
    upright: bool = False  # it may hold directions in some other way

    @property
    def is_height(self) -> bool:
        return any(part.role == "height" for part in self.parts)


@dataclass(eq=False)
class TextureSet:
    """Images that share their coordinates. Each branch lies in one tree, and needs one Endless node."""

    branches: list[list[Address]]
    images: dict[Address, str]  # by full name, since an undo may come before the job ends
    uses: dict[str, Use]
    layout: Layout
    places: int  # more than one if a group that holds them is used at several coordinates
    blends: bool  # between the sides of a Box projection


@dataclass
class Survey:
    sets: list[TextureSet] = field(default_factory=list)
    left: dict[str, str] = field(default_factory=dict)  # images, and why
    notes: list[str] = field(default_factory=list)
    is_patchfields: bool = False


def survey(material: Material, surfaces: list[Surface]) -> Survey:
    found, tracer, tree = Survey(), Tracer(), material.node_tree
    outputs = [tree.get_output_node(t) for t in ("ALL", "CYCLES", "EEVEE")] if tree else []
    ends = list(dict.fromkeys(filter(None, outputs)))
    starts = [Plug(socket) for end in ends for socket in end.inputs]
    plugs = [plug for start in starts for plug in tracer.upstream(start)]
    if any(_is_table(plug.node) for plug in plugs):  # a terrain
        return Survey(is_patchfields=True)
    found.is_patchfields = any(is_recipe(plug.node) for plug in plugs)
    shown = {plug.node for start in starts for plug in tracer.upstream(start, skip=_is_mask)}
    effects = {image: e for end in ends for image, e in image_effects(tracer, end).items()}

    readings: dict[Node, list[Plug]] = {}  # a group that is used twice reads its image twice
    for plug in plugs:
        if plug.node.type != "TEX_IMAGE" or not plug.node.image:
            continue
        if all(plug.scope != other.scope for other in readings.setdefault(plug.node, [])):
            readings[plug.node].append(plug)

    default_uv = surfaces[0].default_uv if surfaces else ""
    places = {
        node: frozenset(signature(tracer, plug, default_uv) for plug in own)
        for node, own in readings.items()
    }
    for nodes in _sharing(places):
        # They stay or change together, or they would no longer line up.
        why = next(filter(None, map(_why_left, nodes)), "")
        if why or shown.isdisjoint(nodes):
            why = why or "it only mixes other things, as a mask does"
            found.left |= {node.image.name_full: why for node in nodes}
            continue
        unlike = {places[node]: readings[node] for node in nodes}
        layout = layout_of(tracer, [plug for own in unlike.values() for plug in own], surfaces)
        found.notes += [_no_uvs(*lack) for lack in layout.without_uvs.items()]
        if surfaces and len(layout.without_uvs) == len(surfaces):
            found.left |= {node.image.name_full: "there are no UVs to read it by" for node in nodes}
            continue
        addresses = {n: tuple(p.name for p in (*readings[n][0].scope, n)) for n in nodes}
        branches: dict[object, list[Address]] = {}
        for node in nodes:
            branches.setdefault((node.id_data, places[node]), []).append(addresses[node])
        images = {addresses[node]: node.image.name_full for node in nodes}
        uses = {n.image.name_full: _use(n.image, effects.get(n.image, [])) for n in nodes}
        blends = nodes[0].projection == "BOX" and nodes[0].projection_blend > 0
        count = len(frozenset().union(*unlike))
        found.sets.append(TextureSet(list(branches.values()), images, uses, layout, count, blends))
    return found


def _sharing(places: dict[Node, frozenset[str]]) -> list[list[Node]]:
    sets: list[list[Node]] = []
    for node, own in places.items():
        met = [nodes for nodes in sets if any(own & places[other] for other in nodes)]
        sets = [nodes for nodes in sets if nodes not in met]
        sets.append([*(other for nodes in met for other in nodes), node])
    return sets


def _is_table(node: Node) -> bool:
    image = getattr(node, "image", None)
    return bool(image and image.get("patchfield") == "table")


def _is_mask(plug: Plug) -> bool:
    mixes = plug.node.type in ("MIX", "MIX_RGB", "MIX_SHADER", "HUE_SAT")
    return mixes and not plug.socket.is_output and is_factor(plug)


def _why_left(node: Node) -> str:
    image, own = node.image, node.texture_mapping
    if node.extension != "REPEAT":
        return f"it is set to {node.extension.title()}, not Repeat"
    if node.projection not in ("FLAT", "BOX"):
        return f"it has {node.projection.title()} projection"
    if image.source == "TILED":
        return "it is a UDIM set"
    if image.source == "GENERATED" and not image.is_dirty:
        return "it is a blank or a test grid that Blender generates"
    if image.source not in ("FILE", "GENERATED"):
        return "it is not a still image"
    if own.use_min or own.use_max or own.mapping_x + own.mapping_y + own.mapping_z != "XYZ":
        return "its node's own Texture Mapping clamps or swaps the axes"
    return ""


def _no_uvs(target: str, uv_map: str) -> str:
    lack = f'no UV map "{uv_map}"' if uv_map else "no UVs"
    return (
        f"{target} has {lack} as it is rendered, so it shows one flat colour. Unwrap it after its "
        "modifiers, or give the images Object coordinates and Box projection"
    )


def _use(image: Image, effects: list[Effect]) -> Use:
    is_data = present(image.colorspace_settings).is_data
    if not effects:
        return Use((Part("roughness" if is_data else "color"),), upright=is_data)
    first = effects[0]
    parts = {
        part.role: Part(part.role, part.channel)
        for part in (effect.part for effect in effects)
        if part.role != "normal" and (part.channel != "a" or image.depth in _WITH_ALPHA)
    }
    if first.part.role != "normal":
        return Use(tuple(parts.values()) or (Part("roughness"),))
    if first.exact and not first.unknown and (is_data or image.is_float):
        return Use((first.part, *parts.values()), True, first.part.inverted != first.flips_red)
    return Use(tuple(parts.values()) or (Part("roughness", "g"),), upright=True)
