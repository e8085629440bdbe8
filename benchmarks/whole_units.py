"""The method `units`: what it costs beside a quilt, and how well `auto` keeps a floor's pattern."""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import crops
import floors
import more_floors
import numpy as np
import order
from measuring import HERE, expect, fastest, heading, measure, row, synthesize_and_bake

from patchfield.core import load_recipe, load_sample, synthesize
from patchfield.core.demo import samples as demo_samples
from patchfield.core.model.sample import Sample

_SHARED = crops.SHARED / "textures" / "floors"
_SEEDS = range(3)
_PHOTOGRAPHED = ("squares", "bond", "herringbone", "hexagons")
_TIMED = ("Tiles074_Color", "WoodFloor040_Color", "RoofingTiles014D_1K-JPG_Color")
_ORDERED = (
    *("Tiles074_Color", "Tiles099_Color", "Tiles101_Color", "Bricks059_Color"),
    *("WoodSiding009_Color", "WoodFloor012_Color", "WoodFloor024_Color", "metal_plate_02_diff_1k"),
)


def cost(folder: Path) -> None:
    _memory(folder)  # first, since this process's own counts in a child's
    heading("sample", "a quilt's seconds", "units, over that", "auto, over that")
    for name, sample in _timed_samples():
        quilt = fastest(partial(synthesize, sample, "quilt"))
        ratios = {m: fastest(partial(synthesize, sample, m)) / quilt for m in ("units", "auto")}
        row(name, *(f"{figure:.2f}" for figure in (quilt, *ratios.values())))
        for method, ratio in ratios.items():
            if synthesize(sample, method).method == "units":  # auto may look, and then quilt
                expect(ratio <= 1, f"{name}: {method} takes {ratio:.2f} times as long as a quilt")


def _memory(folder: Path) -> None:
    """From file to file, as whole processes."""
    measure(sys.executable, HERE / "large_samples.py", folder, "bricks")
    synthesize_and_bake(folder / "1K", folder)  # warms numba's cache
    seconds, megabytes = synthesize_and_bake(folder / "4K", folder)
    method = load_recipe(folder / "recipe.patchfield").method
    heading("sample", "auto's method", "seconds", "peak MB")
    row("4K bricks, five maps", method, f"{seconds:.1f}", f"{megabytes:.0f}")
    expect(method == "units", "4K bricks: not laid as units, so the memory means nothing")
    expect(megabytes < 2000e6 / 2**20, "4K bricks: over 2 GB")


def _timed_samples() -> Iterator[tuple[str, Sample]]:
    yield "drawn bricks, four maps", demo_samples.bricks(1024)
    for name in ("planks", "herringbone", "hexagons"):
        _, colour, height = _drawn(name, 0)
        maps = {"color": colour, "height": height[..., None]}
        yield (
            f"drawn {name}",
            Sample({k: np.rint(255 * v).astype(np.uint8) for k, v in maps.items()}),
        )
    for path in _shared(_TIMED):
        yield path.stem, load_sample(path)


def patterns(folder: Path) -> None:
    """All with `auto` and no settings."""
    heading("floor", "given", "method", "whole, at least", "repeat, at most")
    for name, given in product(more_floors.FLOORS, ("colour", "colour and height")):
        _drawn_floor(name, given)
    for name in _PHOTOGRAPHED:
        _drawn_floor(name, "a photograph")
    if paths := _shared(_ORDERED):
        heading("sample", "method", "order", "repeat", "its units are copies")
    for path in paths:
        _real_floor(path)


def _drawn_floor(name: str, given: str) -> None:
    """The worst of three drawings. Flagstones have no pattern, and must do as well as in a quilt."""
    scores = _worst(name, given, "auto")
    row(name, given, *scores.values())
    whole, repeat = (0.9, 1.0) if given == "a photograph" else (0.97, 0.3)
    if name == "four slabs":  # one place in four holds each, and none is its neighbour's
        repeat = 0.5
    if name == "flagstones":
        quilted = _worst(name, given, "quilt")
        row(name, f"{given}, to compare", *quilted.values())
        whole, repeat = quilted["whole"], max(repeat, quilted["repeat"])
    expect(scores["whole"] >= whole, f"{name}, from {given}: whole under {whole}")
    expect(scores["repeat"] <= repeat, f"{name}, from {given}: repeat over {repeat}")


def _worst(name: str, given: str, method: str) -> dict[str, Any]:
    trials: list[dict[str, Any]] = []
    for seed in _SEEDS:
        units, colour, height = _drawn(name, seed)
        maps = (colour, height) if given == "colour and height" else (colour, None)
        trials.append(floors.trial(units, *maps, photo=given == "a photograph", method=method)[0])
    return {
        "method": ", ".join(sorted({trial["method"] for trial in trials})),
        "whole": min(trial["whole"] for trial in trials),
        "repeat": max(trial["repeat"] for trial in trials),
    }


def _real_floor(path: Path) -> None:
    scores: dict[str, Any] = order.trial(path)[0]
    copies = any("copies of each other" in note for note in scores["notes"])
    row(path.stem, scores["method"], scores["order"], scores["repeat"], "yes" if copies else "no")
    expect(scores["order"] >= 0.85, f"{path.stem}: order under 0.85")
    expect(copies or scores["repeat"] <= 0.35, f"{path.stem}: repeat over 0.35")


def _drawn(name: str, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each texel's unit, colour and height, as `floors.py --seed` draws them."""
    rng = np.random.default_rng(seed)
    units = more_floors.FLOORS[name](rng)
    return units, *floors.draw(units, rng)


def _shared(names: tuple[str, ...]) -> list[Path]:
    if not _SHARED.is_dir():
        print("\nThere is no ../shared, so this leaves the real floors out.")
        return []
    return [_SHARED / f"{name}.jpg" for name in names]
