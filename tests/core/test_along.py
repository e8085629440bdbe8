"""Patches that move along one axis only, and long patches for grain."""

import numpy as np
import pytest
from scipy import ndimage

from patchfield.core import PatchfieldError, bake, load_recipe, lookup, save_recipe, synthesize
from patchfield.core.cli import main
from patchfield.core.editing.seamless_tile import Window, seamless_tile
from patchfield.core.model.sample import Sample
from patchfield.core.storage.summary import describe
from support import save, with_maps
from support.bands import road, veneer

SIDE = 192


def rows_shown(recipe, size=(700, 500), **window):
    """The sample's row that each texel of a bake comes from. A blend of two rows matches neither."""
    width, height = recipe.sample.size
    rows = np.random.default_rng(0).permutation(height).astype(np.float32)
    coded = with_maps(recipe, height=np.tile(rows[:, None, None], (1, width, 1)))
    shown = bake(coded, size, **window)["height"][..., 0]
    assert np.abs(shown - np.rint(shown)).max() < 0.01
    return np.argsort(rows)[np.rint(shown).astype(int)]


@pytest.mark.parametrize("seed", [0, 7])
@pytest.mark.parametrize("options", [{}, {"tile": (2 * SIDE, 2 * SIDE)}, {"method": "feather"}])
def test_every_texel_keeps_its_row_whatever_the_seed(options, seed):
    recipe = synthesize(road(), along="x", **options)
    shown = rows_shown(recipe, origin=(-300, -50), seed=seed)
    assert (shown == (np.arange(-50, 450) % SIDE)[:, None]).all()


def test_along_y_keeps_every_column():
    recipe = synthesize(Sample({"color": road().maps["color"].swapaxes(0, 1).copy()}), along="y")
    coded = with_maps(recipe, height=np.indices((SIDE, SIDE), np.float32)[1][..., None])
    points = np.random.default_rng(0).integers(-9999, 9999, (2000, 2))
    np.testing.assert_allclose(
        lookup(coded, points, 3)["height"][:, 0], points[:, 0] % SIDE, atol=0.01
    )


def test_auto_varies_a_road_along_its_length_and_its_dashes_keep_their_rhythm():
    sample = road()
    recipe, plain = synthesize(sample), np.tile(sample.maps["color"], (1, 6, 1))
    assert recipe.settings["along"] == "x" and "along x only" in recipe.notes[0]
    baked = bake(recipe, (6 * SIDE, SIDE), seed=2)["color"]
    assert np.mean((baked[..., 0] > 200) != (plain[..., 0] > 200)) < 0.004
    asphalt = baked[20:80, :, 0].astype(float)
    assert np.corrcoef(asphalt[:, SIDE:].ravel(), asphalt[:, :-SIDE].ravel())[0, 1] < 0.4


def test_only_a_tile_needs_format_version_3(tmp_path):
    for tile, version in ((None, 1), ((384, SIDE), 3)):
        save_recipe(synthesize(road(), along="x", tile=tile), tmp_path / "a.patchfield")
        loaded = load_recipe(tmp_path / "a.patchfield")
        assert describe(loaded)["format_version"] == version
        assert (rows_shown(loaded, (50, SIDE), seed=5) == np.arange(SIDE)[:, None]).all()


def test_a_seamless_bake_keeps_the_bands():
    window = seamless_tile(Window(synthesize(road()), (0, 0), 4, (576, 384)))
    assert window.recipe.period == (576, 384)
    shown = rows_shown(window.recipe, (576, 384), origin=window.origin, seed=window.seed)
    assert (shown == (np.arange(384) % SIDE)[:, None]).all()


def test_the_command_takes_along(tmp_path):
    path, output = save(tmp_path / "road.png", road().maps["color"]), tmp_path / "a.patchfield"
    assert not main(["synthesize", str(path), "-o", str(output), "--along", "y"])
    assert load_recipe(output).settings["along"] == "y"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"along": "z"}, "along takes x or y"),
        ({"along": "x", "method": "stitch"}, "not for stitch"),
        ({"along": "x", "rows": 3}, "not for units"),
        ({"along": "x", "tile": (384, 300)}, "height must be a multiple of 192"),
    ],
)
def test_bad_input_gets_one_message(options, message):
    with pytest.raises(PatchfieldError, match=message):
        synthesize(road(), **options)


@pytest.mark.parametrize("axis", ["x", "y"])
def test_grain_runs_on_where_a_quilt_would_cut_it(axis):
    def steps_along_the_grain(pixels):
        grey = ndimage.gaussian_filter((pixels if axis == "x" else pixels.T).astype(float), 1)
        return np.quantile(np.abs(np.diff(grey, axis=1)), 0.999)

    pixels = veneer().maps["color"]
    sample = Sample({"color": pixels if axis == "x" else pixels.swapaxes(0, 1).copy()})
    long, square = synthesize(sample), synthesize(sample, "quilt")
    assert long.settings["grain"] == axis and describe(long)["format_version"] == 1
    own, ours, theirs = (
        steps_along_the_grain(color[..., 0])
        for color in (sample.maps["color"], *(bake(r, (900, 900))["color"] for r in (long, square)))
    )
    assert ours < 1.3 * own < theirs
