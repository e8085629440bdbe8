"""The samples of the README's picture. They tile, so that plain and hex tiling are fair rivals.

Colours are sRGB, and lengths and heights are in pixels.
"""

from dataclasses import dataclass, replace

import numpy as np
from PIL import Image, ImageDraw

from patchfield.core.base.depth import from_float
from patchfield.core.demo.samples import material, noise
from patchfield.core.model.sample import Sample

SIDE = 768

# From the darkest unit to the palest: its rank from 0 to 1, and its colour.
_CLAYS = {
    0.05: (0.25, 0.20, 0.21),
    0.10: (0.34, 0.23, 0.22),
    0.14: (0.52, 0.27, 0.19),
    0.55: (0.62, 0.33, 0.21),
    0.90: (0.70, 0.41, 0.25),
    0.94: (0.86, 0.71, 0.53),
}
_OAKS = {
    0.02: (0.42, 0.29, 0.19),
    0.10: (0.53, 0.38, 0.24),
    0.22: (0.67, 0.52, 0.34),
    0.80: (0.76, 0.62, 0.43),
    1.00: (0.86, 0.75, 0.58),
}
_STONES = [(0.68, 0.66, 0.62), (0.80, 0.77, 0.70), (0.54, 0.54, 0.54), (0.72, 0.64, 0.54)]
_LEAVES = [(0.88, 0.66, 0.18), (0.80, 0.45, 0.13), (0.62, 0.33, 0.13)]


@dataclass
class Surface:
    color: np.ndarray
    height: np.ndarray
    roughness: np.ndarray

    def sample(self, name: str, depth: float) -> Sample:
        """A hollow that lies `depth` below what is round it gets about a third of the light."""
        hollow = sum(np.maximum(blurred(self.height, r) - self.height, 0) for r in (2, 6, 16))
        light = from_float(np.exp(-np.asarray(hollow) / 3 / depth)[..., None], np.uint8)
        drawn = material(name, self.color, self.height, self.roughness)
        return replace(drawn, maps={**drawn.maps, "ao": light})


def wall() -> Sample:
    """Twelve courses of four reclaimed bricks, in lime mortar."""
    rng, courses, across = np.random.default_rng(3), 12, 4
    length, rise, count = SIDE / across, SIDE / courses, courses * across
    y, x = np.indices((SIDE, SIDE)) + 0.5
    course, up = np.divmod(y, rise)
    column, along = np.divmod(x + course % 2 * length / 2, length)
    which = (course * across + column % across).astype(int)
    along, up = along - length / 2, up - rise / 2

    def each(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, count)[which]

    def own(slope: float, lowest: float) -> np.ndarray:
        return _broken_up(rng, noise(rng, SIDE, slope, lowest), which)

    sand, mottle, clouds = noise(rng, SIDE, 0.35), own(1.0, 14), own(1.6, 5)
    to_end = length / 2 - each(4, 6) - np.abs(along + each(-1, 1))
    to_bed = rise / 2 - each(3.8, 5.2) - np.abs(up + each(-0.012, 0.012) * along)
    chips = 4 * np.maximum(own(1.5, 12) - 1, 0)
    edge = 5 - np.hypot(np.maximum(5 - to_end, 0), np.maximum(5 - to_bed, 0))
    edge += 0.55 * mottle - chips * np.exp(-np.maximum(np.minimum(to_end, to_bed), 0) / 7)
    face, pits = np.clip(edge, 0, 1), np.clip(1.6 * (own(0.9, 45) - 2), 0, 1)

    clay = _shades(_CLAYS, _ranks(rng, which))
    clay *= (each(0.92, 1.08) + 0.045 * mottle + 0.04 * clouds + 0.035 * sand)[..., None]
    scorched = each(-0.9, 0.9) * along / length + 0.12 * clouds + each(-0.4, 0.05)
    clay = mixed(clay, (0.3, 0.22, 0.21), np.clip(scorched, 0, 0.7))
    lime = 0.25 * (own(1.2, 6) + 0.4 * sand + each(-3, -0.2))
    clay = mixed(clay, (0.85, 0.8, 0.74), np.clip(lime, 0, 0.55)) * (1 - 0.35 * pits[..., None])
    mortar = (0.72, 0.66, 0.58) * (1 + 0.06 * sand + 0.03 * noise(rng, SIDE, 1.1, 12))[..., None]

    proud = each(4, 6.5) + each(-0.012, 0.012) * along + 0.3 * mottle + 0.5 * clouds - 1.5 * pits
    height = np.sqrt(np.clip(edge / 4, 0, 1)) * proud + 0.15 * sand
    return Surface(mixed(mortar, clay, face), height, 0.95 - 0.12 * face).sample("wall", 5)


