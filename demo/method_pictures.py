"""Draw the pictures of docs/methods.md: `method_pictures.py DIR [METHOD ...]`.

Each shows one method, at its default settings, on a sample that suits it and on one that does not.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lettering import PAPER
from PIL import Image, ImageDraw, ImageOps
from showpieces import ground, parquet
from trial_samples import clouds, marble, mud, stained_wall, straw

from patchfield.core import bake, synthesize
from patchfield.core.demo.samples import stones
from patchfield.core.model.sample import Sample


class Trial(NamedTuple):
    draw: Callable[[], Sample]
    widths: float  # of the sample, across the picture
    caption: str


TRIALS = {
    "units": (
        Trial(parquet, 2.4, "every board stays whole"),
        Trial(stained_wall, 2, "stains stop at the joints"),
    ),
    "quilt": (
        Trial(ground, 2.8, "seams go round the stones"),
        Trial(marble, 3, "long veins break off"),
    ),
    "feather": (
        Trial(clouds, 2.4, "soft shapes run together"),
        Trial(mud, 1.7, "sharp cracks are ghosted"),
    ),
    "stitch": (
        Trial(straw, 1.4, "stalks bend to meet"),
        Trial(parquet, 1.7, "a board can change colour halfway"),
    ),
    "interchange": (
        Trial(stones, 2, "scattered pebbles hide the tile"),
        Trial(ground, 10, "bold shapes recur, seen from afar"),
    ),
    "compat": (
        Trial(mud, 2.4, "an even pattern, quick to reshuffle"),
        Trial(clouds, 1.5, "cuts show as steps"),
    ),
}
_SHOWN, _INSET, _HEADER, _GAP = (596, 360), 120, 44, 8  # pixels
_VERDICTS = {"Suits it: ": "#8fdc8a", "Does not: ": "#ff9a85"}


def picture(maps: dict[str, np.ndarray], size: tuple[int, int]) -> Image.Image:
    """The colour, under its occlusion if it has one."""
    color = maps["color"] * (maps["ao"] / 255) ** (1 / 2.2) if "ao" in maps else maps["color"]
    return Image.fromarray(color[::-1].astype(np.uint8)).resize(size, Image.Resampling.LANCZOS)


def result(method: str, trial: Trial) -> Image.Image:
    """With the whole sample in its corner."""
    sample = trial.draw()
    width = round(trial.widths * sample.size[0])
    baked = bake(synthesize(sample, method), (width, width * _SHOWN[1] // _SHOWN[0]))
    shown = picture(baked, _SHOWN)
    inset = ImageOps.expand(picture(sample.maps, (_INSET, _INSET)), (0, 24, 4, 0), PAPER)
    ImageDraw.Draw(inset).text((_INSET / 2, 17), "Sample", "white", anchor="ms", font_size=16)
    shown.paste(inset, (0, shown.height - inset.height))
    return shown


def sheet(method: str) -> Image.Image:
    both = Image.new("RGB", (2 * _SHOWN[0] + _GAP, _HEADER + _SHOWN[1]), PAPER)
    pen, left = ImageDraw.Draw(both), 0
    for trial, (verdict, ink) in zip(TRIALS[method], _VERDICTS.items(), strict=True):
        both.paste(result(method, trial), (left, _HEADER))
        pen.text((left + 12, 8), verdict, ink, font_size=24)
        indent = 12 + pen.textlength(verdict, font_size=24)
        pen.text((left + indent, 8), trial.caption, "white", font_size=24)
        left += _SHOWN[0] + _GAP
    return both


def main(folder: Path, methods: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for method in methods or TRIALS:
        sheet(method).save(path := folder / f"{method}.jpg", quality=78, optimize=True)
        print(path, flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(TRIALS):
        sys.exit(f"{__doc__}\nThe methods are {', '.join(TRIALS)}.")
    main(Path(sys.argv[1]), sys.argv[2:])
