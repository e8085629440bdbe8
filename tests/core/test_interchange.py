from dataclasses import replace

import networkx
import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake, load_recipe, lookup, save_recipe, synthesize
from patchfield.core.baking.layouts import UNLIMITED, active_patches, all_layouts
from patchfield.core.demo import samples
from patchfield.core.editing import curation
from patchfield.core.editing.thumbnails import base_thumbnails
from patchfield.core.model import interchange as columns
from patchfield.core.model.hashing import pick
from patchfield.core.model.sample import Sample
from patchfield.core.synthesis.interchange.graph_cut import FREE, INSIDE, OUTSIDE, minimum_cut
from support import run_python, unmixed, with_maps


def active_on_plane(tables, tiles, seed, first=(0, 0)):
    """Each active patch with its home tile, worked out from the format's description."""
    for up, right in np.ndindex(tiles, tiles):
        x, y = first[0] + right, first[1] + up
        for group in columns.SETS:
            if (x + y) % 2 == columns.HOME_PARITY[group]:
                place = 0.25 if group == columns.SET_CORNER else 0.5
                layout = pick(x + place, y + place, seed, tables.layouts or UNLIMITED)
                (active,) = active_patches(tables, group * UNLIMITED + layout)
                yield from ((int(patch), right, up) for patch in active if patch >= 0)


def shows(recipe, index, side=1500):
    """Whether a patch appears, found by sending it to a part of the sample that is marked."""
    width, height = recipe.sample.size
    tables, marked = recipe.tables, np.zeros((height, 4 * width, 1), np.float32)
    marked[:, 2 * width : 3 * width] = 1
    patches = tables.patches.copy()
    left = patches[index, columns.LEFT] * tables.tile[0] // tables.nodes
    starts = patches[:, columns.LEFT] * tables.tile[0] // tables.nodes
    patches[:, columns.SHIFT_X] = 4 - starts
    patches[index, columns.SHIFT_X] = 2 * width + 4 - left
    moved = with_maps(replace(recipe, tables=replace(tables, patches=patches)), height=marked)
    return bake(moved, (side, side))["height"].any()


def test_the_graph_cut_costs_what_an_independent_max_flow_does():
    rng = np.random.default_rng(0)
    for _ in range(150):
        height, width = rng.integers(2, 13, 2)
        top = rng.choice([3, 1000])
        across, up = (
            rng.integers(0, top, (height, width - 1)),
            rng.integers(0, top, (height - 1, width)),
        )
        sides = rng.choice([FREE, INSIDE, OUTSIDE], (height, width), p=[0.8, 0.1, 0.1])
        graph = networkx.Graph()
        graph.add_nodes_from([INSIDE, OUTSIDE])
        for y, x in np.ndindex(height, width):
            if x + 1 < width:
                graph.add_edge((y, x), (y, x + 1), capacity=int(across[y, x]))
            if y + 1 < height:
                graph.add_edge((y, x), (y + 1, x), capacity=int(up[y, x]))
            if sides[y, x] != FREE:
                graph.add_edge((y, x), sides[y, x])
        region, cost = minimum_cut(across, up, sides)
        assert cost == networkx.maximum_flow_value(graph, INSIDE, OUTSIDE)
        assert cost == across[np.diff(region, axis=1)].sum() + up[np.diff(region, axis=0)].sum()
        assert region[sides == INSIDE].all()
        assert not region[sides == OUTSIDE].any()


