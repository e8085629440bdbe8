"""Finding straight, level courses, and the end joints that divide each into boards or bricks.

Positions are in working texels, between texels: 0 is the sample's left or bottom edge.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.reducing import smoothed
from .edges import Edges, slopes

_RUN = 32  # texels along a course over which a step is averaged, so that grain cancels
_NEARLY_ALL = 0.2  # quantile: a joint between courses shows along the rest of its length
_PARTLY = 0.7  # that quantile for a joint between slabs
_CLEAR = 2.2  # a joint's evidence, over the usual
_CERTAIN = 5.0  # more evidence than this adds nothing
_FAINT = 1.5  # the evidence that is enough for a joint, where even spacing vouches for it
_BEYOND_CHANCE = 8.5  # standard deviations, of faint joints together. Natural surfaces reach 7
_LEAST_RISE = 0.3  # of each faint joint, over the rows beside it
# Even joints' least excess evidence, times the root of their number: a few line up by chance.
_TOGETHER = 2.0
_LEAST_HEIGHT = 8
_ONE_JOINT = 0.3  # of a course's height: edges closer than this are the two sides of one joint
_NO_END = 0.7  # evidence that is no edge at all
_RUNNING_ON = 0.5  # the share of courses that have no end at the border of a sample that tiles
_BANDS = 4  # across a course. An end joint shows in all, and a knot does not
_CLEAR_END, _LIKELY_END = 2.0, 1.2  # the weakest band's evidence, over the usual one of all


@dataclass(frozen=True, eq=False)
class Course:
    bottom: float
    top: float
    ends: np.ndarray  # rising
    clarity: float  # the evidence for its ends


class Lines(NamedTuple):
    """For each row of a sample, how much more of an edge it is than most."""

    whole: np.ndarray  # along nearly all its length, as between courses
    part: np.ndarray  # along a part, as between slabs
    mean: np.ndarray  # on average, over the rows close by: where only the tone or the grain changes


def find_lines(edges: Edges, axis: int) -> Lines:
    """Measure how much of an edge each row of the sample is, or with `axis` 0 each column."""
    total = np.zeros((), np.float32)
    for role, planes in edges.maps.items():
        planes = planes if axis else planes.swapaxes(1, 2)
        runs = max(1, planes.shape[2] // _RUN)
        length = planes.shape[2] // runs
        means = planes[..., : runs * length].reshape(*planes.shape[:2], runs, length).mean(axis=3)
        total = total + edges.weights[role] * np.linalg.norm(slopes(means, 1), axis=0)
    mean, total = total.mean(axis=1), smoothed(total, axes=(0,))
    beside = np.mean([np.roll(mean, k) for k in (-7, -4, 4, 7)], axis=0)
    loose = np.maximum(total, np.maximum(np.roll(total, 1, 0), np.roll(total, -1, 0)))
    whole, part = np.quantile(loose, (_NEARLY_ALL, _PARTLY), axis=1) + np.quantile(
        total, (_NEARLY_ALL, _PARTLY), axis=1
    )
    return Lines(
        _over_usual(whole, np.median(whole)),
        _over_usual(part, np.median(part)),
        mean / (beside + 1e-9),
    )


def _over_usual(evidence: np.ndarray, usual: float) -> np.ndarray:
    """Divide evidence by its usual value, which has a floor because a clean face has no edges at all."""
    return evidence / max(usual, 0.02 * evidence.max(), 1e-9)


def find_beds(lines: Lines, wraps: bool, count: int | None = None) -> np.ndarray:
    """The joints between courses. A `count` of courses may be given."""
    evidence = lines.whole if wraps else np.pad(lines.whole[3:-3], 3, constant_values=1)
    even, strength = _even_joints(evidence, wraps, count)
    if wraps and strength < _CLEAR:
        faint = _faint_joints(lines.mean, count)
        if len(faint):
            return faint
    if count:
        return even
    clear = _middles(evidence, max(_CLEAR, 0.25 * np.quantile(evidence, 0.98)), None, wraps)
    if strength < _FAINT or (strength - 1) * np.sqrt(len(even)) < _TOGETHER:
        return clear
    apart = np.abs((clear[:, None] - even + len(evidence) / 2) % len(evidence) - len(evidence) / 2)
    spacing = len(evidence) / len(even)
    off = (apart.min(axis=1) > max(2.5, 0.08 * spacing)) & (
        _near(evidence, 8)[clear.astype(int)] > strength
    )
    return clear if np.count_nonzero(off) > 0.15 * len(even) else even


def bed_evidence(lines: Lines, beds: np.ndarray) -> float:
    """Return the beds' median evidence, read nearby: a wide joint's edges lie beside its middle."""
    return float(np.median(_near(lines.whole, 8).take(beds.astype(int), mode="wrap")))


def find_ends(edges: Edges, bottom: float, top: float) -> np.ndarray:
    """Measure how much more of an edge each column of a course is than most, from bottom to top."""
    height, rim = top - bottom, max(1.5, 0.12 * (top - bottom))
    rows = np.arange(
        int(np.ceil(bottom + rim)), max(int(top - rim), int(np.ceil(bottom + rim)) + 1)
    )
    bands = np.array_split(rows % edges.shape[0], min(_BANDS, max(1, len(rows) // 4)))
    total = np.zeros((), np.float32)
    for role, planes in edges.maps.items():
        means = np.stack([planes[:, band].mean(axis=1) for band in bands], axis=1)
        total = total + edges.weights[role] * np.linalg.norm(slopes(means, 2), axis=0)
    loose = _near(total, 1 + int(height > 48))
    evidence = (loose.min(axis=0) + total.min(axis=0)) / 2
    return _over_usual(evidence, np.quantile(loose, 0.75))


def run_on(edges: Edges, beds: np.ndarray) -> bool:
    """Whether many courses pass over the sample's border with no edge. The others then end there."""
    borders = [find_ends(edges, *span)[[0, -1]].max() for span in pairwise(beds)]
    return bool(np.mean(np.less(borders, _NO_END)) >= _RUNNING_ON)


