"""How far a terrain's render strays from the bake, far from the origin: far_away.py FIGURES."""

import tempfile
from pathlib import Path

import numpy as np
from stage import blender, new_plane, report

from patchfield.core import bake, save_recipe, synthesize
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.demo import samples

_SIDE, _PER_METRE = 256, 400


def main(folder: Path) -> None:
    plane, scene, recipe = new_plane(), blender.context.scene, synthesize(samples.stones(1000))
    save_recipe(recipe, folder / "stones.patchfield")
    blender.ops.patchfield.import_recipe(filepath=str(folder / "stones.patchfield"))
    blender.ops.patchfield.add_layer(material="stones")
    plane.active_material.patchfield_terrain.layers[0].scale = recipe.unit_width / _PER_METRE
    tree = plane.active_material.node_tree
    terrain = tree.nodes["Patchfield Terrain"]
    terrain.inputs["Exact"].default_value = True  # or one sample would not show a seam's blend
    tree.links.new(terrain.outputs["Color"], tree.get_output_node("ALL").inputs[0])
    blender.ops.object.camera_add()
    camera = scene.camera = blender.context.active_object
    camera.data.type, camera.data.ortho_scale = "ORTHO", _SIDE / _PER_METRE
    scene.render.engine, scene.render.resolution_x, scene.render.resolution_y = (
        "CYCLES",
        _SIDE,
        _SIDE,
    )
    scene.cycles.samples, scene.cycles.filter_width, scene.cycles.use_denoising = 1, 0.01, False
    scene.render.image_settings.file_format, figures = "OPEN_EXR", {}
    for metres in (10, 100, 1000, 10000, 100000):
        plane.location, camera.location = (metres, 0, 0), (metres, 0, 1)
        scene.render.filepath = str(folder / f"{metres}.exr")
        blender.ops.render.render(write_still=True)
        pixels = np.reshape(
            blender.data.images.load(scene.render.filepath).pixels[:], (_SIDE, _SIDE, 4)
        )
        baked = bake(recipe, (_SIDE, _SIDE), (metres * _PER_METRE - _SIDE // 2, -_SIDE // 2))[
            "color"
        ]
        errors = 255 * np.abs(linear_to_srgb(pixels[..., :3]) - to_float(baked)).max(axis=2)
        figures[str(metres)] = [float((errors <= 2).mean()), float(errors.mean())]
    report(figures)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
