"""The scores of the default settings."""

from pathlib import Path

import crops
import numpy as np
from measuring import (
    COLUMNS,
    FAR_SIDE,
    cells,
    expect,
    expect_quality,
    heading,
    in_blender,
    misses,
    row,
    samples,
    scores_of,
)
from PIL import Image

from patchfield.core import bake, load_sample, synthesize
from patchfield.core.model.sample import Sample


def defaults(folder: Path) -> None:
    heading(
        "sample",
        "method",
        "misfit of three seeds",
        "G'MIC's",
        *(f"far view: {name}" if not n else name for n, name in enumerate(COLUMNS)),
    )
    for name in [name for name in samples() if name in crops.CROPS]:
        sample = load_sample(samples()[name])
        if _near_and_far(name, sample, "auto") == "units":  # the quilt must keep a lattice too
            _near_and_far(name, sample, "quilt")


def _near_and_far(name: str, sample: Sample, method: str) -> str:
    """It returns the method that was used."""
    recipes, misfits = [synthesize(sample, method, seed) for seed in range(3)], []
    for seed, recipe in enumerate(recipes):
        scores = scores_of(name, bake(recipe)["color"])
        expect_quality(name, f"{method}, seed {seed}", scores, 1)
        misfits.append(str(scores["misfit"]))
    far, run = scores_of(name, bake(recipes[0], (FAR_SIDE, FAR_SIDE))["color"]), f"{name}, {method}"
    misses.extend(f"{run}, far view: {miss}" for miss in crops.below_floor(far))
    expect((far["lattice"] or 1) >= 0.92, f"{run}, far view: lattice under 0.92")
    row(name, recipes[0].method, ", ".join(misfits), crops.CROPS[name][1], *cells(far))
    return recipes[0].method


def small_samples(folder: Path) -> None:
    """Each sample reduced, and also rotated by four degrees. The bake is as many samples wide as usual."""
    heading("sample", "width", "turned", *COLUMNS)
    for name in [name for name in samples() if name in crops.CROPS]:
        for width, angle in ((120, 0), (200, 4), (300, 0)):
            picture = crops.small_copy(Image.open(samples()[name]).convert("RGB"), width, angle)
            baked = bake(
                synthesize(Sample({"color": np.asarray(picture)[::-1]})), (4 * width, 4 * width)
            )["color"]
            scores = crops.score(picture, Image.fromarray(baked[::-1]))
            misses.extend(f"{name} at {width}: {miss}" for miss in crops.below_floor(scores))
            row(name, width, angle, *cells(scores))


def far_away(folder: Path) -> None:
    """A terrain layer of 400 texels a metre, rendered one texel to a pixel."""
    heading("metres from the origin", "texels within 2/255 of the bake", "mean error, in 255ths")
    for metres, (share, error) in in_blender("far_away.py").items():
        row(metres, f"{share:.1%}", f"{error:.2f}")
