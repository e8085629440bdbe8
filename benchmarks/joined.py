"""Fail unless four quarter bakes equal the whole one: joined.py FOLDER HALF."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image


def main(folder: Path, half: int) -> None:
    Image.MAX_IMAGE_PIXELS = None
    paths = list((folder / "whole").iterdir())
    assert len(paths) == 5
    for path in paths:
        whole = np.asarray(Image.open(path))[::-1]
        for x, y in product((0, half), repeat=2):
            quarter = np.asarray(Image.open(folder / f"{x} {y}" / path.name))[::-1]
            if not np.array_equal(quarter, whole[y : y + half, x : x + half]):
                sys.exit(f"The quarter of {path.name} at {x}, {y} differs")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
