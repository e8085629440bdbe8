from dataclasses import replace

import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake, load_recipe, lookup, save_recipe, synthesize
from patchfield.core.base.depth import to_float
from patchfield.core.demo import samples as demo_samples
from patchfield.core.editing.painting import Editor
from patchfield.core.loading.mask_and_guide import guide_of
from patchfield.core.model.sample import Sample
from support import noise, run_python, save, unmixed, with_maps


def tinted(sample, channel):
    """Only this channel of its colour is not zero."""
    color = np.maximum(sample.maps["color"], 1) * (np.arange(3) == channel)
    return Sample({"color": color.astype(np.uint8)}, "rgb"[channel])


@pytest.fixture(scope="module")
def two(stones):
    """All red, with a green sample in reserve."""
    samples = [tinted(stones, 0), tinted(demo_samples.stones(96), 1)]
    return synthesize(samples, tile=(403, 350), guide=np.zeros((1, 1)))


def test_a_field_repeats_and_its_edge_is_like_any_line(stitched):
    width, height = stitched.period
    tile = bake(stitched)["color"]
    assert np.array_equal(bake(stitched, origin=(-3 * width, 10**9 * height))["color"], tile)
    for axis in (0, 1):
        steps = np.abs(np.roll(tile, 1, axis).astype(int) - tile).mean(axis=(1 - axis, 2))
        assert steps[0] <= np.quantile(steps, 0.99)


def test_lookup_equals_the_bake_and_a_seed_only_shifts_it(stitched):
    points = np.random.default_rng(0).integers(500, size=(5000, 2))
    found, baked = (
        lookup(stitched, points - 250, seed=5),
        bake(stitched, (500, 500), (-250, -250), 5),
    )
    for role, pixels in baked.items():
        assert np.array_equal(found[role], pixels[points[:, 1], points[:, 0]])
    shifted, plain = (bake(stitched, seed=seed)["height"].ravel() for seed in (5, 0))
    assert np.array_equal(np.sort(shifted), np.sort(plain))
    assert not np.array_equal(shifted, plain)


@pytest.mark.parametrize("tile", [None, (1, 1), (20, 7), (9, 700)])
@pytest.mark.parametrize("side", [16, 70])
def test_any_period_and_sample_size_works(tile, side):
    recipe = synthesize(Sample({"color": noise(side, side + 5)}), "stitch", tile=tile)
    assert recipe.period == (tile or recipe.period)
    assert bake(recipe)["color"].shape == (*recipe.period[::-1], 3)
    assert tile or min(recipe.period) >= 2.5 * side


@pytest.mark.slow
def test_the_threads_change_nothing():
    script = """
import hashlib, numpy
from patchfield.core import bake, fill, synthesize
from patchfield.core.demo import samples as demo_samples
stones, bricks = demo_samples.stones(96), demo_samples.bricks(216)
maps = bake(synthesize([bricks, stones], tile=(500, 400)))
filled = fill(bricks, numpy.pad(numpy.ones((9, 150)), ((100, 107), (30, 36))))
print(hashlib.sha256(maps["normal"].tobytes() + filled["color"].tobytes()).hexdigest())
"""
    one, five = (
        run_python("-c", script, NUMBA_NUM_THREADS=n, OPENBLAS_NUM_THREADS=n) for n in (1, 5)
    )
    assert one == five


def test_settings_limit_the_bend_and_shape_the_result(stones):
    fields = {
        bend: synthesize(stones, "stitch", tile=(300, 300), radius=20, bend=bend).tables
        for bend in (0, 2)
    }
    assert not fields[0].bends.any()
    assert (
        1
        < np.hypot(*fields[2].bends[..., :2].T.astype(float)).max() / 16 * fields[2].spacing
        <= 2.05
    )


def test_unbent_texels_keep_their_values(stitched):
    deep = noise(128, 128, 1, np.float32)
    sources, single = unmixed(stitched, stitched.period)
    baked = bake(with_maps(stitched, height=deep))["height"]
    assert single.mean() > 0.6
    assert np.array_equal(baked[single], deep[sources[..., 1], sources[..., 0]][single])


def test_normals_rotate_with_a_bent_patch(bent):
    """A plane that rises along x keeps a normal that leans down its baked slope."""
    ramp = np.indices((700, 700))[1, ..., None].astype(np.float32)
    lean = np.broadcast_to(np.float32((0.2, 0.5, 0.9)), (700, 700, 3))
    maps = bake(with_maps(bent, height=ramp, normal=lean))
    rotations = np.arctan2(0.5 - maps["normal"][..., 1], 0.5 - maps["normal"][..., 0])
    dy, dx = np.gradient(maps["height"][..., 0])
    rotated = (np.abs(rotations) > 0.05) & (np.abs(np.hypot(dx, dy) - 1) < 0.4)
    assert rotated.sum() > 200
    assert np.corrcoef(rotations[rotated], np.arctan2(dy, dx)[rotated])[0, 1] > 0.5


