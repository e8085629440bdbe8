"""The mesh attributes that masks name: what kind each is, and getting vertex groups to the shader."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Material, Mesh, NodeTree, Object

from ..data.blender_types import has_key, present
from ..data.meshes import rendered_mesh
from ..data.terrain_types import AttributeKind, Layer, copy_name, terrain_settings

MODIFIER = "Patchfield Mask"
_COPIES = "patchfield_copies"  # on its node group: the name of the weights
_BUILT_IN = ("material_index", "sharp_edge", "sharp_face", "uv_seam")
_KINDS: dict[str, AttributeKind] = {
    "FLOAT_COLOR": "COLOR",
    "BYTE_COLOR": "COLOR",
    "FLOAT_VECTOR": "COLOR",
    "FLOAT": "NUMBER",
    "INT": "NUMBER",
    "BOOLEAN": "NUMBER",
}


def objects_with(material: Material) -> list[Object]:
    """Return the view layer's objects that have the material, even if Geometry Nodes give it to them."""
    graph = bpy.context.evaluated_depsgraph_get()
    return [
        target
        for target in present(bpy.context.view_layer).objects
        if any(
            slot.material and slot.material.original == material
            for slot in (*target.material_slots, *target.evaluated_get(graph).material_slots)
        )
    ]


def masks_of(target: Object) -> dict[str, AttributeKind]:
    """Return the kind of all that can be a mask on the rendered mesh, by name. Quick enough for a panel."""
    evaluated = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
    found: dict[str, AttributeKind] = {}
    with _mesh(target, evaluated) as mesh:
        for item in mesh.attributes if mesh else ():
            if item.data_type in _KINDS and not (item.is_internal or item.is_required):
                found[item.name] = "WEIGHTS" if item.domain == "EDGE" else _KINDS[item.data_type]
    return found | dict.fromkeys(evaluated.vertex_groups.keys(), "WEIGHTS")


def choices(target: Object) -> list[str]:
    """Return the names of the masks to offer, without those that are Blender's or Patchfield's own."""
    found = masks_of(target)
    return sorted(found.keys() - {*map(copy_name, found), *_BUILT_IN, *_paint_names()})


def connect(material: Material) -> None:
    """Note each mask's kind, and give objects the modifiers that its weights need, and no others."""
    layers = _masked(material)
    if not layers and not any(has_key(group, _COPIES) for group in bpy.data.node_groups):
        return
    targets = objects_with(material)
    for target in targets:
        if any(layer.attribute in target.vertex_groups for layer in layers):
            target.update_tag(refresh={"DATA"})  # Blender does not, when a script makes a group
    offered = {target: masks_of(target) for target in targets}
    for layer in layers:
        kinds = [masks[layer.attribute] for masks in offered.values() if layer.attribute in masks]
        if kinds:
            layer.attribute_kind = "WEIGHTS" if "WEIGHTS" in kinds else kinds[0]
    for target, masks in offered.items():
        if not target.library:
            slots = target.evaluated_get(bpy.context.evaluated_depsgraph_get()).material_slots
            others: list[Any] = [slot.material.original for slot in slots if slot.material]
            names = {layer.attribute for one in (material, *others) for layer in _masked(one)}
            _copy_only(target, {name for name in names if masks.get(name) == "WEIGHTS"})


def is_unconnected(layer: Layer, target: Object) -> bool:
    """Return whether `connect` has work to do, as when the vertex group came after the mask was chosen."""
    if layer.mask != "ATTRIBUTE" or target.library or target.mode == "EDIT":
        return False
    kind = masks_of(target).get(layer.attribute)
    if kind == "WEIGHTS":
        return layer.attribute_kind != kind or layer.attribute not in _copiers(target)
    return kind is not None and (kind == "COLOR") != (layer.attribute_kind == "COLOR")


