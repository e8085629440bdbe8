"""Write the files that docs/first-steps.md practises on: `practice_files.py DIR`.

`comparison.py` must have written the courtyard's samples there. Neither scene has anything of
Patchfield's in it yet.
"""

import sys
from pathlib import Path
from typing import Any

import courtyard
import numpy as np
from courtyard import Point, blender
from mathutils import Vector, noise
from PIL import Image
from quiet_render import progress_line

from patchfield.addon.nodes.arranging import arrange
from patchfield.addon.nodes.graph import Graph
from patchfield.core.photographs.perspective import projected, square_onto

_REPEATS = {"parquet": 1.0, "ground": 0.85}  # metres
_PHOTOGRAPH = (1200, 900)
# Where one copy of the wall's sample lies in the photograph, anticlockwise from the bottom left.
_WALL_CORNERS = np.array([(0.12, 0.06), (0.8, 0.16), (0.77, 0.9), (0.13, 0.97)])
_HILLS = [
    (-4.6, 3.4, 3.6, 4.2),
    (4.8, 4.8, 3.2, 3.2),
    (5.4, -2.2, 1.5, 0.9),
]  # x, y, radius, height


def photograph(wall: Path) -> Image.Image:
    """The wall as a hand-held camera sees it: from one side, and a little tilted."""
    color, occlusion = (np.asarray(Image.open(wall / f"{n}.png"))[::-1] for n in ("color", "ao"))
    lit = color * np.atleast_3d(occlusion / occlusion.max()) ** 0.5
    fine = np.multiply(_PHOTOGRAPH, 2)
    places = (np.dstack(np.meshgrid(*map(np.arange, fine))) + 0.5) / fine
    on_wall = projected(np.linalg.inv(square_onto(_WALL_CORNERS)), places)
    x, y = np.moveaxis(np.floor(on_wall * len(lit)).astype(int) % len(lit), 2, 0)
    return Image.fromarray(lit.astype(np.uint8)[y, x][::-1]).reduce(2)


def tile(surface: Any, maps: Path, size: float) -> None:
    """An ordinary material, whose images repeat every `size` metres."""
    mesh = surface.data
    for uv, loop in zip(mesh.uv_layers.new().uv, mesh.loops, strict=True):
        uv.vector = mesh.vertices[loop.vertex_index].co.xy
    surface.active_material = courtyard.paint(maps.name.title(), (1, 1, 1), 1)
    tree = surface.active_material.node_tree
    graph = Graph(tree)
    uvs = graph.result(graph.node("ShaderNodeTexCoord"), "UV")
    place = graph.result(graph.node("ShaderNodeMapping", {0: uvs, "Scale": (1 / size,) * 3}))
    read: dict[str, Any] = {}
    for name in ("color", "roughness", "normal"):
        node = graph.node("ShaderNodeTexImage", {0: place})
        node.image = blender.data.images.load(str(maps / f"{name}.png"))
        node.image.name = f"{maps.name} {name}"
        node.image.colorspace_settings.is_data = name != "color"
        read[name] = graph.result(node)
    normal = graph.result(graph.node("ShaderNodeNormalMap", {"Color": read["normal"]}))
    inputs = {"Base Color": read["color"], "Roughness": read["roughness"], "Normal": normal}
    graph.feed(tree.nodes["Principled BSDF"], inputs)
    arrange(tree, list(tree.nodes))


def yard(folder: Path) -> None:
    surfaces = courtyard.build()
    for bough in [
        item for item in blender.data.objects if item.type == "MESH" and not item.visible_camera
    ]:
        blender.data.objects.remove(bough)  # it would block the view in Solid shading
    blender.ops.object.select_all(action="DESELECT")
    for name, size in _REPEATS.items():
        tile(surfaces[name], folder / "courtyard" / name, size)
        surfaces[name].select_set(True)
    blender.context.view_layer.objects.active = surfaces["parquet"]
    set_view((0.1, -7.4, 4.3), (0.1, -1.75, 0.05), 74)


def hills() -> None:
    blender.ops.wm.read_factory_settings(use_empty=True)
    courtyard.light()
    blender.ops.mesh.primitive_grid_add(size=16, x_subdivisions=128, y_subdivisions=128)
    ground = blender.context.active_object
    ground.name = "Hills"
    for vertex in ground.data.vertices:
        at = vertex.co
        bent = (at + 0.9 * noise.noise_vector(0.45 * at)).xy
        rise = sum(
            height * np.exp(-(((bent - Vector((x, y))).length / radius) ** 3))
            for x, y, radius, height in _HILLS
        )
        at.z = rise + (0.06 + 0.09 * rise) * noise.fractal(0.7 * at, 1, 2, 4)
    ground.data.shade_smooth()
    set_view((0, -14, 8.5), (0, 0.3, 0.7), 68)


def set_view(place: Point, target: Point, lens: float) -> None:
    """The file opens on this view, in Material Preview with the scene's own light."""
    areas = blender.data.screens["Layout"].areas
    space = next(area for area in areas if area.type == "VIEW_3D").spaces.active
    view, back = space.region_3d, Vector(place) - Vector(target)
    view.view_location, view.view_distance = target, back.length
    view.view_rotation, space.lens = back.to_track_quat("Z", "Y"), lens
    space.shading.type = "MATERIAL"
    space.shading.use_scene_lights = space.shading.use_scene_world = True


def save(path: Path) -> None:
    blender.context.preferences.filepaths.save_version = 0
    blender.ops.wm.save_as_mainfile(filepath=str(path))
    blender.ops.file.make_paths_relative()
    blender.ops.wm.save_mainfile(compress=True)


def main(folder: Path) -> None:
    (own := folder / "first-steps").mkdir(exist_ok=True)
    with progress_line(own.with_suffix(".log")):
        photograph(folder / "courtyard" / "wall").save(own / "wall.jpg", quality=92)
        yard(folder)
        save(own / "yard.blend")
        hills()
        save(own / "hills.blend")
    print(f"{own}: two scenes and a photograph to practise on, with docs/first-steps.md")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
