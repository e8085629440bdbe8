"""Time and score Patchfield beside G'MIC, in one run: `python dev.py bench [PART ...]`."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import crops
import numpy as np
from PIL import Image

from patchfield.core import bake, demo_samples, load_recipe, lookup
from patchfield.core.images.writing import write_image

SIDE = 2048
FAR_SIDE = 6144
COLUMNS = ("misfit", "coverage", "contrast", "repeat", "colour", "lattice")
PATCHFIELD = (sys.executable, "-m", "patchfield.core")

misses: list[str] = []


def measure(*command: object) -> tuple[float, float]:
    """The seconds and peak megabytes of a whole process. Linux counts this one's at the start too."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen([str(word) for word in command], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read().decode(errors="replace"))
    return time.perf_counter() - start, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def synthesize_and_bake(sample: Path, folder: Path, *options: object) -> tuple[float, float]:
    recipe = folder / "recipe.patchfield"
    first = measure(*PATCHFIELD, "synthesize", sample, "-o", recipe, *options)
    second = measure(*PATCHFIELD, "bake", recipe, "-o", folder, "--size", SIDE, SIDE)
    return first[0] + second[0], max(first[1], second[1])


def gmic(sample: Path, output: Path) -> float:
    pipeline = f'input "{sample}" syntexturize_matchpatch {SIDE},{SIDE} cut 0,255 output "{output}"'
    return measure(sys.executable, "-c", "import gmic, sys; gmic.run(sys.argv[1])", pipeline)[0]


def expect(holds: bool, miss: str) -> None:
    if not holds:
        misses.append(miss)


