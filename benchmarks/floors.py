"""Draw floors whose units are known, and count how many a synthesis keeps whole.

    floors.py [FLOOR ...] [--maps] [--photo] [--method M] [--seed N] [--pictures DIR]

Needs numpy, scipy, pillow and patchfield. A floor tiles and has only a colour map, unless --maps adds
its height, or --photo crops it so that it no longer tiles. The low bytes of its 16-bit colour hold each
texel's unit, which is too faint to steer a match and survives a bake.

whole   the share of the floor's faces that appear complete, each as one unit of the sample
repeat  the largest share of units that any one shift maps onto copies of themselves; 1 is plain tiling
"""

import argparse
import json
import struct
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

from patchfield import core

SIDE = 768
RIM = 4  # texels along a unit's edge that a cut may blend
MARK = 0xA5  # in the low byte of blue, where red and green hold a unit's number
Y, X = np.mgrid[:SIDE, :SIDE]


def squares(count: int) -> np.ndarray:
    return Y * count // SIDE * count + X * count // SIDE


def courses(ends: list[np.ndarray]) -> np.ndarray:
    """Equal rows, each divided where its list says, in shares of the side."""
    row = Y * len(ends) // SIDE
    places = np.array(
        [np.searchsorted(np.sort(e % 1), X[0] / SIDE, "right") % len(e) for e in ends]
    )
    return row * 100 + places[row, X]


def herringbone(count: int, length: int) -> np.ndarray:
    i, j = X * count // SIDE, Y * count // SIDE
    along = (i - j) % (2 * length)
    level = (i - along) % count + count * j
    upright = i + count * ((j - (2 * length - 1 - along)) % count)
    return np.where(along < length, level, upright + count**2)


