"""The table image as it is exported, with nothing in its alpha.

Importers alter the colour under low alpha: Godot bleeds its neighbours into it, and a browser's canvas
multiplies by it. So the fourth bytes move into a band beside the others, three to a pixel.
"""

import numpy as np


def band_step(size: tuple[int, int]) -> tuple[int, int]:
    """The entries that one pixel of the band serves. It lengthens the shorter side, which has room."""
    return (3, 1) if size[0] < size[1] else (1, 3)


def opaque_table(table: np.ndarray) -> np.ndarray:
    """Move the table's alpha into a band beside it. The image stays RGBA, which programs upload."""
    height, width, _ = table.shape
    if band_step((width, height)) == (1, 3):
        return _with_band(table.swapaxes(0, 1)).swapaxes(0, 1)
    return _with_band(table)


def _with_band(table: np.ndarray) -> np.ndarray:
    height, width, _ = table.shape
    band = np.pad(table[..., 3], ((0, 0), (0, -width % 3))).reshape(height, -1, 3)
    image = np.full((height, width + band.shape[1], 4), 255, np.uint8)
    image[:, :width, :3], image[:, width:, :3] = table[..., :3], band
    return image