def parquet() -> Sample:
    """Oiled oak in herringbone: 64 boards, each four times as long as it is wide."""
    rng, ratio, cells = np.random.default_rng(8), 4, 16
    width = SIDE / cells
    y, x = (np.indices((SIDE, SIDE)) + 0.5) / width
    i, j = x.astype(int), y.astype(int)
    step = (i - j) % (2 * ratio)
    lying = step < ratio
    first_i = np.where(lying, i - step, i)
    first_j = np.where(lying, j, j - (2 * ratio - 1 - step))
    along = width * np.where(lying, x - first_i, y - first_j)
    across = width * np.where(lying, y - first_j, x - first_i)
    which = first_j % cells * cells + first_i % cells

    def each(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, cells**2)[which]

    def grain(slope: float, lowest: float, stretch: float) -> np.ndarray:
        rows, columns = across + each(0, SIDE), along / stretch + each(0, SIDE)
        return _read(noise(rng, SIDE, slope, lowest), rows, columns)

    # A board is a slanting slice through the rings of a trunk.
    from_knot = np.hypot((along - each(-5, 9) * width) / 1.5, across - each(0.2, 0.8) * width)
    from_pith = np.hypot(across - each(-0.6, 1.6) * width, each(8, 40) + each(-0.1, 0.1) * along)
    rings = (from_pith + 1.6 * grain(1.9, 6, 5) + 14 * np.exp(-from_knot / 11)) / each(4, 8)
    late_wood, fibres = (rings % 1) ** 3, grain(0.5, 20, 14)
    color = _shades(_OAKS, _ranks(rng, which)) * (1 + 0.03 * grain(1.5, 4, 6))[..., None]
    color *= 1 - (0.17 * late_wood - 0.035 * fibres)[..., None] * (0.85, 1, 1.15)
    color = mixed(color, (0.27, 0.17, 0.1), 0.85 * np.exp(-((from_knot / 5.5) ** 2)))

    edge = np.minimum(np.minimum(along, ratio * width - along), np.minimum(across, width - across))
    color = mixed(color, (0.17, 0.11, 0.07), np.clip(2.1 - edge, 0, 0.9))
    height = np.sqrt(np.clip((edge - 1) / 2.5, 0, 1)) * each(1.8, 2.4) + 0.04 * fibres
    roughness = each(0.4, 0.52) + 0.12 * late_wood + 0.4 * np.clip(2 - edge, 0, 1)
    return Surface(color, height, roughness).sample("parquet", 3)


def ground() -> Sample:
    """Gravel and cobbles in dry earth, with tufts of grass and fallen leaves."""
    rng = np.random.default_rng(5)
    grit, lumps, growth = (
        noise(rng, SIDE, 0.5),
        noise(rng, SIDE, 1.2, 6),
        noise(rng, SIDE, 2.0, 1.4),
    )
    earth = (0.59, 0.52, 0.39) * (1 + 0.07 * grit + 0.04 * lumps)[..., None]
    moss = (0.31, 0.39, 0.15) * (1 + 0.14 * grit + 0.08 * lumps)[..., None]
    color = mixed(earth, moss, np.clip(1.3 * growth + 0.2 + 0.3 * lumps + 0.2 * grit, 0, 1))
    surface = Surface(color, 1.2 * lumps + 0.3 * grit, 0.92 + 0.02 * grit)

    rough = noise(rng, SIDE, 1.3, 14)
    cobbles = _spread_out(rng, np.r_[rng.uniform(45, 68, 4), rng.uniform(13, 26, 26)])
    gravel = [(at, rng.uniform(2.5, 8)) for at in _places(rng, 1100, 0.2 - growth)]
    for at, radius in gravel + cobbles:
        _lay_stone(rng, surface, at, radius, rough, grit)
    _grow_grass(
        rng, surface, _places(rng, 620, np.minimum(growth - 0.1, 0.8) * (surface.height < 5))
    )
    for at in _places(rng, 16, surface.height < 8):
        _drop_leaf(rng, surface, at)
    return surface.sample("ground", 5)


