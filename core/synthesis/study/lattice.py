"""The regular order of bricks, tiles and checks: finding it, and keeping patches in step with it.

A lattice is one or two basic waves, and their harmonics. Positions are (x, y) in sample texels, and
a wave is its cycles per texel along x and y.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...base.reducing import reduced
from .features import Features

_ANALYSIS_SIDE = 420  # features are reduced to about this, which keeps the transform quick
_PROMINENCE = 25  # of a peak over the median around it
_RADIAL_PROMINENCE = 8  # over its neighbours in wavelength: uneven planks make a ridge, not a peak
_MIN_SHARE = 0.008  # of the power of the sample's slopes, in the peaks that the lattice explains
_MIN_CYCLES = 2.4  # across the sample
_MAX_PEAKS = 32
_GRAIN_CYCLES = 48  # across the sample: finer waves gain no more weight
_MISS, _MISS_AN_ORDER = 0.3, 0.03  # cycles that a peak may lie from its harmonic
_LOW_ORDER, _HIGH_ORDER = 3, 24
_UNSEEN = 0.92  # on the score of a basis that is not itself a peak
_LEAST_SINE = 0.3  # of the angle between two waves that fix a place together
_PHASE_GRID = 12  # places along each side where the phase is measured
_PHASE_PATCHES, _PHASE_PERIODS = 0.7, 1.5  # the least that each one's window reaches


@dataclass(frozen=True, eq=False)
class Lattice:
    basis: np.ndarray  # (1 or 2, 2): the basic waves
    orders: np.ndarray  # (harmonics, 1 or 2): each in basic waves; the first 1 or 2 lead in placing
    planes: np.ndarray  # (harmonics, height, width): the feature channel that shows each best
    scale: int  # sample texels to a texel of `planes`

    def slip(self, axis: int, length: np.ndarray | int) -> np.ndarray:
        """How many cycles a stretch along an axis is from whole cycles, for the worse wave."""
        cycles = np.multiply.outer(length, self.basis[:, axis])
        return np.abs(cycles - np.rint(cycles)).max(axis=-1)

    def fitted(self, size: tuple[int, int]) -> np.ndarray:
        """The nearest basis that has whole cycles across a block of this size."""
        return np.rint(self.basis * size) / size


def find_lattice(features: Features) -> Lattice | None:
    height, width = features.planes.shape[1:]
    factor = max(
        1, min(round(math.sqrt(width * height) / _ANALYSIS_SIDE), min(width, height) // 128)
    )
    planes = reduced(features.planes[:3], factor)
    size = np.array(planes.shape[:0:-1])
    if size.min() < 16:
        return None
    cycles, shares, channels = _peaks(planes)
    if shares.sum() < _MIN_SHARE:
        return None
    members, basis, orders = _fit_basis(cycles, shares)
    if shares[members].sum() < _MIN_SHARE:
        return None
    scale = factor * features.scale
    basis, orders = _longest_waves(basis / (size * scale), orders)
    ranked = _leading_first(basis, orders)
    return Lattice(basis, orders[ranked], planes[channels[members[ranked]]], scale)


def _longest_waves(basis: np.ndarray, orders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the lattice's basis of longest waves, which may be too faint to be peaks, and its orders."""
    while len(basis) == 2:
        if basis[0] @ basis[0] > basis[1] @ basis[1]:
            basis, orders = basis[::-1], orders[:, ::-1]
        ratio = basis[0] @ basis[1] / (basis[0] @ basis[0])
        if abs(ratio) < 0.51:
            break
        basis = np.stack([basis[0], basis[1] - round(ratio) * basis[0]])
        orders = np.stack([orders[:, 0] + round(ratio) * orders[:, 1], orders[:, 1]], axis=1)
    return basis, orders


