"""Laying each pattern that a sample may have once, and taking the one whose seams show least."""

from dataclasses import dataclass

import numpy as np

from .arranging import arranged
from .edges import Edges
from .finding import Finder
from .pattern import Found
from .seams import Seams, measure_seams, tones_run_on
from .stand_ins import StandIns, stand_ins

# Squared steps across the outlines, where 1 is the step between two unrelated texels.
_UNSEEN = 0.1  # so much more than in the sample never shows
_HIDDEN = 0.25  # a clear joint hides this much more
# Shares of the joints that are missing. Slabs of mixed sizes lack many of their grid's.
_FEW_MISSING, _MANY_MISSING = 0.06, 0.2
_STEP_SLACK = 1.08  # the sample's own step is blurred, and is measured between fewer pairs of units
# The step at faint joints over that within a face; less, if the pattern is sure.
_STANDS_OUT = 2.5, 1.6
_NO_LINE = 0.03  # the squared depth of a line along the outlines, over that of the step across them
_FEW_UNITS = 4, 16  # that chance does not give: with clear joints, and with faint ones
_SMALL_SAMPLE = 128  # texels, below which only a symmetry is beyond chance
_SMALL_UNITS = 150  # in a sample: so many that a quilt's cuts can go round them
# So many that nobody sees them as units. In a photograph it takes fewer: each is placed to the nearest
# texel, and with so small a unit that error is as wide as a joint.
_THREADS = 3000, 400
# Strips with no joint to see are threads too, if so many lie side by side. A joint has at least this line.
_THREADS_ACROSS, _CLEAR_LINE = 28, 0.15


@dataclass(frozen=True, eq=False)
class Trial:
    """A pattern, laid once to see its seams."""

    found: Found
    stand_ins: StandIns
    seams: Seams

    @property
    def excess(self) -> float:
        """How much more of a step the outlines make than in the sample, beyond what chance adds."""
        return self.seams.made - _STEP_SLACK * self.seams.own

    @property
    def has_joints(self) -> bool:
        return self.found.jointed or self.seams.own > _STANDS_OUT[self.found.sure] * self.seams.face

    @property
    def is_clean(self) -> bool:
        return self.has_joints and self.excess <= _UNSEEN and self.seams.missing < _FEW_MISSING

    @property
    def is_tolerable(self) -> bool:
        """A line of mortar hides a step. And a seam does less harm than breaking a sure pattern."""
        certain = self.found.jointed and self.found.symmetric
        hidden = _HIDDEN if certain else min(_HIDDEN, _UNSEEN / 2 + self.seams.line)
        return self.excess <= _UNSEEN + hidden and self.seams.missing < _MANY_MISSING

    @property
    def is_doubtful(self) -> bool:
        return not (self.has_joints and self.is_tolerable and self.seams.missing < _FEW_MISSING)

    @property
    def is_bare(self) -> bool:
        """Whether units meet with only a step in tone, and no line."""
        return self.seams.line < _NO_LINE * self.seams.own


def try_patterns(finder: Finder, rows: int | None, columns: int | None) -> list[Trial]:
    """Until one has no seams to see. All that have the given `rows` and `columns` are tried."""
    trials = []
    for found in finder.counted(rows, columns) if rows or columns else finder.patterns():
        if trial := _try(finder.edges, found):
            trials.append(trial)
            if trial.is_clean and not (rows or columns):
                break
    if rows and columns:  # a photograph has fewer whole ones, but a wrong reading has fewer still
        most = max((len(trial.found.pattern.centres) for trial in trials), default=0)
        trials = [trial for trial in trials if 2 * len(trial.found.pattern.centres) > most]
    return trials


def _try(edges: Edges, found: Found) -> Trial | None:
    """With a seed of its own, so that the artist's seed never changes what is found."""
    rng, pattern = np.random.default_rng(0), found.pattern
    if (joints := pattern.lay(None, rng)) is None:
        return None
    choice = stand_ins(edges, pattern)
    units = arranged(pattern, joints, choice, edges.size, rng, trial=True)
    return Trial(found, choice, measure_seams(edges, units)) if units else None


def best_of(trials: list[Trial]) -> Trial | None:
    return min(
        trials,
        key=lambda t: (not t.is_clean, not t.found.jointed, t.excess + t.seams.missing),
        default=None,
    )


def better_than_a_quilt(edges: Edges, trials: list[Trial], *, in_step: bool) -> Trial | None:
    """With `in_step`, a quilt would find the sample's lattice and keep to it."""

    def is_usable(trial: Trial) -> bool:
        found, count = trial.found, len(trial.found.pattern.centres)
        if not (found.jointed and found.symmetric):  # then a few units may be stones in a row
            enough = _FEW_UNITS[0] if found.jointed else _FEW_UNITS[1]
            if count < enough or min(edges.size) < _SMALL_SAMPLE:
                return False
        return trial.is_clean or (
            trial.is_tolerable and (found.jointed or (found.sure and not in_step))
        )

    best = best_of(list(filter(is_usable, trials)))
    return None if best is None or (in_step and _is_fabric(edges, best)) else best


def _is_fabric(edges: Edges, trial: Trial) -> bool:
    """Whether its units are the stitches of something larger, such as a check, a stain or a picture."""
    pattern, seams = trial.found.pattern, trial.seams
    count = len(pattern.centres)
    thin = np.median(pattern.shapes.sides.min(axis=1)) < min(edges.size) / _THREADS_ACROSS
    if thin and seams.own < _STANDS_OUT[0] * seams.face and seams.line < _CLEAR_LINE:
        return True
    return count > _THREADS[trial.found.photograph] or (
        count > _SMALL_UNITS and tones_run_on(edges, pattern, trial.stand_ins.groups)
    )
