"""Shadows and glare: how often they are seen where there are none, and what Flatten Lighting leaves."""

from pathlib import Path
from statistics import median

import numpy as np
from library import paths
from measuring import expect, heading, row

from patchfield.core import bake, load_sample, synthesize
from patchfield.core.base.depth import convert
from patchfield.core.images.writing import write_image
from patchfield.core.model.sample import Sample

_SHADE = 3.3  # times as dark
_SKY = np.array([0.85, 1.0, 1.25])  # a shadow is lit by the sky alone
_MOST_BLOTCHES = 1.3
_CELL = 8  # to a sample's width


def shadows(folder: Path) -> None:
    noted = [path.stem for path in paths() if load_sample(path).unlike is not None]
    heading("library pictures with a note of a shadow or glare", "which")
    row(f"{len(noted)} of {len(paths())}", ", ".join(noted))
    expect(len(noted) <= 4, f"{len(noted)} clean pictures get a note of a shadow or glare")

    heading(
        "ground with",
        "pictures",
        "found",
        "blotches over the clean picture's: median",
        "most",
        "hue",
    )
    ground = [path for path in paths() if path.parent.name == "natural"]
    clean = {path: _measured(load_sample(path)) for path in ground}
    for name, spoil in (("a shadow", shadowed), ("a highlight", with_glare)) if ground else ():
        found, ratios, hues = 0, [], []
        for path in ground:
            light = convert(load_sample(path).maps["color"], np.float32, color=True)
            pixels = convert(spoil(light).astype(np.float32), np.uint8, color=True)
            write_image(pixels, folder / "spoiled.png", color=True)
            sample = load_sample(folder / "spoiled.png", flatten=True)
            blotches, hue = _measured(sample)
            found += sample.unlike is not None
            ratios.append(blotches / clean[path][0])
            hues.append(np.abs(hue - clean[path][1]).max())
        row(
            name,
            len(ground),
            found,
            f"{median(ratios):.2f}",
            f"{max(ratios):.2f}",
            f"{max(hues):.3f}",
        )
        expect(max(ratios) <= _MOST_BLOTCHES, f"{name} leaves {max(ratios):.2f} times the blotches")


def shadowed(light: np.ndarray) -> np.ndarray:
    """As under a photographer's head and shoulders, with a soft edge."""
    x, y = _places(light)
    head = np.hypot((x - 0.3) / 0.13, (y - 0.42) / 0.15)
    shoulders = np.hypot((x - 0.3) / 0.26, y / 0.3)
    inside = np.clip((1.06 - np.minimum(head, shoulders)) / 0.12, 0, 1)[..., None]
    return light * (1 + inside * (_SKY / _SHADE - 1))


def with_glare(light: np.ndarray) -> np.ndarray:
    """A flash's highlight adds white."""
    x, y = _places(light)
    return light + 0.9 * np.exp(-((x - 0.6) ** 2 + (y - 0.55) ** 2) / (2 * 0.07**2))[..., None]


def _places(light: np.ndarray) -> list[np.ndarray]:
    return list(np.meshgrid(*(np.linspace(0, 1, side) for side in light.shape[1::-1])))


def _measured(sample: Sample) -> tuple[float, np.ndarray]:
    """The deviation of a bake's brightness over coarse cells, and each channel's share of its colour."""
    cell, count = sample.size[0] // _CELL, 3 * _CELL
    baked = bake(synthesize(sample, "quilt"), (cell * count,) * 2)["color"]
    cells = baked.reshape(count, cell, count, cell, -1).mean(axis=(1, 3))
    return float(cells.mean(axis=2).std()), cells.mean(axis=(0, 1)) / cells.mean(axis=(0, 1)).sum()
