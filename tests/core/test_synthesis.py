from itertools import pairwise, product

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter

from patchfield.core import PatchfieldError, bake, synthesize
from patchfield.core.demo import samples
from patchfield.core.model.grid import LEVEL, LOWER, UPPER
from patchfield.core.model.hashing import block_numbers
from patchfield.core.model.sample import Sample
from patchfield.core.synthesis.study.features import make_features
from patchfield.core.synthesis.study.lattice import find_lattice
from support import noise, run_python, unmixed


def cropped(sample, width, height):
    return Sample(
        {role: pixels[7 : 7 + height, 5 : 5 + width] for role, pixels in sample.maps.items()}
    )


def circular_correlation(picture):
    spectrum = np.fft.rfft2(picture - picture.mean())
    correlation = np.fft.irfft2(np.abs(spectrum) ** 2, picture.shape)
    return correlation / correlation[0, 0]


@pytest.mark.parametrize("method", ["quilt", "feather", "compat"])
@pytest.mark.parametrize("tile", [(256, 256), (151, 263), (40, 500), (3, 2), (1, 1)])
def test_a_tile_has_exactly_the_period_asked_for(method, tile):
    recipe = synthesize(Sample({"color": noise(70, 64)}), method, tile=tile)
    assert recipe.period == tile
    once = bake(recipe)["color"]
    assert np.array_equal(
        bake(recipe, (2 * tile[0], 3 * tile[1]))["color"], np.tile(once, (3, 2, 1))
    )
    if tile != (1, 1):  # and no shorter one
        assert circular_correlation(once[..., 0].astype(float)).ravel()[1:].max() < 0.9


def test_the_wrap_around_edge_is_a_line_like_any_other(stones):
    tile = bake(synthesize(cropped(stones, 110, 110), tile=(400, 333)))["color"].astype(float)
    for axis in (0, 1):
        steps = np.abs(tile - np.roll(tile, 1, axis)).mean(axis=(1 - axis, 2))
        assert abs(steps[0] - steps.mean()) < 3 * steps.std()


@pytest.mark.parametrize("method", ["quilt", "feather", "compat"])
@pytest.mark.quick("quilt")
def test_an_endless_recipe_has_no_period_across_64_sample_widths(method):
    recipe = synthesize(Sample({"color": noise(32, 32, 1)}), method)
    picture = bake(recipe, (2048, 2048))["color"][..., 0].astype(float)
    picture -= picture.mean()

    def correlate(values):
        return np.fft.irfft2(np.abs(np.fft.rfft2(values, (4096, 4096))) ** 2)

    shared = correlate(np.ones_like(picture))
    autocorrelation = correlate(picture) / np.maximum(shared, 1) / picture.var()
    autocorrelation[0, 0] = 0
    assert autocorrelation[shared > 0.1 * picture.size].max() < 0.3


def test_blocks_that_meet_share_their_cells_and_cuts(recipe):
    grid = recipe.tables
    numbers = block_numbers(grid, np.arange(-30, 30)[None], np.arange(-30, 30)[:, None], seed=2)
    assert len(np.unique(numbers)) == grid.blocks
    sources, cuts = grid.sources[numbers], grid.cuts[grid.cut_numbers][numbers[:8, :8]]
    assert np.array_equal(sources[:, :-1, :, -1], sources[:, 1:, :, 0])
    assert np.array_equal(sources[:-1, :, -1], sources[1:, :, 0])
    plane = cuts.swapaxes(1, 2).reshape(8 * grid.axes[1].cells, 8 * grid.axes[0].cells, 3, -1)
    assert np.array_equal(plane[:, :-1, LEVEL, -1], plane[:, 1:, LEVEL, 0])
    assert np.array_equal(plane[:-1, :, UPPER, -1], plane[1:, :, LOWER, 0])
    for distance in (1, 2):  # equal blocks keep apart
        assert (numbers[distance:] != numbers[:-distance]).all()
        assert (numbers[:, distance:] != numbers[:, :-distance]).all()


def test_the_result_depends_on_the_seed_and_not_on_the_threads():
    script = """
import hashlib, sys
from patchfield.core import bake, synthesize
from patchfield.core.demo import samples as demo_samples
digest = hashlib.sha256()
for sample in (demo_samples.stones(96), demo_samples.bricks(216)):
    for tile in (None, (300, 200)):
        recipe = synthesize(sample, "quilt", seed=int(sys.argv[1]), tile=tile)
        digest.update(recipe.tables.sources.tobytes() + recipe.tables.cuts.tobytes())
        digest.update(bake(recipe, (500, 500))["color"].tobytes())
digest.update(synthesize(demo_samples.bricks(256), "units", int(sys.argv[1])).tables.choices.tobytes())
print(digest.hexdigest())
"""
    one, five, other = (
        run_python("-c", script, seed, NUMBA_NUM_THREADS=threads, OPENBLAS_NUM_THREADS=threads)
        for seed, threads in ((3, 1), (3, 5), (4, 1))
    )
    assert one == five != other


