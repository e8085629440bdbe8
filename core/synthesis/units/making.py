"""The method `units`: lay the sample's own pattern without end, and fill each place with a whole unit.

It is the scheme of Kolář, Chalmers and Debattista, with the joints as the repeating tile and the units
as its interchangeable patches.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.errors import PatchfieldError
from ...model.sample import Sample
from ...model.units import MAX_PLACES, Units
from .arranging import arranged
from .describing import describe, sizes_near
from .edges import Edges
from .finding import Finder
from .rims import with_rims
from .stand_ins import are_copies, with_matching_joints
from .trials import Trial, best_of, better_than_a_quilt, try_patterns

MIN_SIDE = 48  # of a sample. A smaller one has no room for two units and the joint between them
_FEW_LOOKS = 3  # for a place on average: with fewer, the repeat shows
_HELP = "If it has rows of bricks, tiles or boards, give their rows and columns"


class UnitOptions(NamedTuple):
    seed: int = 0
    tile: tuple[int, int] | None = None
    rows: int | None = None
    columns: int | None = None
    tone: float = 0.0


class Outcome(NamedTuple):
    tables: Units | None  # None leaves the sample to a quilt
    found: str = ""
    notes: tuple[str, ...] = ()


class Survey:
    """The patterns of a sample, tried. `wraps` says whether its borders match along x and y."""

    def __init__(self, sample: Sample, wraps: tuple[bool, bool], options: UnitOptions) -> None:
        if min(sample.size) < MIN_SIDE:
            raise PatchfieldError(
                f"it is too small for units, which need {MIN_SIDE} pixels each way"
            )
        self._sample, self._options, self._finder = sample, options, Finder(sample, wraps)
        self._trials = try_patterns(self._finder, options.rows, options.columns)

    def units(self) -> Outcome:
        """The best that there are, however poor."""
        if trial := best_of(self._trials):
            return _laid(self._finder.edges, trial, self._options)
        if self._options.rows or self._options.columns:
            raise PatchfieldError("it holds too few whole units in so many rows and columns")
        if plain := self._plain():
            return plain
        raise PatchfieldError(f"no pattern of units was found in it. {_HELP}")

    def unless_quilted(self, *, in_step: bool) -> Outcome:
        """Units where they are better than a quilt. With `in_step`, a quilt would keep to a lattice."""
        if trial := better_than_a_quilt(self._finder.edges, self._trials, in_step=in_step):
            try:
                return _laid(self._finder.edges, trial, self._options)
            except PatchfieldError as error:
                return Outcome(
                    None, notes=(f"It was quilted, which may break its pattern: {error}",)
                )
        if in_step and any(trial.is_clean for trial in self._trials):  # a fabric
            return Outcome(None)
        note = "It looks regular, but has no units that fit each other's places, so it was quilted"
        jointed = any(trial.found.jointed for trial in self._trials)
        doubtful = jointed or (self._finder.looks_regular and not in_step)
        return self._plain() or Outcome(None, notes=(f"{note}. {_HELP}",) * doubtful)

    def _plain(self) -> Outcome | None:
        """The sample as its own one unit, if any cut would break it."""
        sample, options = self._sample, self._options
        (across, up), spare = np.divmod(options.tile or sample.size, sample.size)
        if spare.any() or sample.excluded is not None or not self._finder.is_one_design:
            return None
        shapes = (sample.size[0], sample.size[1], (1, 1), (1, up, across, 1, 3))
        columns, rows, cells, choices = (np.zeros(shape, np.uint16) for shape in shapes)
        units = Units(columns, rows, cells, np.zeros((1, 5), np.int16), choices, 1, 0.0)
        note = "It stays as it is and repeats, since no two parts could swap without breaking its design"
        return Outcome(units, "one tile", (f"{note}. {_HELP}",))


def _laid(edges: Edges, trial: Trial, options: UnitOptions) -> Outcome:
    pattern, rng = trial.found.pattern, np.random.default_rng(options.seed % 2**64)
    found = describe(edges, pattern)
    choice = with_matching_joints(trial.stand_ins.without(pattern.marked), pattern)
    if pattern.marked.all():
        raise PatchfieldError(f"the excluded area touches all of its {found}")
    if (joints := pattern.lay(options.tile, rng)) is None:
        if options.tile is None:
            raise PatchfieldError("the excluded area leaves too few units to fill its courses")
        raise PatchfieldError(
            "a tile of {} x {} cuts through its units; ".format(*options.tile)
            + f"{sizes_near(pattern.steps, options.tile)} keep them whole"
        )
    counts = np.array([len(own) for own in choice.options])[choice.groups[joints.shapes]]
    if not counts.all():
        raise PatchfieldError("the excluded area touches every unit of one shape")
    units = arranged(
        pattern, joints, choice, edges.size, rng, period=options.tile, toned=options.tone > 0
    )
    if units is None:
        raise PatchfieldError(
            f"a tile may hold {MAX_PLACES} units, and one of that size holds more"
        )
    units = with_rims(units, edges.scale.max()) if trial.is_bare else units

    notes, anew = [pattern.note], len(joints.shapes) > 2 * len(pattern.centres)
    if are_copies(edges, pattern, trial.stand_ins.groups):
        notes.append(
            "" if options.tone else "Its units are copies of each other, so only Tone can vary them"
        )
    elif not (anew or pattern.fixed) and np.median(counts) < _FEW_LOOKS:
        notes.append(
            "Few of its units can swap places or turn, so it repeats much as plain tiling does"
        )
    if trial.is_doubtful:
        notes.append(f"Its joints are unclear, so look for seams between the units. {_HELP}")
    return Outcome(replace(units, tone=options.tone), found, tuple(filter(None, notes)))
