"""Painting a layer by hand, with Blender's own brushes.

Green adds the layer and red erases it. Black and blue leave it to its rules, so an object that
shares the material but was never painted is not changed.
"""

from itertools import count
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Brush, Context, Image, Mesh, Object

from ...core.base.errors import PatchfieldError
from ..data.blender_types import Handlers, has_key, mesh_of, present, tree_of
from ..data.images import PAINT
from ..data.meshes import has_uvs, render_uvs, triangle_uvs
from ..data.terrain_types import Layer, terrain_settings
from .attributes import masks_of, objects_with
from .building import changing
from .limits import MAX_SAMPLERS, samplers

# Blue, since in Solid view black would hide the ground's shape.
COLORS = {"ADD": (0.0, 1.0, 0.0), "ERASE": (1.0, 0.0, 0.0), "RESTORE": (0.0, 0.0, 1.0)}
MODES = ("VERTEX_PAINT", "TEXTURE_PAINT")

_FINE_MESH = 1000  # vertices: about 30 along a side
_SIDE = 1024  # of a paint image


def is_painted(layer: Layer) -> bool:
    return bool(layer.paint_image or layer.paint_attribute)


def why_unseen(layer: Layer, target: Object) -> str:
    """Return why the layer's paint on this object is lost on the way to the renderer, or ""."""
    if not is_painted(layer) or target.type != "MESH" or target.mode == "EDIT":
        return ""
    name, evaluated = (
        layer.paint_attribute,
        target.evaluated_get(bpy.context.evaluated_depsgraph_get()),
    )
    if name and name in mesh_of(target).attributes and name not in masks_of(target):
        return f"The modifiers of {target.name} make a new mesh, without the paint of {layer.name}"
    if layer.paint_image and not mesh_of(evaluated).uv_layers:
        return f"{layer.name} is painted on the UVs, and as it is rendered {target.name} has none"
    return ""


def prepare(layer: Layer, target: Object) -> str:
    """Give the layer something to paint on, in Object Mode. Return what the artist should know."""
    with changing(layer.id_data):
        if layer.paint_image:
            if problem := why_unseen(layer, target):
                raise PatchfieldError(problem)
            if len(_layers_with(layer.paint_image)) > 1:  # a copy of a terrain shares it at first
                _pack(layer.paint_image)  # a copy has only what is stored
                layer.paint_image = layer.paint_image.copy()
        elif not layer.paint_attribute and _suits_an_image(layer, target):
            layer.paint_image = _new_image(f"{layer.name} paint")
        else:
            layer.paint_attribute = _attribute(layer, target)
    if layer.paint_attribute and (vertices := len(mesh_of(target).vertices)) < _FINE_MESH:
        return (
            f"The paint is kept on the {vertices} vertices of {target.name}. "
            "Subdivide it for finer strokes"
        )
    return ""


def begin(context: Context, layer: Layer, target: Object) -> None:
    """Enter Texture Paint or Vertex Paint, whichever paints the layer."""
    mesh = mesh_of(target)
    if layer.paint_image:
        settings = _settings(context, "TEXTURE_PAINT")
        settings.mode, settings.canvas = "IMAGE", layer.paint_image
        mesh.uv_layers.active = render_uvs(mesh)
        bpy.ops.object.mode_set(mode="TEXTURE_PAINT")
    else:
        mesh.color_attributes.active_color_name = layer.paint_attribute
        bpy.ops.object.mode_set(mode="VERTEX_PAINT")


def is_under_brush(context: Context, layer: Layer, target: Object) -> bool:
    if target.mode == "TEXTURE_PAINT" and layer.paint_image:
        settings = _settings(context, target.mode)
        return bool(settings.mode == "IMAGE" and settings.canvas == layer.paint_image)
    if target.mode == "VERTEX_PAINT" and layer.paint_attribute:
        return mesh_of(target).color_attributes.active_color_name == layer.paint_attribute
    return False


def load_brush(context: Context, target: Object, stroke: str) -> None:
    """Give the brush the stroke's colour, and the opposite as the second one, which Ctrl paints."""
    if not _lays_color(_settings(context, target.mode).brush, target.mode):
        _take_own_brush(context, target.mode)
    if holder := _color_holder(context, target):
        holder.color = COLORS[stroke]
        holder.secondary_color = COLORS["ERASE" if stroke == "ADD" else "ADD"]


def loaded_stroke(context: Context, target: Object) -> str | None:
    holder = _color_holder(context, target)
    color = holder.color[:] if holder else (0, 0, 0)
    return next((key for key, own in COLORS.items() if np.allclose(own, color, atol=0.01)), None)


def clear(layer: Layer) -> None:
    """Remove the layer's paint. What another terrain still shows stays in the file."""
    image, name = layer.paint_image, layer.paint_attribute
    layer.paint_image, layer.paint_attribute = None, ""
    if image and not (_layers_with(image) or image.library):
        _pack(image)  # or Blender would ask, on quitting, whether to save it
    if name and all(other.paint_attribute != name for other in _all_layers()):
        for mesh in {mesh_of(o) for o in objects_with(layer.id_data) if o.type == "MESH"}:
            if (colors := mesh.attributes.get(name)) and not mesh.library:
                mesh.attributes.remove(colors)