def overlap_error(recipe):
    """The mean squared difference between side-by-side patches where they overlap."""
    grid, pixels = recipe.tables, recipe.sample.maps["color"].astype(float)
    across, up = grid.axes
    rows, columns = np.arange(-up.before, up.after)[:, None], np.arange(across.margin, across.after)
    errors = []
    for row in grid.sources[0].astype(int):
        for (left, right), width in zip(pairwise(row), np.diff(across.starts), strict=True):
            near = pixels[left[1] + rows, left[0] + columns]
            errors.append(
                np.mean((near - pixels[right[1] + rows, right[0] + columns - width]) ** 2)
            )
    return np.mean(errors)


def test_variety_trades_fit_for_freedom():
    blobs = Image.fromarray(noise(16, 16)).resize((160, 160), Image.BICUBIC)
    sample = Sample({"color": np.asarray(blobs)})
    errors = [overlap_error(synthesize(sample, tile=(600, 600), variety=v)) for v in (0, 0.3, 1)]
    assert errors == sorted(errors)
    assert errors[0] < 0.85 * errors[-1]


def test_refining_makes_the_overlaps_fit_better(monkeypatch):
    blobs = Image.fromarray(noise(40, 40)).resize((1200, 1200), Image.BICUBIC)
    sample = Sample({"color": np.asarray(blobs)})
    refined = overlap_error(synthesize(sample, tile=(2000, 2000), patch=150))
    monkeypatch.setattr(
        "patchfield.core.synthesis.quilt.making.refine_sources", lambda *arguments: None
    )
    assert refined < 0.97 * overlap_error(synthesize(sample, tile=(2000, 2000), patch=150))


def test_cuts_pass_where_the_patches_agree(stones):
    recipe = synthesize(Sample({"height": stones.maps["height"]}), "quilt", tile=(600, 600))
    grid = recipe.tables

    def roughness():
        return np.square(np.diff(bake(recipe)["height"].astype(float), axis=1)).mean()

    own, cut = np.square(np.diff(stones.maps["height"].astype(float), axis=1)).mean(), roughness()
    grid.cuts[:] = grid.lanes // 2
    assert cut - own < 0.5 * (roughness() - own)


@pytest.mark.parametrize("angle", [0, 4])
@pytest.mark.parametrize("tile", [None, (1000, 900)])
def test_a_bond_of_bricks_runs_on_unbroken(angle, tile):
    rotated = Image.fromarray(samples.bricks(500).maps["color"]).rotate(angle, Image.BICUBIC)
    sample = Sample({"color": np.asarray(rotated)[40:460, 30:470]})
    baked = bake(synthesize(sample, tile=tile), (1320, 1260))["color"]
    basis = find_lattice(make_features(sample)).basis
    course = min((basis[0] + basis[1], basis[0] - basis[1], *basis), key=lambda wave: abs(wave[0]))
    assert 1 / np.hypot(*course) == pytest.approx(500 / 18, rel=0.01)

    def order(pixels):
        """The strength of the wave of the courses, in each window of the sample's size."""
        y, x = np.indices((420, 440))
        probe = np.exp(2j * np.pi * (course[0] * x + course[1] * y)) * np.hanning(420)[:, None]
        corners = product(range(0, len(pixels) - 419, 210), range(0, pixels.shape[1] - 439, 220))
        return [abs((pixels[j : j + 420, i : i + 440, 2] * probe).sum()) for j, i in corners]

    assert min(order(baked)) > 0.85 * order(sample.maps["color"])[0]


def test_cuts_go_round_bricks():
    bricks = samples.bricks(432)
    tones = np.asarray(Image.fromarray(bricks.maps["color"]).filter(ImageFilter.BoxBlur(2)), float)
    faces = Image.fromarray(bricks.maps["roughness"][..., 0]).filter(ImageFilter.MaxFilter(7))

    def two_toned(recipe):
        """How much of the bricks' faces has a step in tone."""
        sources, single = unmixed(recipe, (1296, 1296))
        x, y = np.moveaxis(sources, 2, 0)
        tone, face = tones[y, x, 0], single & (np.asarray(faces) < 220)[y, x]
        return (np.abs(tone[:, 10:] - tone[:, :-10])[face[:, 10:] & face[:, :-10]] > 25).mean()

    recipe = synthesize(Sample({"color": bricks.maps["color"]}), "quilt", tile=(1296, 1296))
    ours = two_toned(recipe)
    recipe.tables.cuts[:] = recipe.tables.lanes // 2
    assert ours < 0.2 * two_toned(recipe)


