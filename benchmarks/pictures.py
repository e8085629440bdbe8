"""The picture of docs/performance.md: six kinds of texture, each tiled, hex tiled and synthesized."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from patchfield.core import bake, synthesize
from patchfield.core.base.depth import from_float
from patchfield.core.demo import samples
from patchfield.core.demo.samples import noise
from patchfield.core.model.sample import Sample

_SIDE, _WIDTHS, _SHOWN = 512, (5, 3), (520, 312)


def draw(folder: Path) -> None:
    drawn = kinds()
    sheet = Image.new("RGB", (3 * _SHOWN[0] + 12, len(drawn) * (_SHOWN[1] + 6) - 6), "white")
    for row, pixels in enumerate(drawn.values()):
        size = (_WIDTHS[0] * _SIDE, _WIDTHS[1] * _SIDE)
        ours = bake(synthesize(Sample({"color": pixels})), size)["color"]
        pictures = {
            "Plain tiling": np.tile(pixels, (*_WIDTHS[::-1], 1)),
            "Hex tiling": hex_tiled(pixels, size),
            "Patchfield": ours,
        }
        for column, (name, texels) in enumerate(pictures.items()):
            picture = Image.fromarray(texels[::-1]).resize(_SHOWN, Image.Resampling.LANCZOS)
            ImageDraw.Draw(picture).text(
                (8, 5), "" if row else name, font_size=22, stroke_width=2, stroke_fill=0
            )
            sheet.paste(picture, (column * (_SHOWN[0] + 6), row * (_SHOWN[1] + 6)))
    path = Path(__file__).resolve().parents[1] / "demo-output" / "kinds.jpg"
    path.parent.mkdir(exist_ok=True)
    sheet.save(path, quality=80)
    print(f"\nWrote {path}")


def kinds() -> dict[str, np.ndarray]:
    """Like the six crops: a facade, a check, masonry, veined stone, bark and gravel. All tile."""
    rng = np.random.default_rng(2)
    y, x = np.indices((_SIDE, _SIDE)) / _SIDE
    grain = 1 + 0.06 * noise(rng, _SIDE, 0.4)[..., None]
    bands = np.add(x * 6 % 1 < 0.5, y * 6 % 1 < 0.5, dtype=int)
    check = np.array([(0.9, 0.88, 0.8), (0.75, 0.42, 0.42), (0.6, 0.1, 0.15)])[bands]
    veins = 2 * np.pi * (x + 3 * y) + 2.2 * noise(rng, _SIDE, 2.1)
    marble = (
        (0.72, 0.64, 0.55)
        + np.sin(veins)[..., None] * (0.04, 0.13, 0.22)
        + 0.06 * np.sin(5 * veins)[..., None]
    )
    cycles = np.hypot(6 * np.fft.fftfreq(_SIDE)[:, None], np.fft.rfftfreq(_SIDE)) * _SIDE
    furrows = np.fft.irfft2(np.fft.rfft2(rng.normal(size=x.shape)) / (1 + (cycles / 18) ** 2))
    bark = (0.36, 0.27, 0.2) * (0.45 + 0.75 * np.sqrt(np.abs(furrows / furrows.std())))[..., None]
    check, marble, bark = (from_float(v * grain, np.uint8) for v in (check, marble, bark))
    bricks, rock, stones = (
        make(_SIDE).maps["color"] for make in (samples.bricks, samples.rock, samples.stones)
    )
    return {
        "bricks": bricks,
        "check": check,
        "rock": rock,
        "marble": marble,
        "bark": bark,
        "stones": stones,
    }


def hex_tiled(pixels: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """As `blender/render_cost.py` builds it in nodes."""
    y, x = np.indices(size[::-1])
    (i, u), (j, v) = (np.divmod(t / _SIDE, 1) for t in (2 * x - 1.155 * y, 2.309 * y))
    upper, shifts = u + v > 1, np.random.default_rng(0).integers(_SIDE, size=(64, 64, 2))
    corners: list[Any] = [
        (upper, upper, np.abs(1 - u - v)),
        (1, 0, np.where(upper, 1 - v, u)),
        (0, 1, np.where(upper, 1 - u, v)),
    ]
    total = np.zeros((*x.shape, 3))
    for right, up, weight in corners:
        shift = shifts[(j + up).astype(int), (i + right).astype(int)]
        total += (
            pixels[(y + shift[..., 1]) % _SIDE, (x + shift[..., 0]) % _SIDE]
            * weight[..., None] ** 7
        )
    weights = np.sum([corner[2] ** 7 for corner in corners], axis=0)
    return np.rint(total / weights[..., None]).astype(np.uint8)