def find_courses(
    edges: Edges, beds: np.ndarray, wraps: tuple[bool, bool], boards: int | None = None
) -> list[Course]:
    """Return the whole courses between the beds. A number of `boards` in each may be given."""
    spans = list(pairwise([*beds, beds[0] + edges.shape[0]] if wraps[1] else beds))
    evidences = [find_ends(edges, *span) for span in spans]
    if not wraps[0]:
        evidences = [np.pad(evidence[4:-4], 4) for evidence in evidences]
    usual = float(np.median([evidence.max() for evidence in evidences])) if spans else 0.0
    courses = []
    for (bottom, top), evidence in zip(spans, evidences, strict=True):
        if boards:
            ends = _even_joints(evidence, wraps[0], boards)[0]
        else:
            level = max(_CLEAR_END, 0.2 * usual)
            if wraps[0] and usual > _CLEAR_END and level > evidence.max() > _LIKELY_END:
                level = evidence.max()  # the other courses have ends, so this is likely one too
            ends = _middles(evidence, level, 0.5 * (top - bottom), wraps[0])
        clarity = (
            np.median(_near(evidence, 8)[ends.astype(int) % len(evidence)]) if len(ends) else 0
        )
        courses.append(Course(float(bottom), float(top), ends, float(clarity)))
    return courses


def _near(values: np.ndarray, reach: int) -> np.ndarray:
    return np.max([np.roll(values, k, -1) for k in range(-reach, reach + 1)], axis=0)


def _middles(evidence: np.ndarray, level: float, gap: float | None, wraps: bool) -> np.ndarray:
    """Return the middle of each group of lines that reach `level` and lie within `gap` of the next."""
    size, lines = len(evidence), np.flatnonzero(evidence >= level)
    if not len(lines):
        return np.zeros(0)
    gaps = np.diff(lines, prepend=lines[-1] - size)
    gap = gap or _ONE_JOINT * float(np.average(gaps, weights=gaps))
    starts = gaps > gap
    starts[0] |= not wraps
    if not starts.any():
        return np.zeros(0)
    first = int(starts.argmax())
    lines = np.append(lines[first:], lines[:first] + size)
    middles = []
    for group in np.split(lines, np.flatnonzero(np.roll(starts, -first))[1:]):
        span = np.arange(group[0] - 1, group[-1] + 2)
        middles.append(_middle(span, evidence[span % size]) % size)
    return np.sort(middles)


def _middle(lines: np.ndarray, evidence: np.ndarray) -> float:
    """Return the middle of a joint. Its two sides count alike, though one may be the stronger edge."""
    weights = np.clip(evidence / max(evidence.max(), 1e-9), 0.3, 0.6) - 0.3 + 1e-9
    return float(lines @ weights / weights.sum()) + 0.5


