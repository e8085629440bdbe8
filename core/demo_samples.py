"""The bundled samples. They are drawn by this script, and tile, so that plain tiling is a fair rival."""

import numpy as np

from .depth import from_float
from .sample import Sample


def stones(side: int = 768) -> Sample:
    """Pebbles bedded in soil and moss."""
    rng = np.random.default_rng(7)
    grain, lumps = _noise(rng, side, 0.3), _noise(rng, side, 1.1)
    moss = np.clip(0.4 + 0.9 * _noise(rng, side, 1.25) + 0.25 * grain, 0, 1)[..., None]
    color = (1 - moss) * (0.47, 0.38, 0.27) + moss * (0.25, 0.32, 0.12)
    color *= (1 + 0.13 * grain + 0.05 * lumps)[..., None]
    height = side * (0.0012 * lumps + 0.0003 * grain)
    roughness = 0.9 + 0.03 * grain
    outline = _noise(rng, side, 1.5, lowest=14)
    for radius in side * np.concatenate(
        [rng.uniform(0.022, 0.05, 16), rng.uniform(0.004, 0.016, 600)]
    ):
        reach = np.arange(-int(1.7 * radius) - 1, int(1.7 * radius) + 2)
        window = np.ix_(*((rng.integers(side) + reach) % side for _ in range(2)))
        turned = (reach[None, :] + 1j * reach[:, None]) * np.exp(2j * np.pi * rng.random()) / radius
        stretch = rng.uniform(1, 1.35)
        inside = (
            1 - (turned.real / stretch) ** 2 - (turned.imag * stretch) ** 2 + 0.13 * outline[window]
        )
        top = 0.55 * radius * np.sqrt(np.maximum(inside, 0)) + 0.2 * height[window]
        cover = np.clip(inside * radius / 2, 0, 1) * np.clip(top - height[window], 0, 1)
        tone = rng.uniform(0.38, 0.62) * (1 + rng.uniform(-0.01, 0.13) * np.array([1, 0.1, -1.2]))
        surface = tone * (1 + 0.05 * grain[window] + 0.06 * outline[window])[..., None]
        color[window] += cover[..., None] * (surface - color[window])
        roughness[window] += cover * (0.6 - roughness[window])
        height[window] += cover * (top - height[window])
    return _material("stones", color, height, roughness)


def bricks(side: int = 768, across: int = 6, courses: int = 18) -> Sample:
    """A running bond, each brick a shade of its own."""
    rng = np.random.default_rng(11)
    grain, stains = _noise(rng, side, 0.3), _noise(rng, side, 1.1, lowest=6)
    y, x = (np.indices((side, side)) + 0.5) / side
    course, up = np.divmod(y * courses, 1)
    column, along = np.divmod(x * across + course % 2 / 2, 1)
    to_joint = np.minimum(np.minimum(along, 1 - along) / across, np.minimum(up, 1 - up) / courses)
    edge = to_joint * side - side / courses / 12 + 0.5 * _noise(rng, side, 1.0, lowest=20)
    face = np.clip(edge, 0, 1)
    shades = rng.uniform(0.7, 1.15, (courses, across, 1)) * (0.62, 0.31, 0.22)
    shades[..., 1] *= rng.uniform(0.9, 1.2, (courses, across))
    brick = shades[course.astype(int), column.astype(int) % across]
    color = face[..., None] * brick + (1 - face[..., None]) * (0.66, 0.63, 0.58)
    color *= (1 + 0.06 * grain + 0.04 * stains)[..., None]
    height = side * (0.004 * np.sqrt(np.clip(edge / 4, 0, 1)) + 0.0002 * (grain + stains))
    return _material("bricks", color, height, 0.92 - 0.17 * face + 0.03 * stains)


def _noise(rng: np.random.Generator, side: int, slope: float, lowest: float = 2) -> np.ndarray:
    """Tiling noise of deviation 1, whose waves from `lowest` turns up weaken as turns^-slope."""
    turns = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)) * side
    strength = np.where(turns >= min(lowest, side / 4), np.maximum(turns, 1) ** -slope, 0)
    noise = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(side, side))) * strength, (side, side))
    return noise / noise.std()


def _material(name: str, color: np.ndarray, height: np.ndarray, roughness: np.ndarray) -> Sample:
    """`height` is in texels."""
    slopes = [(np.roll(height, 1, axis) - np.roll(height, -1, axis)) / 2 for axis in (1, 0)]
    normal = np.stack([*slopes, np.ones_like(height)], axis=2)
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    maps = {
        "color": color,
        "normal": normal / 2 + 0.5,
        "roughness": roughness[..., None],
        "height": ((height - height.min()) / np.ptp(height))[..., None],
    }
    return Sample({role: from_float(values, np.uint8) for role, values in maps.items()}, name)
