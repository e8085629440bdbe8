"""Checking the user's settings, and choosing from the sample those that were left open."""

import math
from dataclasses import replace

import numpy as np

from ...base.errors import PatchfieldError, whole_number
from .allowed_area import AllowedArea
from .features import Features
from .lattice import Lattice
from .paving import Paving

MIN_SIDE = 16
MIN_PATCH = 4

# Patches, as shares of the sample's short side. The largest has the fewest seams. But it leaves
# few places to choose from, which shows from afar if the sample has broad features or a lattice.
LARGEST_PATCH = 0.5
BROAD_PATCH = 0.46
_SMALLEST_PATCH = 0.37
_LATTICE_PLACES = 120  # that a patch should have to choose from, in step with a lattice
_CLEAR_SHARE = 0.2  # of the texels that may be copied, as places where a patch fits

# Overlaps, as shares of the patch. A cut needs less room to go round small features.
_OVERLAP = 0.2
_FINE_OVERLAP = 0.16

# How large a sample's features are. Blur it over one part in so many of its short side: the energy
# that is left moves a default from its first value to its second over this range.
_BROAD_BLUR, _BROAD_ENERGIES = 6, (0.05, 0.25)
_COARSE_BLUR, _COARSE_ENERGIES = 32, (0.2, 0.35)

_UNIT_TONE = 0.2  # of the difference between a lattice's neighbouring units: more than this is tone
_UNIT_OVERLAP = 1.1  # periods
_GHOSTING = 0.35  # deviations: detail that would ghost in a blend
_DETAIL_QUANTILE = 0.995  # a few specks do not count as detail

# The blend across a cut, in grain sizes: of all features, and of a height map.
_GRAIN_BLEND, _RELIEF_BLEND = 1.5, 0.7
_LEAST_BLEND = 3.0  # texels
_MOST_WIDENING = 6.0  # times, for a height map; more would ghost the other maps
_MOST_RELIEF = 4.0  # times its usual weight; with more, the other maps would hardly count


def check_sizes(size: tuple[int, int], patch: int | None, overlap: int | None) -> None:
    short = min(size)
    too_small = f"the sample is too small at {size[0]} x {size[1]}"
    if short < MIN_SIDE:
        raise PatchfieldError(f"{too_small}; it needs at least {MIN_SIDE} pixels each way")
    if patch is not None and whole_number("the patch", patch, MIN_PATCH, 2**31) >= short:
        raise PatchfieldError(f"{too_small} for a patch of {patch}")
    if overlap is not None:
        limit = short // 2 if patch is None else patch
        if whole_number("the overlap", overlap, 1, 2**31) >= limit:
            patch_text = f"at most {limit} for this sample" if patch is None else limit
            raise PatchfieldError(
                f"the overlap ({overlap}) must be smaller than the patch ({patch_text})"
            )


