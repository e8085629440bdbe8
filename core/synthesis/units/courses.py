"""Laying the joints of boards or bricks in courses: as the sample has them, or anew."""

from typing import NamedTuple

import numpy as np

from ...model.units import MAX_CELLS, MAX_CELLS_IN_ALL, MAX_TILE
from ..patterns.pattern import Boards
from .joints import Joints

_PLACES = 1536  # in a tile that is laid anew: enough that its joints are not seen to repeat
_MOST_SAMPLES = 8  # along a side of that tile
_SHUFFLE = 1.5  # uses by which a board may jump the queue, so that boards come in no fixed order
_CROWDED = 6.0  # uses added to a board that would end above an end of the course below
_SLIDES = 3  # starts that are tried for a course


class _Course(NamedTuple):
    """One course of boards, as it is laid."""

    start: int
    boards: np.ndarray
    lengths: np.ndarray


def lay_as_found(
    boards: Boards, steps: tuple[float, float], period: tuple[int, int] | None
) -> Joints | None:
    width, height = map(int, steps)
    if period and (period[0] % width or period[1] % height):
        return None
    laid = []
    for course in np.flatnonzero(np.cumsum(boards.heights) <= height):
        own = np.flatnonzero(boards.courses == course)
        if boards.width is None:
            own = own[[np.abs(boards.lengths[own] - width).argmin()]]
        laid.append(
            _Course(
                int(boards.ends[course][0]),
                own,
                boards.lengths[own] if boards.width else np.array([width]),
            )
        )
    return _joints(laid, boards.heights[: len(laid)], width)


def lay_anew(
    boards: Boards, endless: bool, period: tuple[int, int] | None, rng: np.random.Generator
) -> Joints | None:
    courses = [n for n in range(len(boards.heights)) if len(boards.fitting(n))]
    if not courses:
        return None
    whole = np.array(
        [boards.width or 2 * int(np.median(boards.lengths)), boards.heights[courses].sum()]
    )
    each = len(courses) * whole[0] / boards.lengths.mean()
    times = int(np.clip(np.sqrt(_PLACES / each), 1, min(_MOST_SAMPLES, MAX_TILE // whole.max())))
    width, height = period or whole * (1 if endless else times, times)
    # Courses of one height share their boards, and so the widths that they can fill.
    fitting = {course: boards.fitting(course) for course in courses}
    distinct = {own.tobytes(): own for own in fitting.values()}
    sums = {key: _sums(boards.lengths[own], width) for key, own in distinct.items()}
    if period is None and boards.width is None:  # a photograph leaves the width free
        misses = np.sum([np.minimum(_short_by(own), 2 * times) for own in sums.values()], axis=0)
        width -= int(np.argmin(misses[: width // 2 : -1]))
    if period is None and not endless:
        least = width / boards.lengths.max() * boards.slack
        courses = [n for n in courses if _short_by(sums[fitting[n].tobytes()])[width] <= least]
        height = times * boards.heights[courses].sum()
    if not courses:
        return None
    order = np.resize(courses, height // boards.heights.min() + 1)
    order = order[np.cumsum(boards.heights[order]) <= height]
    if boards.heights[order].sum() != height or max(width, height) > MAX_TILE:
        return None
    if endless and width % whole[0]:
        return None
    laid: list[_Course] = []
    uses = np.zeros(len(boards.lengths))
    for course in order:
        reachable = sums[fitting[course].tobytes()][: (whole[0] if endless else width) + 1]
        below = laid[-1] if laid else None
        if (filled := _filled(boards, fitting[course], reachable, below, uses, rng)) is None:
            return None
        laid.append(filled)
    return _joints(laid, boards.heights[order], int(laid[0].lengths.sum()))


def _sums(lengths: np.ndarray, width: int) -> np.ndarray:
    """Mark which widths from 0 to `width` boards of these lengths can fill."""
    sums, step = np.zeros(width + 1, bool), int(lengths.min())
    sums[0] = True
    for start in range(0, width, step):
        for length in np.unique(lengths):
            target = sums[start + length : start + length + step]
            target |= sums[start : start + len(target)]
    return sums


def _short_by(sums: np.ndarray) -> np.ndarray:
    """Return how much of each width the best choice of boards leaves unfilled."""
    widths = np.arange(len(sums))
    return widths - np.maximum.accumulate(widths * sums)


def _filled(
    boards: Boards,
    fitting: np.ndarray,
    sums: np.ndarray,
    below: _Course | None,
    uses: np.ndarray,
    rng: np.random.Generator,
) -> _Course | None:
    """Fill one course: the least used boards first, with their ends away from those below."""
    width, lengths, own = len(sums) - 1, boards.lengths[fitting], []
    left = filled = int(np.flatnonzero(sums)[-1])
    clear = min(boards.heights[boards.courses[fitting[0]]], lengths.mean() / 4)
    ends = below.start + np.cumsum(below.lengths) if below else np.zeros(0)

    def crowding(places: np.ndarray) -> np.ndarray:
        apart = np.abs((places[:, None] - ends + width / 2) % width - width / 2)
        return np.maximum(1 - apart.min(axis=1, initial=width) / clear, 0)

    starts = rng.integers(width, size=_SLIDES)
    start = int(starts[crowding(starts).argmin()])
    while left:
        able = fitting[(lengths <= left) & sums[np.maximum(left - lengths, 0)]]
        costs = uses[able] + _SHUFFLE * rng.random(len(able))
        costs += _CROWDED * crowding(start + filled - left + boards.lengths[able])
        own.append(able[costs.argmin()])
        uses[own[-1]] += 1
        left -= boards.lengths[own[-1]]
    if width - filled > len(own) * boards.slack or not own:
        return None
    spare = np.diff(np.arange(len(own) + 1) * (width - filled) // len(own))  # the joints take it up
    return _Course(start, np.array(own), boards.lengths[own] + spare)


def _joints(laid: list[_Course], heights: np.ndarray, width: int) -> Joints | None:
    ends = [start % width + np.append(0, np.cumsum(lengths)) for start, _, lengths in laid]
    lines = np.unique(np.concatenate([[0], *ends]) % width)
    if max(len(lines), len(laid)) > MAX_CELLS or len(lines) * len(laid) > MAX_CELLS_IN_ALL:
        return None
    centres: list[tuple[float, float]] = []
    cells, tops = [], np.cumsum(heights)
    for own, top, height in zip(ends, tops, heights, strict=True):
        over = lines < own[0]  # these belong to boards that start in the tile to the left
        number = np.searchsorted(own, lines + over * width, "right") - 1
        middles = (own[1:] + own[:-1]) / 2
        home = (middles // width).astype(int)[number] - over
        cells.append(3 * (len(centres) + number) + home + 1)
        centres += [(middle % width, top - height / 2) for middle in middles]
    keys, numbers = np.unique(cells, return_inverse=True)
    return Joints(
        np.searchsorted(lines, np.arange(width), "right") - 1,
        np.repeat(np.arange(len(laid)), heights),
        numbers.reshape(len(laid), -1),
        np.column_stack([keys // 3, keys % 3 - 1, 0 * keys]),
        np.array(centres),
        np.concatenate([own for _, own, _ in laid]),
    )
