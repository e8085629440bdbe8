"""Automatic lays its candidates small, looks at them, and chooses."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from patchfield.core import bake, load_sample, lookup, synthesize
from patchfield.core.model.sample import Sample
from patchfield.core.model.units import plain_tiling
from patchfield.core.synthesis.auto import Trials
from patchfield.core.synthesis.judge.picture import picture_of
from patchfield.core.synthesis.judge.reading import SAMPLES, lay
from patchfield.core.synthesis.judge.verdict import BANDS, LANDMARK, LINES, SEAMS, Judge
from patchfield.core.synthesis.units.making import Floor
from patchfield.core.worker.endless_choice import choose
from support import ROOT, SHARED, load_script, needs_shared, slow, with_maps
from support.bands import clouds, grey_sample, road, veneer, wall_with_a_window
from support.floors import floor_sample, grid, units_recipe


def verdict_on_a_quilt(sample):
    return Judge(sample, (True, True)).verdict(synthesize(sample, "quilt").tables)


@pytest.mark.parametrize("kind", ["quilt", "slabs", "planks"])
def test_the_judge_sees_what_a_bake_shows(kind, recipe):
    if kind != "quilt":  # the judge draws no arrangement by chance, so leave it only one
        units = units_recipe(kind).tables
        recipe = units_recipe(kind).with_tables(
            replace(units, choices=units.choices[:: units.draws])
        )
    width, height = recipe.sample.size
    shown = with_maps(
        recipe, height=grey_sample(128 + 40 * clouds(width, 3)).maps["color"][..., :1]
    )
    laid = lay(shown.tables, picture_of(shown.sample)).planes[0]
    baked = bake(shown, (SAMPLES * width, SAMPLES * height))["height"][..., 0]
    assert np.corrcoef(laid.ravel(), baked.ravel())[0, 1] > 0.9


def test_plain_tiling_does_no_harm_and_repeats(stones):
    verdict = Judge(stones, (True, True)).verdict(plain_tiling(stones.size))
    assert verdict.harm < 0.01 and verdict.repeat > 0.99


@pytest.mark.parametrize(
    ("draw", "fault"), [(veneer, SEAMS), (road, LINES), (wall_with_a_window, LANDMARK)]
)
def test_the_judge_names_what_a_quilt_breaks(draw, fault):
    assert verdict_on_a_quilt(draw()).faults[fault] > 0.3


def test_a_surface_that_was_mixed_with_its_shifted_self_is_quilted():
    levels = clouds(256, 1.2) + clouds(256, 5, 1) / 2
    recipe = synthesize(grey_sample(128 + 15 * (levels + np.roll(levels, (128, 128), (0, 1)))))
    assert (recipe.method, recipe.notes) == ("quilt", ()) and "found" not in recipe.settings


def test_a_cracker_is_not_chopped_into_units():
    y, x = np.indices((150, 150))
    holes = np.hypot(x % 24 - 12, y % 24 - 12) < 3
    browned = 185 + 20 * clouds(300, 14)[:150, :150] + 4 * clouds(150, 1, 1)
    assert synthesize(grey_sample(np.where(holes, 70, browned))).method != "units"


def test_a_row_of_three_dark_slabs_is_no_band():
    trials = Trials(floor_sample(grid(288, 3, 3), seed=5))
    assert trials.structure.bands[0] == 1
    best = trials.of_all()[0]
    assert isinstance(best.way, Floor) and best.verdict.faults[BANDS] == 0
    assert best.verdict.repeat < 0.2 and trials.beats_tiling(best)


def test_clusters_of_dark_boards_are_no_bands():
    maps = load_script(ROOT / "demo" / "showpieces.py").parquet().maps
    trials = Trials(Sample({role: maps[role] for role in ("color", "normal", "roughness")}))
    assert trials.structure.bands[0] > 0.5
    unasked = choose(trials, None, mixed=False, forced=False).candidates
    assert isinstance(unasked[0].way, Floor) and len(unasked[0].way.pattern.centres) == 64


def test_rails_are_not_the_ends_of_boards():
    y, x = np.indices((256, 256)) / 256
    sleepers = (abs(x * 3 % 1 - 0.5) < 0.13) & (abs(y - 0.5) < 0.43)
    rails = abs(abs(y - 0.5) - 0.25) < 0.01
    ballast = 125 + 14 * clouds(256, 0.8)
    track = grey_sample(
        np.select([rails, sleepers], [200, 60 + 5 * clouds(256, (8, 1), 1)], ballast)
    )
    trials = Trials(track)
    floors = [one for one in trials.of_units() if getattr(one.way.pattern.layout, "anew", False)]
    assert floors and all(one.verdict.faults[LINES] > 1 for one in floors)
    assert synthesize(track).settings.get("along") == "x"


def test_a_tartan_stays_as_it_is():
    threads = np.full(256, 150.0)
    threads[40:90], threads[62:66], threads[190:193] = 40, 240, 240
    sample = grey_sample((threads + threads[:, None]) / 2 + 3 * clouds(256, 0.6))
    baked = bake(synthesize(sample), (768, 768))["color"].astype(float)
    assert np.abs(baked - np.tile(sample.maps["color"], (3, 3, 1))).max() < 25


def test_on_a_running_bond_no_unit_lies_beside_its_copy_when_six_fit():
    units = grid(192, 2, 4, 0.5)
    recipe = synthesize(floor_sample(units), "units")
    coded = with_maps(recipe, height=units[..., None].astype(np.uint8))
    row, column = np.mgrid[: 3 * recipe.tables.block[1] // 48, : 3 * recipe.tables.block[0] // 96]

    def shown(right, up):
        points = np.stack([96 * column + 48 * (1 - row % 2) + right, 48 * row + 24 + up], axis=-1)
        return lookup(coded, points.reshape(-1, 2))["height"]

    assert len(np.unique(shown(0, 0))) == 8
    for neighbour in ((96, 0), (48, 48), (-48, 48)):
        assert (shown(0, 0) != shown(*neighbour)).all()


KINDS = (
    *("natural/Ground003", "grain/Wood006", "banded/Road007", "stones/Bricks008"),
    *slow("natural/Rock020", "grain/Travertine013", "banded/Concrete_Wall_002", "fabric/Fabric054"),
    *slow("units/RoofingTiles003", "banded/OSM_Railway", "smooth/Concrete034", "grain/Wood026"),
)


@needs_shared
@pytest.mark.parametrize("name", KINDS)
@pytest.mark.quick("grain/Wood006")
def test_real_textures_have_no_fault(name):
    seams, path = load_script(ROOT / "benchmarks" / "seams.py"), SHARED / "library" / f"{name}.jpg"
    assert not seams.faults(path.parent.name, seams.trial(path)[0])


@needs_shared
@pytest.mark.parametrize("name", KINDS[:4])
def test_the_choice_does_not_change_with_a_pictures_size(name):
    picture = Image.fromarray(load_sample(SHARED / "library" / f"{name}.jpg").maps["color"])
    ways = set()
    for side in (512, 1024):
        pixels = np.asarray(picture.resize((side, side), Image.Resampling.LANCZOS))
        way = Trials(Sample({"color": pixels})).of_all()[0].way
        ways.add("units" if isinstance(way, Floor) else way)
    assert len(ways) == 1
