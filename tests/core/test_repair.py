from dataclasses import replace

import numpy as np
import pytest

from patchfield.core import PatchfieldError, fill, load_sample, make_seamless
from patchfield.core.demo import samples
from patchfield.core.model.sample import Sample
from support import ROOT, load_script, needs_shared, noise


def cropped(sample, width, height):
    return Sample({role: pixels[:height, :width] for role, pixels in sample.maps.items()})


def distances_to(mask):
    y, x = np.indices(mask.shape)
    found = np.full(mask.shape, np.inf)
    for row, column in np.argwhere(mask):
        found = np.minimum(found, np.hypot(x - column, y - row))
    return found


@pytest.mark.parametrize(
    "place", [np.s_[130:160, 200:240], np.s_[:9, :70], np.s_[300:, -3:], np.s_[::97, ::89]]
)
@pytest.mark.quick("place1")
def test_fill_copies_nothing_from_the_hole_and_changes_nothing_far_from_it(place):
    sample = cropped(samples.stones(600), 451, 402)
    hole = np.zeros((402, 451), bool)
    hole[place] = True
    extra = {"metallic": hole[..., None].astype(np.float32), "ao": noise(451, 402, 1, np.float16)}
    sample = Sample(sample.maps | extra)
    filled, far = fill(sample, hole, radius=24), distances_to(hole) > 24
    assert not filled["metallic"].any()
    for role, pixels in sample.maps.items():
        assert filled[role].dtype == pixels.dtype
        assert np.array_equal(filled[role][far], pixels[far])


def test_fill_leaves_a_tiling_sample_tiling(stones):
    hole = np.zeros((128, 128), bool)
    hole[40:70, :10] = True
    filled = fill(stones, hole)["height"].astype(int)
    assert (filled[40:70, -1] != stones.maps["height"][40:70, -1]).any()
    assert (
        np.abs(filled[:, 0] - filled[:, -1]).mean() < 1.5 * np.abs(np.diff(filled, axis=1)).mean()
    )


@needs_shared
def test_the_lines_of_the_facade_run_on_through_a_large_hole(tmp_path):
    sample = load_sample(
        load_script(ROOT / "benchmarks" / "crops.py").write_crop("facade", tmp_path)
    )
    side, truth = sample.size[0] // 4, sample.maps["color"]
    hole, part = np.zeros(truth.shape[:2], bool), np.s_[300 : 300 + side, 350 : 350 + side]
    hole[part] = True
    filled = fill(replace(sample, maps={"color": truth * ~hole[..., None]}), hole)["color"]
    joint = np.quantile(truth[..., 1], 0.08)
    ours, true = (picture[part][..., 1] <= joint for picture in (filled, truth))
    assert (ours & true).sum() > 0.7 * (ours | true).sum()


@pytest.mark.parametrize("source", [samples.stones, samples.bricks])
def test_make_seamless_changes_only_a_band_and_then_tiles(source):
    sample = cropped(source(512), 401, 363)
    maps = make_seamless(sample, band=80)
    for role, pixels in sample.maps.items():
        assert np.array_equal(maps[role][80:-80, 80:-80], pixels[80:-80, 80:-80])
    for axis in (0, 1):
        before, after = (
            np.abs(np.roll(m["color"], 1, axis).astype(int) - m["color"]).mean(axis=(1 - axis, 2))
            for m in (sample.maps, maps)
        )
        assert after[0] <= after[1:].max()
        assert after[0] < 0.75 * before[0]


def test_make_seamless_spaces_courses_evenly_across_the_edge():
    maps = make_seamless(cropped(samples.bricks(512), 401, 363))
    joints = maps["roughness"].mean(axis=(1, 2)) > 220
    starts = np.flatnonzero(joints & ~np.roll(joints, 1))
    # The band may be stretched by a sixth, to hold whole pairs of courses.
    assert np.abs(np.diff(starts, append=starts[0] + 363) / (512 / 18) - 1).max() < 1 / 6


def test_what_tiles_already_is_left_alone(stones):
    assert np.array_equal(make_seamless(stones)["color"], stones.maps["color"])


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        (np.zeros((128, 128)), "nothing is white"),
        (np.ones((64, 64)), "covers everything"),
        (np.ones((10, 128)), "same shape"),
        (np.indices((128, 128)).sum(axis=0) % 5 == 0, "too little"),
        (None, "image file"),
    ],
)
def test_a_bad_mask_names_its_fault(stones, mask, cause):
    with pytest.raises(PatchfieldError, match=cause):
        fill(stones, mask)
