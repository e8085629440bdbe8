"""A scene that version 0.2.0 saved in Blender 4.2: a plane for each thing that it can store."""

import bpy
import numpy as np
import pytest

from patchfield.addon.data.endless_nodes import endless_nodes
from patchfield.addon.materials.projecting import size_of
from patchfield.addon.terrain.building import terrain_of
from patchfield.core import bake
from patchfield.core.base.depth import linear_to_srgb, to_float
from support import ROOT
from support.comparing import exported
from support.rendering import render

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
