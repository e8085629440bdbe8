"""The six crops, which are read from `../shared`, and the quality floor."""

import math
from pathlib import Path
from typing import Any

from judge import judge
from PIL import Image

SHARED = Path(__file__).resolve().parents[2] / "shared"

# Each crop's file, and the misfit that G'MIC's `syntexturize_matchpatch` has on it (medians).
CROPS = {
    "facade": ("facade/albedo.jpg", 0.53),
    "gingham": ("gingham/fabric_pattern_07_col_1_1k.jpg", 0.75),
    "masonry": ("Bricks102_1K-JPG/Bricks102_1K-JPG_Color.jpg", 0.49),
    "onyx": ("onyx/albedo.jpg", 0.35),
    "bark": ("bark/albedo.jpg", 0.45),
    "gravel": ("photos/gravel.png", 0.25),
}
FLOOR = {
    "coverage": (0.75, 1.0),
    "contrast": (0.93, 1.07),
    "repeat": (0.0, 0.15),
    "colour": (0.0, 2.0),
    "lattice": (0.85, 1.0),
}


def write_crop(name: str, folder: Path) -> Path:
    """A material's colour map, cut so that it no longer tiles. The photograph stays whole."""
    image: Image.Image = Image.open(SHARED / "textures" / CROPS[name][0])
    (image if name == "gravel" else untiled(image)).save(folder / f"{name}.png")
    return folder / f"{name}.png"


def untiled(image: Image.Image) -> Image.Image:
    return image.crop((37, 21, 37 + int(0.83 * image.width), 21 + int(0.83 * image.height)))


def score(sample: Image.Image, output: Image.Image) -> dict[str, Any]:
    return judge(sample.convert("RGB"), output.convert("RGB"))


def below_floor(scores: dict[str, Any]) -> list[str]:
    return [
        f"{name} {scores[name]}"
        for name, (low, high) in FLOOR.items()
        if scores[name] is not None and not low <= scores[name] <= high
    ]


def interchange_misses(name: str, scores: dict[str, Any]) -> list[str]:
    """Its far view may repeat up to 0.35, and have 1.25 times G'MIC's misfit."""
    limits = {"repeat": 0.35, "misfit": 1.25 * CROPS[name][1]}
    over = [f"{score} {scores[score]}" for score, limit in limits.items() if scores[score] > limit]
    return over + below_floor(scores | {"repeat": None})


def small_copy(image: Image.Image, width: int, angle: float) -> Image.Image:
    """Rotated, cut clear of the empty corners, and reduced."""
    rim = round(0.55 * max(image.size) * math.sin(math.radians(angle)))
    inner = image.rotate(angle, Image.Resampling.BICUBIC).crop(
        (rim, rim, image.width - rim, image.height - rim)
    )
    return inner.resize(
        (width, round(width * inner.height / inner.width)), Image.Resampling.LANCZOS
    )
