"""Further floors for `floors.py`, and a way to draw any floor in wood, with faint joints or none."""

import floors
import numpy as np
from floors import SIDE, X, Y
from scipy import ndimage


def numbered(*keys: np.ndarray) -> np.ndarray:
    """One number for each distinct set of keys."""
    joined = sum(key.astype(np.int64) * 4096**place for place, key in enumerate(keys))
    return np.unique(joined, return_inverse=True)[1].reshape(SIDE, SIDE)


def diagonal_herringbone(count: int = 16, length: int = 4) -> np.ndarray:
    i, j = (X + Y) * count // SIDE, (X - Y + SIDE) * count // SIDE
    along = (i - j) % (2 * length)
    level = along < length
    i, j = np.where(level, i - along, i), np.where(level, j, j - (2 * length - 1 - along))
    return numbered((i + j) % (2 * count), (i - j) % (2 * count), level)


def chevron(columns: int = 4, rows: int = 12) -> np.ndarray:
    column, x = np.divmod(X, SIDE // columns)
    return numbered(
        column, (Y + np.where(column % 2, x, SIDE // columns - x)) * rows // SIDE % rows
    )


def octagons(count: int = 4) -> np.ndarray:
    step = SIDE // count
    (i, x), (j, y) = np.divmod(X + step // 2, step), np.divmod(Y + step // 2, step)
    dots = abs(x - step // 2) + abs(y - step // 2) < 0.28 * step
    return np.where(dots, count**2 + j % count * count + i % count, floors.squares(count))


def scales(columns: int = 6, rows: int = 12) -> np.ndarray:
    """A roof of round tiles, each course over the next."""
    width, found = SIDE / columns, np.full((SIDE, SIDE), -1)
    for row in range(-2, rows + 1):
        column = np.floor(X / width + row % 2 / 2).astype(int)
        dx, dy = X - (column + 0.5 - row % 2 / 2) * width, Y - row * SIDE / rows
        shows = (found < 0) & ((dy < 0) | (np.hypot(dx, dy) < width / 2))
        found = np.where(shows, row % rows * columns + column % columns, found)
    return found


def ashlar(rng: np.random.Generator) -> np.ndarray:
    """Courses of three heights, in which no two stones are of one length."""
    row = np.searchsorted(np.cumsum([2, 3, 2, 4, 3, 2, 4, 2, 2]) * SIDE // 24, Y, "right")
    lengths = np.cumsum(rng.uniform(1, 2.2, (9, 4)), axis=1)
    ends = np.sort((lengths / lengths[:, -1:] + rng.random((9, 1))) % 1)
    return numbered(row, np.array([np.searchsorted(own, X[0] / SIDE) % 4 for own in ends])[row, X])


FLOORS = floors.FLOORS | {
    "four slabs": lambda rng: floors.squares(2),
    "mosaic": lambda rng: floors.squares(32),
    "thirds": lambda rng: floors.courses([(np.arange(2) + row / 3) / 2 for row in range(9)]),
    "diagonal herringbone": lambda rng: diagonal_herringbone(),
    "chevron": lambda rng: chevron(),
    "octagons": lambda rng: octagons(),
    "scales": lambda rng: scales(),
    "ashlar": ashlar,
}


def in_wood(units: np.ndarray, rng: np.random.Generator, joints: float = 0.0) -> np.ndarray:
    """Colour in 0..1. Grain runs along each unit, and `joints` darkens a hairline round it."""
    grain, colour = (
        floors.noise(rng, (0.7, 14)) + 0.6 * floors.noise(rng, (4, 50)),
        np.zeros((SIDE, SIDE)),
    )
    for unit in np.unique(units):
        y, x = np.nonzero(units == unit)
        phasors = (np.exp(2j * np.pi * values / SIDE) for values in (y, x))
        dy, dx = (np.angle(own * own.mean().conj()) * SIDE / (2 * np.pi) for own in phasors)
        slant = np.arctan2(2 * (dx * dy).mean(), (dx * dx - dy * dy).mean() + 1) / 2
        along = (dx + 1j * dy) * np.exp(-1j * np.pi / 4 * np.round(slant / (np.pi / 4)))
        places = np.stack([along.imag, along.real]) + rng.random((2, 1)) * SIDE
        streaks = ndimage.map_coordinates(grain, places, order=1, mode="grid-wrap")
        colour[y, x] = np.exp(rng.normal(0, 0.05)) * (1 + 0.06 * streaks)
    colour *= 1 - joints * ((units != np.roll(units, 1, 0)) | (units != np.roll(units, 1, 1)))
    return (colour[..., None] * (0.62, 0.45, 0.28)).clip(0, 1)