def row(*cells: object) -> None:
    print("| " + " | ".join("" if cell is None else str(cell) for cell in cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def samples(folder: Path) -> dict[str, Path]:
    if crops.SHARED.is_dir():
        return {name: crops.write_crop(name, folder) for name in crops.CROPS}
    print("There is no ../shared, so this times the bundled samples and scores nothing.")
    paths = {}
    for sample in (demo_samples.stones(), demo_samples.bricks()):
        paths[sample.name] = folder / f"{sample.name}.png"
        write_image(sample.maps["color"][:660, :660], paths[sample.name], color=True)
    return paths


def against_gmic(folder: Path) -> None:
    """Whole processes, from one image to 2048 x 2048."""
    paths = samples(folder)
    synthesize_and_bake(next(iter(paths.values())), folder)  # warms numba's cache
    heading("sample", "run", "seconds", "of G'MIC's time", *COLUMNS)
    for name, path in paths.items():
        peer = gmic(path, folder / "color.png")
        report(name, "G'MIC", path, folder, peer, peer)
        for run, options in (("tile", ("--tile", SIDE, SIDE)), ("endless", ())):
            seconds, _ = synthesize_and_bake(path, folder, *options)
            expect(seconds < peer, f"{name}, {run}: slower than G'MIC")
            if scores := report(name, run, path, folder, seconds, peer):
                misses.extend(f"{name}, {run}: {miss}" for miss in crops.below_floor(scores))
                limit = 1.15 * crops.CROPS[name][1]
                expect(scores["misfit"] <= limit, f"{name}, {run}: misfit over {limit:.2f}")
        if name in crops.CROPS:
            recipe = folder / "recipe.patchfield"
            measure(*PATCHFIELD, "bake", recipe, "-o", folder, "--size", FAR_SIDE, FAR_SIDE)
            scores = report(name, "far view", path, folder, None, peer)
            expect(scores["repeat"] <= 0.30, f"{name}: the far view repeats")


def report(
    name: str, run: str, sample: Path, folder: Path, seconds: float | None, peer: float
) -> dict[str, Any]:
    scores = {}
    if name in crops.CROPS:
        scores = crops.score(Image.open(sample), Image.open(folder / "color.png"))
    times = (f"{seconds:.1f}", f"{seconds / peer:.2f}") if seconds else (None, None)
    row(name, run, *times, *(scores.get(column) for column in COLUMNS))
    return scores


def large_samples(folder: Path) -> None:
    """A five-map set at two sizes, and a 24-megapixel photograph, as whole processes."""
    measure(sys.executable, Path(__file__).with_name("large_samples.py"), folder)
    synthesize_and_bake(folder / "1K", folder)
    heading("sample", "seconds", "of the 1K set's time", "peak MB")
    small = None
    for name in ("1K", "4K", "24 megapixels.jpg"):
        seconds, megabytes = synthesize_and_bake(folder / name, folder)
        small = small or seconds
        row(name, f"{seconds:.1f}", f"{seconds / small:.1f}", f"{megabytes:.0f}")
        expect(seconds <= 16 * small, f"{name}: over 16 times the 1K set's time")
        expect(megabytes < 2000e6 / 2**20, f"{name}: over 2 GB")


def interchange(folder: Path) -> None:
    """Preparing 600 patches as a whole process; the far view; and a million random lookups."""
    paths, recipe = samples(folder), folder / "recipe.patchfield"
    prepare = (*PATCHFIELD, "synthesize", "--method", "interchange", "-o", recipe)
    measure(*prepare, next(iter(paths.values())), "--patches", 10)  # warms numba's cache
    heading("sample", "seconds", "of G'MIC's time", "of a gather's", "always base", *COLUMNS)
    for name, path in paths.items():
        peer = gmic(path, folder / "color.png")
        seconds, _ = measure(*prepare, path, "--patches", 600)
        loaded = load_recipe(recipe)
        ratio, bare = lookup_over_gather(loaded), always_base(loaded)
        expect(seconds <= 3 * peer, f"{name}: preparing takes over 3 times G'MIC's time")
        expect(ratio <= 10, f"{name}: a lookup takes over 10 times a gather")
        expect(bare < 0.02, f"{name}: 2% or more of the tile is never covered")
        scores = {}
        if name in crops.CROPS:
            far = bake(loaded, (FAR_SIDE, FAR_SIDE))["color"]
            scores = crops.score(Image.open(path), Image.fromarray(far[::-1].squeeze()))
            misses.extend(
                f"{name}, interchange: {miss}" for miss in crops.interchange_misses(name, scores)
            )
        figures = (f"{seconds:.1f}", f"{seconds / peer:.2f}", f"{ratio:.1f}", f"{bare:.2%}")
        row(name, *figures, *(scores.get(column) for column in COLUMNS))


def lookup_over_gather(recipe: Any) -> float:
    rng = np.random.default_rng(0)
    points = rng.integers(-(10**6), 10**6, (10**6, 2))
    image, (y, x) = (
        rng.integers(256, size=(1024, 1024, 3), dtype=np.uint8),
        rng.integers(1024, size=(2, 10**6)),
    )
    ours, gather = (
        min(timeit.repeat(work, number=1, repeat=7))
        for work in (lambda: lookup(recipe, points), lambda: image[y, x])
    )
    return ours / gather


def always_base(recipe: Any) -> float:
    """The share of the tile's texels that show the base tile in every one of 8 x 8 tiles."""
    width, height = recipe.tables.tile
    base = bake(replace(recipe, tables=recipe.tables.base))["color"]
    same = np.ones((height, width), bool)
    for up, right in np.ndindex(8, 8):
        same &= (bake(recipe, (width, height), (right * width, up * height))["color"] == base).all(
            axis=2
        )
    return float(same.mean())


PARTS: dict[str, Callable[[Path], None]] = {
    "large": large_samples,
    "gmic": against_gmic,
    "interchange": interchange,
}


def main() -> None:
    names = sys.argv[1:] or list(PARTS)
    if not set(names) <= set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](Path(folder))
    print("\n" + ("\n".join(f"Missed: {miss}" for miss in misses) or "Every target holds."))
    sys.exit(bool(misses))


if __name__ == "__main__":
    main()
