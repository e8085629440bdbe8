"""Terrains that earlier releases saved."""

from collections import Counter

import bpy
import numpy as np
import pytest

from patchfield.addon.terrain.building import ensure_coverage, terrain_node
from support import ROOT
from support.rendering import render
from support.terrains import show_coverage

ops = bpy.ops.patchfield
FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize(
    ("saved", "name"),
    [
        ("v1-materials", "Terrain"),
        ("v1-materials", "Shared"),
        ("v2-terrain", "Terrain"),
    ],
)
def test_a_stored_terrain_keeps_its_picture_and_gains_the_new_controls(saved, name):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / f"{saved}.blend"))
    target = bpy.context.active_object
    material = target.active_material = bpy.data.materials[name]
    terrain, wanted = material.patchfield_terrain, np.load(FIXTURES / f"{saved}.npz")[name]

    def is_as_saved():
        return np.quantile(np.abs(render(96) - wanted), 0.99) < 0.02

    assert is_as_saved()
    assert len(ensure_coverage(material)) == len(terrain.layers)
    terrain_node(material).inputs["Exact"].default_value = True
    assert is_as_saved()
    terrain.layers[0].tint = (0, 0, 1)
    assert not is_as_saved()
    show_coverage(target)
    coverage = render(32)
    assert np.abs(coverage.sum(axis=2) - 1).max() < 1e-4
    assert coverage[..., :2].mean(axis=(0, 1)).min() > 0.02


def test_the_second_releases_sliders_still_change_its_own_nodes_in_place():
    """A rebuild would cut whatever the artist has linked inside the group."""
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "v2-terrain.blend"))
    material, wanted = (
        bpy.data.materials["Terrain"],
        np.load(FIXTURES / "v2-terrain.npz")["Terrain"],
    )
    terrain, group = material.patchfield_terrain, terrain_node(material).node_tree.session_uid
    for layer, name, value in zip(
        terrain.layers, ("scale", "noise", "slope_min"), (1, 0, 1.5), strict=True
    ):
        old = getattr(layer, name)
        setattr(layer, name, value)
        assert np.abs(render(96) - wanted).max() > 0.05
        setattr(layer, name, old)
    assert np.abs(render(96) - wanted).max() < 0.01
    assert terrain_node(material).node_tree.session_uid == group


def test_a_terrain_that_uses_no_new_control_runs_the_nodes_of_the_second_release():
    def running():
        group, found = terrain_node(material).node_tree, set()
        before = {link.to_socket: link.from_node for link in group.links}
        end = next(node for node in group.nodes if node.type == "GROUP_OUTPUT")
        waiting = [before[socket] for socket in end.inputs[:4]]
        while waiting:
            found.add(node := waiting.pop())
            waiting += {before[socket] for socket in node.inputs if socket in before} - found
        return Counter((node.type, getattr(node, "operation", "")) for node in found)

    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "v2-terrain.blend"))
    material = bpy.data.materials["Terrain"]
    old = running()
    ensure_coverage(material)
    new = running()
    assert old.total() > 100
    assert (old - new, new - old) == ({("VERTEX_COLOR", ""): 1}, {("ATTRIBUTE", ""): 1})
