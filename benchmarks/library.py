"""How well `auto` chooses over eighty real textures, and what choosing costs."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import crops
import seams
from measuring import expect, heading, row

from patchfield.core import load_sample, synthesize
from patchfield.core.demo import samples as demo_samples

# The kinds that are counted together, and how many of them may have a fault.
_GROUPS = {
    ("natural", "smooth", "veins"): 1,
    ("grain",): 1,
    ("units", "stones", "fabric"): 2,
    ("banded",): 1,
}


def scores(folder: Path) -> None:
    found = {path: seams.trial(path)[0] for path in paths()}
    heading("kinds", "samples", "without a fault", "median repeat", "faults")
    for kinds, allowed in _GROUPS.items() if found else ():
        own = {path: figures for path, figures in found.items() if path.parent.name in kinds}
        faults = [
            f"{path.stem} ({', '.join(names)})"
            for path, figures in own.items()
            if (names := seams.faults(path.parent.name, figures))
        ]
        repeat = median(figures["repeat"] for figures in own.values())
        row(", ".join(kinds), len(own), len(own) - len(faults), f"{repeat:.2f}", "; ".join(faults))
        expect(len(faults) <= allowed, f"{', '.join(kinds)}: {len(faults)} samples have a fault")
    if laid := [
        f["repeat"] for path, f in found.items() if path.parent.name in ("units", "stones")
    ]:
        expect(median(laid) <= 0.15, f"units and stones: a median repeat of {median(laid):.2f}")


def cost(folder: Path) -> None:
    """Each sample is timed once, since only the median counts."""
    for sample in (demo_samples.stones(256), demo_samples.bricks(384)):
        synthesize(sample)  # loads the kernels
    ratios = []
    for path in paths():
        sample = load_sample(path)
        start = time.perf_counter()
        recipe = synthesize(sample)
        seconds = time.perf_counter() - start
        if recipe.settings.get("found") != "one tile":  # no method was chosen
            chosen = partial(synthesize, sample, recipe.method, along=recipe.settings.get("along"))
            ratios.append(seconds / _seconds(chosen))
    if ratios:
        heading("auto over the method that it chooses", "median", "most")
        row(f"{len(ratios)} samples", f"{median(ratios):.2f}", f"{max(ratios):.2f}")
        expect(median(ratios) <= 1.3, f"auto takes {median(ratios):.2f} times its method's time")


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def paths() -> list[Path]:
    if not (paths := sorted((crops.SHARED / "library").glob("*/*.jpg"))):
        print("\nThere is no ../shared, so this leaves the library out.")
    return paths
