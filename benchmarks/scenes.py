"""Make endless on whole scenes: what it harms, what it adds to the file, and how its time grows."""

from pathlib import Path

import crops
from measuring import expect, heading, in_blender, row


def scores(folder: Path) -> None:
    if not (paths := sorted((crops.SHARED / "scenes").glob("*.blend"))):
        print("\nThere is no ../shared, so this leaves the real scenes out.")
        return
    found = in_blender("whole_scenes.py", *paths)
    heading(
        "scene", "changed", "harmed", "missed", "MB added", "seconds", "a left one over a changed"
    )
    for name, one in found.items():
        named = (", ".join(one[verdict]) or "none" for verdict in ("harmed", "missed"))
        row(name, one["changed"], *named, one["added_mb"], one["seconds"], f"{one['left']:.3f}")
        expect(
            one["left"] <= 0.1, f"{name}: a material that is left costs {one['left']:.2f} of one"
        )
    harmed, missed = (sum(len(one[key]) for one in found.values()) for key in ("harmed", "missed"))
    added, changed = (sum(one[key] for one in found.values()) for key in ("added_mb", "changed"))
    expect(harmed <= 1 and missed <= 1, f"scenes: {harmed} harmed and {missed} missed")
    expect(added <= 0.5 * changed, f"scenes: {added / changed:.2f} MB for each changed material")


def scaling(folder: Path) -> None:
    heading("ten times the", "seconds outside synthesis, before", "after", "ratio")
    for name, (few, many) in in_blender("crowded_scene.py").items():
        row(name, f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}")
        expect(many <= 12 * few, f"Make endless: ten times the {name} take {many / few:.1f} times")
