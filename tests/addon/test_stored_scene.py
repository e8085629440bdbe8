"""Scenes that earlier releases saved in Blender 4.2, with a plane for each thing that they can store."""

import bpy
import numpy as np
import pytest

from patchfield.addon.data.endless_nodes import endless_nodes, originals
from patchfield.addon.materials.projecting import size_of
from patchfield.addon.terrain.building import terrain_of
from patchfield.core import bake
from patchfield.core.base.depth import linear_to_srgb, to_float
from support import ROOT
from support.comparing import exported
from support.rendering import EEVEE, render

FIXTURES, SIDE = ROOT / "tests" / "fixtures", 64
PLANES = ("Painted", "Box", "Units", "Endless")


def show(name):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "v2-scene.blend"))
    target = bpy.context.view_layer.objects.active = bpy.data.objects[name]
    for other in bpy.context.view_layer.objects:
        other.select_set(other == target)
    bpy.context.scene.camera.location.x = 2 * PLANES.index(name) + 0.5
    return target.active_material


def is_as_saved(name):
    wanted = np.load(FIXTURES / "v2-scene.npz")[name]
    return np.quantile(np.abs(render(SIDE) - wanted), 0.99) < 0.02


@pytest.mark.parametrize("name", PLANES)
def test_it_renders_as_it_did(name):
    show(name)
    assert is_as_saved(name)


def test_paint_a_vertex_group_and_a_tint_outlast_a_rebuild():
    terrain = terrain_of(show("Painted"))
    terrain.layers[1].solo = True
    assert not is_as_saved("Painted")
    terrain.layers[1].solo = False
    assert is_as_saved("Painted")


def test_a_material_keeps_its_size_and_bakes_what_it_shows(tmp_path):
    assert size_of(show("Box")) == 0.4
    node = show("Units").node_tree.nodes["Patchfield"]
    recipe = exported(tmp_path)
    node.inputs["Scale"].default_value = SIDE / recipe.unit_width
    baked = to_float(bake(recipe, (SIDE, SIDE))["color"])
    assert np.quantile(np.abs(linear_to_srgb(render(SIDE)) - baked), 0.99) <= 2 / 255


def test_an_endless_material_goes_back_to_its_tiling():
    def difference_between_tiles():
        picture = render(96)
        assert picture.std(axis=(0, 1))[0] > 0.01
        return max(np.abs(picture - np.roll(picture, 96 // 3, axis)).mean() for axis in (0, 1))

    material = show("Endless")
    assert material.node_tree.nodes["Mapping"].inputs["Scale"].default_value[:2] == (3, 3)
    assert endless_nodes(material) and difference_between_tiles() > 0.01
    bpy.ops.patchfield.restore_tiling()
    assert not endless_nodes(material) and difference_between_tiles() < 0.001


def test_eevee_takes_no_user_from_an_endless_materials_image():
    image = originals(endless_nodes(show("Endless"))[0].node_tree)[0].image
    users = image.users
    render(16, EEVEE)
    assert image.users == users


def show_newer(name):
    """One plane of the scene that version 0.3.0 saved in Blender 4.2. Its samples' files are gone."""
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "v3-scene.blend"))
    target = bpy.context.view_layer.objects.active = bpy.data.objects[name]
    for other in bpy.context.view_layer.objects:
        other.select_set(other == target)
    bpy.context.scene.camera.location.x = target.location.x + 0.5
    return target.active_material


@pytest.mark.parametrize("name", ["Wall", "Floor", "Road", "Endless"])
def test_a_scene_of_version_3_renders_as_it_did_and_can_be_synthesized_again(name):
    show_newer(name)
    wanted = np.load(FIXTURES / "v3-scene.npz")[name]
    assert wanted.std() > 0.01 and np.quantile(np.abs(render(SIDE) - wanted), 0.99) < 0.02
    assert bpy.ops.patchfield.synthesize_again(seed=9) == {"FINISHED"}
    again = render(SIDE)
    assert np.abs(again - wanted).mean() > 0.002 and again.mean() == pytest.approx(
        wanted.mean(), rel=0.3
    )


def test_a_material_of_version_3_remembers_how_it_was_made():
    wall = show_newer("Wall").patchfield
    assert wall.flatten and wall.use_crop and wall.exclude.size[0] and "guess" in wall.sample_notes
    assert show_newer("Floor").patchfield.bond == "running"
    assert show_newer("Endless").patchfield_endless.report.startswith("Made endless")


def test_a_material_of_version_2_is_synthesized_again_from_its_own_sample():
    material = show("Units")
    bpy.ops.patchfield.synthesize_again(seed=4)
    assert material.patchfield.method == "units" and not is_as_saved("Units")
