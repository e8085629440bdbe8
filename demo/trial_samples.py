"""Colour maps that bring out a method's strength or its weakness. All tile."""

import numpy as np
import showpieces
from PIL import Image, ImageDraw
from showpieces import SIDE, mixed

from patchfield.core.base.depth import from_float
from patchfield.core.demo.samples import noise
from patchfield.core.model.sample import Sample


def stained_wall() -> Sample:
    """Salt has crept over bricks and joints alike."""
    rng, wall = np.random.default_rng(2), showpieces.wall()
    salt = np.clip(noise(rng, SIDE, 2.1, 1.5) - 0.45, 0, 0.8)
    color = mixed(wall.maps["color"] / 255, (0.88, 0.87, 0.82), salt)
    return Sample({**wall.maps, "color": from_float(color, np.uint8)}, "stained wall")


def clouds() -> Sample:
    """A soft wash of colour, with no grain to hide a cut in."""
    wash = 0.5 + 0.5 * np.tanh(0.6 * noise(np.random.default_rng(4), SIDE, 2.6, 2))
    return _colors("clouds", mixed(np.array((0.24, 0.42, 0.62)), (0.94, 0.94, 0.92), wash))


def mud() -> Sample:
    """Dried and cracked into plates."""
    rng = np.random.default_rng(6)
    y, x = (v / SIDE + 0.004 * noise(rng, SIDE, 1.7, 5) for v in np.indices((SIDE, SIDE)))
    nearest, second = np.ones((2, SIDE, SIDE))
    for row, column in np.ndindex(7, 7):
        at_x, at_y = (np.array((column + row % 2 / 2, row)) + rng.uniform(0, 0.8, 2)) / 7
        gap = np.hypot((x - at_x + 0.5) % 1 - 0.5, (y - at_y + 0.5) % 1 - 0.5)
        second, nearest = np.minimum(second, np.maximum(nearest, gap)), np.minimum(nearest, gap)
    edge = SIDE * (second - nearest) + noise(rng, SIDE, 1.3, 8)
    tone = 1 + 0.02 * noise(rng, SIDE, 0.8, 10) + 0.08 * np.exp(-edge / 22)
    clay = (0.72, 0.6, 0.45) * tone[..., None]
    return _colors("mud", mixed(clay, (0.2, 0.14, 0.1), np.clip((7 - edge) / 3, 0, 1)))


def straw() -> Sample:
    """Stalks that lie across each other."""
    rng, canvas = np.random.default_rng(1), Image.new("RGB", (2 * SIDE, 2 * SIDE), (52, 38, 22))
    pen = ImageDraw.Draw(canvas)
    for light in np.linspace(0.45, 1, 1100):
        start = 2 * SIDE * complex(*rng.random(2))
        stalk = rng.uniform(160, 420) * np.exp(1j * rng.normal(0.5, 0.55))
        color, width = (
            np.array((232, 196, 116)) * light * rng.uniform(0.85, 1.08),
            rng.integers(8, 15),
        )
        for across, up in np.ndindex(3, 3):
            at = start + 2 * SIDE * complex(across - 1, up - 1)
            line = (at.real, at.imag, (at + stalk).real, (at + stalk).imag)
            for shade, rim in ((0.5, 5), (0.9, 0), (1, -5)):
                pen.line(line, tuple((shade * color).astype(int)), int(width + rim))
    return Sample({"color": np.array(canvas.reduce(2))}, "straw")


def marble() -> Sample:
    """Its veins run from one side to the other."""
    rng = np.random.default_rng(9)
    y, x = np.indices((SIDE, SIDE)) / SIDE
    color = (0.9, 0.89, 0.86) * (1 + 0.015 * noise(rng, SIDE, 1.2, 4))[..., None]
    for across, up, width, strength in ((2, 1, 0.035, 0.9), (1, 3, 0.025, 0.55)):
        away = np.abs(np.sin(np.pi * (across * x + up * y + 0.13 * noise(rng, SIDE, 2, 1))))
        vein = np.exp(-((away / width) ** 2)) + 0.25 * np.exp(-away / 0.15)
        color = mixed(color, (0.22, 0.24, 0.28), np.minimum(strength * vein, 1))
    return _colors("marble", color)


def _colors(name: str, color: np.ndarray) -> Sample:
    return Sample({"color": from_float(color, np.uint8)}, name)
