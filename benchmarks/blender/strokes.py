"""Paint and drop on a stitched tile, with its canvas open: strokes.py FIGURES SAMPLE SAMPLE SIDE."""

import sys

from stage import blender, new_plane, report, with_update


def main(first: str, second: str, side: int) -> None:
    new_plane()
    settings, operators = blender.context.scene.patchfield, blender.ops.patchfield
    settings.use_tile, settings.tile = True, (side, side)
    operators.synthesize(filepath=first, method="stitch")
    operators.add_sample(filepath=second)
    operators.start_tool(tool="PAINT", on_canvas=True)

    def paint(run: int) -> None:
        points = [(100, 100 * run), (250, 100 * run + 60), (400, 100 * run)]
        operators.paint(stroke=[{"name": "", "loc": p, "time": 0} for p in points], radius=48)

    def drop(run: int) -> None:
        operators.drop(sample=0, source=(200, 200), target=(700, 100 * run), radius=48)

    report({"stroke": with_update(paint), "drop": with_update(drop)})


if __name__ == "__main__":
    main(sys.argv[2], sys.argv[3], int(sys.argv[4]))
