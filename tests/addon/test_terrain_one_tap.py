"""Without Exact, each sample of Cycles reads one tap of a terrain's lookups, and two of three sides."""

import bpy
import numpy as np
import pytest

from patchfield.addon.terrain.building import terrain_node
from support import ROOT
from support.rendering import emit, render
from support.terrains import add_layers, tinted


def both_ways(target, output, samples=1):
    """Exact, and then as it comes."""
    material, pictures = target.active_material, []
    for exact in (True, False):
        emit(material, terrain_node(material).outputs[output], exact=exact)
        pictures.append(render(64, samples=samples))
    return pictures


@pytest.fixture
def ball(plane):
    bpy.data.objects.remove(plane)
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.72, location=(0.5, 0.5, 0))
    bpy.context.active_object.data.shade_smooth()
    return bpy.context.active_object


@pytest.mark.parametrize("kind", ["endless", "interchange", "field", "shared"])
@pytest.mark.quick("endless", "shared")
def test_drawn_taps_average_to_the_blend_and_heights_are_never_drawn(ball, imported, of_kind, kind):
    recipe = of_kind["endless" if kind == "shared" else kind]
    terrain = add_layers(ball, imported, [recipe, tinted(recipe, 1)])
    assert not terrain_node(ball.active_material).inputs[-1].default_value
    terrain.scale = terrain.layers[0].scale = terrain.layers[1].scale = 0.3
    terrain.layers[1].projection = "TRIPLANAR"
    if kind == "shared":
        bpy.ops.patchfield.update_terrain(shared=True)
    exact, drawn = both_ways(ball, "Color")
    assert 0.5 < (np.abs(exact - drawn).max(axis=2) < 1e-3).mean() < 0.999
    exact, drawn = both_ways(ball, "Color", samples=64)
    assert np.abs(exact - drawn).mean() < 0.02 * exact.mean()
    exact, drawn = both_ways(ball, "Height")
    assert exact.std() > 0.05
    assert np.abs(exact - drawn).max() < 1e-3


def test_a_stored_terrain_gains_exact_and_keeps_its_links():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / "v1-materials.blend"))
    material = bpy.data.materials["Terrain"]

    def links():
        return {(x.from_socket.name, x.to_socket.name) for x in material.node_tree.links}

    before, node = links(), terrain_node(material)
    node.inputs["Distance Fade"].default_value = 0.5
    material.patchfield_terrain.blend = 0.3
    node.inputs["Exact"].default_value = True
    material.patchfield_terrain.space = "OBJECT"
    assert links() == before
    assert [(x.name, x.default_value) for x in node.inputs] == [
        ("Distance Fade", 0.5),
        ("Exact", True),
    ]
