"""A picture's edges, and the rough directions in which they form straight lines.

Places are measured from the picture's centre, in units of its mean side.
"""

from dataclasses import dataclass

import numpy as np

MIN_SIDE = 32  # of the working picture
_LARGEST = 1e20  # so that sums of values stay finite
_TILE = 64  # working pixels: short enough that converging lines are parallel inside it
_FANS = np.linspace(-0.6, 0.6, 21, dtype=np.float32)
_WIDEST = 0.35  # the picture's reach, over the distance to where lines meet
_SHOULDER = 6  # degrees. Grain and strata spread wider than this, and straight lines do not
_APART = 20  # degrees between two directions that count as different


@dataclass(frozen=True, eq=False)
class Edges:
    """Each edge's strength times the cosine and the sine of twice its normal's angle.

    Doubling makes a step up and a step down alike, as they alternate along a chessboard's line.
    """

    planes: np.ndarray  # (2, height, width)
    centre: tuple[float, float]  # of the picture, in working pixels
    unit: float  # working pixels to the mean side


@dataclass(frozen=True)
class Direction:
    angle: float  # at the centre, in radians
    fan: float  # one over the distance to where the lines meet
    prominence: float  # their strength over that of directions close by


def find_edges(pixels: np.ndarray, unseen: np.ndarray | None, side: int) -> Edges | None:
    """Find a picture's edges at about `side` working pixels a side; None if it is too small, or blank."""
    height, width, channels = pixels.shape
    factor = max(1, min(round((width * height) ** 0.5 / side), min(width, height) // _TILE))
    rows, columns = height // factor, width // factor
    if min(rows, columns) < MIN_SIDE + 2:
        return None
    part = np.s_[: rows * factor, : columns * factor]
    if pixels.dtype == np.float32:
        pixels = np.clip(pixels, -_LARGEST, _LARGEST)
    total = np.uint16 if pixels.dtype == np.uint8 and factor <= 256 else np.float32
    sums = pixels[part].reshape(rows, factor, -1).sum(axis=1, dtype=total).astype(np.float32)
    grey = np.einsum("yxk->yx", sums.reshape(rows, columns, factor * channels))
    down, along = grey[:-2] + grey[2:], grey[:, :-2] + grey[:, 2:]
    down, along = 3 * down + 10 * grey[1:-1], 3 * along + 10 * grey[:, 1:-1]  # Scharr's weights
    x, y = down[:, 2:] - down[:, :-2], along[2:] - along[:-2]
    if unseen is not None:
        hidden = unseen[part].reshape(rows, factor, -1).max(axis=1)
        hidden = hidden.reshape(rows, columns, factor).max(axis=2)
        hidden = hidden[:-2] | hidden[1:-1] | hidden[2:]
        hidden = hidden[:, :-2] | hidden[:, 1:-1] | hidden[:, 2:]
        x[hidden] = y[hidden] = 0
    usual = np.abs(x).mean() + np.abs(y).mean()
    if not 0 < usual < np.inf:
        return None
    x, y = x / usual, y / usual
    squared = x * x + y * y
    # Strength levels off, or one stick or shadow would outweigh many faint joints.
    scale = 1 / (squared + 2)
    planes = np.stack([(x * x - y * y) * scale, 2 * x * y * scale])
    centre = (width / factor / 2 - 1, height / factor / 2 - 1)
    return Edges(planes, centre, (width * height) ** 0.5 / factor)


def find_directions(edges: Edges) -> list[Direction]:
    """Return the three likeliest directions of straight lines, the best first."""
    strengths, x, y = _strengths_in_tiles(edges)
    angles = np.radians(np.arange(180, dtype=np.float32))[:, None]
    along, across = x * np.cos(angles) + y * np.sin(angles), y * np.cos(angles) - x * np.sin(angles)
    fans = _FANS[:, None, None]
    rotations = np.degrees(-fans * across / np.maximum(1 - fans * along, 0.3))
    # A slope stands for its angle here, which is close enough to start from.
    seen = np.rint(np.clip(rotations, -60, 60) + np.degrees(angles)).astype(np.intp) + 180
    totals = np.tile(strengths, 3).take(seen + 540 * np.arange(len(x))).mean(axis=2)
    beside = np.maximum(np.roll(totals, _SHOULDER, axis=1), np.roll(totals, -_SHOULDER, axis=1))
    excess, found = totals - beside, []
    # At the far end of a long picture, a wide fan would run along lines of another direction.
    excess[np.abs(_FANS) * max(edges.centre) / edges.unit > _WIDEST] = -np.inf
    for _ in range(3):
        fan, angle = np.unravel_index(excess.argmax(), excess.shape)
        prominence = totals[fan, angle] / (beside[fan, angle] + 1e-9)
        found.append(Direction(float(np.radians(angle)), float(_FANS[fan]), float(prominence)))
        excess[:, np.arange(angle - _APART, angle + _APART + 1) % 180] = -np.inf
    return found


def _strengths_in_tiles(edges: Edges) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return how much each tile's edges line up at each whole degree, and the tiles' x and y."""
    side = min(_TILE, *edges.planes.shape[1:])
    step = side * 3 / 4
    bottoms, lefts = (
        np.linspace(0, length - side, round((length - side) / step) + 1).astype(np.intp)
        for length in edges.planes.shape[1:]
    )
    bottom, left = (grid.ravel() for grid in np.meshgrid(bottoms, lefts))
    windows = np.lib.stride_tricks.sliding_window_view(edges.planes, (side, side), axis=(1, 2))
    taper = np.sin((np.arange(side, dtype=np.float32) + 0.5) * np.float32(np.pi / side))
    spectra = np.fft.rfft2(windows[:, bottom, left] * (taper * taper[:, None]))
    # Lines at one angle put their power on the ray at right angles to them.
    normals = np.radians(np.arange(180) - 90)[:, None]
    radii = np.arange(side // 8, side * 7 // 16)
    rows, columns = (np.rint(radii * way(normals)).astype(np.intp) for way in (np.sin, np.cos))
    own = 2 * np.arctan2(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side))
    facing = spectra[0] * np.cos(own) + spectra[1] * np.sin(own)
    power = (facing.real**2 + facing.imag**2).astype(np.float32)[:, rows, columns]
    strengths = np.einsum("tar,r->ta", power, 1 / (power.mean(axis=(0, 1)) + 1e-12))
    strengths /= strengths.mean(axis=1, keepdims=True) + 0.25 * strengths.mean() + 1e-12
    x, y = (
        ((start + side / 2 - centre) / edges.unit).astype(np.float32)
        for start, centre in zip((left, bottom), edges.centre, strict=True)
    )
    return strengths, x, y
