"""The steps of stitching, each against its definition."""

from itertools import product

import numpy as np
import pytest

from patchfield.core import synthesize
from patchfield.core.demo import samples
from patchfield.core.model.field import BEND_STEPS, Field
from patchfield.core.model.sample import Sample
from patchfield.core.synthesis.stitch.closed_paths import closed_path
from patchfield.core.synthesis.stitch.cutting import JUMP, edge_costs, polar_costs
from patchfield.core.synthesis.stitch.disc import make_disc
from patchfield.core.synthesis.stitch.laying import AFTER_BENDING, BEFORE_BENDING, Round
from patchfield.core.synthesis.stitch.source_sampler import SourceSampler
from patchfield.core.synthesis.stitch.stitcher import Stitcher
from patchfield.core.synthesis.stitch.window import HOLE, Source, read_window


def path_cost(costs, climbs, path):
    rows, after = np.arange(len(path)), np.roll(path, -1)
    return (costs[rows, path] + np.abs(climbs[rows, after] - climbs[rows, path])).sum()


def best_closed_cost(costs, climbs, jump):
    """One pass for every start."""
    states = np.arange(costs.shape[1])
    totals = np.where(states[:, None] == states, 0, np.inf)
    too_far = np.where(np.abs(states[:, None] - states) > jump, np.inf, 0)
    for cost, climb in zip(costs, climbs, strict=True):
        totals = ((totals + cost)[:, :, None] + np.abs(climb[:, None] - climb) + too_far).min(
            axis=1
        )
    return totals.diagonal().min()


def scrambled(sample, side=200, spacing=2, seed=0):
    """A stitcher whose field is squares from anywhere in the sample."""
    field, rng = Field.identity((side + 1, side - 7), spacing), np.random.default_rng(seed)
    rows, columns = np.indices(field.owners.shape)
    corners = rng.integers(2, min(sample.size) - 26 * spacing, (40, 40, 2))
    starts = np.stack([columns, rows], axis=2) // 24
    field.shifts[:] = corners[starts[..., 1], starts[..., 0]] - starts * 24 * spacing
    return Stitcher(field, [SourceSampler(sample)])


def smallest_area(field):
    """Of the mesh's triangles that lie within one patch, once bent, against 1 unbent."""
    moves, areas = field.bends[..., :2] / BEND_STEPS, []
    for right, up in product((1, -1), repeat=2):
        beside, above = ((-right, 1), (-up, 0))
        dx = (np.roll(moves, *beside) - moves) * right + (1, 0)
        dy = (np.roll(moves, *above) - moves) * up + (0, 1)
        same = (np.roll(field.shifts, *beside) == field.shifts) & (
            np.roll(field.shifts, *above) == field.shifts
        )
        areas.append((dx[..., 0] * dy[..., 1] - dx[..., 1] * dy[..., 0])[same.all(axis=2)].min())
    return min(areas)


def test_the_brute_force_search_is_right():
    rng = np.random.default_rng(0)
    costs, climbs = rng.normal(size=(5, 4)), rng.random((5, 4)).cumsum(axis=1)
    paths = [np.array(p) for p in product(range(4), repeat=5)]
    allowed = [p for p in paths if np.abs(p - np.roll(p, 1)).max() <= 1]
    least = min(path_cost(costs, climbs, path) for path in allowed)
    assert best_closed_cost(costs, climbs, 1) == pytest.approx(least)


def test_every_cut_is_closed_and_keeps_the_jump_limit():
    rng = np.random.default_rng(1)
    for case in range(400):
        rows, states, jump = rng.integers(1, (40, 30, 6))
        costs, climbs = rng.normal(size=(rows, states)), rng.random((rows, states)).cumsum(axis=1)
        if case % 2:  # full of ties
            costs, climbs = np.rint(costs) * 0.1, np.rint(climbs / 4) * 0.1
        if case % 5 == 0:  # a spiral, which an open path would follow
            costs += np.abs(np.arange(states) - np.linspace(0, states, rows)[:, None])
        path = np.empty(rows, np.int64)
        cost = closed_path(costs, climbs, jump, path)
        assert np.abs(path - np.roll(path, 1)).max() <= jump
        assert cost == pytest.approx(path_cost(costs, climbs, path))


