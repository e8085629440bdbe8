import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake
from patchfield.core.base.depth import to_float
from patchfield.core.editing.seamless_tile import Window, seamless_tile
from support import slow
from support.floors import units_recipe


def tiled(recipe, size, seed=0):
    tile = seamless_tile(Window(recipe, (5, -7), seed, size))
    assert not np.mod(size, tile.recipe.period).any()
    return tile, bake(tile.recipe, size, tile.origin, tile.seed)


def jumps(maps):
    """The step across the edges, over the usual one between two rows or columns."""
    values = to_float(maps["color"])
    steps = [np.abs(values - np.roll(values, 1, a)).mean(axis=(1 - a, 2)) for a in (0, 1)]
    return max(step[0] / step[1:].mean() for step in steps)


@pytest.mark.parametrize("kind", ["recipe", "stitched", *slow("interchange")])
def test_the_edges_of_a_tile_meet(request, kind):
    recipe, size = request.getfixturevalue(kind), (250, 222)
    tile, maps = tiled(recipe, size)
    window = bake(recipe, size, (5, -7))
    assert jumps(maps) < 1.4 < jumps(window)
    assert tile.span == size
    assert {r: a.dtype for r, a in maps.items()} == {r: a.dtype for r, a in window.items()}
    if kind != "recipe":  # what was painted or chosen stays
        assert np.array_equal(maps["color"][70:-70, 70:-70], window["color"][70:-70, 70:-70])


def test_whole_periods_are_baked_as_they_are(stitched):
    window = Window(stitched, (5, -7), 3, (602, 260))
    assert seamless_tile(window) == window


def test_a_floor_that_divides_the_size_is_not_stretched():
    floor = units_recipe("slabs")
    size = (2 * floor.tables.tile[0], 3 * floor.tables.tile[1])
    (tile, maps), (_, others) = tiled(floor, size), tiled(floor, size, seed=1)
    assert (tile.span, tile.recipe.sample) == (size, floor.sample)
    assert not np.array_equal(maps["color"], others["color"])


@pytest.mark.parametrize("kind", ["tile", *slow("planks", "hexagons")])
def test_a_floor_that_does_not_is_stretched_and_keeps_its_joints(kind):
    floor, size = units_recipe(kind), (401, 233)
    tile, maps = tiled(floor, size)
    assert "does not divide 401 x 233, so a tile of {} x {}".format(*tile.span) in tile.note
    assert (np.abs(np.subtract(tile.span, size)) <= np.divide(floor.tables.tile, 2)).all()
    if kind == "planks":  # its own joints repeat only far beyond the size, so they are laid anew
        assert max(floor.tables.tile) > 2 * max(tile.span)
    whole = bake(tiled(floor, tile.span)[0].recipe, tile.span, (5, -7))["color"]
    y, x = (
        ((np.arange(n) + 0.5) * m / n).astype(int) for n, m in zip(size, tile.span, strict=True)
    )
    assert np.corrcoef(whole[np.ix_(x, y)].ravel(), maps["color"].ravel())[0, 1] > 0.9


def test_a_tile_that_cannot_be_made_says_why(stitched):
    for size, cause in (((3, 3), "too small"), ((20000, 64), "16384 pixels")):
        with pytest.raises(PatchfieldError, match=cause):
            tiled(stitched, size)