def basket(count: int, slats: int) -> np.ndarray:
    block, rotated = squares(count), (X * count // SIDE + Y * count // SIDE) % 2
    return block * slats + np.where(rotated, X, Y) * count * slats // SIDE % slats


def nearest(points: np.ndarray) -> np.ndarray:
    def gap(a: np.ndarray, b: float) -> np.ndarray:
        return ((a - b * SIDE + SIDE / 2) % SIDE - SIDE / 2).astype(np.float32) ** 2

    return np.argmin([gap(X[:1], x) + gap(Y[:, :1], y) for x, y in points], axis=0)


def hexagons(columns: int, rows: int) -> np.ndarray:
    j, i = np.mgrid[:rows, :columns].reshape(2, -1)
    return nearest(np.stack([(i + j % 2 / 2) / columns, j / rows], axis=1))


def opus(rng: np.random.Generator, count: int = 12) -> np.ndarray:
    """Rectangles of a few sizes, laid at random on a grid."""
    cells = np.full((count, count), -1)
    for j, i in np.ndindex(cells.shape):
        for height, width in [*rng.permutation([(2, 2), (2, 3), (3, 2), (1, 2), (2, 1)]), (1, 1)]:
            part = np.ix_(np.arange(j, j + height) % count, np.arange(i, i + width) % count)
            if (cells[part] < 0).all():
                cells[part] = j * count + i
    return cells[Y * count // SIDE, X * count // SIDE]


def flagstones(rng: np.random.Generator, count: int = 7) -> np.ndarray:
    grid = np.mgrid[:count, :count].reshape(2, -1).T
    return nearest((grid + 0.8 * rng.random(grid.shape)) / count)


FLOORS = {
    "slabs": lambda rng: squares(3),
    "squares": lambda rng: squares(8),
    "bond": lambda rng: courses([(np.arange(4) + row / 2) / 4 for row in range(12)]),
    "flemish": lambda rng: courses(
        [(np.array([0, 2, 3, 5, 6, 8]) + 1.5 * row) / 9 for row in range(14)]
    ),
    "planks": lambda rng: courses([np.array([0, 0.5]) + rng.random() for _ in range(10)]),
    "herringbone": lambda rng: herringbone(16, 4),
    "basket": lambda rng: basket(4, 4),
    "hexagons": lambda rng: hexagons(7, 8),
    "opus": opus,
    "flagstones": flagstones,
}


def noise(rng: np.random.Generator, width: float | tuple[float, float]) -> np.ndarray:
    values = ndimage.gaussian_filter(rng.normal(size=(SIDE, SIDE)), width, mode="wrap")
    return values / values.std()


def inset(units: np.ndarray, depth: int) -> np.ndarray:
    size = 2 * depth + 1
    return ndimage.maximum_filter(units, size, mode="wrap") == ndimage.minimum_filter(
        units, size, mode="wrap"
    )


def draw(units: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Colour and height in 0..1. Each unit has its own tone and its own piece of grain."""
    count = units.max() + 1
    dy, dx = rng.integers(SIDE, size=(2, count))
    grain = (noise(rng, (1.2, 5)) + noise(rng, 14))[(Y + dy[units]) % SIDE, (X + dx[units]) % SIDE]
    tones = rng.uniform(0.35, 0.6, 3) * np.exp(
        rng.normal(0, 0.14, (count, 1)) + rng.normal(0, 0.03, (count, 3))
    )
    face = ndimage.gaussian_filter(inset(units, 2).astype(float), 0.7, mode="wrap")
    colour = tones[units] * (1 + 0.04 * grain + 0.03 * noise(rng, 0.6))[..., None]
    colour *= (0.55 + 0.45 * face)[..., None]
    return colour.clip(0, 1), (0.2 + face * (0.6 + 0.01 * grain)).clip(0, 1)


def write_png(path: Path, pixels: np.ndarray) -> None:
    """16-bit RGB, which pillow cannot write."""

    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    head = b"IHDR" + struct.pack(">IIBBBBB", *pixels.shape[1::-1], 16, 2, 0, 0, 0)
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels)
    parts = (head, b"IDAT" + zlib.compress(rows, 1), b"IEND")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, parts)))


def marked(colour: np.ndarray, cores: np.ndarray) -> np.ndarray:
    low = np.stack([cores >> 8, cores & 255, np.full_like(cores, MARK)], axis=2)
    return (np.rint(colour * 255).astype(np.uint16) << 8) | low.astype(np.uint16)


def read_marks(pixels: np.ndarray, count: int) -> np.ndarray:
    low = pixels.astype(np.int32) & 255
    numbers = low[..., 0] << 8 | low[..., 1]
    return np.where((low[..., 2] == MARK) & (numbers < count), numbers, 0)


def whole_share(found: np.ndarray, cores: np.ndarray) -> float:
    """Measured away from the bake's edges, which cut units short."""
    areas = np.bincount(cores.ravel())
    pieces, count = ndimage.label(found > 0)
    pieces_of = np.zeros((2, count + 1), int)
    pieces_of[0, pieces], pieces_of[1] = found, np.bincount(pieces.ravel())
    numbers, sizes = pieces_of
    foreign = np.bincount(pieces.ravel(), (found != numbers[pieces]).ravel())
    whole = (numbers > 0) & (foreign == 0) & (abs(sizes / areas[numbers] - 1) < 0.03)
    edge = max(cores.shape) // 2
    return min(1.0, float(whole[pieces[edge:-edge, edge:-edge]].mean() / (cores > 0).mean()))


def repeat(found: np.ndarray, side: int, step: int = 4) -> float:
    found = found[::step, ::step]
    shape = (2 * len(found), 2 * len(found))

    def correlate(a: np.ndarray) -> np.ndarray:
        return np.fft.ifft2(abs(np.fft.fft2(a, shape)) ** 2).real

    draws = np.exp(2j * np.pi * np.random.default_rng(0).random((8, found.max() + 1)))
    same = np.mean([correlate(phases[found] * (found > 0)) for phases in draws], axis=0)
    shared = correlate(np.ones(found.shape)) * (found > 0).mean()
    dy, dx = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in shape), indexing="ij")
    valid = (shared > 0.3 * shared.max()) & (np.maximum(abs(dx), abs(dy)) > side / 2 / step)
    return min(1.0, float((same[valid] / shared[valid]).max()))


def trial(
    units: np.ndarray,
    colour: np.ndarray,
    height: np.ndarray | None = None,
    *,
    photo: bool = False,
    **options: Any,
) -> tuple[dict[str, object], np.ndarray]:
    """The scores of one synthesis, and its bake of five by five samples."""
    numbers = np.unique(units, return_inverse=True)[1].reshape(units.shape) + 1
    cores = numbers * inset(units, RIM)
    part = (
        np.s_[21 : 21 + int(0.83 * len(units)), 37 : 37 + int(0.83 * len(units))] if photo else ...
    )
    with tempfile.TemporaryDirectory() as folder:
        write_png(Path(folder, "floor_color.png"), marked(colour, cores)[part])
        if height is not None:
            grey = np.rint(height[part] * 255).astype(np.uint8)
            Image.fromarray(grey).save(Path(folder, "floor_height.png"))
        recipe = core.synthesize(core.load_sample([folder]), **options)
    side = max(units.shape)
    baked = core.bake(recipe, size=(5 * side, 5 * side), origin=(-side, -side))["color"][::-1]
    found = read_marks(baked, numbers.max() + 1)
    scores = {"whole": round(whole_share(found, cores), 2), "repeat": round(repeat(found, side), 2)}
    return {"method": recipe.method, **scores}, (baked >> 8).astype(np.uint8)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("floors", nargs="*", default=list(FLOORS))
    parser.add_argument("--maps", action="store_true")
    parser.add_argument("--photo", action="store_true")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pictures", type=Path)
    given = parser.parse_args()
    for name in given.floors:
        rng = np.random.default_rng(given.seed)
        units = FLOORS[name](rng)
        colour, height = draw(units, rng)
        scores, baked = trial(
            units, colour, height if given.maps else None, photo=given.photo, method=given.method
        )
        print(json.dumps({"floor": name, **scores}), flush=True)
        if given.pictures:
            given.pictures.mkdir(parents=True, exist_ok=True)
            Image.fromarray(baked).reduce(2).save(given.pictures / f"{name}.png")


if __name__ == "__main__":
    main()
