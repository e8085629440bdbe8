"""The patterns of a sample that is laid in level or upright courses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .boards import BOARD, board_pattern
from .courses import Course, Lines, bed_evidence, find_beds, find_courses, run_on
from .edges import Edges
from .pattern import Pattern

_CLEAR_ENDS = 3.5  # the evidence for end joints. Those of a hand-laid wall are too crooked for it
_CROSSING = 0.5  # how clear courses must be beside those that cross them, or they are only ends
_WITH_ENDS = 0.5  # the least share of courses that have an end joint, for a floor of boards
_OWN_TONES = 0.5  # variance in tone between courses over that along them, for them to be boards
_GRAIN = 2.0  # a board's level edges over its upright ones
_UNEVEN_BEDS = 4.0  # the evidence for joints between courses that are few or uneven
_MANY_COURSES = 5  # fewer even ones may be chance


@dataclass(frozen=True, eq=False)
class View:
    """The sample as it is, or transposed so that upright courses are level."""

    edges: Edges
    lines: Lines
    wraps: tuple[bool, bool]
    excluded: np.ndarray | None
    upright: bool


@dataclass(frozen=True, eq=False)
class Coursing:
    view: View
    courses: list[Course]

    @property
    def is_even(self) -> bool:
        return _many_and_even(self.courses, _MANY_COURSES)

    def with_ends(self) -> Iterator[Pattern]:
        clear = bool(np.median([course.clarity for course in self.courses]) >= _CLEAR_ENDS)
        if self._has_ends and (clear or _are_boards(self.view.edges, self.courses)):
            yield from self.found(jointed=clear)

    def without_ends(self) -> Iterator[Pattern]:
        plain = not self._has_ends and self.view.wraps[0] and _many_and_even(self.courses, 3)
        if plain and _have_own_tones(self.view.edges, self.courses):
            courses = [replace(course, ends=course.ends[:0]) for course in self.courses]
            yield from Coursing(self.view, courses).found(jointed=True)

    def found(self, *, jointed: bool) -> Iterator[Pattern]:
        view = self.view
        if pattern := board_pattern(view.edges, self.courses, view.wraps, view.excluded):
            yield replace(pattern.transposed() if view.upright else pattern, jointed=jointed)

    @property
    def _has_ends(self) -> bool:
        return bool(np.mean([len(course.ends) > 0 for course in self.courses]) >= _WITH_ENDS)


def views_of(
    edges: Edges, lines: list[Lines], wraps: tuple[bool, bool], excluded: np.ndarray | None
) -> list[View]:
    """Return both views, the one with clearer courses first. `lines` are the level and upright ones."""
    transposed = None if excluded is None else excluded.T
    views = [
        View(edges, lines[0], wraps, excluded, upright=False),
        View(edges.transposed(), lines[1], wraps[::-1], transposed, upright=True),
    ]
    return sorted(views, key=lambda view: -np.quantile(view.lines.whole * view.lines.mean, 0.98))


def find_coursings(views: list[View]) -> list[Coursing]:
    found, clearest = [], 0.0
    for view in views:
        beds, (along, across) = find_beds(view.lines, view.wraps[1]), view.wraps
        if not across:
            periodic = find_beds(view.lines, True)
            if _ends_on_joint(periodic, beds, view.edges.shape[0]):
                beds, across = periodic, True
        if len(beds) < (2 if across else 3):
            continue
        even = len(beds) >= _MANY_COURSES and np.ptp(np.diff(beds)) < 0.1 * np.diff(beds).mean()
        if not even and bed_evidence(view.lines, beds) < _UNEVEN_BEDS:
            continue
        clear = np.median((view.lines.whole * view.lines.mean).take(beds.astype(int), mode="wrap"))
        if clear > _CROSSING * clearest:
            clearest, wraps = max(clearest, clear), (along or run_on(view.edges, beds), across)
            found.append(
                Coursing(replace(view, wraps=wraps), find_courses(view.edges, beds, wraps))
            )
    return found


def counted_patterns(views: list[View], rows: int | None, columns: int | None) -> Iterator[Pattern]:
    """Yield the patterns with so many units up and across the sample, in level or upright courses."""
    for view in views:
        count, boards = (columns, rows) if view.upright else (rows, columns)
        for wraps in dict.fromkeys([view.wraps, (True, True)]) if count else ():
            beds = find_beds(view.lines, wraps[1], count)
            if len(beds) and (courses := find_courses(view.edges, beds, wraps, boards)):
                yield from Coursing(replace(view, wraps=wraps), courses).found(jointed=True)


def _many_and_even(courses: list[Course], many: int) -> bool:
    heights = [course.top - course.bottom for course in courses]
    return len(heights) >= many and bool(np.ptp(heights) < 0.1 * np.mean(heights))


def _are_boards(edges: Edges, courses: list[Course]) -> bool:
    """Whether the units are long and have grain.

    Boards may have faint ends; bricks whose ends are unclear were laid by hand.
    """
    count = sum(max(len(course.ends), 1) for course in courses)
    length = edges.shape[1] * len(courses) / count / np.mean([c.top - c.bottom for c in courses])
    middles = [int((course.bottom + course.top) / 2) for course in courses]
    upright, level, _ = edges.tensor.take(middles, 1, mode="wrap").mean(axis=(1, 2))
    return bool(length > BOARD and level > _GRAIN * upright)


def _ends_on_joint(periodic: np.ndarray, beds: np.ndarray, size: int) -> bool:
    """Whether the border is one more of the same joints, so that the sample tiles after all."""
    if len(periodic) < 3:
        return False
    inner = periodic[(periodic > 3) & (periodic < size - 3)]
    heights = np.diff(periodic, append=periodic[0] + size)
    agree = len(beds) < len(inner) or np.abs(inner[:, None] - beds).min(axis=1).max(initial=0) < 2
    return bool(
        agree and len(inner) < len(periodic) and np.ptp(heights) < 0.03 * heights.mean() + 1
    )


def _have_own_tones(edges: Edges, courses: list[Course]) -> bool:
    """Whether courses differ in tone, so that a patch must not run from one into another.

    Boards do, and the ribs of a sheet do not.
    """
    tones = []
    for course in courses:
        rim = (course.top - course.bottom) / 5
        rows = edges.planes.take(
            range(int(course.bottom + rim), int(course.top - rim) + 1), 1, mode="wrap"
        )
        tones.append([part.mean(axis=(1, 2)) for part in np.array_split(rows, 6, axis=2)])
    return bool(
        np.mean(tones, axis=1).var(axis=0).sum()
        > _OWN_TONES * np.var(tones, axis=1).mean(axis=0).sum()
    )
