"""What the demo's terrain costs to render and to bake."""

import os
import sys
from pathlib import Path
from unittest.mock import patch

from measuring import HERE, expect, heading, in_blender, measure, row

from patchfield.core.demo import samples
from patchfield.core.images.writing import write_maps

_SAVE = (
    "import pathlib, runpy, sys; "
    "runpy.run_path(sys.argv[1])['save_scene'](*map(pathlib.Path, sys.argv[2:]))"
)


def cycles(folder: Path, percent: int = 20) -> None:
    """PATCHFIELD_FIRST_RELEASE may name a folder that holds that release's `patchfield`."""
    _write_samples(folder)
    scenes = [_saved(folder, "now.blend")]
    if first := os.environ.get("PATCHFIELD_FIRST_RELEASE"):
        with patch.dict(os.environ, PYTHONPATH=first):
            scenes.append(_saved(folder, "then.blend"))
    else:
        print("PATCHFIELD_FIRST_RELEASE is not set, so the first release is not timed.")
    figures = in_blender("terrain_cost.py", percent, *scenes)
    times, brightness = figures["seconds"], figures["brightness"]
    plain, before = times["plain images"], times.get("first release")
    title = f"Blender {figures['blender']}, the demo's terrain"
    heading(title, "CPU seconds", "over plain images", "over the first release")
    for name, seconds in times.items():
        row(name, *(unit and f"{seconds / unit:.2f}" for unit in (1, plain, before)))
        expect(
            abs(brightness[name] / brightness["plain images"] - 1) < 0.1,
            f"Terrain: {name} does not look like the plain images, so its time means nothing",
        )
    if before:
        share = times["Patchfield"] / before
        expect(share <= 0.5, f"Terrain: it takes {share:.2f} of the first release's time")


def baking(folder: Path, side: int = 1024) -> None:
    """Against the release in the folder that PATCHFIELD_FIRST_RELEASE names."""
    _write_samples(folder)
    now, before = in_blender("terrain_bake.py", folder, side)["seconds"], None
    if earlier := os.environ.get("PATCHFIELD_FIRST_RELEASE"):
        with patch.dict(os.environ, PYTHONPATH=earlier):
            before = in_blender("terrain_bake.py", folder, side)["seconds"]
        expect(
            before >= 4 * now, f"A terrain bakes only {before / now:.1f} times as fast as it did"
        )
    heading(f"four layers, baked at {side} x {side}", "seconds", "the earlier release's")
    row("Patchfield", f"{now:.0f}", before and f"{before:.0f}")


def _write_samples(folder: Path) -> None:
    for draw in (samples.stones, samples.rock, samples.snow):
        write_maps(draw().maps, folder / draw.__name__ / "sample")


def _saved(folder: Path, name: str) -> Path:
    measure(sys.executable, "-c", _SAVE, HERE.parent / "demo" / "terrain.py", folder, folder / name)
    return folder / name