def mixed(under: np.ndarray, over: np.ndarray | tuple[float, ...], share: np.ndarray) -> np.ndarray:
    return under + share[..., None] * (np.asarray(over) - under)


def blurred(values: np.ndarray, radius: float) -> np.ndarray:
    waves = np.hypot(np.fft.fftfreq(len(values))[:, None], np.fft.rfftfreq(len(values)))
    return np.fft.irfft2(np.fft.rfft2(values) * np.exp(-2 * (np.pi * radius * waves) ** 2))


def _read(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Wrapping round, and smoothly along the rows."""
    row, (column, beyond) = rows.astype(int) % SIDE, np.divmod(columns, 1)
    left, right = (values[row, (column.astype(int) + n) % SIDE] for n in (0, 1))
    return left + beyond * (right - left)


def _ranks(rng: np.random.Generator, which: np.ndarray) -> np.ndarray:
    """From 0 to 1 for each unit. Like ones tend to lie together, as they came off the pallet."""
    _, unit = np.unique(which.ravel(), return_inverse=True)
    drift = np.bincount(unit, noise(rng, SIDE, 3, 1).ravel()) / np.bincount(unit)
    order = np.argsort(np.argsort(drift + 0.45 * rng.normal(size=len(drift))))
    return (order / order.max())[unit].reshape(which.shape)


def _shades(colors: dict[float, tuple[float, float, float]], ranks: np.ndarray) -> np.ndarray:
    channels = np.transpose(list(colors.values()))
    return np.stack([np.interp(ranks, list(colors), channel) for channel in channels], axis=2)


def _broken_up(rng: np.random.Generator, values: np.ndarray, which: np.ndarray) -> np.ndarray:
    """Each unit shows another part of `values`."""
    rows, columns = (
        np.indices(which.shape) + rng.integers(SIDE, size=(2, which.max() + 1))[:, which]
    )
    return _read(values, rows, columns)


def _places(rng: np.random.Generator, count: int, weights: np.ndarray) -> np.ndarray:
    """Rows and columns, drawn by weight."""
    chances = np.maximum(weights, 0.0).ravel()
    return np.transpose(np.divmod(rng.choice(SIDE**2, count, p=chances / chances.sum()), SIDE))


def _spread_out(rng: np.random.Generator, radii: np.ndarray) -> list[tuple[np.ndarray, float]]:
    laid: list[tuple[np.ndarray, float]] = []
    while len(laid) < len(radii):
        at, radius = rng.integers(SIDE, size=2), radii[len(laid)]
        gaps = (np.hypot(*((at - p + SIDE / 2) % SIDE - SIDE / 2)) - r for p, r in laid)
        if min(gaps, default=SIDE) > radius:
            laid.append((at, radius))
    return laid


def _round_about(
    rng: np.random.Generator, at: np.ndarray, radius: float
) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    """A window on the sample, and its places in radii, as complex numbers rotated at random."""
    reach = np.arange(-int(1.8 * radius) - 1, int(1.8 * radius) + 2)
    places = (reach[None, :] + 1j * reach[:, None]) * np.exp(2j * np.pi * rng.random()) / radius
    return np.ix_(*((middle + reach) % SIDE for middle in at)), places


def _cover(
    surface: Surface, window: tuple[np.ndarray, ...], share: np.ndarray, over: Surface
) -> None:
    surface.color[window] = mixed(surface.color[window], over.color, share)
    surface.height[window] += share * (over.height - surface.height[window])
    surface.roughness[window] += share * (over.roughness - surface.roughness[window])


def _lay_stone(
    rng: np.random.Generator,
    surface: Surface,
    at: np.ndarray,
    radius: float,
    rough: np.ndarray,
    grit: np.ndarray,
) -> None:
    """A polygon with worn corners, under a dome with facets."""
    window, places = _round_about(rng, at, radius)
    stretch = rng.uniform(1, 1.3)
    places = places.real / stretch + 1j * places.imag * stretch
    sides = np.exp(2j * np.pi * (np.arange(7) + rng.uniform(-0.35, 0.35, 7)) / 7)
    towards = (places[..., None] * sides).real
    outwards = (np.maximum(towards * rng.uniform(0.9, 1.2, 7), 0) ** 7).sum(axis=2) ** (1 / 7)
    inside = 1 - outwards + 0.02 * rough[window]
    facets = (rng.uniform(0.75, 1.1, 7) - rng.uniform(0.15, 0.7, 7) * towards).min(axis=2)
    top = 0.7 * radius * np.minimum(np.sqrt(1.6 * np.maximum(inside, 0)), facets) + 1.5
    top += 0.012 * radius * rough[window]
    share = np.clip(inside * radius, 0, 1) * np.clip(top - surface.height[window] + 1, 0, 1)
    tone = rng.uniform(0.85, 1.12) + 0.05 * rough[window] + 0.04 * grit[window]
    color = _STONES[rng.integers(len(_STONES))] * tone[..., None]
    color = mixed(color, (0.36, 0.3, 0.23), 0.5 * np.exp(-6 * np.maximum(inside, 0)))
    _cover(surface, window, share, Surface(color, top, np.full_like(top, 0.65)))


def _drop_leaf(rng: np.random.Generator, surface: Surface, at: np.ndarray) -> None:
    length = rng.uniform(13, 21)
    window, places = _round_about(rng, at, length)
    along, aside = places.real, np.abs(places.imag + rng.uniform(-0.2, 0.2) * places.real**2)
    share = np.clip(length * (0.52 * (1 - along**2) * (1 - 0.3 * np.tanh(along)) - aside), 0, 1)
    veins = np.exp(-((length * aside) ** 2)) + 0.5 * np.cos(11 * (along - aside)) ** 8
    color = _LEAVES[rng.integers(len(_LEAVES))] * (1 - 0.2 * veins + 0.08 * along)[..., None]
    top = np.quantile(surface.height[window][share > 0], 0.9) + 1 + 0.35 * length * aside
    _cover(surface, window, share, Surface(color, top, np.full_like(top, 0.55)))


def _grow_grass(rng: np.random.Generator, surface: Surface, tufts: np.ndarray) -> None:
    """Blades are drawn at twice the size, with their heights in alpha."""
    canvas = Image.new("RGBA", (2 * SIDE, 2 * SIDE))
    pen, steps = ImageDraw.Draw(canvas), np.linspace(0, 1, 5)
    for row, column in tufts:
        green = mixed(np.array((0.33, 0.47, 0.15)), (0.62, 0.63, 0.28), np.array(rng.random() ** 2))
        for _ in range(16):
            angle = 2 * np.pi * rng.random() + rng.uniform(-0.7, 0.7) * steps
            blade = 2 * (column + 1j * row + rng.uniform(9, 26) * steps * np.exp(1j * angle))
            light = rng.uniform(0.8, 1.25)
            for start, end, out in zip(blade[:-1], blade[1:], steps[1:], strict=True):
                ink = (*(255 * green * light * (0.7 + 0.4 * out)).astype(int), int(255 * out))
                x, y = start.real % (2 * SIDE), start.imag % (2 * SIDE)
                line = (x, y, x + (end - start).real, y + (end - start).imag)
                pen.line(line, ink, 4 if out < 0.8 else 2)
    drawn = np.asarray(canvas).reshape(SIDE, 2, SIDE, 2, 4) / 255
    share = (drawn[..., 3] > 0).mean(axis=(1, 3))
    mean = drawn.mean(axis=(1, 3)) / np.maximum(share, 0.25)[..., None]
    top = 2 + 3 * mean[..., 3]
    share *= surface.height < 12  # it grows round the cobbles
    everywhere = np.ix_(range(SIDE), range(SIDE))
    over = Surface(mean[..., :3], np.maximum(top, surface.height), np.full_like(top, 0.6))
    _cover(surface, everywhere, share, over)