def _faint_joints(mean: np.ndarray, count: int | None) -> np.ndarray:
    """Evenly spaced lines that are each too faint to trust, if together they cannot be chance."""
    size, rise = len(mean), mean - 1
    if not count and np.count_nonzero(rise > _LEAST_RISE) < 2:
        return np.zeros(0)
    noise = 1.48 * np.median(np.abs(rise - np.median(rise))) + 1e-3  # as a standard deviation
    best, found = 0.0 if count else _BEYOND_CHANCE, np.zeros(0)
    for number in [count] if count else range(3, size // _LEAST_HEIGHT + 1):
        teeth = np.arange(size // number + 1)[:, None] + np.arange(number) * size / number
        values = np.minimum(rise[np.rint(teeth).astype(int) % size], 5 * noise).mean(axis=1)
        score = values.max() / noise * np.sqrt(number)
        if score > best and (count or values.max() > _LEAST_RISE):
            near = values.argmax() + np.arange(-2, 3)
            folded = rise[np.rint(near[:, None] + teeth[0]).astype(int) % size].mean(axis=1)
            best, found = score, np.sort((_middle(near, folded) + teeth[0]) % size)
    return found


def _even_joints(evidence: np.ndarray, wraps: bool, count: int | None) -> tuple[np.ndarray, float]:
    """The closest evenly spaced lines that are nearly all edges, and the evidence of the weaker."""
    size, loose = len(evidence), _near(evidence, 1)
    edged = evidence > _FAINT
    most = np.count_nonzero(edged & ~np.roll(edged, 1)) / (1 - _NEARLY_ALL) + 1  # joints
    if wraps:
        spacings = size / np.array([count] if count else range(2, size // _LEAST_HEIGHT + 1), float)
    else:  # a photograph's first and last courses are cut short. Each step moves the last line a texel
        low, high = (
            (size / (count + 2), size / max(count - 0.5, 1)) if count else (_LEAST_HEIGHT, size / 3)
        )
        spacings = low * np.exp(np.arange(0, np.log(max(high / low, 1.001)), 2 / size))
    spacings = spacings if count else spacings[size // spacings <= most]
    if not len(spacings):
        return np.zeros(0), 0.0
    numbers = (size / spacings + 1e-6).astype(int)
    alike = np.split(spacings, np.flatnonzero(np.diff(numbers)) + 1)
    weak, mean, phases = np.hstack([_best_phases(loose, own, every=bool(count)) for own in alike])
    # Every second joint is as clear as all are, but more joints are less likely to be chance.
    scores = (np.minimum(weak, _CERTAIN) - 1) / np.cbrt(spacings)
    best = np.where(
        np.abs(spacings / spacings[scores.argmax()] - 1) < 0.05, weak + mean, 0
    ).argmax()
    best = weak.argmax() if count else best
    spacing, reach = spacings[best], max(2, int(_ONE_JOINT * spacings[best] * 0.8))
    lines = np.arange(-reach, reach + 1) + int(phases[best])
    teeth = lines[:, None] + np.arange(int(size / spacing + 1e-6)) * spacing
    folded = np.interp(teeth, np.arange(size), evidence, period=size).mean(axis=1)
    start = _middle(lines, folded - np.median(evidence)) % spacing
    return np.arange(start, size + (start - spacing / 2 if wraps else 0), spacing), float(
        weak[best]
    )


def _best_phases(evidence: np.ndarray, spacings: np.ndarray, *, every: bool) -> np.ndarray:
    """Return three rows: the evidence of each spacing's weaker lines, that of all, and their start.

    The spacings all give the same number of lines. With `every`, the weaker count as the others do.
    """
    size, phases = len(evidence), np.arange(int(spacings.max()) + 1)
    lines = np.arange(int(size / spacings[0] + 1e-6)) * spacings[:, None, None]
    values = np.sort(evidence.take(np.rint(phases[:, None] + lines).astype(int), mode="wrap"))
    mean = values.mean(axis=2)
    weak = mean if every else values[..., int(_NEARLY_ALL * values.shape[2])]
    best = np.where(phases <= spacings[:, None], weak + 0.1 * mean, -np.inf).argmax(axis=1)
    rows = np.arange(len(spacings))
    return np.array([weak[rows, best], mean[rows, best], best], float)
