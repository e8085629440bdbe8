"""Drawn samples with bands, with grain, and with a feature that must stay in its place."""

import numpy as np
from scipy import ndimage

from patchfield.core.model.sample import Sample


def clouds(side, widths, seed=0):
    """Noise that tiles, with a deviation of 1."""
    white = np.random.default_rng(seed).normal(size=(side, side))
    values = ndimage.gaussian_filter(white, widths, mode="wrap")
    return values / values.std()


def grey_sample(levels):
    return Sample({"color": np.repeat(levels.clip(0, 255).astype(np.uint8)[..., None], 3, axis=2)})


def road(side=192):
    """It runs along x, with a line at each side and two dashes in the middle."""
    y, x = np.indices((side, side)) / side
    asphalt = 80 + 8 * clouds(side, 0.8) + 5 * clouds(side, side / 40, 1)
    dashes = (abs(y - 0.5) < 0.015) & (x % 0.5 < 0.25)
    return grey_sample(np.where(dashes | (abs(abs(y - 0.5) - 0.44) < 0.012), 235, asphalt))


def veneer(side=256):
    """Its streaks run along x."""
    streaks = clouds(side, (0.7, side / 10)) + clouds(side, (2.5, side / 8), 1)
    return grey_sample(130 + 14 * streaks)


def wall_with_a_window(side=192):
    y, x = np.indices((side, side)) / side
    reach = np.maximum(abs(x - 0.5), abs(y - 0.55))
    plaster = 170 + 7 * clouds(side, 1) + 4 * clouds(side, 6, 1)
    return grey_sample(np.select([reach < 0.15, reach < 0.18], [40, 240], plaster))
