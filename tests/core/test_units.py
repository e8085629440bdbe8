"""The method `units`: its recipes, and reading them."""

from dataclasses import replace

import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake, load_recipe, lookup, save_recipe, synthesize
from patchfield.core.base.depth import convert
from patchfield.core.cli import main
from patchfield.core.demo import samples
from patchfield.core.images.writing import write_maps
from patchfield.core.model.hashing import pick, seed_shift, white_noise
from patchfield.core.model.sample import Sample
from patchfield.core.model.units import NUDGE_X, ORIENTATION, ORIENTATION_MATRICES
from patchfield.core.storage.summary import describe
from support import noise, with_maps
from support.floors import floor_sample, grid, hexagons, planks, units_recipe

KINDS = ["slabs", "planks", "hexagons", "tile"]


def by_the_manual(units, x, y, seed):
    """Each texel's entry, source and orientation, as docs/recipe-format.md has them."""
    position = np.stack([x, y], axis=-1) + seed_shift(units, seed)
    tile, inside = np.divmod(position, units.tile)
    piece = units.pieces[units.cells[units.rows[inside[..., 1]], units.columns[inside[..., 0]]]]
    block, within = np.divmod(tile + piece[..., 1:3], units.tiles)
    bx, by = np.moveaxis(block, -1, 0)
    arrangement = (by % units.classes * units.classes + bx % units.classes) * units.draws
    arrangement += pick(bx + 0.5, by + 0.5, seed, units.draws)
    index = (arrangement, within[..., 1], within[..., 0], piece[..., 0])
    choice, local = (
        units.choices[index],
        inside - piece[..., 1:3] * units.tile + piece[..., 3:] + 0.5,
    )
    oriented = np.einsum("...ab,...b->...a", ORIENTATION_MATRICES[choice[..., ORIENTATION]], local)
    source = np.floor(oriented + choice[..., :2]).astype(int)
    return np.ravel_multi_index(index, units.choices.shape[:4]), source, choice[..., ORIENTATION]


def shown_units(recipe, units, size=(900, 900), **window):
    """The sample's unit that each texel of a bake shows."""
    coded = with_maps(recipe, height=units[..., None].astype(np.uint16))
    return bake(coded, size, **window)["height"][..., 0]


def test_the_test_recipes_use_all_that_the_format_has():
    slabs = units_recipe("slabs").tables
    assert set(np.unique(slabs.choices[..., ORIENTATION])) == set(range(8))
    assert slabs.pieces[:, NUDGE_X:].any() and slabs.draws > 1 and slabs.classes > 1
    assert units_recipe("planks").tables.pieces[:, 1].any()
    assert units_recipe("tile").period == (320, 144)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_bake_and_a_lookup_follow_the_manual(kind, dtype):
    size, origin, seed = (330, 170), (-3011, 70012), 5
    units, (width, height) = units_recipe(kind).tables, units_recipe(kind).sample.size
    maps = {
        role: noise(width, height, 3, dtype, n)
        for n, role in enumerate(("color", "normal", "emission"))
    }
    recipe = with_maps(units_recipe(kind), **maps)
    y, x = np.indices(size[::-1]) + np.reshape(origin[::-1], (2, 1, 1))
    entry, source, orientation = by_the_manual(units, x, y, seed)
    texels = {role: a[source[..., 1] % height, source[..., 0] % width] for role, a in maps.items()}
    baked, top = bake(recipe, size, origin, seed), 1 if dtype == np.float32 else np.iinfo(dtype).max

    assert np.array_equal(baked["emission"], texels["emission"])
    normal = np.einsum(
        "...ab,...a->...b", ORIENTATION_MATRICES[orientation], texels["normal"][..., :2] - top / 2
    )
    np.testing.assert_allclose(baked["normal"][..., :2], normal + top / 2, atol=1e-6)
    gain = np.exp2(units.tone * (2 * white_noise(entry + 0.5, 0.5, 0.5) - 1))[..., None]
    light = convert(texels["color"], np.float32, color=True)
    if joint := units.joint:
        apart = np.linalg.norm(light - joint[:3], axis=-1, keepdims=True)
        gain = 1 + (gain - 1) * np.clip((apart - joint.near) / (joint.far - joint.near), 0, 1)
    toned = convert(light * gain, dtype, color=True)
    np.testing.assert_allclose(baked["color"], toned.astype(float), atol=1e-5 + (top > 1))

    found = lookup(recipe, np.stack([x[::7, ::5].ravel(), y[::7, ::5].ravel()], axis=1), seed)
    for role, pixels in baked.items():
        assert np.array_equal(found[role], pixels[::7, ::5].reshape(-1, 3))


def test_normals_rotate_with_their_units():
    baked = {role: a.astype(float) for role, a in bake(units_recipe("slabs"), (600, 600)).items()}
    for channel, slope in enumerate(np.gradient(baked["height"][..., 0])[::-1]):
        assert np.corrcoef(baked["normal"][..., channel].ravel(), -slope.ravel())[0, 1] > 0.9


