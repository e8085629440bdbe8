"""The pattern of a sample in courses: its boards, and whether they may be laid anew, end to end."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ...base.masks import touching
from ...base.reducing import smoothed
from .courses import Course
from .edges import Edges
from .pattern import HEIGHT_SLACK, Boards, Pattern, Shapes

_LEAST_COVER, _ENOUGH_COVER = 0.25, 0.5  # of the sample, in whole boards
_LONG = 3.5  # length over height, from which a board that is cut short still looks like one
BOARD = 4.5  # length over height, which few bricks reach
_OF_A_SIZE = 4  # bricks, for a wall to vary enough with its joints where they are
_PROFILE = 32
_EVEN = 0.04  # of a board's length: staggers that differ by less are the same


def board_pattern(
    edges: Edges, courses: list[Course], wraps: tuple[bool, bool], excluded: np.ndarray | None
) -> Pattern | None:
    """Return the pattern of the boards in these courses, or None if too few are whole.

    If no course has an end in a sample that tiles, each course only slides along itself.
    """
    width, (across, up) = edges.size[0], edges.scale
    beds = np.array(
        [round(y * up) for y in (courses[0].bottom, *(c.top for c in courses))], np.int64
    )
    ends = [np.unique(np.rint(c.ends * across).astype(np.int64) % width) for c in courses]
    heights = np.diff(beds)
    endless = wraps[0] and not any(map(len, ends))
    ends = [np.zeros(1, int)] * len(ends) if endless else ends
    spans = _spans([np.append(own, own[:1] + width) for own in ends] if wraps[0] else ends)
    note = "Its boards have no ends, so each repeats along its own length" if endless else ""
    if not wraps[0] and _cover(spans, heights, edges.size) < _ENOUGH_COVER:
        cut = _spans([np.concatenate([[1], own, [width - 1]]) for own in ends])
        lengths = (cut[:, 2] - cut[:, 1]) / np.maximum(heights[cut[:, 0]], 1)
        if np.average(lengths, weights=lengths) > _LONG:
            spans = cut[lengths > _LONG / 2]
            note = "Boards that run out of the photograph end there"
    if len(spans) < 2 or heights.min() < 1 or _cover(spans, heights, edges.size) < _LEAST_COVER:
        return None
    numbers, left, right = spans.T
    centres = np.stack([(left + right) / 2, beds[numbers] + heights[numbers] / 2], axis=1)
    shapes = Shapes.rectangles(np.stack([right - left, heights[numbers]], axis=1))
    slack = float(edges.scale.max())
    marked = _marked(excluded, spans, beds, int(max(slack, HEIGHT_SLACK * heights.max())) + 1)
    boards = Boards(
        heights, ends, right - left, numbers, ~marked, width if wraps[0] else None, wraps[1], slack
    )
    found = partial(Pattern, centres, np.arange(len(spans)), shapes, marked)
    if note or not (_evenly_staggered(boards) or _is_bond(boards)):
        return found(replace(boards, anew=True), (width, int(heights.sum())), endless, note)
    # Along a board, the eye follows one joint for long enough to see it change.
    long = np.median(boards.lengths / heights[numbers]) > BOARD
    profiles = _profiles(edges, spans, beds) if boards.width and long else None
    return found(boards, _period_as_found(boards), profiles=profiles)


def _is_bond(boards: Boards) -> bool:
    """Whether these are bricks of a few sizes, whose laps follow a bricklayer's rules and must stay."""
    heights = boards.heights[boards.courses]
    sides = np.stack([boards.lengths, heights], axis=1)
    alike = (np.abs(sides[:, None] - sides) <= 2 * boards.slack).all(axis=2).sum(axis=1)
    whole = boards.periodic and boards.width and len(np.unique(boards.courses)) == len(boards.ends)
    return bool(
        whole and np.median(boards.lengths / heights) < BOARD and np.median(alike) >= _OF_A_SIZE
    )


def _profiles(edges: Edges, spans: np.ndarray, beds: np.ndarray) -> np.ndarray:
    """Return the strength of each board's level edges from bottom to top, as (boards, _PROFILE)."""
    numbers, left, right = spans.T[..., None]
    shares, ridges = (np.arange(_PROFILE) + 0.5) / _PROFILE, smoothed(edges.tensor[1], 2, (-2,))
    x, y = left + shares * (right - left), beds[numbers] + shares * np.diff(beds)[numbers]
    return edges.read(ridges, x[:, None], y[..., None]).mean(axis=2)


def _spans(ends: list[np.ndarray]) -> np.ndarray:
    """Return each board's course, left end and right end, as (boards, 3)."""
    spans = [(number, *span) for number, own in enumerate(ends) for span in pairwise(own)]
    return np.array(spans, np.int64).reshape(-1, 3)


def _cover(spans: np.ndarray, heights: np.ndarray, size: tuple[int, int]) -> float:
    return float((spans[:, 2] - spans[:, 1]) @ heights[spans[:, 0]]) / size[0] / size[1]


def _marked(
    excluded: np.ndarray | None, spans: np.ndarray, beds: np.ndarray, margin: int
) -> np.ndarray:
    """Which boards hold an excluded texel. A board may fill a place that is larger by `margin`."""
    if excluded is None:
        return np.zeros(len(spans), bool)
    near = touching(excluded, (margin,) * 2, (margin + 1,) * 2)
    rows = [near.take(range(*span), 0, mode="wrap").any(axis=0) for span in pairwise(beds)]
    return np.array(
        [rows[n].take(range(left, right), mode="wrap").any() for n, left, right in spans]
    )


def _evenly_staggered(boards: Boards) -> bool:
    """Whether the boards form a bond or a grid, which must stay one."""
    length = float(np.median(boards.lengths))
    if np.abs(boards.lengths / length - 1).max() > 2 * _EVEN or not all(map(len, boards.ends)):
        return False
    if not 2 <= len(np.unique(boards.courses)) == len(boards.ends):
        return False
    phasors = [np.exp(2j * np.pi * own / length).mean() for own in boards.ends]
    staggers = np.abs(np.angle(np.multiply(phasors[1:], np.conj(phasors[:-1])))) / (2 * np.pi)
    return bool(np.abs(staggers - np.median(staggers)).max() < 2 * _EVEN)


def _period_as_found(boards: Boards) -> tuple[int, int]:
    """Return the joints' period. A photograph keeps the courses after which its stagger best repeats."""
    length = boards.width or round(float(np.median(boards.lengths)))
    if boards.periodic:
        return length, int(boards.heights.sum())
    phasors = np.array(
        [np.exp(2j * np.pi * own / np.median(boards.lengths)).mean() for own in boards.ends]
    )
    misses = np.abs(np.angle(phasors[1:] * phasors[0].conj())) / (2 * np.pi)
    count = 1 + int(np.argmax(misses < misses.min() + _EVEN))
    return length, int(boards.heights[:count].sum())
