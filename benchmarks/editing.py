"""Edits that must feel immediate, each with Blender's update."""

from pathlib import Path
from statistics import median

from measuring import expect, gmic, heading, in_blender, row, samples


def strokes_and_drops(folder: Path) -> None:
    *_, first, second = samples().values()
    peer = median(map(gmic, samples()))
    heading("tile", "edit", "milliseconds", "of G'MIC's time")
    for side in (1024, 4096):
        figures = in_blender("strokes.py", first, second, side)
        for edit, seconds in figures.items():
            expect(seconds < peer / 50, f"{edit} on {side}: over a fiftieth of G'MIC's time")
            row(f"{side} x {side}", edit, f"{1000 * seconds:.0f}", f"1/{peer / seconds:.0f}")