def test_a_roof_is_mirrored_but_never_upside_down():
    recipe = synthesize(floor_sample(grid(192, 4, 4), slope=1.2))
    assert set(np.unique(recipe.tables.choices[..., ORIENTATION])) == {0, 1}


def test_a_photographs_shadows_stay_on_their_side():
    units = grid(192, 4, 4)
    color = floor_sample(units).maps["color"]
    shadow = (units != np.roll(units, 6, 0)) | (units != np.roll(units, 6, 1))
    recipe = synthesize(Sample({"color": np.where(shadow[..., None], color // 2, color)}), "units")
    assert set(np.unique(recipe.tables.choices[..., ORIENTATION])) <= {0, 4}  # 4 keeps the diagonal


def test_a_chessboard_keeps_its_colours():
    units = grid(240, 6, 6)
    dark = (units // 6 + units) % 2
    color = floor_sample(units).maps["color"] // 8 + 160 * dark[..., None].astype(np.uint8)
    shown = shown_units(synthesize(Sample({"color": color})), units)[20::40, 20::40]
    assert np.array_equal((shown // 6 + shown) % 2, np.indices(shown.shape).sum(axis=0) % 2)
    assert len(np.unique(shown)) == 36


def test_a_unit_never_touches_its_own_copy_even_between_blocks():
    units = grid(160, 4, 4)
    recipe = synthesize(floor_sample(units), "units")
    side = 3 * max(recipe.tables.block)
    points = np.stack(np.meshgrid(*[np.arange(20, side, 40)] * 2), axis=-1)
    coded = with_maps(recipe, height=units[..., None].astype(np.uint8))
    shown = lookup(coded, points.reshape(-1, 2))["height"].reshape(points.shape[:2])
    assert (shown[1:] != shown[:-1]).all() and (shown[:, 1:] != shown[:, :-1]).all()
    assert np.bincount(shown.ravel()).min() > 0.8 * shown.size / 16


def test_where_there_are_no_joints_no_sliver_of_a_neighbour_shows():
    shown = shown_units(units_recipe("slabs"), grid(160, 3, 3))
    for line in (shown, shown.T):
        assert not ((line[1:-1] != line[:-2]) & (line[1:-1] != line[2:])).any()


@pytest.mark.parametrize(
    "units", [grid(192, 4, 4), planks(), hexagons()], ids=["grid", "planks", "hexagons"]
)
def test_a_marked_unit_is_never_used(units):
    excluded = np.zeros(units.shape, bool)
    excluded[87:89, 70:73] = True
    recipe = synthesize(replace(floor_sample(units), excluded=excluded))
    marked, inner = (
        units[88, 71],
        np.all(
            [units == np.roll(units, s, (0, 1)) for s in ((3, 3), (-3, -3), (3, -3), (-3, 3))], 0
        ),
    )
    shown = np.unique(shown_units(recipe, np.where(inner, units, 99), (1500, 1500)))
    assert recipe.method == "units" and marked not in shown and len(shown) > 12


def test_excluding_every_unit_says_so():
    excluded = np.zeros((192, 192), bool)
    excluded[24::48, 24::48] = True
    sample = replace(floor_sample(grid(192, 4, 4)), excluded=excluded)
    with pytest.raises(PatchfieldError, match="touches all of its 16 tiles"):
        synthesize(sample, "units")


@pytest.mark.parametrize(
    ("units", "tile"),
    [(grid(192, 3, 8, 0.5), (448, 240)), (planks(), (384, 288))],
    ids=["bond", "planks"],
)
def test_a_tile_that_keeps_the_pattern_is_exact(units, tile):
    recipe = synthesize(floor_sample(units), tile=tile)
    assert (recipe.method, recipe.period) == ("units", tile)
    points = np.random.default_rng(0).integers(-999, 999, (500, 2))
    assert np.array_equal(lookup(recipe, points)["color"], lookup(recipe, points + tile)["color"])


def test_a_tile_that_cuts_units_names_the_sizes_that_do_not():
    sample, sizes = (
        floor_sample(grid(192, 3, 8, 0.5)),
        r"multiples of 64 \(.*448, 512.*multiples of 48 ",
    )
    with pytest.raises(PatchfieldError, match=sizes):
        synthesize(sample, "units", tile=(500, 500))
    recipe = synthesize(sample, tile=(500, 500))  # as before there were units, but not in silence
    assert (recipe.method, recipe.period) == ("quilt", (500, 500))
    assert "multiples of 64" in recipe.notes[0]


def test_rows_and_columns_overrule_the_guess():
    sample = floor_sample(grid(192, 4, 8))
    assert synthesize(sample).settings["found"] == "32 bricks of one shape"
    recipe = synthesize(sample, rows=4, columns=2)
    assert recipe.settings["found"] == "8 bricks of one shape"
    faces = shown_units(recipe, sample.maps["height"][..., 0] > 100, (384, 384))
    assert np.mean(faces == np.tile(sample.maps["height"][..., 0] > 100, (2, 2))) > 0.97


def test_rows_and_columns_hold_where_there_are_no_joints():
    recipe = synthesize(floor_sample(grid(160, 3, 3), joints=False), rows=3, columns=3)
    assert recipe.settings["found"] == "9 tiles of one shape"


@pytest.mark.parametrize("side", [256, 384, 512])
def test_small_bricks_in_wide_mortar_are_not_halved(side):
    assert synthesize(samples.bricks(side)).settings["found"] == "108 bricks of one shape"


def test_a_tone_that_is_not_used_is_mentioned(stones):
    assert "Tone" in synthesize(stones, tile=(150, 150), patch=50, tone=0.5).notes[0]


def test_copies_are_kept_in_step_and_only_tone_varies_them():
    motif = np.kron(noise(12, 12), np.ones((4, 4, 1), np.uint8))
    sample = Sample({"color": np.tile(motif, (4, 4, 1))})
    recipe = synthesize(sample)
    assert np.array_equal(bake(recipe, (480, 480))["color"], np.tile(motif, (10, 10, 1)))
    assert "copies of each other" in recipe.notes[0]
    toned = bake(synthesize(sample, tone=0.3), (480, 480))["color"]
    assert toned.reshape(10, 48, 10, 48, 3).mean(axis=(1, 3, 4)).std() > 1


def test_one_design_stays_as_it_is_and_a_note_says_why():
    y, x = np.indices((256, 256)) - 127.5
    rings = (
        120
        + 60 * np.sin(np.hypot(x, y) / 9) * (np.hypot(x, y) < 100)
        + noise(256, 256, 1)[..., 0] / 20
    )
    sample = Sample(
        {"color": np.where(np.maximum(abs(x), abs(y)) > 124, 30, rings).astype(np.uint8)[..., None]}
    )
    recipe = synthesize(sample)
    assert np.array_equal(
        bake(recipe, (512, 512))["color"], np.tile(sample.maps["color"], (2, 2, 1))
    )
    assert "stays as it is" in recipe.notes[0]


def test_the_seed_changes_the_units_and_not_what_is_found():
    sample = floor_sample(grid(192, 3, 8, 0.5))
    first, again, other = (synthesize(sample, seed=seed).tables for seed in (1, 1, 2))
    assert np.array_equal(first.choices, again.choices) and np.array_equal(first.cells, other.cells)
    assert np.mean(first.choices != other.choices) > 0.3


def test_a_quilts_own_settings_keep_auto_to_a_quilt():
    assert synthesize(floor_sample(grid(192, 4, 4)), patch=60, tile=(192, 192)).method == "quilt"


@pytest.mark.parametrize(
    ("sample", "options", "message"),
    [
        (noise(100, 100), {"method": "units"}, "no pattern of units was found"),
        (np.zeros((100, 100, 3), np.uint8), {"method": "units"}, "no pattern of units was found"),
        (noise(30, 300), {"method": "units"}, "too small for units"),
        (noise(100, 100), {"rows": 200, "columns": 200}, "rows and columns"),
        (noise(100, 100), {"rows": 0}, "the rows must be from 1"),
        (noise(100, 100), {"tone": 2}, "the tone must be from 0 to 1"),
        (noise(100, 100), {"method": "quilt", "tone": 0.5}, "are for units"),
    ],
)
def test_bad_input_gets_one_message(sample, options, message):
    with pytest.raises(PatchfieldError, match=message):
        synthesize(Sample({"color": sample}), **options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.quick("0")
def test_any_rows_and_columns_give_a_recipe_or_one_message(seed):
    rng = np.random.default_rng(seed)
    pixels = floor_sample([grid(192, 3, 8, 0.5), planks(), hexagons()][seed % 3]).maps["color"]
    sample = Sample({"color": pixels[: rng.integers(48, 200), : rng.integers(48, 200)]})
    recipes, messages = [], []
    for rows, columns in rng.choice([0, 1, 2, 3, 8, 40], (8, 2)).tolist():
        try:
            recipes.append(synthesize(sample, "units", rows=rows or None, columns=columns or None))
        except PatchfieldError as error:
            messages.append(str(error))
    assert recipes and messages
    assert all("rows and columns" in text and "\n" not in text for text in messages)
    for recipe in recipes:
        assert recipe.method == "units"
        assert bake(recipe, (64, 64))["color"].std() > 0


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_stored_as_the_oldest_version_that_reads_it(kind, recipe, tmp_path):
    save_recipe(units_recipe(kind), tmp_path / "a.patchfield")
    loaded = load_recipe(tmp_path / "a.patchfield")
    assert np.array_equal(
        bake(loaded, (200, 200), seed=3)["color"],
        bake(units_recipe(kind), (200, 200), seed=3)["color"],
    )
    version = 3 if kind == "tile" else 2  # a reader of 2 would give its joints a tone too
    assert [describe(one)["format_version"] for one in (loaded, recipe)] == [version, 1]


def test_the_command_says_what_it_found(tmp_path, capsys):
    write_maps(floor_sample(grid(192, 3, 8, 0.5)).maps, tmp_path / "wall")
    output = tmp_path / "wall.patchfield"
    assert not main(
        ["synthesize", str(tmp_path / "wall"), "-o", str(output), "--tone", "0.2", "--trim"]
    )
    assert "Found 24 bricks of one shape" in capsys.readouterr().out
    assert load_recipe(output).tables.tone == 0.2
