import bpy
import numpy as np
import pytest
from PIL import Image

from patchfield.addon.data import stored_recipe
from patchfield.addon.synthesis.corner_handles import Handles
from patchfield.addon.ui.picture_settings import chosen_picture
from patchfield.core.base.progress import silent
from patchfield.core.demo import samples
from patchfield.core.worker.photographs import run_picture
from support import noise, save
from support.photographs import photograph, surface_places

HALF = (0.25, 0.25, 0.75, 0.25, 0.75, 0.75, 0.25, 0.75)


def synthesized_size(plane):
    bpy.ops.patchfield.synthesize(method="feather", in_place=True)
    return stored_recipe.map_images(stored_recipe.group_node(plane.active_material))["color"].size[
        :
    ]


def test_corners_stay_with_their_picture(plane, tmp_path):
    settings = bpy.context.scene.patchfield
    first, second = (str(save(tmp_path / name / "a.png", noise(192, 160))) for name in "ab")
    settings.use_tile, settings.tile = True, (64, 64)
    settings.use_corners, settings.corners, settings.filepath = True, HALF, first
    assert synthesized_size(plane) == (96, 80)
    settings.source = "MATERIAL"  # which holds the straightened picture
    assert synthesized_size(plane) == (96, 80)
    assert "another picture" in settings.notes and not settings.use_corners
    settings.source, settings.use_corners = "FILE", True
    assert synthesized_size(plane) == (96, 80)
    settings.filepath = second
    assert synthesized_size(plane) == (192, 160)
    assert "another picture" in settings.notes


def test_the_sidebar_suggests_straightening_and_does_it(plane, tmp_path):
    settings = bpy.context.scene.patchfield
    photo = photograph(samples.bricks(216).maps["color"], (200, 160), 3, (0.1, 0))
    settings.filepath = str(save(tmp_path / "wall.png", photo))
    settings.use_tile, settings.tile = True, (64, 64)
    assert synthesized_size(plane) == (200, 160) and "--straighten" in settings.notes
    settings.straighten = True
    assert synthesized_size(plane) != (200, 160) and "Straightened" in settings.notes


def test_the_handles_start_on_the_pattern_of_a_picture_that_is_the_right_way_up(tmp_path):
    photo = photograph(samples.bricks(432).maps["color"], (400, 300), 5, (0, 0.15))
    exif = Image.Exif()
    exif[274] = 3  # upside down
    path = save(tmp_path / "phone.png", photo[::-1, ::-1], exif=exif)
    sample = {"files": [{"path": path, "kind": "color", "wiring": None}], "name": "phone"}
    result = run_picture({"sample": sample}, tmp_path, silent)
    assert np.array_equal(np.load(result["pixels"]), photo)
    x, y = (np.reshape(result["corners"], (4, 2)) * (400, 300)).astype(int).T
    first, second, third, fourth = surface_places((400, 300), 5, (0, 0.15))[y, x]
    assert second == pytest.approx((third[0], first[1]), abs=2)
    assert fourth == pytest.approx((first[0], third[1]), abs=2)


def test_a_handle_follows_the_pointer_but_never_leaves_the_picture_or_folds_the_shape():
    handles = Handles(HALF, (200, 100))
    handles.lay_on(np.array([(0, 200), (400, 400)]), 1)
    handles.press((200, 300))
    assert not handles.held
    handles.press((105, 255))
    handles.move((65, 235))
    assert handles.shares[0] == pytest.approx((0.15, 0.15))
    handles.move((105, 235), fine=True)
    assert handles.shares[0] == pytest.approx((0.16, 0.15))
    handles.move((-500, -500))
    handles.move((390, 390))
    handles.release()
    handles.move((100, 250))
    assert handles.shares.ravel() == pytest.approx((0, 0, *HALF[2:]))


def test_corners_stay_on_when_the_project_moves(plane, tmp_path):
    settings, pictures = bpy.context.scene.patchfield, []
    settings.filepath = "//a.png"
    for name in ("here", "there"):
        save(tmp_path / name / "a.png", noise(32, 32))
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / name / "a.blend"), relative_remap=False)
        pictures.append(chosen_picture(bpy.context))
    settings.filepath = "//b.png"
    assert pictures[0] == pictures[1] != chosen_picture(bpy.context)
