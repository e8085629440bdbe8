"""The command line as whole processes: against G'MIC, and on large samples."""

import sys
from itertools import product
from pathlib import Path

from measuring import (
    COLUMNS,
    HERE,
    PATCHFIELD,
    SIDE,
    cells,
    expect,
    expect_quality,
    gmic,
    gmic_picture,
    heading,
    measure,
    row,
    samples,
    scores_of,
    synthesize_and_bake,
)

_RUNS = {
    "tile": ("--tile", SIDE, SIDE),
    "endless": (),
    "stitch": ("--method", "stitch", "--tile", SIDE, SIDE),
}


def against_gmic(folder: Path) -> None:
    """From one image to 2048 x 2048."""
    for options in _RUNS.values():  # warms numba's cache
        synthesize_and_bake(list(samples().values())[-1], folder, *options)
    heading("sample", "run", "seconds", "of G'MIC's time", *COLUMNS)
    for name, path in samples().items():
        peer = gmic(name)
        row(name, "G'MIC", f"{peer:.1f}", 1, *cells(scores_of(name, gmic_picture(name))))
        for run, options in _RUNS.items():
            seconds, _ = synthesize_and_bake(path, folder, *options)
            scores = scores_of(name, folder / "color.png")
            expect(seconds < peer, f"{name}, {run}: slower than G'MIC")
            expect_quality(name, run, scores, 1.15)
            row(name, run, f"{seconds:.1f}", f"{seconds / peer:.2f}", *cells(scores))


def large_samples(folder: Path) -> None:
    """A five-map set at two sizes, and a 24-megapixel photograph, as whole processes."""
    measure(sys.executable, HERE / "large_samples.py", folder)
    synthesize_and_bake(folder / "1K", folder)
    heading("sample", "seconds", "of the 1K set's time", "peak MB")
    small = None
    for name in ("1K", "4K", "24 megapixels.jpg"):
        seconds, megabytes = synthesize_and_bake(folder / name, folder)
        small = small or seconds
        row(name, f"{seconds:.1f}", f"{seconds / small:.1f}", f"{megabytes:.0f}")
        expect(seconds <= 16 * small, f"{name}: over 16 times the 1K set's time")
        expect(megabytes < 2000e6 / 2**20, f"{name}: over 2 GB")


def large_bake(folder: Path) -> None:
    """Five maps of 16384 x 16384, whole and in quarters."""
    measure(sys.executable, HERE / "large_samples.py", folder)
    recipe, half = folder / "recipe.patchfield", 8192
    measure(*PATCHFIELD, "synthesize", folder / "1K", "-o", recipe)
    seconds, megabytes = measure(
        *PATCHFIELD, "bake", recipe, "-o", folder / "whole", "--size", 2 * half, 2 * half
    )
    for x, y in product((0, half), repeat=2):
        measure(
            *PATCHFIELD,
            "bake",
            recipe,
            "-o",
            folder / f"{x} {y}",
            "--size",
            half,
            half,
            "--origin",
            x,
            y,
        )
    # In a process of its own, since this one's memory would count in every later peak.
    measure(sys.executable, HERE / "joined.py", folder, half)
    heading("bake", "seconds", "peak MB", "quarters joined")
    row("16384 x 16384, five maps", f"{seconds:.0f}", f"{megabytes:.0f}", "equal")
    expect(megabytes < 1500e6 / 2**20, "the large bake peaks over 1.5 GB")
