"""Small floors with every kind of map, and units recipes of them that use all that the format has."""

from functools import cache

import numpy as np

from patchfield.core import synthesize
from patchfield.core.model.sample import Sample


def floor_sample(units, *, joints=True, slope=0.0, seed=0, name="floor"):
    """From each texel's unit. `slope` tilts every face upwards, as on a roof."""
    rng, count = np.random.default_rng(seed), units.max() + 1
    grain = rng.normal(size=units.shape)
    grain = sum(np.roll(grain, shift, (0, 1)) for shift in np.ndindex(3, 3)) / 3
    face = np.all([units == np.roll(units, (y - 1, x - 1), (0, 1)) for y, x in np.ndindex(3, 3)], 0)
    face = face | (not joints)
    tones = rng.permutation(np.linspace(0.35, 0.75, count))[:, None] * rng.uniform(
        0.9, 1.1, (count, 3)
    )
    color = tones[units] * ((1 + 0.02 * grain) * (0.4 + 0.6 * face))[..., None]
    rows = np.indices(units.shape)[0]
    lowest = np.full(count, len(units))
    np.minimum.at(lowest, units, rows)
    height = 0.3 + face * (0.3 + slope * (rows - lowest[units]) / len(units)) + 0.006 * grain
    dy, dx = (np.roll(height, -1, axis) - np.roll(height, 1, axis) for axis in (0, 1))
    normal = np.dstack([-3 * dx, -3 * dy, np.ones(units.shape)])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    maps = {"color": color, "normal": normal / 2 + 0.5, "height": height[..., None]}
    return Sample(
        {role: np.rint(a.clip(0, 1) * 255).astype(np.uint8) for role, a in maps.items()}, name
    )


def grid(side, columns, rows, stagger=0.0):
    y, x = np.indices((side, side))
    row = y * rows // side
    return row * columns + np.floor(x * columns / side + stagger * row).astype(int) % columns


def planks(side=192, rows=12):
    """Of three lengths, with a random stagger."""
    y, x = np.indices((side, side))
    row, starts = y * rows // side, np.random.default_rng(2).integers(side, size=rows)
    return 2 * row + ((x + starts[row]) % side > side // 2 - 12 * (row % 2))


def hexagons(width=210, height=180, columns=4, rows=4):
    j, i = np.mgrid[:rows, :columns].reshape(2, -1, 1, 1)
    y, x = np.indices((height, width))
    dx, dy = (x / width - (i + j % 2 / 2) / columns + 0.5) % 1, (y / height - j / rows + 0.5) % 1
    return np.hypot((dx - 0.5) * width, (dy - 0.5) * height).argmin(axis=0)


@cache
def units_recipe(kind):
    """`slabs` has all orientations, rims and tones; `planks` a large tile; `tile` a period and joints."""
    if kind == "slabs":
        return synthesize(floor_sample(grid(160, 3, 3), joints=False), "units", tone=0.5)
    if kind == "tile":
        return synthesize(floor_sample(grid(192, 3, 8, 0.5)), "units", tile=(320, 144), tone=0.4)
    return synthesize(floor_sample(planks() if kind == "planks" else hexagons()), "units")
