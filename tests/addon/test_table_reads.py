"""A table is read at its texels' centres, because some samplers round to 1/64 of a texel."""

import json
import re
from dataclasses import replace

import bpy
import numpy as np
import pytest

from patchfield.addon.nodes.graph import Graph, Value
from patchfield.core.table_image.format import Records
from support import ROOT, noise, with_maps
from support.floors import units_recipe
from support.rendering import emit, render, show_window
from support.terrains import add_layers, show

SIDE = 192


def assert_shifted_reads_change_nothing():
    before, shifts = render(SIDE), []
    assert before.std() > 0.02
    for group in bpy.data.node_groups:
        for node in group.nodes[:]:
            if getattr(node, "interpolation", "") == "Closest":
                graph = Graph(group)
                moved = Value(graph, node.inputs[0].links[0].from_socket) + (0, 0, 0)
                graph.connect(moved, node.inputs[0])
                shifts.append((moved.socket.node.inputs[1], np.array(node.image.size)))
    assert shifts
    for way in (-1, 1):
        for socket, size in shifts:
            socket.default_value = (*(way / 64 / size), 0)
        assert np.array_equal(render(SIDE), before)


def with_many_records(recipe):
    """So many junctions that a row of the table holds at least 64."""
    grid = recipe.tables
    blocks = np.arange(8**2 * grid.colors**4) % grid.blocks
    grid = replace(
        grid, classes=8, sources=grid.sources[blocks], cut_numbers=grid.cut_numbers[blocks]
    )
    grid = replace(grid, cuts=grid.cuts[:, ::10].copy())
    assert Records.of(grid).per_row >= 64
    return recipe.with_tables(grid)


@pytest.mark.parametrize(
    "kind", ["endless", "large", "feather", "compat", "interchange", "field", "units", "planks"]
)
@pytest.mark.parametrize("exact", [True, False])
def test_a_material_reads_the_middles_of_texels(plane, imported, of_kind, kind, exact):
    if kind == "large":
        recipe = with_many_records(of_kind["endless"])
    else:
        recipe = of_kind.get(kind) or units_recipe(kind)
    node = imported(recipe)
    show_window(plane, (-2000, -1500), 23 * SIDE, recipe.unit_width)
    emit(plane.active_material, node.outputs["Color"], exact)
    assert_shifted_reads_change_nothing()


def test_the_taps_that_only_eevee_uses_read_the_middles_of_texels(plane, imported):
    recipe = units_recipe("slabs")
    lines = {name: getattr(recipe.tables, name) for name in ("columns", "rows")}
    longer = {name: np.append(line, line[-1]) for name, line in lines.items()}  # a tile of odd size
    node = imported(recipe.with_tables(replace(recipe.tables, **longer)))
    group = node.node_tree
    lookup, end = group.nodes["Lookup"], next(n for n in group.nodes if n.type == "GROUP_OUTPUT")
    next(n for n in lookup.node_tree.nodes if n.label == "in EEVEE").inputs[0].default_value = 0
    group.links.new(lookup.outputs["Third Unit"], end.inputs["Color"])
    show_window(plane, (-2000, -1500), 23 * SIDE, recipe.unit_width)
    emit(plane.active_material, node.outputs["Color"])
    assert_shifted_reads_change_nothing()


def test_a_vast_shared_terrain_reads_the_middles_of_its_plans_texels(plane, imported, recipe):
    layers = [with_maps(recipe, color=noise(128, 128, seed=seed)) for seed in (0, 1)]
    terrain = add_layers(plane, imported, layers)
    for vertex in plane.data.vertices:
        vertex.co *= 50
    upper = terrain.layers[1]
    upper.use_slope, upper.use_altitude = False, True
    upper.altitude_min, upper.altitude_fade = 0, 1  # half cover
    terrain.scale = 0.001
    bpy.ops.patchfield.update_terrain(shared=True)
    assert json.loads(terrain.facts)["plan"]["factor"] > 32
    plane.active_material.node_tree.nodes["Patchfield Terrain"].inputs[
        "Distance Fade"
    ].default_value = 0
    show(plane, "Coverage 2")
    assert_shifted_reads_change_nothing()


def test_glsl_reads_its_table_by_whole_numbers_which_no_sampler_rounds():
    source = "".join(path.read_text() for path in (ROOT / "shaders").glob("*.glsl"))
    uses = re.findall(r"(\w+)\W+patchfield_table\b", source)
    assert sorted(uses) == ["sampler2D", "texelFetch"]
