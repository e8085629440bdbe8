"""A material's real size and projection. Its coordinates are in metres, so Scale is 1 / size."""

import math
from typing import Any

from bpy.types import Material, Node, NodeSocket, NodeTree, Object

from ...core.base.errors import PatchfieldError
from ..data import stored_recipe
from ..data.blender_types import has_key, is_group, present, tree_of
from ..data.datablocks import discard
from ..data.fingerprints import is_changed
from ..data.meshes import uv_lengths
from ..nodes.finishing import FACING
from ..nodes.graph import Graph
from ..nodes.real_size import HEADING, UV_HEIGHT, UV_WIDTH, Poses, build_projection
from ..nodes.rewiring import finish_below, readers, source, swap_group
from . import wiring
from .control_stage import add_controls, is_triplanar, set_triplanar
from .first_choice import Choice
from .wiring import PROJECTION, PROJECTION_NODE, projection_node

_POSES = "patchfield_poses"  # on a projection's group
_RIGID = Poses()


def size_of(material: Material | None) -> float | None:
    """The sample's width on the surface in metres, or None if the material has no real size."""
    node = stored_recipe.group_node(material)
    if node is None or projection_node(material) is None:
        return None
    scale = node.inputs.get("Scale")
    if scale is None or scale.is_linked or not scale.default_value:
        return None
    return float(f"{1 / abs(scale.default_value):.6g}")  # as typed, without float32's tail


def set_size(material: Material, size: float) -> None:
    """Set the sample's width in metres, in a material that has a real size."""
    check_size(size)
    node = stored_recipe.group_node(material)
    if node is None or projection_node(material) is None:
        raise PatchfieldError(
            f"{material.name} has no real size; choose a projection under Material"
        )
    node.inputs["Scale"].default_value = 1 / size


def check_size(size: float) -> None:
    if not 0 < size < math.inf:
        raise PatchfieldError("The size must be more than 0")


def projection_of(material: Material | None) -> Choice | None:
    if (node := projection_node(material)) is None:
        return None
    projection, space = node.node_tree[PROJECTION].split()
    heading = node.inputs.get(HEADING)
    return Choice(projection, space, heading.default_value if heading else 0.0)


def poses_of(material: Material | None) -> Poses | None:
    """Return the poses that a material's projection follows, or None for UV and those of version 0.2.0."""
    node = projection_node(material)
    return stored_poses(node.node_tree) if node else None


def stored_poses(group: NodeTree) -> Poses | None:
    return Poses(*map(bool, group[_POSES])) if has_key(group, _POSES) else None


def projection_group(choice: Choice, poses: Poses = _RIGID) -> NodeTree:
    def build(name: str) -> NodeTree:
        group = build_projection(name, choice.projection, choice.space, poses)
        group[PROJECTION] = f"{choice.projection} {choice.space}"
        if choice.projection != "UV":
            group[_POSES] = [int(pose) for pose in poses]
        return group

    words = [choice.projection, choice.space]
    if choice.projection != "UV":
        words[:0] = ["bent" if poses.bent else "rigid", "tilted" if poses.tilted else "upright"]
    return wiring.common_group(f".Patchfield {' '.join(words)}".title(), build)


def set_poses(material: Material, poses: Poses) -> None:
    """Change the poses that a material's projection follows. `poses_of` must not be None for it."""
    place = projection_node(material)
    old = place.node_tree
    if stored_poses(old) != poses and not is_changed(old):  # the artist's changes to it must stay
        swap_group(place, projection_group(present(projection_of(material)), poses))
        discard(old)


def set_projection(material: Material, target: Object, choice: Choice) -> None:
    """Give a material a projection. One that had no real size keeps the size that it had on this object."""
    node: Any = present(stored_recipe.group_node(material))
    lengths = uv_lengths(target) if choice.projection == "UV" else None
    if choice.projection == "UV" and lengths is None:
        raise PatchfieldError(
            f"The rendered mesh of {target.name} has no UVs. Unwrap it, or choose Box or Triplanar"
        )
    place = projection_node(material)
    entry = None if place else _coordinates_entry(node)
    add_controls(node.node_tree)
    if entry is None:
        old = place.node_tree
        swap_group(place, projection_group(choice))
        discard(old)
    else:
        place = _give_real_size(material, target, entry, projection_group(choice))
    if lengths:
        place.inputs[UV_WIDTH].default_value, place.inputs[UV_HEIGHT].default_value = lengths
    else:
        place.inputs[HEADING].default_value = choice.heading
    triplanar = choice.projection == "TRIPLANAR"
    if is_triplanar(node.node_tree) != triplanar:
        if node.node_tree.users - node.node_tree.use_fake_user > 1:
            node.node_tree = node.node_tree.copy()
        set_triplanar(node.node_tree, triplanar)
    if triplanar:
        tree_of(material).links.new(place.outputs[FACING], node.inputs[FACING])


def _coordinates_entry(node: Any) -> NodeSocket:
    """The input that takes the coordinates, ahead of any Mapping node of the artist's."""
    socket = node.inputs["Vector"]
    while (before := source(socket)) and present(before.node).type in ("MAPPING", "REROUTE"):
        socket = present(before.node).inputs[0]
    origin = before and present(before.node)
    if (
        origin
        and origin.type not in ("TEX_COORD", "UVMAP")
        and origin.name != stored_recipe.BOX_NODE
    ):
        raise PatchfieldError(f"The material's Vector comes from {origin.name}; unlink that first")
    return socket


def _give_real_size(material: Material, target: Object, entry: NodeSocket, group: NodeTree) -> Any:
    node: Any = stored_recipe.group_node(material)
    graph, before = Graph(tree_of(material)), source(entry)
    on_uvs = before is not None and before.name == "UV"
    lengths = uv_lengths(target, scaled=True) if on_uvs else None
    scale = abs(target.matrix_world.median_scale) or 1.0
    metres = math.sqrt(math.prod(lengths)) if lengths else scale
    node.inputs["Scale"].default_value /= metres
    if displacement := wiring.displacement_node(material):
        wiring.relief_socket(material).default_value *= scale / metres
        displacement.space = "WORLD"
    place = graph.call(group, (), PROJECTION_NODE)
    graph.connect(place["Vector"], entry)
    for old in _normal_maps(node):
        new: Any = graph.call(wiring.world_normal_map(), (), "Normal Map")["Normal"].socket.node
        for name in ("Tangent", "Bitangent"):
            graph.connect(place[name], new.inputs[name])
        for name in {"Color", "Strength"}.intersection(old.inputs.keys()):
            new.inputs[name].default_value = old.inputs[name].default_value
            if fed := source(old.inputs[name]):
                graph.tree.links.new(fed, new.inputs[name])
        for socket in readers(old.outputs[0]):
            graph.tree.links.new(new.outputs[0], socket)
    finish_below(graph)
    wiring.link_height(material)
    return place["Vector"].socket.node


def _normal_maps(node: Any) -> list[Any]:
    """Find the Normal Map nodes that read this node's normals along the old coordinates, even indirectly."""
    found: list[Node] = []
    seen: set[Node] = set()
    sockets = [node.outputs["Normal"]] if "Normal" in node.outputs else []
    while sockets:
        for reader in {present(s.node) for s in readers(sockets.pop())} - seen:
            seen.add(reader)
            if reader.type == "NORMAL_MAP" or (is_group(reader) and "Bitangent" in reader.inputs):
                found.append(reader)
            else:
                sockets += reader.outputs
    return found
