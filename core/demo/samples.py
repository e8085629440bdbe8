"""The bundled samples. They are drawn by this script, and tile, so that plain tiling is a fair rival."""

import numpy as np

from ..base.depth import from_float
from ..model.sample import Sample


def stones(side: int = 768) -> Sample:
    """Pebbles bedded in soil and moss."""
    rng = np.random.default_rng(7)
    grain, lumps = noise(rng, side, 0.3), noise(rng, side, 1.1)
    moss = np.clip(0.4 + 0.9 * noise(rng, side, 1.25) + 0.25 * grain, 0, 1)[..., None]
    color = (1 - moss) * (0.47, 0.38, 0.27) + moss * (0.25, 0.32, 0.12)
    color *= (1 + 0.13 * grain + 0.05 * lumps)[..., None]
    height = side * (0.0012 * lumps + 0.0003 * grain)
    roughness = 0.9 + 0.03 * grain
    outline = noise(rng, side, 1.5, lowest=14)
    for radius in side * np.concatenate(
        [rng.uniform(0.022, 0.05, 16), rng.uniform(0.004, 0.016, 600)]
    ):
        reach = np.arange(-int(1.7 * radius) - 1, int(1.7 * radius) + 2)
        window = np.ix_(*((rng.integers(side) + reach) % side for _ in range(2)))
        rotated = (
            (reach[None, :] + 1j * reach[:, None]) * np.exp(2j * np.pi * rng.random()) / radius
        )
        stretch = rng.uniform(1, 1.35)
        inside = (
            1
            - (rotated.real / stretch) ** 2
            - (rotated.imag * stretch) ** 2
            + 0.13 * outline[window]
        )
        top = 0.55 * radius * np.sqrt(np.maximum(inside, 0)) + 0.2 * height[window]
        cover = np.clip(inside * radius / 2, 0, 1) * np.clip(top - height[window], 0, 1)
        tone = rng.uniform(0.38, 0.62) * (1 + rng.uniform(-0.01, 0.13) * np.array([1, 0.1, -1.2]))
        surface = tone * (1 + 0.05 * grain[window] + 0.06 * outline[window])[..., None]
        color[window] += cover[..., None] * (surface - color[window])
        roughness[window] += cover * (0.6 - roughness[window])
        height[window] += cover * (top - height[window])
    return material("stones", color, height, roughness)


def bricks(side: int = 768, across: int = 6, courses: int = 18) -> Sample:
    """A running bond, each brick a shade of its own."""
    rng = np.random.default_rng(11)
    grain, stains = noise(rng, side, 0.3), noise(rng, side, 1.1, lowest=6)
    y, x = (np.indices((side, side)) + 0.5) / side
    course, up = np.divmod(y * courses, 1)
    column, along = np.divmod(x * across + course % 2 / 2, 1)
    to_joint = np.minimum(np.minimum(along, 1 - along) / across, np.minimum(up, 1 - up) / courses)
    edge = to_joint * side - side / courses / 12 + 0.5 * noise(rng, side, 1.0, lowest=20)
    face = np.clip(edge, 0, 1)
    shades = rng.uniform(0.7, 1.15, (courses, across, 1)) * (0.62, 0.31, 0.22)
    shades[..., 1] *= rng.uniform(0.9, 1.2, (courses, across))
    brick = shades[course.astype(int), column.astype(int) % across]
    color = face[..., None] * brick + (1 - face[..., None]) * (0.66, 0.63, 0.58)
    color *= (1 + 0.06 * grain + 0.04 * stains)[..., None]
    height = side * (0.004 * np.sqrt(np.clip(edge / 4, 0, 1)) + 0.0002 * (grain + stains))
    return material("bricks", color, height, 0.92 - 0.17 * face + 0.03 * stains)


def rock(side: int = 768) -> Sample:
    """A cliff: beds of stone, cracked into blocks."""
    rng = np.random.default_rng(5)
    grain, lumps, stains = (
        noise(rng, side, 0.4),
        noise(rng, side, 1.45, lowest=4),
        noise(rng, side, 1.2, lowest=3),
    )
    y, x = np.indices((side, side), np.float32) / side
    x, y = (v + 0.008 * noise(rng, side, 1.5, lowest=4).astype(np.float32) for v in (x, y))
    nearest, second = np.full((2, side, side), 9.0, np.float32)
    tone, face = np.zeros((2, side, side))
    for at_x, at_y, shade, lift, across, up in rng.random((110, 6)).tolist():
        dx, dy = (x - at_x + 0.5) % 1 - 0.5, (y - at_y + 0.5) % 1 - 0.5
        gap = np.maximum(np.abs(dx + 0.2 * dy), 2.2 * np.abs(dy)) + 0.3 * np.hypot(dx, dy)
        own = gap < nearest
        second, nearest = np.where(own, nearest, np.minimum(second, gap)), np.minimum(nearest, gap)
        tone[own], face[own] = (
            shade,
            0.012 * lift + 0.4 * (across - 0.5) * dx[own] + 0.6 * (up - 0.5) * dy[own],
        )
    solid = np.clip((second - nearest) / (0.008 + 0.004 * stains).clip(0.002), 0, 1) ** 0.5
    height = side * (solid * (0.01 + face) + 0.003 * lumps + 0.0002 * grain)
    color = (0.4, 0.38, 0.35) + (0.02 * stains)[..., None] * (1, 0.5, 0)
    color *= ((0.85 + 0.3 * tone) * (0.45 + 0.55 * solid) * (1 + 0.06 * grain + 0.05 * lumps))[
        ..., None
    ]
    return material("rock", color, height, 0.85 + 0.03 * grain)


def snow(side: int = 768) -> Sample:
    """Drifts, with stones showing through."""
    rng = np.random.default_rng(3)
    drifts, grain, rubble = (
        noise(rng, side, 1.9, lowest=4),
        noise(rng, side, 0.4),
        noise(rng, side, 1.3, lowest=8),
    )
    bare = np.clip(4 * (rubble - 0.6 * drifts - 1.9), 0, 1)
    color = (1 - bare[..., None]) * (0.86, 0.88, 0.92) + bare[..., None] * (0.3, 0.28, 0.27)
    color *= (1 + (0.01 + 0.1 * bare) * grain)[..., None]
    height = side * (0.006 * drifts + 0.0001 * grain + 0.002 * bare * rubble)
    return material("snow", color, height, 0.6 + 0.25 * bare)


def noise(rng: np.random.Generator, side: int, slope: float, lowest: float = 2) -> np.ndarray:
    """Return tiling noise of deviation 1, whose waves from `lowest` cycles up weaken as cycles^-slope."""
    cycles = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)) * side
    strength = np.where(cycles >= min(lowest, side / 4), np.maximum(cycles, 1) ** -slope, 0)
    values = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(side, side))) * strength, (side, side))
    return values / values.std()


def material(name: str, color: np.ndarray, height: np.ndarray, roughness: np.ndarray) -> Sample:
    """Make an 8-bit sample of these maps, with normals from `height`, which is in texels."""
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
