"""A quick PNG writer for table images, which pillow takes twice as long over."""

import struct
import zlib
from pathlib import Path

import numpy as np


def write_plain_png(pixels: np.ndarray, path: Path) -> None:
    """From uint8 (height, width, 4), with row 0 at the bottom."""
    height, width, _ = pixels.shape
    lines = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with its filter: none
    lines[:, 1:] = pixels[::-1].reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    with path.open("wb") as stream:
        stream.write(b"\x89PNG\r\n\x1a\n")
        for chunk in (b"IHDR" + header, b"IDAT" + zlib.compress(lines.data, 1), b"IEND"):
            stream.write(
                struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
            )
