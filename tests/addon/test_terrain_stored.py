"""Terrains that earlier releases saved."""

from functools import cache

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
    def formulas():
        """A hash for each of the first four outputs, of all the nodes and numbers that give it."""
        group = terrain_node(material).node_tree
        sources = {link.to_socket: link.from_socket for link in group.links}

        @cache
        def formula(socket):
            if socket not in sources:
                return hash(np.round(getattr(socket, "default_value", 0), 5).tobytes())
            source, node = sources[socket], sources[socket].node
            if node.type in ("VERTEX_COLOR", "ATTRIBUTE"):  # either reads a mask's colours
                return hash(source.name)
            settings = [getattr(node, name, None) for name in ("operation", "node_tree", "image")]
            inputs = [formula(one) for one in node.inputs if one.enabled]
            return hash((node.type, source.name, *settings, *inputs))

        end = next(node for node in group.nodes if node.type == "GROUP_OUTPUT")
        return [formula(socket) for socket in end.inputs[:4]]

    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "v2-terrain.blend"))
    material = bpy.data.materials["Terrain"]
    stored, group = formulas(), terrain_node(material).node_tree.session_uid
    ensure_coverage(material)
    assert terrain_node(material).node_tree.session_uid != group
    assert formulas() == stored
    material.patchfield_terrain.layers[0].tint = (0, 0, 1)
    assert formulas() != stored
