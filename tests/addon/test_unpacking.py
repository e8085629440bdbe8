"""Unpacking a .blend file's images, as File > External Data does."""

import shutil

import bpy
import numpy as np
import pytest

from patchfield.addon.data.datablocks import set_aside_names
from patchfield.addon.terrain import paint
from patchfield.core import synthesize
from support import ROOT, noise, with_maps
from support.comparing import assert_render_equals_bake
from support.rendering import new_scene
from support.terrains import add_layers


def pictures():
    images = (image for image in bpy.data.images if image.type != "RENDER_RESULT")
    return {image.name: np.array(image.pixels[:]) for image in images}


def assert_unpacking_keeps_the_pictures(path):
    """With Unpack's default, which takes any file of the same name that is there already."""
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    before = pictures()
    bpy.ops.file.unpack_all(method="USE_LOCAL")
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.open_mainfile(filepath=str(path))
    assert not any(image.packed_file for image in bpy.data.images)
    after = pictures()
    assert before and after.keys() == before.keys()
    assert [name for name in before if not np.array_equal(before[name], after[name])] == []


def test_two_files_unpacked_into_one_folder_keep_their_tables_and_maps(imported, stones, tmp_path):
    for seed, method in enumerate(("quilt", "feather")):
        new_scene()
        recipe = with_maps(synthesize(stones, method), color=noise(128, 128, seed=seed))
        imported(recipe)
        assert_unpacking_keeps_the_pictures(tmp_path / f"{method}.blend")
        plane = bpy.context.object
        node = plane.active_material.node_tree.nodes["Patchfield"]
        assert_render_equals_bake(plane, node, recipe, side=64)


def test_two_painted_terrains_unpacked_into_one_folder_keep_their_paint(imported, recipe, tmp_path):
    plane = bpy.context.object
    layer = add_layers(plane, imported, [recipe] * 2).layers[1]
    paint.prepare(layer, plane)
    layer.paint_image.scale(8, 8)
    layer.paint_image.pixels[0] = 0.5
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "start.blend"))
    for shot in range(2):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "start.blend"))
        layer = bpy.context.object.active_material.patchfield_terrain.layers[1]
        layer.paint_image.pixels[4 * shot + 1] = 1
        assert_unpacking_keeps_the_pictures(tmp_path / f"shot {shot}.blend")


@pytest.mark.parametrize("name", ["v1-materials.blend", "v2-terrain.blend"])
def test_a_stored_file_does_not_take_what_another_has_unpacked(name, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(ROOT / "tests" / "fixtures" / name, tmp_path))
    (tmp_path / "textures").mkdir()
    for image in (image for image in bpy.data.images if image.packed_file):
        stem = bpy.path.clean_name(image.name.lstrip("."))  # as those releases named its file
        (tmp_path / "textures" / f"{stem}.png").write_bytes(b"another file's")
    assert_unpacking_keeps_the_pictures(tmp_path / name)


@pytest.mark.parametrize("edit", ["none", "packed again", "painted", "saved", "replaced"])
def test_an_unpacked_image_is_set_aside_only_if_it_was_edited(
    imported, stones_folder, edit, tmp_path
):
    bpy.ops.patchfield.synthesize(filepath=str(stones_folder / "color.png"), method="feather")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.file.unpack_all(method="USE_LOCAL")
    color = next(image for image in bpy.data.images if image.name.endswith(" color"))
    wanted = [f"{color.name} (edited)"] if edit in ("painted", "saved", "replaced") else []
    if edit == "packed again":
        bpy.ops.file.pack_all()
    elif edit == "replaced":  # by another program
        shutil.copy(stones_folder / "normal.png", bpy.path.abspath(color.filepath))
    elif wanted:
        color.pixels[0] = 1
        if edit == "saved":
            color.save()
    options = {"method": "feather", "seed": 5, "in_place": True}
    bpy.ops.patchfield.synthesize(filepath=str(stones_folder / "color.png"), **options)
    assert set_aside_names() == wanted
