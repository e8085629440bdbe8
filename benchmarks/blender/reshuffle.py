"""Reshuffle an endless compat material: reshuffle.py FIGURES SAMPLE."""

import sys

from stage import blender, new_plane, report, with_update

if __name__ == "__main__":
    new_plane()
    blender.ops.patchfield.synthesize(filepath=sys.argv[2], method="compat")
    report({"reshuffle": with_update(lambda run: blender.ops.patchfield.reshuffle())})
