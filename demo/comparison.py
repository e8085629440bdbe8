"""Render the README's picture: `comparison.py DIR`.

One scene is rendered with plain tiling, hex tiling and Patchfield. The three share their samples, sizes,
projection and shader, and differ only in where the images are read.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import courtyard
import showpieces
from courtyard import Point, blender
from lettering import PAPER, tag
from PIL import Image, ImageDraw
from quiet_render import progress_line, render

import patchfield
from patchfield.addon.nodes.graph import Graph, Value
from patchfield.addon.nodes.rewiring import readers, source
from patchfield.core.base.progress import Progress, part
from patchfield.core.base.roles import output_name
from patchfield.core.images.writing import write_maps

# The rivals are the very ones that the benchmarks time.
sys.path.append(str(Path(__file__).resolve().parents[1] / "benchmarks" / "blender"))
from render_cost import Reader, hex_tiled, plain


class View(NamedTuple):
    place: Point
    target: Point
    lens: float
    height: int  # pixels


SIZES = {"wall": 0.9, "parquet": 1.0, "ground": 0.85}  # metres
VIEWS = {
    "Whole": View((0.05, -9, 5.6), (0.05, 0, -0.72), 58, 760),
    "Close": View((-0.6, -3, 2.4), (-0.6, 0, 0.03), 72, 260),
}
WAYS = {
    "Plain tiling": ("repeats in a grid", plain),
    "Hex tiling": ("ghosts bricks and boards", hex_tiled),
    "Patchfield": ("keeps them whole, with no repeat", None),
}
WIDTH, GAP, HEADER = 594, 9, 104  # pixels
SAMPLES = 16
_INK, _FAINT, _OURS = "#ffffff", "#b9bec7", "#ffc95c"


def dress(surfaces: dict[str, Any], folder: Path, progress: Progress) -> None:
    """As an artist would: select a surface, set Size, and click Synthesize texture."""
    patchfield.register()
    for index, (name, surface) in enumerate(surfaces.items()):
        progress(index / len(surfaces), f"Drawing and synthesizing the {name}")
        write_maps(getattr(showpieces, name)().maps, folder / name)
        blender.ops.object.select_all(action="DESELECT")
        surface.select_set(True)
        blender.context.view_layer.objects.active = surface
        blender.ops.patchfield.synthesize(filepath=str(folder / name), size=SIZES[name])


def retiled(original: Any, maps: Path, tiling: Callable[[Value], Reader]) -> Any:
    """A copy of a Patchfield material, with `tiling` in place of the Patchfield node."""
    material = original.copy()
    graph, node = Graph(material.node_tree), material.node_tree.nodes["Patchfield"]
    place: Any = source(node.inputs["Vector"])
    read = tiling(Value(graph, place) * node.inputs["Scale"].default_value)
    for path in maps.glob("*.png"):
        image = blender.data.images.load(str(path), check_existing=True)
        image.colorspace_settings.is_data = path.stem != "color"
        value = read(image)
        for socket in readers(node.outputs[output_name(path.stem)]):
            graph.connect(value, socket)
    material.node_tree.nodes.remove(node)
    return material


def set_up_cycles() -> None:
    scene = blender.context.scene
    scene.render.engine, scene.render.use_persistent_data = "CYCLES", True
    scene.cycles.samples, scene.cycles.max_bounces = SAMPLES, 2
    scene.cycles.use_denoising, scene.cycles.filter_width = True, 1.2


def use_camera(name: str) -> None:
    scene = blender.context.scene
    scene.camera = blender.data.objects[name]
    scene.render.resolution_x, scene.render.resolution_y = WIDTH, VIEWS[name].height


def column(title: str, progress: Progress) -> Image.Image:
    """A heading, and under it each view."""
    height = HEADER + sum(view.height + GAP for view in VIEWS.values()) - GAP
    sheet, top = Image.new("RGB", (WIDTH, height), PAPER), HEADER
    (verdict, rival), pen = WAYS[title], ImageDraw.Draw(sheet)
    ink = _INK if rival else _OURS
    pen.text((WIDTH / 2, 52), title, ink, anchor="ms", font_size=46, stroke_width=0.6)
    pen.text((WIDTH / 2, 88), verdict, _FAINT, anchor="ms", font_size=29)
    for name, view in VIEWS.items():
        use_camera(name)
        share = part(progress, top / height, (top + view.height) / height)
        sheet.paste(render(f"Rendering: {title}", share), (0, top))
        top += view.height + GAP
    return sheet


def draw(folder: Path, progress: Progress) -> Image.Image:
    surfaces = courtyard.build()
    for name, view in VIEWS.items():
        courtyard.camera(name, view.place, view.target, view.lens)
    dress(surfaces, folder / "courtyard", part(progress, 0, 0.2))
    set_up_cycles()
    use_camera("Whole")
    blender.context.preferences.filepaths.save_version = 0
    blender.ops.wm.save_as_mainfile(filepath=str(folder / "courtyard.blend"), compress=True)

    ours, columns = {name: surface.active_material for name, surface in surfaces.items()}, []
    for index, (title, (_, rival)) in enumerate(WAYS.items()):
        for name, surface in surfaces.items():
            maps = folder / "courtyard" / name
            surface.active_material = retiled(ours[name], maps, rival) if rival else ours[name]
        share = part(part(progress, 0.2, 1), index / len(WAYS), (index + 1) / len(WAYS))
        columns.append(column(title, share))
    sheet = Image.new("RGB", (len(columns) * (WIDTH + GAP) - GAP, columns[0].height), PAPER)
    for index, one in enumerate(columns):
        sheet.paste(one, (index * (WIDTH + GAP), 0))
    tag(sheet, "Close-up", sheet.height - VIEWS["Close"].height)
    return sheet


def main(folder: Path) -> None:
    with progress_line(folder / "blender.log") as progress:
        draw(folder, progress).save(folder / "comparison.jpg", quality=68, optimize=True)
    print(f"{folder / 'comparison.jpg'}: one scene with plain tiling, hex tiling and Patchfield")
    print(f"{folder / 'courtyard.blend'}: that scene with Patchfield, which needs no add-on")
    print(f"{folder / 'courtyard'}: its three samples")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
