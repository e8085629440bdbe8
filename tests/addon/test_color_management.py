"""Colours stay true where Blender does not work in linear Rec.709."""

import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Color

import patchfield
from patchfield.core.base.depth import convert, linear_to_srgb
from patchfield.core.images.reading import read_image
from patchfield.core.images.writing import write_image
from support import ROOT, noise, run_python
from support.rendering import emit, new_scene, render

ops = bpy.ops.patchfield
BRICK = (151, 97, 75)


def assert_is_brick(pixels):
    mean = convert(pixels[..., :3], np.uint8, color=True).mean(axis=(0, 1))
    assert mean == pytest.approx(BRICK, abs=1.5)


def assert_shows_brick():
    material = bpy.context.object.active_material
    color = material.node_tree.nodes["Principled BSDF"].inputs["Base Color"]
    shown = bpy.context.object.active_material = material.copy()
    source = color.links[0].from_socket
    emit(shown, shown.node_tree.nodes[source.node.name].outputs[source.name])
    light = Color(render(16).mean(axis=(0, 1))).from_scene_linear_to_rec709_linear()
    bpy.context.object.active_material = material
    assert 255 * linear_to_srgb(np.array(light)) == pytest.approx(BRICK, abs=1.5)


def check_colors(folder):
    """Of the active object's maps and bakes, from a sample of bytes and one of floats."""
    target, pixels = bpy.context.object, np.uint8(noise(64, 64) % 5 + BRICK - 2)
    size = {"width": 16, "height": 16}
    for suffix, depth in (("png", np.uint8), ("exr", np.float32)):
        (own := folder / suffix).mkdir()
        write_image(convert(pixels, depth, color=True), own / f"brick.{suffix}", color=True)
        ops.synthesize(filepath=str(own / f"brick.{suffix}"), method="feather")
        material = target.active_material
        assert_shows_brick()
        ops.bake(directory=str(own / "flat"), make_material=True, **size)
        assert_is_brick(read_image(own / "flat" / f"color.{suffix}", color=True))
        assert_shows_brick()

    target.active_material = material
    shader = material.node_tree.nodes["Principled BSDF"]
    shader.inputs["Coat Tint"].default_value = tint = (0.5, 0.2, 0.1, 1)
    shader.inputs["Emission Strength"].default_value = 1
    color = shader.inputs["Base Color"].links[0].from_socket
    material.node_tree.links.new(color, shader.inputs["Emission Color"])
    ops.bake_object(directory=str(folder), samples=1, **size)
    for role in ("color", "emission"):
        assert_is_brick(read_image(folder / f"{role}.png", color=True))
    assert_shows_brick()
    shader = target.active_material.node_tree.nodes["Principled BSDF"]
    assert shader.inputs["Coat Tint"].default_value[:] == pytest.approx(tint)

    # The artist's own image, whose file is in the space that its Color Space names.
    light = Color(convert(np.uint8(BRICK), np.float32, color=True))
    wide = np.float32(light.from_rec709_linear_to_scene_linear()) + noise(64, 64) / np.float32(1e5)
    write_image(wide, folder / "wide.exr", color=True)
    settings = bpy.context.scene.patchfield
    settings.source, settings.image = "IMAGE", bpy.data.images.load(str(folder / "wide.exr"))
    settings.image.colorspace_settings.name = "ACEScg"
    ops.synthesize(method="feather")
    assert_shows_brick()
    ops.add_layer(material=target.active_material.name)
    far = target.active_material.patchfield_terrain.layers[0].mean
    assert far[:] == pytest.approx(wide.mean(axis=(0, 1)), abs=0.004)


def check_in_this_process():
    patchfield.register()
    new_scene()
    assert Color((1, 0, 0)).from_scene_linear_to_rec709_linear().r > 1.5
    check_colors(Path(sys.argv[1]))
    patchfield.unregister()


def test_under_an_aces_configuration(tmp_path):
    script = "import os, test_color_management as own; own.check_in_this_process(); os._exit(0)"
    paths = f"{ROOT / 'tests'}:{ROOT / 'tests' / 'addon'}"
    run_python("-c", script, tmp_path, OCIO="ocio://studio-config-latest", PYTHONPATH=paths)


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="a file has a working space from 5.0")
def test_in_a_file_whose_working_space_is_acescg(plane, tmp_path):
    bpy.ops.wm.set_working_color_space(working_space="ACEScg")
    check_colors(tmp_path)