def _suits_an_image(layer: Layer, target: Object) -> bool:
    """Return whether to paint on an image instead of the vertices.

    Vertices are the first choice: they need no UVs, and each object has its own.
    """
    mesh, material = mesh_of(target), layer.id_data
    return (
        len(mesh.vertices) < _FINE_MESH
        and has_uvs(target)
        and _fits_one_image(mesh)
        and len(objects_with(material)) == 1
        and len(samplers(tree_of(material))) < MAX_SAMPLERS
    )


def _fits_one_image(mesh: Mesh) -> bool:
    """Return whether the UVs fit one image. Those that tile or overfill it would repeat each stroke."""
    if (layer := render_uvs(mesh)) is None or not mesh.polygons:
        return False
    uvs = triangle_uvs(mesh, layer)
    area = np.abs(np.linalg.det(uvs[:, 1:] - uvs[:, :1])).sum() / 2
    return bool(np.abs(uvs - 0.5).max() < 0.501 and 0.01 < area < 1.001)


def _new_image(name: str) -> Image:
    image = bpy.data.images.new(name, _SIDE, _SIDE, is_data=True)
    image.generated_color, image[PAINT] = (*COLORS["RESTORE"], 1), True
    return image


def _attribute(layer: Layer, target: Object) -> str:
    """Return the name of the layer's paint attribute, which is added to the mesh if that lacks it."""
    mesh = mesh_of(target)
    taken = {*mesh.attributes.keys(), *target.vertex_groups.keys()}
    taken.update(other.paint_attribute for other in _all_layers())
    name = layer.paint_attribute or next(
        n for i in count(1) if (n := f"Patchfield Paint {i}") not in taken
    )
    if is_new := name not in mesh.color_attributes:
        colors: Any = mesh.color_attributes.new(name, "FLOAT_COLOR", "POINT")
        colors.data.foreach_set("color", np.tile((*COLORS["RESTORE"], 1), len(colors.data)))
        mesh.update()
    if name not in masks_of(target):
        if is_new:
            mesh.color_attributes.remove(mesh.color_attributes[name])
        raise PatchfieldError(
            f"The modifiers of {target.name} make a new mesh, which paint cannot reach. Apply them, "
            "or store an attribute in Geometry Nodes and choose it as the layer's Mask"
        )
    return name


def _all_layers() -> list[Layer]:
    return [layer for material in bpy.data.materials for layer in terrain_settings(material).layers]


def _layers_with(image: Image) -> list[Layer]:
    return [layer for layer in _all_layers() if layer.paint_image == image]


def _settings(context: Context, mode: str) -> Any:
    tools = present(context.scene).tool_settings
    return tools.image_paint if mode == "TEXTURE_PAINT" else tools.vertex_paint


def _lays_color(brush: Brush | None, mode: str) -> bool:
    """Return whether the brush paints plain colour.

    Some builds of Blender come without brushes, and the artist may have left Blur in hand.
    """
    kind = "image" if mode == "TEXTURE_PAINT" else "vertex"
    tool = getattr(brush, f"{kind}_brush_type", None) or getattr(brush, f"{kind}_tool", None)
    return brush is not None and tool == "DRAW" and brush.blend == "MIX"


def _take_own_brush(context: Context, mode: str) -> None:
    name = f"Patchfield {mode.replace('_', ' ').title()}"
    brushes: Any = bpy.data.brushes
    own = (b for b in brushes if b.name.startswith(name) and _lays_color(b, mode) and not b.library)
    brush = next(own, None) or brushes.new(name, mode=mode)
    if bpy.app.version < (4, 3):
        _settings(context, mode).brush = brush
    else:  # only an asset can be in hand
        brush.asset_mark()
        place = str(Path("Brush", brush.name))
        bpy.ops.brush.asset_activate(asset_library_type="LOCAL", relative_asset_identifier=place)


def _color_holder(context: Context, target: Object) -> Any:
    """Return what holds the colour: the brush, or the unified settings, which are per mode from 5.0."""
    settings, tools = _settings(context, target.mode), present(context.scene).tool_settings
    common: Any = getattr(settings, "unified_paint_settings", None)
    common = common or tools.unified_paint_settings
    return common if common.use_unified_color else settings.brush


def _pack(image: Image) -> None:
    if image.is_dirty and (image.packed_file or image.source == "GENERATED"):
        image.pack()


@persistent
def _saving(*_: object) -> None:
    """Pack the paint images before a save, which would leave out their strokes.

    The artist never asked for an image, and so would not think to save one.
    """
    for image in bpy.data.images:
        if has_key(image, PAINT) and not image.library:
            _pack(image)


HANDLERS: Handlers = [(bpy.app.handlers.save_pre, _saving)]
