"""Scores on real textures. `benchmarks/run.py` prints the same figures."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from patchfield.core import bake, load_sample, synthesize
from patchfield.core.model.sample import Sample
from support import ROOT, SHARED, load_script, needs_shared, unmixed, with_maps

pytestmark = needs_shared
crops = load_script(ROOT / "benchmarks" / "crops.py")


def picture(pixels):
    return Image.fromarray(pixels[::-1].squeeze())


def scores(name, folder, tile=None, size=(2048, 2048), method="auto"):
    path = crops.write_crop(name, folder)
    recipe = synthesize(load_sample(path), method, tile=tile)
    return crops.score(Image.open(path), picture(bake(recipe, size)["color"]))


@pytest.mark.parametrize(
    ("method", "tile"), [("auto", None), ("auto", (2048, 2048)), ("stitch", (2048, 2048))]
)
@pytest.mark.parametrize("name", crops.CROPS)
@pytest.mark.quick(
    "masonry-auto-None", "gingham-auto-None", "facade-auto-tile1", "onyx-stitch-tile2"
)
def test_a_crop_meets_the_floor_and_nearly_the_misfit_of_gmic(name, method, tile, tmp_path):
    found = scores(name, tmp_path, tile, method=method)
    assert not crops.below_floor(found)
    assert found["misfit"] <= (1.15 if tile else 1) * crops.CROPS[name][1]


@pytest.mark.parametrize("name", ["masonry", "onyx", "bark", "gravel"])
@pytest.mark.quick("bark")
def test_compat_meets_the_floor(name, tmp_path):
    found = scores(name, tmp_path, method="compat")
    assert not crops.below_floor(found)
    assert found["misfit"] <= 1.4 * crops.CROPS[name][1]


@pytest.mark.parametrize("name", ["masonry", "gingham", "onyx"])  # the benchmark has all six
@pytest.mark.slow
def test_the_far_view_meets_the_floor(name, tmp_path):
    assert not crops.below_floor(scores(name, tmp_path, size=(6144, 6144)))


@pytest.mark.parametrize("name", ["gingham", "masonry", "gravel"])
@pytest.mark.slow
def test_the_far_view_of_interchange_meets_its_targets(name, tmp_path):
    assert not crops.interchange_misses(
        name, scores(name, tmp_path, size=(6144, 6144), method="interchange")
    )


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("facade", "auto"),
        ("gingham", "auto"),
        ("facade", "quilt"),
    ],
)
@pytest.mark.quick("gingham-auto")
def test_a_tile_that_fits_no_lattice_keeps_most_of_it(name, method, tmp_path):
    assert scores(name, tmp_path, (1500, 1801), method=method)["lattice"] >= 0.80


MATERIALS = {
    "Bricks102_1K-JPG": "color normal roughness height ao",
    "Ground054_1K-JPG": "color normal roughness height ao",
    "bark": "color normal roughness height ao",
    "facade": "color normal roughness metallic height",
    "factory_wall": "color normal roughness",
    "gingham": "color normal roughness metallic ao",
    "mossyrock": "color normal roughness height ao",
    "onyx": "color normal roughness height",
    "rosewood": "color normal roughness",
    "photos/grass.png": "color",
    "photos/gravel.png": "color",
    "terrain_packed/ground037_alb_ht.png": "color normal roughness height",
    "terrain_packed/rock023_nrm_rgh.png": "color normal roughness height",
}
SPARE = {
    "Bricks102_1K-JPG": "Bricks102_1K-JPG_NormalDX.jpg",
    "Ground054_1K-JPG": "Ground054_1K-JPG_NormalDX.jpg",
    "terrain_packed/ground037_alb_ht.png": "rock023_alb_ht.png, rock023_nrm_rgh.png",
    "terrain_packed/rock023_nrm_rgh.png": "ground037_alb_ht.png, ground037_nrm_rgh.png",
}


@pytest.mark.parametrize("name", MATERIALS)
@pytest.mark.quick("mossyrock", "terrain_packed/rock023_nrm_rgh.png")
def test_a_whole_material_loads_and_meets_the_floor(name):
    sample = load_sample(SHARED / "textures" / name)
    spare = f"Not used: {SPARE[name]}" if name in SPARE else None
    assert (" ".join(sample.maps), sample.notes) == (MATERIALS[name], (spare,) if spare else ())
    baked = bake(synthesize(sample))["color"]
    assert not crops.below_floor(crops.score(picture(sample.maps["color"]), picture(baked)))


def test_cuts_do_not_show_in_the_height_map():
    sample = load_sample(SHARED / "textures" / "Ground054_1K-JPG")

    def step_ratio(recipe):
        """The mean step in height where the source jumps, over that where it runs on."""
        sources, single = unmixed(recipe, (2048, 2048))
        height = bake(with_maps(recipe, height=sample.maps["height"]))["height"].astype(float)
        across, elsewhere = [], []
        for axis in (0, 1):
            steps = np.abs(np.diff(height, axis=axis))
            jumps = np.abs(np.diff(sources, axis=axis)).sum(axis=2) > 2
            across.append(steps[jumps & ~np.delete(single, 0, axis)])
            elsewhere.append(steps[~jumps])
        return np.concatenate(across).mean() / np.concatenate(elsewhere).mean()

    ours = synthesize(sample)
    by_color = synthesize(Sample({"color": sample.maps["color"]}), patch=ours.settings["patch"])
    # With the same blend across its cuts, so that only the matching differs.
    by_color = replace(by_color, tables=replace(by_color.tables, softness=ours.tables.softness))
    assert step_ratio(ours) <= 1.5
    assert step_ratio(ours) < 0.8 * step_ratio(by_color)


def test_no_part_of_the_masonry_recurs_right_beside_itself(tmp_path):
    recipe = synthesize(load_sample(crops.write_crop("masonry", tmp_path)))
    sources, single = unmixed(recipe, (3072, 3072))
    marked = single & (sources % 40 == 0).all(axis=2)
    places, keys, nearest = np.argwhere(marked), sources[marked] @ (1, 1000), []
    for key in np.unique(keys):
        gaps = np.hypot(*(places[keys == key][:, None] - places[keys == key]).T)
        nearest += np.where(gaps > 0, gaps, np.inf).min(axis=0).tolist()
    assert np.mean(np.array(nearest) < recipe.settings["patch"] / 2) < 0.01