def choose_sizes(
    features: Features, lattice: Lattice | None, patch: int | None, overlap: int | None
) -> tuple[int, tuple[int, int]]:
    """The patch, and the overlap along x and y."""
    wanted = (overlap, overlap) if overlap else _unit_overlaps(features, lattice)
    if patch is None:
        short = min(features.size)
        patch = min(max(int(short * _patch_share(features, lattice)), 2 * max(wanted)), short // 2)
        patch = _between_exclusions(features, patch, max(MIN_PATCH, (overlap or 0) + 1))
    usual = 0 if overlap else max(2, round(patch * _overlap_share(features, lattice)))
    # A texel has four taps, so no more than two patches may overlap along one axis.
    across, up = (int(min(max(side, usual), patch // 2)) for side in wanted)
    return int(patch), (across, up)


def _between_exclusions(features: Features, patch: int, least: int) -> int:
    """Shrink the patch until it has a fair choice of places that are clear."""
    while features.excluded is not None and patch > least:
        reach = (patch // 2, patch // 2)
        if (
            AllowedArea.of(features, reach, reach).clear.sum()
            >= _CLEAR_SHARE * (~features.excluded).sum()
        ):
            break
        patch = max(least, int(0.9 * patch))
    return patch


def _patch_share(features: Features, lattice: Lattice | None) -> float:
    broad = _energy(features.blurred(features.planes[:1], min(features.size) / _BROAD_BLUR))
    share = float(np.interp(broad, _BROAD_ENERGIES, (LARGEST_PATCH, BROAD_PATCH)))
    while lattice and len(lattice.basis) == 2 and share > _SMALLEST_PATCH:
        span = np.where(
            features.wraps, features.size, np.subtract(features.size, share * min(features.size))
        )
        if span.prod() * abs(np.linalg.det(lattice.basis)) >= _LATTICE_PLACES:
            break
        share -= 0.02
    return share


def _overlap_share(features: Features, lattice: Lattice | None) -> float:
    if lattice:
        return _OVERLAP
    coarse = _energy(features.blurred(features.planes[:1], min(features.size) / _COARSE_BLUR))
    return float(np.interp(coarse, _COARSE_ENERGIES, (_FINE_OVERLAP, _OVERLAP)))


def _unit_overlaps(features: Features, lattice: Lattice | None) -> tuple[int, int]:
    """Return the overlaps that let a cut go round a lattice's unit, or 0 unless units differ in tone."""
    if lattice is None:
        return 0, 0
    dx, dy = np.rint(np.linalg.pinv(lattice.basis)[:, 0] / features.scale).astype(int)
    height, width = features.planes.shape[1:]
    rows, columns = slice(max(dy, 0), height + min(dy, 0)), slice(max(dx, 0), width + min(dx, 0))
    change = (features.planes - np.roll(features.planes, (dy, dx), (1, 2)))[:, rows, columns]
    shortest = 1 / np.hypot(*lattice.basis.T).max()
    if change.size == 0 or _energy(features.blurred(change, shortest / 3)) < _UNIT_TONE * _energy(
        change
    ):
        return 0, 0
    cycles = np.abs(lattice.basis).max(axis=0)
    across, up = (
        int(_UNIT_OVERLAP / t) if t * side > 2 else 0
        for t, side in zip(cycles, features.size, strict=True)
    )
    return across, up


def has_detail(features: Features, overlap: int) -> bool:
    """Whether the sample has any detail that a blend over the whole overlap would ghost."""
    main = features.planes[:1]
    detail = main - features.blurred(main, max(overlap / 3, 3 * features.scale))
    return bool(np.quantile(np.abs(detail[:, ::2, ::2]), _DETAIL_QUANTILE) >= _GHOSTING)


def choose_softness(features: Features, paving: Paving) -> tuple[int, int]:
    """Choose the width of the blend across a cut: about the finest grain. A hard cut shows under bump.

    A height map is smoother than the rest, so a step in it needs a wider blend to pass for a slope.
    """
    widths = []
    for axis in (0, 1):
        width = max(
            _LEAST_BLEND, _GRAIN_BLEND * features.scale * _grain_size(features.planes, axis)
        )
        if features.relief is not None:
            width = np.clip(
                _RELIEF_BLEND * features.scale * _grain_size(features.relief, axis),
                width,
                _MOST_WIDENING * width,
            )
        widths.append(min(round(width), max(1, paving.axes[axis].overlap // 3)))
    return widths[0], widths[1]


def against_ledges(features: Features, softness: tuple[int, int]) -> Features:
    """Return the features to match and cut by, with height weighted for blends of this `softness`.

    A step in height shows by its slope. Where the blend is too narrow to pass the typical step off as
    the sample's own slope, height counts as many times more as that step is steeper.
    """
    if features.relief is None:
        return features
    steepness = max(
        features.scale * _grain_size(features.relief, axis) / softness[axis] for axis in (0, 1)
    )
    if steepness <= 1:
        return features
    # The planes hold the height once already, and their unit is the deviation of the first.
    more = math.sqrt(min(steepness, _MOST_RELIEF) ** 2 - 1)
    planes = list(features.planes)
    relief = features.relief[0] * np.float32(more)
    planes.insert(0 if _energy(relief) > 1 else 1, relief)
    return replace(features, planes=np.stack(planes))


def _grain_size(planes: np.ndarray, axis: int) -> float:
    """Return how many feature texels the typical slope must run to make the typical difference."""
    slopes = _energy(np.diff(planes, axis=2 - axis)) / 2
    return math.sqrt(_energy(planes) / slopes) if slopes else 0.0


def _energy(planes: np.ndarray) -> float:
    rows = np.einsum("...x,...x->...", planes, planes)  # in one pass, and with no copy
    return float(rows.sum(dtype=np.float64)) / planes.size
