"""The terrain node's Coverage outputs, and terrains that earlier releases saved."""

import bpy
import numpy as np
import pytest

from patchfield.addon.terrain.building import ensure_coverage, terrain_node
from support import ROOT
from support.rendering import render
from support.terrains import add_layers, shares, show, show_coverage, tinted

ops = bpy.ops.patchfield
FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize("shared", [False, True])
def test_coverage_is_how_much_of_each_layer_shows(plane, imported, recipe, shared):
    terrain = add_layers(plane, imported, [tinted(recipe, n, flat=True) for n in range(3)])
    for vertex in plane.data.vertices:
        vertex.co.z = vertex.co.x
    terrain.scale = 0.1
    for number, layer in enumerate(terrain.layers):
        layer.use_slope, layer.use_altitude = False, True
        layer.altitude_min, layer.altitude_fade = number / 3, 0.3
    if shared:
        ops.update_terrain(shared=True)
    assert ensure_coverage(terrain.id_data) == ["Coverage 1", "Coverage 2", "Coverage 3"]
    terrain_node(terrain.id_data).inputs["Distance Fade"].default_value = 0
    show(plane, "Color")
    color = render(48)
    show_coverage(plane)
    coverage = render(48)
    assert coverage.mean(axis=(0, 1)).min() > 0.2
    assert np.abs(coverage.sum(axis=2) - 1).max() < 1e-4
    assert np.abs(shares(color) - coverage).max() < 0.02


@pytest.mark.parametrize("edited", [False, True])
def test_links_from_coverage_outlast_a_change_of_layers(plane, imported, recipe, edited):
    terrain = add_layers(plane, imported, [recipe] * 3)
    tree, node = terrain.id_data.node_tree, terrain_node(terrain.id_data)
    if edited:
        node.node_tree.nodes.new("ShaderNodeRGB")
    inputs = tree.nodes["Principled BSDF"].inputs
    tree.links.new(node.outputs["Coverage 2"], inputs["Metallic"])
    tree.links.new(node.outputs["Coverage 3"], inputs["Alpha"])
    terrain.space = "OBJECT"
    assert inputs["Alpha"].links[0].from_socket.name == "Coverage 3"
    ops.remove_layer()
    assert ensure_coverage(terrain.id_data) == ["Coverage 1", "Coverage 2"]
    assert inputs["Metallic"].links[0].from_socket.name == "Coverage 2"
    assert inputs["Base Color"].is_linked and not inputs["Alpha"].is_linked


@pytest.mark.parametrize("name", ["Terrain", "Shared"])
@pytest.mark.parametrize("saved", ["v1-materials"])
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
