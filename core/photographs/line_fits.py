"""Measuring lines that are nearly level: how they slope and fan out, and how their spacing drifts.

Each measure comes with its error, taken from how far the lines disagree among themselves. That is
what tells a photograph's perspective from the wobble of a hand-laid wall.
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from .line_directions import Edges

_STRIPS = 48  # along the lines
_BANDS = 10  # across them, in the mean side
_SLOPES = np.linspace(-1, 1, 25)
_RISE = 1 / 32  # of the mean side: how far a line may climb along its length, and still be found
_MAX_SLOPE = 0.2
_NARROW = 0.05  # of the mean side. Lines that spread less than this are as good as one
_DRIFTS = np.linspace(-0.5, 0.5, 51)
_REPEATS = 0.5  # the correlation of evenly spaced lines with their own shifted copy
_UNEVEN = 0.006  # how far the spacing of real courses and threads drifts by itself


@dataclass(frozen=True)
class Fit:
    """The line `value = middle + change * place`, with the standard errors of both."""

    middle: float
    change: float
    middle_error: float
    change_error: float


@dataclass(frozen=True, eq=False)
class Levelled:
    """The edges of one direction, seen square on and level, as far as that is known."""

    strips: np.ndarray  # (rows, strips)
    cover: np.ndarray  # how much of each row lies inside the picture
    row_height: float
    strip_width: float


def levelled(edges: Edges, angle: float, horizon: np.ndarray) -> Levelled:
    """Resample the edges at `angle` so that they lie level and are seen square on.

    A point P of the surface lies at `P / (1 + horizon . P)` in the picture.
    """
    cos, sin = np.cos(angle), np.sin(angle)
    facing = edges.planes[0] * np.float32(sin**2 - cos**2)
    facing -= edges.planes[1] * np.float32(2 * sin * cos)
    height, width = facing.shape
    length, rows = abs(cos) * width + abs(sin) * height, int(abs(sin) * width + abs(cos) * height)
    # Every second pixel along a line is enough.
    columns = _STRIPS * max(1, round(length / 2 / _STRIPS))
    frame = np.array([[length / columns, 0, -length / 2], [0, 1, -rows / 2], [0, 0, 1]])
    view = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    view[2, :2] = horizon @ view[:2, :2] / edges.unit
    view[:2] += np.outer(edges.centre, view[2])
    matrix = view @ frame
    # One is added so that only the outside is zero.
    image = Image.fromarray(np.maximum(facing, 0) + 1).transform(
        (columns, rows),
        Image.Transform.PERSPECTIVE,
        tuple(matrix.ravel()[:8] / matrix[2, 2]),
        Image.Resampling.BILINEAR,
    )
    values = np.asarray(image)
    inside = values > 0
    values = (values - values.sum() / max(inside.sum(), 1)) * inside
    strips = np.einsum("ysk->ys", values.reshape(rows, _STRIPS, -1))
    return Levelled(strips, inside.mean(axis=1), 1 / edges.unit, length / _STRIPS / edges.unit)


def fit_slopes(lines: Levelled, pieces: int) -> tuple[Fit | None, float]:
    """Fit the lines' slope against height, each cut into `pieces`, and return it with their straightness.

    Straightness is how much more sharply the edges add up along the fit than at other slopes.
    """
    rows = len(lines.strips)
    band = min(rows // 2, max(16, round(1 / lines.row_height / _BANDS)))
    starts = np.arange(0, rows - band + 1, band // 2)
    bands = lines.strips[starts[:, None] + np.arange(band)]
    bands = (bands - bands.mean(axis=1, keepdims=True)) * np.hanning(band + 2)[1:-1, None]
    kept = slice(2, band * 2 // 5)
    spectra, frequencies = np.fft.rfft(bands, axis=1)[:, kept], np.fft.rfftfreq(band)[kept]
    count = _STRIPS // pieces
    slopes = _SLOPES * min(_RISE / (count * lines.strip_width), _MAX_SLOPE)
    rises = np.outer(np.arange(count) * lines.strip_width / lines.row_height, slopes)
    phases = (2 * np.pi * frequencies[:, None, None] * rises).astype(np.float32)
    cells = spectra.swapaxes(0, 1).reshape(len(frequencies), -1, count).astype(np.complex64)
    sums = cells @ (np.cos(phases) + 1j * np.sin(phases))
    # Fine detail tells a slope best.
    curves = np.einsum("fcs,f->cs", sums.real**2 + sums.imag**2, frequencies)
    # Two bands may hold the same line, and must then not seem to be two parallel ones.
    mass = np.maximum(bands.reshape(len(starts), band, pieces, count).sum(axis=3), 0) ** 4 + 1e-12
    within = np.einsum("byp,y->bp", mass, np.arange(band) + 0.5) / mass.sum(axis=1)
    heights = (starts[:, None] + within - rows / 2).ravel() * lines.row_height
    peaks, weights = _peaks(curves)
    step = slopes[1] - slopes[0]
    # Bands overlap by half, so each line is counted twice.
    fit = _robust_fit(heights, slopes[0] + peaks * step, weights, step / 8, repeats=2)
    if fit is None:
        return None, 0.0
    fitted = np.rint((fit.middle + fit.change * heights - slopes[0]) / step).astype(np.intp)
    along = curves[np.arange(len(curves)), np.clip(fitted, 0, len(slopes) - 1)]
    return fit, float(along.sum() / (np.quantile(curves, 0.25, axis=1).sum() + 1e-12))


def fit_spacing(lines: Levelled, slope: Fit) -> tuple[float, float] | None:
    """Return how the lines' scale grows with height, and its standard error.

    The result is None unless they are evenly spaced but for perspective.
    """
    rows = np.flatnonzero(lines.cover > 0.4)
    if len(rows) < 32:
        return None
    heights = (rows + 0.5 - len(lines.strips) / 2) * lines.row_height
    along = (np.arange(_STRIPS) - (_STRIPS - 1) / 2) * lines.strip_width / lines.row_height
    followed = np.rint(rows[:, None] + np.outer(slope.middle + slope.change * heights, along))
    followed = np.clip(followed, 0, len(lines.strips) - 1).astype(np.intp)
    profile = np.take_along_axis(lines.strips, followed, 0).sum(axis=1) / lines.cover[rows]
    smooth = np.hanning(len(rows) // 8 | 1)
    profile = profile - np.convolve(profile, smooth / smooth.sum(), "same")
    drifts = _DRIFTS[:, None] / max(1, 2 * np.abs(heights).max())
    evened = np.interp(heights / (1 - drifts * heights), heights, profile, left=0, right=0)
    size = 1 << (len(rows) * 3 // 2).bit_length()
    spectra = np.fft.rfft(evened, size)
    autocorrelation = np.fft.irfft(spectra.real**2 + spectra.imag**2)[:, : len(rows)]
    autocorrelation /= (autocorrelation[:, :1] + 1e-12) * (1 - np.arange(len(rows)) / len(rows))
    # A short shift would match whatever the drift, and a few uneven boards match once by chance.
    shifts = np.arange(len(rows) // 10, len(rows) // 3)
    twice = np.max([autocorrelation[:, 2 * shifts + step] for step in (-1, 0, 1)], axis=0)
    both = np.minimum(autocorrelation[:, shifts], twice)
    # Of shifts that match about as well, the longest measures best.
    best, index = np.unravel_index((both * shifts**0.25).argmax(), both.shape)
    shift = int(shifts[index])
    if both[best, index] < _REPEATS:
        return None
    fit = _fit_shifts(evened[best], shift, heights)
    if fit is None:
        return None
    drift = drifts[best, 0] + fit.change / shift / 2
    return float(drift), float(np.hypot(fit.change_error / shift / 2, _UNEVEN))


def _fit_shifts(profile: np.ndarray, shift: int, heights: np.ndarray) -> Fit | None:
    """How many rows more than `shift` each part of a profile lies from its next copy."""
    reach = max(3, len(profile) // 64)
    copies = np.lib.stride_tricks.sliding_window_view(np.pad(profile, reach), 2 * reach + 1)[shift:]
    own = profile[: len(copies), None]
    starts = np.arange(12) * len(copies) // 12
    curves = np.add.reduceat(np.maximum(own, 0) * copies, starts)
    peaks, weights = _peaks(curves)
    mass = np.maximum(own[:, 0], 0) ** 2 + 1e-12
    middles = (heights[:-shift] + heights[shift:]) / 2
    places = np.add.reduceat(mass * middles, starts) / np.add.reduceat(mass, starts)
    return _robust_fit(places, peaks - reach, weights, 0.15, repeats=1)


def _peaks(curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each curve peaks, between its samples, and how far to trust that."""
    top = curves.argmax(axis=1)
    inner = np.clip(top, 1, curves.shape[1] - 2)
    before, at, after = (curves[np.arange(len(curves)), inner + step] for step in (-1, 0, 1))
    places = inner + np.clip((after - before) / (2 * (2 * at - before - after) + 1e-12), -1, 1)
    weights = np.where(top == inner, at - curves.mean(axis=1), 0)
    return places, np.minimum(weights, np.quantile(weights, 0.8))