@pytest.mark.parametrize("trial", range(12))
def test_no_two_active_patches_overlap_within_a_tile_or_across_tiles(interchange, trial):
    rng = np.random.default_rng(trial)
    recipe = interchange if trial % 3 else curation.with_more_patches(interchange, 40)
    changes = {"incidence": rng.uniform(0.1, 1), "layouts": int(rng.choice([0, 5, 48]))}
    tables = replace(recipe.tables, **changes)
    nodes, count = tables.nodes, 0
    plane = np.zeros((8 * nodes, 8 * nodes), int)
    for patch, right, up in active_on_plane(tables, 6, trial, rng.integers(-1000, 1000, 2)):
        shape = np.pad(tables.shape(patch), (1, 0))
        squares = shape | np.roll(shape, -1, 0)
        squares |= np.roll(squares, -1, 1)  # all that its blend touches
        x, y = (
            tables.patches[patch, [columns.LEFT, columns.BOTTOM]]
            + nodes * np.add((right, up), 1)
            - 1
        )
        plane[y : y + len(shape), x : x + shape.shape[1]] += squares
        count += 1
    assert count > 50
    assert plane.max() == 1


@pytest.mark.parametrize("layouts", [48, 0])
@pytest.mark.quick("48")
def test_the_bake_shows_the_active_patches_over_the_base(interchange, layouts):
    tables = replace(interchange.tables, layouts=layouts)
    (width, height), nodes = tables.tile, tables.nodes
    window = {"origin": (-2 * width, -2 * height), "seed": 9}
    sources, single = unmixed(
        replace(interchange, tables=tables), (4 * width, 4 * height), **window
    )
    wanted, _ = unmixed(replace(interchange, tables=tables.base), (4 * width, 4 * height))
    base = wanted.copy()
    y, x = np.indices(wanted.shape[:2])
    for patch, right, up in active_on_plane(tables, 6, 9, (-3, -3)):
        _, _, left, bottom, box_width, box_height, *shift = tables.patches[patch]
        local = np.dstack([x - (right - 1) * width, y - (up - 1) * height])
        u, v = np.moveaxis(
            np.floor((local + 0.5) * nodes / tables.tile + 0.5).astype(int) - (left, bottom), 2, 0
        )
        inside = (u >= 0) & (u < box_width) & (v >= 0) & (v < box_height)
        inside[inside] = tables.shape(patch)[v[inside], u[inside]]
        wanted[inside] = (local[inside] + shift) % interchange.sample.size
    assert (sources == wanted).all(axis=2)[single].mean() > 0.9999
    assert 0.3 < (wanted != base).any(axis=2).mean() < 0.8


@pytest.mark.parametrize("layouts", [48, 0])
@pytest.mark.parametrize("origin", [(-300, -411), (-1_000_000, 1_000_000), (2**55, -(2**55))])
def test_lookup_in_any_order_equals_bake(interchange, layouts, origin):
    recipe = replace(interchange, tables=replace(interchange.tables, layouts=layouts))
    baked = bake(recipe, (900, 700), origin, seed=4)
    part = bake(recipe, (300, 200), (origin[0] + 501, origin[1] + 77), seed=4)
    rng = np.random.default_rng(2)
    for count in (1, 7, 30_000):
        points = rng.integers(0, (900, 700), (count, 2))
        for role, texels in lookup(recipe, points + origin, seed=4).items():
            assert np.array_equal(texels, baked[role][points[:, 1], points[:, 0]])
            assert np.array_equal(part[role], baked[role][77:277, 501:801])


def test_patches_vary_and_cross_borders_and_cover_the_corners(interchange):
    tables = interchange.tables
    patches = tables.patches[np.unique(all_layouts(tables))[1:]]
    assert set(patches[:, columns.SET]) == set(columns.SETS)
    assert patches[:, columns.WIDTH].max() > 3 * patches[:, columns.WIDTH].min()
    assert len(np.unique(patches[:, columns.SHIFT_X :], axis=0)) > 0.9 * len(patches)
    width, height = tables.tile
    changed = bake(interchange, (8 * width, 8 * height))["color"].reshape(8, height, 8, width, 3)
    base = bake(replace(interchange, tables=tables.base))["color"]
    changed = (changed != base[:, None]).any(axis=(0, 2, 4))
    assert changed.mean() > 0.98
    assert changed[[0, 0, -1, -1], [0, -1, 0, -1]].all()