def test_nothing_excluded_is_stitched_painted_or_dropped(stones, tmp_path):
    excluded = np.zeros((128, 128), bool)
    excluded[50:70, 40:64] = True
    flagged = Sample(
        stones.maps | {"metallic": excluded[..., None].astype(np.float32)}, excluded=excluded
    )
    save_recipe(synthesize([flagged, flagged], tile=(400, 400)), tmp_path / "a.patchfield")
    recipe = load_recipe(tmp_path / "a.patchfield")
    editor = Editor(recipe)
    field = editor.painted(recipe.tables, 1, [[(0, 0), (390, 300)]], 40)
    field = editor.dropped(field, 0, (70, 60), (200, 200), 20)
    assert not bake(recipe.with_tables(field))["metallic"].any()
    with pytest.raises(PatchfieldError, match="excluded"):
        editor.dropped(field, 0, (52, 60), (200, 200), 2)


def test_a_guide_says_which_sample_goes_where(stones, tmp_path):
    guide = save(tmp_path / "guide.png", np.uint8([[0, 128, 255]]).repeat(2, 0))
    samples = [tinted(stones, channel) for channel in range(3)]
    baked = bake(synthesize(samples, tile=(450, 200), guide=guide))["color"]
    for channel in range(3):
        assert (
            baked[:, 150 * channel + 25 :][:, :100].astype(bool) == (np.arange(3) == channel)
        ).all()
    shares = bake(synthesize(samples, tile=(450, 450)))["color"].astype(bool).mean(axis=(0, 1))
    assert shares.min() > 0.2


def test_guides_in_colour_and_on_a_transparent_layer():
    colors = np.uint8([[(0, 0, 0), (255, 0, 0), (0, 255, 0), (0, 0, 255)]])
    assert guide_of(colors, 4).tolist() == [[0, 1, 2, 3]]
    assert guide_of(colors, 2).tolist() == [[0, 1, 1, 1]]
    assert guide_of(np.uint8([[(255, 255, 255, 0), (255, 255, 255, 255)]]), 2).tolist() == [[0, 1]]


def test_samples_of_other_maps_and_depths_lose_nothing(stones, tmp_path):
    grey = Sample({"color": noise(80, 90, 1, np.uint16), "metallic": noise(80, 90, 1, np.float16)})
    save_recipe(synthesize([stones, grey], tile=(200, 200)), tmp_path / "a.patchfield")
    first, second = load_recipe(tmp_path / "a.patchfield").samples
    assert np.array_equal(first.maps["color"], stones.maps["color"].astype(np.uint16) * 257)
    assert np.array_equal(second.maps["color"], grey.maps["color"].repeat(3, axis=2))
    assert not first.maps["metallic"].any()
    assert np.abs(to_float(second.maps["normal"]) - (0.5, 0.5, 1)).max() < 0.003


def test_paint_covers_the_stroke_stays_near_it_and_rubs_out(two):
    editor, stroke = Editor(two), [[(300, -40), (460, -40)]]  # across both of the period's edges
    field = editor.painted(two.tables, 1, stroke, 20)
    before, after = (
        bake(two.with_tables(f), origin=(180, -200))["color"] for f in (two.tables, field)
    )
    y, x = np.indices(before.shape[:2])
    gap = np.hypot(x - x.clip(120, 280), y - 160)
    assert not after[gap < 18, 0].any()
    assert np.array_equal(after[gap > 35], before[gap > 35])
    assert not editor.painted(field, 0, stroke, 35).owners.any()


def test_a_drop_keeps_its_core_exactly(two):
    editor = Editor(two)
    for owner, source, target in [
        (1, (40, 50), (401, 3)),
        (0, (64, 64), (-77, 200)),
        (1, (10, 88), (99, 99)),
    ]:
        field = editor.dropped(two.tables, owner, source, target, 18)
        baked = bake(two.with_tables(field), (37, 37), np.subtract(target, 18))["color"]
        sample, (y, x) = two.samples[owner], np.indices((37, 37)) - 18
        core = np.hypot(x, y) <= 18
        core &= (x + source[0] >= 2) & (y + source[1] < sample.size[1] - 2)
        assert np.array_equal(
            baked[core], sample.maps["color"][y[core] + source[1], x[core] + source[0]]
        )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "quilt"}, "only stitch"),
        ({"guide": np.full((2, 2), 2)}, "from 0 to 1"),
        ({"guide": "nowhere.png"}, "nowhere.png"),
        ({"tile": (40000, 100)}, "too large"),
        ({"radius": 0}, "radius"),
        ({"bend": -1}, "bend"),
    ],
)
def test_bad_settings_name_their_cause(stones, options, cause):
    with pytest.raises(PatchfieldError, match=cause):
        synthesize([stones, stones], **options)


def test_a_field_cannot_name_a_sample_that_is_not_there(stitched):
    with pytest.raises(PatchfieldError, match="does not hold"):
        stitched.with_tables(replace(stitched.tables, owners=stitched.tables.owners + 1))