def _robust_fit(
    places: np.ndarray, values: np.ndarray, weights: np.ndarray, finest: float, repeats: int
) -> Fit | None:
    """Fit a straight line through most of the values, which are no more exact than `finest`."""
    if np.count_nonzero(weights > 0) < 4:
        return None
    misses, scatter = values - _median(values, weights), 0.0
    for _ in range(5):
        scatter = max(1.48 * _median(np.abs(misses), weights), finest)
        shares = weights / (1 + (misses / (2.4 * scatter)) ** 2) ** 2
        shares /= shares.sum()
        centre, mean = shares @ places, shares @ values
        spread = shares @ (places - centre) ** 2
        if spread < _NARROW**2:
            return None
        change = shares @ ((places - centre) * values) / spread
        misses = values - mean - change * (places - centre)
    free = 1 / (shares @ shares) / repeats - 2
    if free < 0.5:
        return None
    error = scatter / free**0.5
    middle_error = error * (1 + centre**2 / spread) ** 0.5
    return Fit(mean - change * centre, change, middle_error, error / spread**0.5)


def _median(values: np.ndarray, weights: np.ndarray) -> float:
    order = values.argsort()
    totals = weights[order].cumsum()
    return float(values[order[totals.searchsorted(totals[-1] / 2)]])
