"""Whether an artist's picture gains by being rearranged, and how. Harm costs far more than a miss."""

from typing import NamedTuple

from ..synthesis.auto import Candidate, Trials
from ..synthesis.choosing import why_it_stays
from ..synthesis.judge.verdict import SEAMS
from ..synthesis.quilt.styles import Style

_HARM = 0.3  # the harm from which a picture is left as it is
_HARM_IN_A_SURFACE = 0.55  # the same, for seams in a picture that has nothing else to break
_UNLIKE_NEIGHBOURS = 0.2  # of the seams at joints: a dark brick that now lies beside a light one
_REPEAT = 0.75  # the repetition from which rearranging gains too little
_LANDMARK = 0.5
_DASH = 0.04  # of the area. A smaller feature among bands is a road's marking, and no window


class Choice(NamedTuple):
    candidates: list[Candidate]  # the best first
    why_not: str = ""


def choose(trials: Trials, along: int | None, *, mixed: bool, forced: bool) -> Choice:
    """Return the ways worth rearranging a picture in, or why there are none.

    `mixed` says that a part of the mesh shows only pieces of the picture, as of a trim sheet.
    """
    structure = trials.structure
    if not forced:
        if structure.is_flat:
            return Choice([], "it is one flat colour")
        is_marking = structure.bands.max() == 1 and structure.landmark_share < _DASH
        if structure.landmark > _LANDMARK and not is_marking:
            return Choice([], "it has one large feature, which must stay in its place")
        if mixed and not structure.is_alike_all_over:
            return Choice(
                [], "some faces show single pieces of it, which must stay in their places"
            )
    found = trials.of_all() if along is None else trials.along(along)
    if forced:
        return Choice(found)
    good = [candidate for candidate in found if _is_good(trials, candidate)]
    # A picture with no bands along the axis means nothing by its other coordinate.
    if along is not None and not (good or structure.lines[along] or structure.bands[along]):
        good = [candidate for candidate in trials.of_all() if _is_good(trials, candidate)]
    return Choice(good, "" if good else why_it_stays(found[0] if found else None))


def _is_good(trials: Trials, candidate: Candidate) -> bool:
    structure, verdict = trials.structure, candidate.verdict
    if verdict.repeat > _REPEAT or not trials.beats_tiling(candidate):
        return False
    if not isinstance(candidate.way, Style):
        harmless = min(verdict.faults[SEAMS], _UNLIKE_NEIGHBOURS) * candidate.way.pattern.jointed
        return candidate.has_joints and verdict.harm - harmless < _HARM_IN_A_SURFACE
    if structure.is_alike_all_over:
        # Where its borders do not match, plain tiling has worse seams.
        along = candidate.way.along
        tiles = all(structure.tiles) if along is None else structure.tiles[along]
        return verdict.harm < _HARM_IN_A_SURFACE or (not tiles and verdict.worst == SEAMS)
    return verdict.harm < _HARM
