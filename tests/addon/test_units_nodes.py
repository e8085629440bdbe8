"""Whole units in stock nodes: a render equals the bake, and each engine runs only what it needs."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from patchfield.addon.data.blender_types import image_nodes
from patchfield.addon.data.stored_recipe import MAPS_NODE
from patchfield.addon.nodes.graph import Graph
from patchfield.addon.nodes.units_lookup import UNIT_SHARES
from patchfield.addon.terrain.layers import pattern_note
from patchfield.core import bake
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.model.recipe import Recipe
from patchfield.core.model.sample import Sample
from support import noise, with_maps
from support.comparing import assert_render_equals_bake
from support.eevee import assert_no_grazing_lines
from support.floors import units_recipe
from support.rendering import EEVEE, emit, render, show_window
from support.terrains import add_layers, show


def noisy(kind):
    """Noise shows any texel that is read from the wrong place, or in the wrong orientation."""
    recipe = units_recipe(kind)
    color, normal = (noise(*recipe.sample.size, 3, np.uint8, seed) for seed in (0, 1))
    return with_maps(recipe, color=color, normal=normal)


def lookup_of(node):
    return node.node_tree.nodes["Lookup"].node_tree


@pytest.mark.parametrize("kind", ["slabs", "planks", "hexagons", "tile"])
@pytest.mark.quick("slabs", "tile")
def test_cycles_equals_the_bake(plane, imported, kind):
    recipe = noisy(kind)
    node = imported(recipe)
    assert_render_equals_bake(plane, node, recipe, origin=(-200, -133))
    assert_render_equals_bake(plane, node, recipe, "normal", origin=(-1900, 900), seed=-7)
    # As in a Blender whose Cycles does not drop the link, and so reads all four taps.
    switch = next(n for n in lookup_of(node).nodes if n.label == "in EEVEE")
    switch.inputs[0].default_value = 0
    assert_render_equals_bake(plane, node, recipe, origin=(-200, -133), seed=5)


def test_only_eevee_uses_the_later_taps_and_it_equals_the_bake(plane, imported):
    recipe, origin = noisy("slabs"), (-120, -70)
    node = imported(recipe)
    node.inputs["Seed"].default_value = 3
    show_window(plane, origin, 256, recipe.unit_width)
    # One picture, as EEVEE compiles slowly: the colour's red, the normal's x, and a share.
    tree, group = plane.active_material.node_tree, node.node_tree
    graph, maps = Graph(group), group.nodes[MAPS_NODE]
    red, x = (
        graph.result(maps, maps.outputs.find(name)).split()[0] for name in ("Color", "Normal")
    )
    share = graph.result(group.nodes["Lookup"], group.nodes["Lookup"].outputs.find(UNIT_SHARES[2]))
    output = next(n for n in group.nodes if n.type == "GROUP_OUTPUT")
    graph.connect(graph.vector(red, x, share), output.inputs["Color"])
    emit(plane.active_material, tree.nodes["Patchfield"].outputs["Color"])
    assert render(64)[..., 2].max() == 0
    for reader in image_nodes(maps.node_tree):
        reader.interpolation = "Closest"  # EEVEE's filter blurs even a plain texture
    drawn, baked = render(256, EEVEE), bake(recipe, (256, 256), origin, 3)
    assert 0.2 < drawn[..., 2].mean() < 0.8
    assert (
        np.abs(linear_to_srgb(drawn) - to_float(baked["color"]))[..., 0] <= 2 / 255
    ).mean() >= 0.999
    assert (np.abs(drawn[..., 1] - to_float(baked["normal"])[..., 0]) <= 2 / 255).mean() >= 0.999


def banded(kind, zoom):
    """Units that are read from all over a sample, and yet all show one print of upright bands."""
    units = units_recipe(kind).tables
    choices = np.random.default_rng(0).integers(4, size=units.choices.shape).astype(np.uint16)
    choices *= np.array([width := zoom * units.tile[0], 60, 0], np.uint16)
    lines = {"columns": units.columns.repeat(zoom), "rows": units.rows.repeat(zoom)}
    bands = np.where(np.arange(4 * width) % (width // 2) < width // 4, 255, 0).astype(np.uint8)
    sample = Sample({"color": np.broadcast_to(bands[None, :, None], (256, 4 * width, 3))})
    return Recipe("units", (sample,), 256, replace(units, choices=choices, tone=0.0, **lines))


# Zoomed until a unit is as large as a patch in the other methods' test.
@pytest.mark.parametrize(
    ("kind", "zoom"),
    [
        pytest.param("hexagons", 4, marks=pytest.mark.slow),
        ("slabs", 3),
        pytest.param("tile", 6, marks=pytest.mark.slow),
    ],
)
def test_eevee_draws_no_lines_at_a_grazing_angle(plane, imported, kind, zoom, tmp_path):
    assert_no_grazing_lines(plane, imported, banded(kind, zoom), tmp_path)


def test_a_terrain_layer_equals_the_bake_and_shared_says_what_it_loses(plane, imported):
    recipe = noisy("slabs")
    terrain = add_layers(plane, imported, [recipe])
    layer, baked = terrain.layers[0], bake(recipe, (256, 256), seed=3)
    layer.scale, layer.projection, layer.seed = recipe.unit_width / 256, "TRIPLANAR", 3
    show(plane, "Color")
    assert (
        np.abs(linear_to_srgb(render(256)) - to_float(baked["color"])) <= 2 / 255
    ).mean() >= 0.999
    show(plane, "Normal")
    wanted = to_float(baked["normal"]) - 0.5
    upward = wanted[..., 2] > 0.1
    wanted /= np.linalg.norm(wanted, axis=2, keepdims=True)
    assert (np.abs(render(256).clip(0) - wanted.clip(0))[upward] < 0.03).mean() >= 0.999
    assert not pattern_note(terrain)
    bpy.ops.patchfield.update_terrain(shared=True)
    assert f"does not keep the pattern of {layer.name}" in pattern_note(terrain)
