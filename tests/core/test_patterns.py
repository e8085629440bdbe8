"""What `auto` makes of floors whose units are known, of real ones, and of what has no units."""

import numpy as np
import pytest

from patchfield.core import bake, load_sample, synthesize
from patchfield.core.model.sample import Sample
from patchfield.core.synthesis.patterns.lattices import from_tile, shifts_within
from support import ROOT, SHARED, load_script, needs_shared, slow

more_floors = load_script(ROOT / "benchmarks" / "more_floors.py")
floors, order = more_floors.floors, load_script(ROOT / "benchmarks" / "order.py")
FLOORS = SHARED / "textures" / "floors"


def scores(name, *, wood=None, photo=False, seed=1):
    """As `floors.trial` gives them, from a smaller bake."""
    rng = np.random.default_rng(seed)
    units = more_floors.FLOORS[name](rng)
    colour = floors.draw(units, rng)[0] if wood is None else more_floors.in_wood(units, rng, wood)
    cores = (more_floors.numbered(units) + 1) * floors.inset(units, floors.RIM)
    pixels = floors.marked(colour, cores)[np.s_[21:658, 37:674] if photo else ...]
    recipe = synthesize(Sample({"color": pixels[::-1]}))
    found = floors.read_marks(
        bake(recipe, (1920, 1920), (-700, -700))["color"][::-1], cores.max() + 1
    )
    return recipe, floors.whole_share(found, cores), floors.repeat(found, floors.SIDE, 12)


@pytest.mark.parametrize(
    "name",
    [
        *("slabs", "planks", "basket", "opus", "diagonal herringbone", "ashlar"),
        *slow("squares", "bond", "flemish", "herringbone", "hexagons"),
        *slow("mosaic", "thirds", "chevron", "octagons", "scales"),
    ],
)
@pytest.mark.quick("slabs", "planks", "basket", "diagonal herringbone")
def test_units_stay_whole_and_do_not_repeat(name):
    recipe, whole, repeat = scores(name)
    assert (recipe.method, recipe.notes) == ("units", ())
    assert whole >= 0.97 and repeat <= 0.3


def test_slabs_of_mixed_sizes_are_not_taken_for_the_courses_of_their_grid():
    assert scores("opus", seed=2)[1] >= 0.97


@pytest.mark.parametrize("name", ["herringbone", "hexagons", *slow("squares", "bond", "scales")])
def test_a_photographs_units_stay_whole(name):
    assert scores(name, photo=True, seed=0)[1] >= 0.9


@pytest.mark.parametrize(
    ("name", "joints"), [("herringbone", 0.0), ("planks", 0.25), ("basket", 0.0)]
)
def test_boards_stay_whole_where_joints_are_a_hairline_or_only_a_change_of_grain(name, joints):
    recipe, whole, _ = scores(name, wood=joints)
    assert recipe.method == "units" and whole >= 0.97


REAL = {
    "WoodSiding009_Color": "8 boards of one shape",
    "Bricks059_Color": "64 bricks of",
    "WoodFloor012_Color": "64 boards of one shape",
    "WoodFloor024_Color": "144 tiles of one shape",
    "Tiles074_Color": "36 tiles of one shape",
    "metal_plate_02_diff_1k": "24 tiles of",
}


@needs_shared
@pytest.mark.parametrize("name", REAL)
def test_real_floors_units_are_counted(name):
    assert synthesize(load_sample(FLOORS / f"{name}.jpg")).settings["found"].startswith(REAL[name])


@needs_shared
@pytest.mark.parametrize("name", [*list(REAL)[:1], *slow(*list(REAL)[1:])])
def test_real_floors_keep_their_order(name):
    figures, _ = order.trial(FLOORS / f"{name}.jpg")
    assert figures["order"] >= 0.85 and figures["repeat"] <= 0.35


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "floors/Bricks097_Color.jpg",
        "Bricks102_1K-JPG",
        "gingham",
        "rosewood",
        "factory_wall",
        "bark",
    ],
)
def test_hand_laid_walls_weaves_and_natural_surfaces_are_left_to_the_quilt(name):
    assert synthesize(load_sample(SHARED / "textures" / name)).method == "quilt"


def test_a_lattice_has_the_shifts_that_it_was_made_from():
    rng, tile = np.random.default_rng(0), np.array([840.0, 360.0])
    for sides in rng.integers(-7, 8, (200, 2, 2)):
        lattice, count = from_tile(tile, sides, periodic=True), round(abs(np.linalg.det(sides)))
        assert (lattice is None) == (count == 0)
        if lattice:
            times = np.linalg.inv(sides) @ np.diag(tile) @ np.linalg.inv(lattice.basis)
            np.testing.assert_allclose(times, np.rint(times), atol=1e-9)
            assert len(shifts_within(lattice.basis, np.full(2, -0.01), tile - 0.01)) == count


@needs_shared
def test_pairs_of_threads_are_not_taken_for_boards():
    whole = load_sample(SHARED / "textures" / "gingham").maps["color"]
    assert synthesize(Sample({"color": whole[102:962, 93:953]})).method == "quilt"