def mask_problem(layer: Layer, target: Object) -> str:
    """Return why the layer's mask is empty on this object, or "" if it is not."""
    if layer.mask == "IMAGE" and not layer.splat:
        return "Choose a splat image. Until then the mask is empty"
    if layer.mask != "ATTRIBUTE" or target.mode == "EDIT":
        return ""
    masks = masks_of(target)
    if not layer.attribute:
        colors = getattr(target.data, "color_attributes", None)
        if (
            colors and colors.default_color_name in _paint_names()
        ):  # a mesh's first become its default
            return "Choose an attribute. Until then the mask reads a layer's paint"
        return "" if colors else "Choose an attribute. Until then the mask is empty"
    if layer.attribute not in masks:
        return (
            f'As it is rendered, {target.name} has no vertex group or attribute "{layer.attribute}", '
            "so the mask is empty"
        )
    copier = _copiers(target).get(layer.attribute)
    if copier and not (copier.show_render and copier.show_viewport):
        return f"The mask needs the modifier {copier.name}, which is switched off"
    if masks[layer.attribute] == "WEIGHTS" and target.library:
        return f"{target.name} is linked from another file; make it local to use its vertex groups"
    return ""


def _paint_names() -> set[str]:
    layers = (x for material in bpy.data.materials for x in terrain_settings(material).layers)
    return {layer.paint_attribute for layer in layers if layer.paint_attribute}


def _masked(material: Material) -> list[Layer]:
    return [x for x in terrain_settings(material).layers if x.mask == "ATTRIBUTE" and x.attribute]


@contextmanager
def _mesh(target: Object, evaluated: Object) -> Iterator[Mesh | None]:
    """Yield the object's rendered mesh. Only an object that is not a mesh needs a copy."""
    if isinstance(evaluated.data, Mesh):
        yield evaluated.data
    else:
        with rendered_mesh(target) as mesh:
            yield mesh


def _copiers(target: Object) -> dict[str, Any]:
    groups = ((modifier, getattr(modifier, "node_group", None)) for modifier in target.modifiers)
    return {group[_COPIES]: mod for mod, group in groups if group and has_key(group, _COPIES)}


def _copy_only(target: Object, names: set[str]) -> None:
    copiers = _copiers(target)
    for name in copiers.keys() - names:
        group = copiers[name].node_group
        target.modifiers.remove(copiers[name])
        if not group.users and not group.library:
            bpy.data.node_groups.remove(group)
    for name in sorted(names - copiers.keys()):
        own = (g for g in bpy.data.node_groups if g.get(_COPIES) == name and not g.library)
        modifier: Any = target.modifiers.new(MODIFIER, "NODES")
        modifier.node_group = next(own, None) or _build_copier(name)


def _build_copier(name: str) -> NodeTree:
    """Build the Geometry Nodes group that copies a vertex group to an attribute of another name.

    Under their own name, the values would only go back into the vertex group.
    """
    group: Any = bpy.data.node_groups.new(f"{MODIFIER} {name}", "GeometryNodeTree")
    group[_COPIES], group.is_modifier = name, True
    group.description = "Copies a vertex group to an attribute, which a terrain's shader can read"
    for way in ("OUTPUT", "INPUT"):
        group.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = ("GeometryNodeInputNamedAttribute", "GeometryNodeStoreNamedAttribute")
    given, read, store, output = map(group.nodes.new, ("NodeGroupInput", *kinds, "NodeGroupOutput"))
    read.location, store.location, output.location = (0, -120), (200, 0), (400, 0)
    read.data_type, store.data_type, store.domain = "FLOAT", "FLOAT", "POINT"
    read.inputs["Name"].default_value = name
    store.inputs["Name"].default_value = copy_name(name)
    group.links.new(given.outputs[0], store.inputs["Geometry"])
    group.links.new(read.outputs["Attribute"], store.inputs["Value"])
    group.links.new(store.outputs[0], output.inputs[0])
    return group
