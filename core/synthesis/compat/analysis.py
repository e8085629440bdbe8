"""A sample's candidate patches, how well each follows any two others, and the cut between each pair."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.parallel import kernel, run_ranges
from ...base.progress import Progress, part, silent
from ...model.grid import Axis
from ..quilt.cells import BELOW, LEFT
from ..quilt.matching import match_pools
from ..quilt.overlaps import Overlaps
from ..quilt.pools import GROUP, make_pools
from ..quilt.shortlists import Places, places_of, shortlist
from ..study.allowed_area import allowed_area_for
from ..study.defaults import choose_softness
from ..study.paving import Paving
from ..study.reuse import LEAST_ERROR
from ..study.study import Study
from .pair_cuts import PairCuts, cut_pairs

FEW = 8  # candidates for each pair: always taking the best one would fall into a short cycle

# Evening out the use of candidates: each round, they compete for random pairs of neighbours.
_EVENING_ROUNDS = 12
_FAIR_WINS = 8  # pairs for each candidate
_FREE_WINS = 2  # added to every count, so that one that never wins keeps a factor above 0
_EVENING = 0.04  # the power of a candidate's share that its factor grows by; more would swing


class Fits(NamedTuple):
    errors: np.ndarray  # [axis, a, b]: how badly b follows a
    use_factors: np.ndarray  # on each candidate's errors, so that all are used about as often
    followers: np.ndarray  # [left, lower]: the few best candidates; the paper's Compat-Map


@dataclass(frozen=True, eq=False)
class Analysis:
    cell: tuple[Axis, Axis]
    asked_count: int
    sources: np.ndarray  # (candidates, 2)
    places: Places
    fits: Fits
    cuts: PairCuts


def analyse(study: Study, cell: tuple[Axis, Axis], count: int, progress: Progress) -> Analysis:
    features, rng = study.features, np.random.default_rng(0)
    allowed = allowed_area_for(features, cell)  # whole numbers of cells reach no farther than these
    across, up = (Axis(axis.size // axis.cells, 1, axis.overlap) for axis in cell)
    paving = Paving((across, up), 1, 1)
    pool = make_pools(features, study.lattice, paving, allowed, rng, -(-count // GROUP) * GROUP)
    errors = match_pools(features, paving, Overlaps(features, paving), pool, silent)
    errors = np.ascontiguousarray(errors[[LEFT, BELOW], 0, 0, :count, :count])
    errors += np.float32(LEAST_ERROR / 2)  # a cell adds two of them
    sources = pool[0, 0, :count]
    followers = np.empty((len(sources), len(sources), min(FEW, len(sources))), np.int16)
    fits = Fits(errors, _use_factors(errors, rng), followers)
    task = partial(_find_followers, fits)
    run_ranges(task, len(sources), part(progress, 0.3, 0.5), "Matching blocks")
    cuts = cut_pairs(
        features, paving, sources, choose_softness(features, paving), part(progress, 0.5, 1)
    )
    places = places_of(sources, paving.steps, features.wrap)
    return Analysis(cell, count, sources, places, fits, cuts)


def _use_factors(errors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    count = errors.shape[1]
    left, lower = rng.integers(count, size=(2, _FAIR_WINS * count))
    costs, use_factors = errors[0, left] + errors[1, lower], np.ones(count, np.float32)
    for _ in range(_EVENING_ROUNDS):
        wins = np.bincount((costs * use_factors).argmin(axis=1), minlength=count)
        use_factors *= ((wins + _FREE_WINS) / (_FAIR_WINS + _FREE_WINS)) ** _EVENING
    return use_factors


@kernel
def _find_followers(fits: Fits, start: int, stop: int) -> None:
    errors, use_factors, followers = fits
    count = len(use_factors)
    costs = np.empty(followers.shape[2], np.float32)
    for left in range(start, stop):
        for lower in range(count):
            costs[:], candidates = np.inf, followers[left, lower]
            for candidate in range(count):
                cost = (errors[0, left, candidate] + errors[1, lower, candidate]) * use_factors[
                    candidate
                ]
                if cost < costs[-1]:
                    shortlist(candidates, costs, candidate, cost)
