"""Odd files as Blender's images. The worker must get from them what the nodes show."""

import struct

import bpy
import numpy as np
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.core.base.depth import from_float, to_float
from patchfield.core.images.reading import read_image
from support import ROOT, noise, save, with_maps
from support.comparing import assert_render_equals_bake, exported
from support.exr import write_exr
from support.image_files import ACESCG, add_png_chunks, write_tiff


def premultiplied(dtype):
    values = to_float(noise(128, 128, 4))
    values[..., :3] *= values[..., 3:]
    return from_float(values, dtype)


def odd_exr(folder):
    channels = dict(zip("RGBA", np.moveaxis(premultiplied("f4"), 2, 0), strict=True))
    return write_exr(folder / "a.exr", channels, chromaticities=ACESCG)


def linear_png(folder):
    return add_png_chunks(save(folder / "a.png", noise(128, 128)), gAMA=struct.pack(">I", 100000))


def premultiplied_tiff(folder):
    return write_tiff(folder / "a.tif", (premultiplied("u2")[..., [0, 0, 0, 3]], {338: [1]}))


def negative_tiff(folder):
    return write_tiff(folder / "a.tif", (noise(128, 128, 1, np.uint16), {262: [0]}))


def signed_tiff(folder):
    return write_tiff(folder / "a.tif", (noise(128, 128, 1, np.uint16).view(np.int16), {}))


def jpeg_2000(folder):
    return save(folder / "a.jp2", noise(128, 128))


@pytest.mark.parametrize(
    ("role", "make"),
    [
        ("color", odd_exr),
        ("color", linear_png),
        ("color", jpeg_2000),
        ("roughness", premultiplied_tiff),
        ("height", negative_tiff),
        ("height", signed_tiff),
    ],
)
def test_a_packed_image_in_a_maps_place_bakes_as_it_renders(
    plane, imported, recipe, tmp_path, role, make
):
    node = imported(with_maps(recipe, **{role: noise(128, 128, 3 if role == "color" else 1)}))
    old, image = stored_recipe.map_images(node)[role], bpy.data.images.load(str(make(tmp_path)))
    if role != "color":
        image.colorspace_settings.name = "Non-Color"
    image.pack()
    old.user_remap(image)
    assert_render_equals_bake(plane, node, exported(tmp_path), role, side=64)


def test_an_image_that_blender_cannot_decode_is_read_by_the_worker(plane, tmp_path):
    path = ROOT / "tests" / "fixtures" / "images" / "quarters-10-bit.heic"
    settings = bpy.context.scene.patchfield
    settings.source, settings.image = "IMAGE", bpy.data.images.load(str(path))
    bpy.ops.patchfield.synthesize()
    assert np.array_equal(exported(tmp_path).sample.maps["color"], read_image(path, color=True))
