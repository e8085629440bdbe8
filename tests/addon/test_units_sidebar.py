"""What the sidebar says of units, and Rows, Columns and Tone."""

from dataclasses import replace
from unittest.mock import MagicMock

import bpy
import numpy as np
import pytest

from patchfield.addon.data import stored_pictures, stored_recipe
from patchfield.core import synthesize
from patchfield.core.editing.thumbnails import OUTLINE
from patchfield.core.editing.unit_outlines import outlined_sample, unit_outlines
from patchfield.core.images.writing import write_maps
from patchfield.core.synthesis.units import arranging
from patchfield.core.worker.recipes import warm_up
from support.floors import floor_sample, grid, hexagons, planks, units_recipe
from support.sidebar import drawn

ops = bpy.ops.patchfield
BOND = grid(192, 3, 8, 0.5)


@pytest.fixture
def panel(plane, tmp_path):
    write_maps(floor_sample(BOND).maps, tmp_path / "wall")
    bpy.context.scene.patchfield.filepath = str(tmp_path / "wall")
    return bpy.context.scene.patchfield


def group():
    return stored_recipe.group_node(bpy.context.active_object.active_material).node_tree


def made_with(*names):
    return tuple(stored_recipe.manifest(group())["settings"].get(name) for name in names)


@pytest.mark.parametrize(
    ("kind", "units"), [("slabs", grid(160, 3, 3)), ("planks", planks()), ("hexagons", hexagons())]
)
def test_each_unit_is_outlined_once_along_its_joints(kind, units):
    recipe = units_recipe(kind)
    outlines = unit_outlines(recipe.tables, recipe.sample.size)
    assert len(outlines) == units.max() + 1
    near_joint = np.any(
        [units != np.roll(units, (y - 3, x - 3), (0, 1)) for y, x in np.ndindex(7, 7)], 0
    )
    x, y = (np.concatenate(outlines).mean(axis=1).astype(int) % recipe.sample.size).T
    assert near_joint[y, x].all()


def test_an_excluded_unit_is_dimmed_and_has_no_outline():
    sample = floor_sample(BOND)
    marked = np.zeros(BOND.shape, bool)
    marked[56:64, 90:102] = True
    recipe = synthesize(replace(sample, excluded=marked), "units")
    assert len(unit_outlines(recipe.tables, sample.size)) == 23
    picture = outlined_sample(recipe, recipe.tables)
    assert picture[62, 100].max() < sample.maps["color"][60, 96].max() / 2
    assert (picture == OUTLINE).all(axis=2).mean() > 0.03


def test_the_warm_up_reaches_the_kernels_of_units(monkeypatch):
    monkeypatch.setattr(arranging, "_fill", fill := MagicMock(wraps=arranging._fill))
    warm_up()
    assert fill.called


def test_the_panel_shows_what_was_found_after_reopening(imported, tmp_path):
    recipe = units_recipe("slabs")
    imported(replace(recipe, settings=recipe.settings | {"notes": ["Look for seams"]}))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert {"9 tiles of one shape", "Look for seams"} < set(drawn(unfolded=True).lines)
    stored = stored_pictures.outlines(group())
    assert np.array_equal(stored_pictures.pixels(stored), outlined_sample(recipe, recipe.tables))
    assert stored_pictures.pixels(stored[:400]) is stored_pictures.pixels("") is None


def test_synthesizing_again_takes_the_materials_own_sample(panel, imported):
    imported(synthesize(floor_sample(grid(160, 3, 3)), "units"))
    panel.rows, panel.columns, panel.tone = 3, 3, 0.3
    material = bpy.context.active_object.active_material
    ops.synthesize_units()
    assert bpy.data.materials[:] == [material]
    assert made_with("found", "rows", "columns", "tone") == ("9 tiles of one shape", 3, 3, 0.3)
    assert bpy.context.active_object.active_material.name.startswith("floor")
    ops.synthesize()  # the sidebar's sample is another
    assert made_with("found", "rows", "tone") == ("24 bricks of one shape", None, 0)
    assert "another picture" in panel.notes and not panel.rows


def test_rows_columns_and_tone_stay_with_their_sample(panel, stones_folder):
    panel.rows, panel.columns, panel.tone = 8, 3, 0.3
    ops.synthesize(filepath=panel.filepath)
    assert made_with("rows", "columns", "tone") == (None, None, 0)
    assert ops.synthesize(method="quilt") == {"FINISHED"}
    assert made_with("rows", "tone") == (None, None)
    for operator in (ops.synthesize, ops.synthesize_units, ops.synthesize):
        operator()
        assert made_with("rows", "columns", "tone") == (8, 3, 0.3)
    panel.filepath = str(stones_folder)
    assert (panel.rows, panel.columns, panel.tone) == (0, 0, 0)


def test_a_tile_that_cuts_the_units_shows_the_sizes_that_do_not(panel):
    panel.use_tile, panel.tile = True, (300, 130)
    with pytest.raises(RuntimeError, match="cuts through"):
        ops.synthesize(method="units")
    assert panel.tile_sizes.startswith("Widths that are multiples of 64 (")
    panel.tile_sizes = ""
    ops.synthesize()
    assert "320" in panel.tile_sizes and panel.notes.startswith("It was quilted")
    assert "It was quilted" in drawn().text


@pytest.mark.parametrize(
    ("method", "wanted"),
    [
        ("auto", {"shown_rows", "patch", "search"}),
        ("units", {"shown_rows"}),
        ("quilt", {"patch", "search"}),
    ],
)
def test_settings_shows_what_the_method_takes(plane, method, wanted):
    bpy.context.scene.patchfield.method = method
    shown = {control.name for control in drawn(unfolded=True).controls}
    assert shown & {"shown_rows", "patch", "search"} == wanted


def test_a_terrain_shows_the_notes_of_its_layers(imported, recipe):
    imported(replace(recipe, settings={"notes": ["It was quilted"]}))
    name = bpy.context.active_object.active_material.name
    ops.add_layer(material=name)
    assert f"{name}: It was quilted" in drawn().text