def test_irregular_samples_have_no_lattice_and_tiling_is_noticed(stones):
    assert find_lattice(make_features(stones)) is None
    assert make_features(stones).wraps == (True, True)
    assert make_features(Sample({"color": stones.maps["color"][:100]})).wraps == (True, False)


def test_auto_quilts_detail_and_feathers_what_is_smooth(stones):
    waves = np.fft.irfft2(np.random.default_rng(0).normal(size=(5, 3)), (5, 4))
    clouds = Image.fromarray((128 + 200 * waves).astype(np.float32)).resize(
        (200, 200), Image.BICUBIC
    )
    assert (
        synthesize(Sample({"color": np.asarray(clouds, np.uint8)[..., None]})).method == "feather"
    )
    assert synthesize(stones).method == "quilt"


def test_any_sizes_give_a_recipe_that_stays_inside_the_sample():
    rng = np.random.default_rng(5)
    for _ in range(40):
        width, height = (int(side) for side in rng.integers(16, 90, 2))
        y, x = np.indices((height, width))
        # The ramps keep the sample from tiling; the waves may give it a lattice.
        waves = rng.choice([0, 40]) * (
            np.sin(x * rng.uniform(0.5, 2)) + np.sin(y * rng.uniform(0.5, 2))
        )
        pixels = np.dstack([x * 2, y * 2, 128 + waves]).astype(np.uint8)
        patch = int(rng.integers(4, min(width, height))) if rng.random() < 0.6 else None
        overlap = int(rng.integers(1, patch or 8)) if rng.random() < 0.6 else None
        tile = tuple(int(side) for side in rng.integers(1, 200, 2))
        method = str(rng.choice(["auto", "quilt", "feather", "compat"]))
        sample = Sample({"color": pixels})
        recipe = synthesize(sample, method, tile=tile, patch=patch, overlap=overlap)
        assert (
            recipe.settings["patch"] == patch or recipe.settings["patch"] <= min(width, height) / 2
        )
        for index, axis in enumerate(recipe.tables.axes):
            assert axis.before + axis.after <= recipe.settings["patch"]
            if not make_features(sample).wraps[index]:
                assert recipe.tables.sources[..., index].min() >= axis.before
                assert recipe.tables.sources[..., index].max() + axis.after <= sample.size[index]


@pytest.mark.parametrize("shape", [(16, 16), (16, 900), (40, 40)])
@pytest.mark.parametrize("method", ["auto", "quilt", "compat"])
def test_a_flat_sample_bakes_flat(shape, method):
    recipe = synthesize(Sample({"color": np.full((*shape, 3), 77, np.uint8)}), method)
    assert (bake(recipe, (200, 200))["color"] == 77).all()


def test_progress_rises_to_one(stones):
    seen = []
    synthesize(stones, progress=lambda done, label: seen.append(done))
    assert len(seen) > 10
    assert np.diff(seen).min() > -1e-9
    assert seen[-1] == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "magic"}, "not a method"),
        ({"patch": 30, "overlap": 30}, "smaller than the patch"),
        ({"overlap": 64}, "smaller than the patch"),
        ({"patch": 128}, "too small"),
        ({"patch": 1}, "the patch must be"),
        ({"tile": (0, 10)}, "tile"),
        ({"tile": (10**6, 10**6)}, "too many patches"),
        ({"variety": float("nan")}, "variety"),
        ({"search": "tree", "method": "stitch"}, "for quilt and feather"),
        ({"search": "bush"}, "not a search"),
        ({"blocks": 3}, "blocks"),
        ({"seed": 1.5}, "seed"),
    ],
)
def test_bad_settings_name_their_cause(stones, settings, cause):
    with pytest.raises(PatchfieldError, match=cause):
        synthesize(stones, **settings)


def test_hexagons_keep_step_though_their_basic_waves_are_faint():
    picture, rng = Image.new("RGB", (420, 420), (230, 220, 200)), np.random.default_rng(0)
    for row, column in np.ndindex(13, 13):
        circle = ((column - 1 + row % 2 / 2) * 47.3, (row - 1) * 40.96, 25)
        fill = tuple(rng.integers(60, 140, 3).tolist())
        ImageDraw.Draw(picture).regular_polygon(circle, 6, 30, fill=fill)
    recipe = synthesize(Sample({"color": np.asarray(picture)}), tile=(946, 983))
    sources, single = unmixed(recipe, (946, 983))
    y, x = np.indices(single.shape)
    rows = (sources[..., 1] - y) / 40.96
    for steps in (rows, (sources[..., 0] - x) / 47.3 + rows / 2):
        assert np.abs(steps - np.rint(steps))[single].max() < 0.1


def test_no_patch_is_larger_than_asked_for(stones):
    for axis in synthesize(stones, "feather", tile=(512, 445), patch=36, overlap=14).tables.axes:
        assert np.diff(axis.starts).max() + axis.overlap <= 36
