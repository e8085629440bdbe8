"""Bands stay in their places in a material."""

import bpy
import numpy as np
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.core import synthesize
from support import save
from support.bands import road
from support.rendering import render


@pytest.mark.parametrize("tile", [None, (384, 192)])
def test_seed_and_copies_differ_leave_the_bands_in_place(imported, tile):
    node = imported(synthesize(road(), along="x", tile=tile))
    glow = node.id_data.nodes.new("ShaderNodeEmission")
    node.id_data.links.new(node.outputs["Color"], glow.inputs[0])
    node.id_data.links.new(glow.outputs[0], node.id_data.get_output_node("ALL").inputs[0])
    before = render(96)[..., 0]
    node.inputs["Seed"].default_value, node.inputs["Copies Differ"].default_value = 5, True
    after = render(96)[..., 0]
    assert np.abs(after - before).mean() > 0.004
    assert np.corrcoef(before.mean(axis=1), after.mean(axis=1))[0, 1] > 0.98


def test_the_sidebar_sets_the_axis(plane, tmp_path):
    settings = bpy.context.scene.patchfield
    settings.filepath, settings.along = str(save(tmp_path / "a.png", road().maps["color"])), "y"
    bpy.ops.patchfield.synthesize()
    group = stored_recipe.group_node(plane.active_material).node_tree
    assert stored_recipe.manifest(group)["settings"]["along"] == "y"
