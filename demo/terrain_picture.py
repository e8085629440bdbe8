"""Render the picture of docs/terrains.md: `terrain_picture.py DIR`."""

import sys
from math import radians
from pathlib import Path

import showpieces
import terrain
from courtyard import blender
from lettering import PAPER, tag
from PIL import Image
from quiet_render import progress_line, render

from patchfield.addon.nodes.graph import Graph, mix
from patchfield.core.base.progress import Progress, part
from patchfield.core.demo import samples
from patchfield.core.images.writing import write_maps

_GAP = 8  # pixels
_HORIZON, _ZENITH = (0.5, 0.6, 0.74), (0.06, 0.17, 0.46)


def light_and_frame() -> None:
    """From high enough to see the valley floor, under an afternoon sun."""
    scene = blender.context.scene
    scene.camera.location.z += 16
    scene.camera.rotation_euler.x = radians(94)
    sun = blender.data.objects["Sun"]
    sun.rotation_euler, sun.data.energy = (radians(52), 0, radians(65)), 5
    sun.data.color = (1, 0.91, 0.78)
    graph = Graph(scene.world.node_tree)
    _, _, up = graph.result(graph.node("ShaderNodeTexCoord"), "Generated").split()
    sky = mix(graph.vector(*_HORIZON), graph.vector(*_ZENITH), up * 2)
    graph.feed(scene.world.node_tree.nodes["Background"], {0: sky})
    scene.cycles.use_denoising, scene.cycles.filter_width = True, 1.2


def draw(folder: Path, progress: Progress) -> Image.Image:
    progress(0.0, "Drawing the samples and building the terrain")
    for sample in (showpieces.ground(), samples.rock(), samples.snow()):
        write_maps(sample.maps, folder / sample.name / "sample")
    material = terrain.save_scene(folder, folder / "terrain.blend", low="ground")
    ground, _, cliff = material.patchfield_terrain.layers
    ground.scale, cliff.scale = 8, 20  # metres: large enough to make out from up there
    light_and_frame()
    blender.context.preferences.filepaths.save_version = 0
    blender.ops.wm.save_mainfile(compress=True)

    ours = render("Rendering: Patchfield", part(progress, 0.2, 0.7))
    terrain.tile_plainly(material)
    tiled = render("Rendering: Plain tiling", part(progress, 0.7, 1))
    tag(tiled, "Plain tiling")
    tag(ours, "Patchfield")
    both = Image.new("RGB", (2 * ours.width + _GAP, ours.height), PAPER)
    both.paste(tiled)
    both.paste(ours, (ours.width + _GAP, 0))
    return both


def main(folder: Path) -> None:
    with progress_line(folder / "blender.log") as progress:
        draw(folder, progress).save(folder / "terrain.jpg", quality=75, optimize=True)
    print(f"{folder / 'terrain.jpg'}: a terrain, with plain tiling and with Patchfield")
    print(f"{folder / 'terrain.blend'}: its scene, which needs no add-on")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