def test_one_pass_comes_within_8_percent_of_the_best_cut():
    rng, radius, found, best = np.random.default_rng(2), 24, [], []
    disc, side = make_disc(radius), 2 * radius + 3
    for sample in (samples.stones(256), samples.bricks(256)):
        field = Field.identity(sample.size, 2)
        stitcher = Stitcher(field, [SourceSampler(sample)])
        for _ in range(40):
            window = read_window(stitcher.mesh, *rng.integers(28, 100, 2), side, side)
            source = Source(0, *rng.integers(56, 200, 2).tolist())
            edges = edge_costs(window, disc, stitcher.features, source)
            # With no credit the best cut would be a dot, so it must keep a core.
            costs, climbs = polar_costs(edges, np.zeros(side**2), window, disc, radius // 3)
            found.append(closed_path(costs, climbs, JUMP, np.empty(len(costs), np.int64)))
            best.append(best_closed_cost(costs, climbs, JUMP))
    ratios = np.divide(found, best)
    assert ratios.min() > 1 - 1e-9
    assert ratios.mean() <= 1.08


@pytest.mark.parametrize("bend", [0, 3])
def test_the_energy_never_rises_under_the_second_rule(stones, bend):
    stitcher = scrambled(stones)
    energies = [stitcher.costs().sum()]
    for radius in np.tile((18, 11, 6, 3), 6):
        for centre in stitcher.grid_centres(radius)[:6]:  # singly, so that no gain can hide a loss
            stitcher.lay(centre[None], 0, radius, bend, AFTER_BENDING, offers=8)
            energies.append(stitcher.costs().sum())
        stitcher.lay(stitcher.grid_centres(radius), 0, radius, bend, AFTER_BENDING)
        energies.append(stitcher.costs().sum())
    assert np.diff(energies).max() <= 0
    assert energies[-1] < 0.7 * energies[0]
    assert stitcher.field.bends.any() == bool(bend)


def test_each_rule_rejects_a_patch_that_hides_less_than_it_shows(stones):
    changed = {}
    for rules in (0, BEFORE_BENDING, AFTER_BENDING):
        field = Field.identity(stones.size, 1)
        field.shifts[64, 64] = 1
        stitcher, how = Stitcher(field, [SourceSampler(stones)]), Round(rules, 1, 0, -1, 0.0, 10)
        stitcher.lay_from(np.array([[64, 64]]), 0, 20, how, np.array([[[30, 90]]]), np.ones((1, 1)))
        changed[rules] = field.shifts.any(axis=2).sum() > 1
    assert changed == {0: True, BEFORE_BENDING: False, AFTER_BENDING: False}


def test_a_quilt_is_a_better_start_than_nothing(stones):
    stitcher = scrambled(stones, 300, 1)
    stitcher.states[:] = HOLE
    stitcher.fill_holes(np.zeros(stitcher.states.shape), 0, 24, 2, rounds=20)
    from_quilt = Stitcher(synthesize(stones, "stitch", tile=(301, 293)).tables, stitcher.samplers)
    assert from_quilt.costs().sum() < stitcher.costs().sum() < 1e6


def test_alignment_never_folds_over(stones):
    stitcher, rng, least = scrambled(stones, spacing=1), np.random.default_rng(3), []
    for radius in rng.integers(6, 40, 30):
        centres = stitcher.grid_centres(radius)
        how = Round(0, 1, 0, -1, 7.9, int(rng.integers(2) * radius // 3))
        sources = rng.integers(50, 78, (len(centres), 1, 2))
        stitcher.field.bends[:] = 0  # or two patches with one shift would pass for one
        stitcher.lay_from(centres, 0, radius, how, sources, np.ones((len(centres), 1)))
        least.append(smallest_area(stitcher.field))
    assert 0 < min(least) < 0.7


def test_alignment_lowers_the_cost_of_offset_stripes():
    wave = np.sin(np.arange(256) * 2 * np.pi / 32)
    sample = Sample(
        {"color": np.tile(np.uint8(128 + 120 * np.tanh(4 * wave)), (256, 1))[..., None]}
    )
    costs = {}
    for bend in (0.01, 4.0):  # both get the same cut
        field = Field.identity(sample.size, 2)
        stitcher, how = Stitcher(field, [SourceSampler(sample)]), Round(0, 1, 0, -1, bend, 20)
        before = stitcher.costs().sum()
        stitcher.lay_from(
            np.array([[64, 64]]), 0, 50, how, np.array([[[132, 120]]]), np.ones((1, 1))
        )
        costs[bend] = stitcher.costs().sum() - before
        assert smallest_area(field) > 0
        assert not field.bends[44:85, 64].any()  # the core
    assert costs[4.0] < 0.8 * costs[0.01]


def test_a_source_just_outside_the_sample_gets_its_cut(stones):
    """A drop from the sample's corner is centred there."""
    field = Field.identity(stones.size, 2)
    stitcher, how = Stitcher(field, [SourceSampler(stones)]), Round(0, 1, 0, -1, 0.0, 6)
    stitcher.lay_from(np.array([[30, 30]]), 0, 12, how, np.array([[[-1, -1]]]), np.ones((1, 1)))
    assert (field.shifts[26:35, 26:35] == -61).all()
    assert field.shifts.any(axis=2).sum() < np.pi * 13**2