def _peaks(planes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Spectral peaks, strongest first: cycles across the sample, share of the power, and channel."""
    height, width = planes.shape[1:]
    spectra = np.abs(np.fft.fft2(planes * np.outer(np.hanning(height), np.hanning(width)))) ** 2
    power = spectra.sum(axis=0) + 1e-12
    cycles_x, cycles_y = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in (width, height)))
    # Weighed as slopes, thin joints count as much as broad bands. The cap keeps grain from winning.
    frequency = np.hypot(cycles_x / width, cycles_y / height)
    slopes = power * np.minimum(frequency, _GRAIN_CYCLES / math.sqrt(width * height)) ** 2
    summit = (cycles_y > 0) | ((cycles_y == 0) & (cycles_x > 0))
    summit &= np.hypot(cycles_x, cycles_y) >= _MIN_CYCLES
    for shift in ((0, 1), (1, 0), (1, 1), (1, -1)):
        summit &= power > np.roll(power, shift, (0, 1))
        summit &= power >= np.roll(power, np.negative(shift), (0, 1))
    ys, xs = np.nonzero(summit)
    strongest = np.argsort(-slopes[ys, xs], kind="stable")[: 8 * _MAX_PEAKS]
    ys, xs = ys[strongest], xs[strongest]
    cycles = np.stack([cycles_x[ys, xs], cycles_y[ys, xs]], axis=1)

    def near(dx: np.ndarray | int, dy: np.ndarray | int) -> np.ndarray:
        return power[(ys[:, None] + dy) % height, (xs[:, None] + dx) % width]

    square = np.mgrid[-4:5, -4:5].reshape(2, -1)
    outward = cycles / np.hypot(*cycles.T)[:, None]
    ray = np.rint(outward[:, :, None] * np.array([-5, -4, -3, -2, 2, 3, 4, 5])).astype(int)
    height_of = power[ys, xs]
    keep = height_of > _PROMINENCE * np.median(near(*square), axis=1)
    keep &= height_of > _RADIAL_PROMINENCE * np.median(near(ray[:, 0], ray[:, 1]), axis=1)

    line = np.array([-1, 0, 1])
    for axis, profile in enumerate((near(line, 0), near(0, line))):
        low, middle, high = np.sqrt(profile).T  # the exact offset under a Hann window
        cycles[:, axis] += 2 * (high - low) / (low + 2 * middle + high)
    shares = 2 * slopes[ys, xs] / slopes.sum()
    channels = spectra[:, ys, xs].argmax(axis=0)
    return cycles[keep][:_MAX_PEAKS], shares[keep][:_MAX_PEAKS], channels[keep][:_MAX_PEAKS]


def _fit_basis(cycles: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The one or two waves whose harmonics explain most peaks: those peaks, the waves, and the orders."""
    likely = sorted({*range(min(10, len(cycles))), *np.argsort(np.hypot(*cycles.T))[:6]})
    waves = np.vstack([cycles[likely], _differences(cycles)])
    singles = np.arange(len(waves))[:, None]
    pairs = [pair for pair in combinations(range(len(waves)), 2) if _apart(*waves[list(pair)])]
    best = []
    for choices in (singles, np.array(pairs)) if pairs else (singles,):
        fits, bases, orders = _sharpened(waves[choices], cycles, shares)
        # Of bases that explain the same peaks, take the one with the longest waves. One that is not
        # itself a peak has to explain clearly more, since long waves fit many peaks by chance.
        scores = fits @ np.sqrt(shares) * (1 - 1e-4 * np.hypot(*waves.T)[choices].sum(axis=1))
        scores *= np.where(choices.max(axis=1) < len(likely), 1, _UNSEEN)
        n = scores.argmax()
        best.append((scores[n], np.flatnonzero(fits[n]), bases[n], orders[n, fits[n]]))
    return max(best, key=lambda fit: fit[0])[1:]


def _sharpened(
    bases: np.ndarray, cycles: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit each basis to the peaks that it explains. Return those peaks, the bases, and all orders."""
    # Low harmonics sharpen a basis enough to place the high ones.
    for reach in (_LOW_ORDER, _HIGH_ORDER):
        orders = np.rint(cycles @ np.linalg.pinv(bases))
        order = np.abs(orders).sum(axis=2)
        miss = np.linalg.norm(cycles - orders @ bases, axis=2)
        fits = (miss < _MISS + _MISS_AN_ORDER * order) & (order <= reach)
        full_rank = np.linalg.matrix_rank(orders * fits[..., None]) == bases.shape[1]
        weight = (fits * np.sqrt(shares))[..., None]
        fitted = np.linalg.pinv(orders * weight) @ (cycles * weight)
        bases = np.where(full_rank[:, None, None], fitted, bases)
    return fits & full_rank[:, None], bases, orders


def _differences(cycles: np.ndarray) -> np.ndarray:
    """The longest waves between strong peaks. Thin joints, as of hexagons, show only as harmonics."""
    strong = np.vstack([cycles[:16], -cycles[:16]])
    between = (strong[:, None] - strong).reshape(-1, 2)
    kept: list[np.ndarray] = []
    for wave in between[np.argsort(np.hypot(*between.T), kind="stable")]:
        known = any(min(np.hypot(*(wave - old)), np.hypot(*(wave + old))) < 1 for old in kept)
        if np.hypot(*wave) >= _MIN_CYCLES and not known:
            kept.append(wave)
        if len(kept) == 4:
            break
    return np.reshape(kept, (-1, 2))


def _apart(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether two waves differ enough in direction to fix a place together."""
    return abs(one[0] * other[1] - one[1] * other[0]) > _LEAST_SINE * np.hypot(*one) * np.hypot(
        *other
    )


def _leading_first(basis: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """The harmonics' order: first the one or two that fix a place with the least doubt."""
    waves = orders @ basis
    length = np.hypot(*waves.T)
    leading = [int(length.argmin())]
    if len(basis) == 2:
        a, b = np.triu_indices(len(waves), 1)
        cells = np.abs(orders[a, 0] * orders[b, 1] - orders[a, 1] * orders[b, 0])
        apart = _apart(waves[a].T, waves[b].T)
        best = np.lexsort((length[a] + length[b], np.where(cells, cells, np.inf), ~apart))[0]
        leading = [int(a[best]), int(b[best])]
    return np.array([*leading, *(i for i in range(len(waves)) if i not in leading)])


class Phases:
    """A lattice's phase as a patch sees it. A photograph's lattice is a little bent."""

    def __init__(self, lattice: Lattice, size: tuple[int, int], patch: int) -> None:
        self._lattice = lattice
        self._waves = lattice.orders @ lattice.basis
        self._size = np.array(size)
        longest = 1 / np.hypot(*lattice.basis.T).min()
        reach = max(_PHASE_PATCHES * patch, _PHASE_PERIODS * longest)
        probes = []
        for axis in (0, 1):
            texels = (np.arange(lattice.planes.shape[2 - axis]) + 0.5) * lattice.scale
            # A window that the sample's edge cut short would leak other waves into this one.
            half = min(reach, size[axis] / 2)
            centres = np.clip(np.linspace(0, size[axis], _PHASE_GRID), half, size[axis] - half)
            window = np.cos(np.clip((texels - centres[:, None]) / half, -1, 1) * np.pi / 2) ** 2
            probes.append(window * np.exp(-2j * np.pi * self._waves[:, axis, None, None] * texels))
        # Two real products, since a complex one would first copy the planes at four times the size.
        real, imaginary = (
            part.astype(np.float32) @ lattice.planes for part in (probes[1].real, probes[1].imag)
        )
        self._amplitudes = (real + 1j * imaginary) @ probes[0].transpose(0, 2, 1)

    @property
    def bend(self) -> float:
        """How far the lattice strays from a straight one, in texels, as a standard deviation."""
        mean = self._amplitudes.mean(axis=(1, 2), keepdims=True)
        cycles = np.angle(self._amplitudes * mean.conj()).reshape(len(mean), -1).T / (2 * np.pi)
        return float(np.hypot(*self._shift(cycles, len(mean)).T).std())

    def in_step(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Move each source to the nearest place where the basic waves have the target phases.

        Phases count from the sample's origin.
        """
        rank = len(self._lattice.basis)
        corner = np.angle(self._amplitudes.mean(axis=(1, 2))) / (2 * np.pi)
        wanted = targets @ self._lattice.orders.T + corner
        # First as if the lattice were straight, which resolves what the leading waves leave in doubt.
        cycles = sources @ self._lattice.basis.T - targets
        sources = sources - (cycles - np.rint(cycles)) @ np.linalg.pinv(self._lattice.basis).T
        for count in (rank, rank, len(self._waves)):
            cycles = self._cycles(sources, count) - wanted[:, :count]
            sources = sources - self._shift(cycles - np.rint(cycles), count)
        return sources

    def _cycles(self, sources: np.ndarray, count: int) -> np.ndarray:
        place = np.clip(sources / self._size, 0, 1) * (_PHASE_GRID - 1)
        low = np.minimum(place.astype(int), _PHASE_GRID - 2)
        (x, y), (right, up) = low.T, (place - low).T
        grid = self._amplitudes[:count]
        lower = grid[:, y, x] * (1 - right) + grid[:, y, x + 1] * right
        upper = grid[:, y + 1, x] * (1 - right) + grid[:, y + 1, x + 1] * right
        local = np.angle(lower * (1 - up) + upper * up).T / (2 * np.pi)
        return local + sources @ self._waves[:count].T

    def _shift(self, cycles: np.ndarray, count: int) -> np.ndarray:
        """The movement that best explains these cycles of the first `count` harmonics."""
        weight = np.abs(self._amplitudes[:count]).mean(axis=(1, 2)) + 1e-12
        solve = np.linalg.pinv(self._waves[:count] * weight[:, None], rcond=1e-6) * weight
        return cycles @ solve.T