def test_incidence_sets_how_much_of_the_base_shows(interchange):
    base = bake(replace(interchange, tables=interchange.tables.base), (1000, 1000))["color"]
    covered = [
        (bake(curation.with_incidence(interchange, chance), (1000, 1000))["color"] != base)
        .any(axis=2)
        .mean()
        for chance in (0, 0.02, 0.25)
    ]
    assert covered[0] == 0
    assert 0 < covered[1] < 0.7 * covered[2]


def test_a_rejected_patch_never_appears_and_stays_rejected(interchange, tmp_path):
    index = curation.patches_to_show(interchange)[0]
    assert shows(interchange, index)
    rejected = curation.with_rejected(interchange, index, True)
    save_recipe(curation.with_more_patches(rejected, 30), tmp_path / "a.patchfield")
    grown = load_recipe(tmp_path / "a.patchfield")
    assert np.array_equal(grown.tables.patches[:-30], interchange.tables.patches)
    for recipe in (rejected, grown, replace(grown, tables=replace(grown.tables, layouts=0))):
        assert not shows(recipe, index)
    restored = curation.with_rejected(rejected, index, False)
    assert np.array_equal(
        bake(restored, (600, 600))["color"], bake(interchange, (600, 600))["color"]
    )


def test_the_chosen_tile_is_the_one_in_its_thumbnail(interchange):
    thumbnails = base_thumbnails(interchange)
    for choice, recipe in ((0, interchange), (2, curation.with_base(interchange, 2))):
        assert recipe.settings["base"] == choice
        tile = bake(replace(recipe, tables=recipe.tables.base))["color"]
        rows = (np.arange(256) + 0.5) / 256
        reduced = tile[(rows * tile.shape[0]).astype(int)][:, (rows * tile.shape[1]).astype(int)]
        errors = [np.abs(reduced.astype(int) - picture).mean() for picture in thumbnails]
        assert errors[choice] < 0.5 * np.delete(errors, choice).min()


@pytest.mark.slow
def test_later_patches_avoid_what_was_excluded(stones, tmp_path):
    marked = np.zeros((128, 128), bool)
    marked[50:70, 60:75] = marked[:2, :20] = True
    recipe = synthesize(replace(stones, excluded=marked), "interchange", patches=90)
    save_recipe(recipe, tmp_path / "a.patchfield")
    grown = curation.with_more_patches(load_recipe(tmp_path / "a.patchfield"), 60)
    flagged = with_maps(grown, height=marked[..., None].astype(np.float32))
    assert not bake(flagged, (2048, 2048))["height"].any()


@pytest.mark.parametrize("shape", [(16, 16), (20, 300), (90, 41)])
def test_small_and_flat_samples_work(shape):
    recipe = synthesize(
        Sample({"color": np.full((*shape, 1), 9, np.uint8)}), "interchange", patches=20
    )
    assert (bake(recipe, (200, 200))["color"] == 9).all()


def test_patches_keep_step_with_a_lattice():
    bricks = Sample({"color": samples.bricks(432).maps["color"][:400, :380]})
    sources, single = unmixed(synthesize(bricks, "interchange", patches=60), (1200, 1200))
    y, x = np.indices(single.shape)
    courses, headers = (sources[..., 1] - y) / 24, (sources[..., 0] - x) / 36
    for steps in (courses, headers, (courses + headers) / 2):
        assert np.abs(steps - np.rint(steps))[single].max() < 0.1


@pytest.mark.slow
def test_the_result_does_not_depend_on_the_threads():
    script = """
from patchfield.core import synthesize
from patchfield.core.demo import samples as demo_samples
tables = synthesize(demo_samples.stones(64), "interchange", patches=70).tables
print(tables.patches.tolist(), tables.shapes.tolist())
"""
    assert run_python("-c", script, NUMBA_NUM_THREADS=1) == run_python(
        "-c", script, NUMBA_NUM_THREADS=4
    )


def test_a_tile_is_refused(stones):
    with pytest.raises(PatchfieldError, match="always endless"):
        synthesize(stones, "interchange", tile=(100, 100))
