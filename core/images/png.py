"""Writing PNG a strip at a time, on all cores. The libraries take several times as long, on one."""

import os
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import IO

import numpy as np

_COLOR_TYPES = {1: 0, 3: 2, 4: 6}
_PIECE = 2**19  # bytes that are compressed together
_SMALL_TABLE = 2**18  # texels, up to which a thorough compression takes no time to speak of


class PngWriter:
    """Writes a PNG in strips. A `table` has exact repeats to compress; a texture has only small steps."""

    def __init__(
        self, stream: IO[bytes], shape: tuple[int, ...], depth: int, *, table: bool
    ) -> None:
        height, width, channels = shape
        self._level = 6 if table and height * width < _SMALL_TABLE else 1
        self._stream, self._table, self._sum = stream, table, zlib.adler32(b"")
        stream.write(b"\x89PNG\r\n\x1a\n")
        self._chunk(
            b"IHDR", struct.pack(">IIBB3x", width, height, 8 * depth, _COLOR_TYPES[channels])
        )
        self._chunk(b"IDAT", b"\x78\x01")

    def write(self, rows: np.ndarray) -> None:
        """Append the next rows, from the top down."""
        count = max(1, _PIECE // rows[0].nbytes)
        pieces = (rows[start : start + count] for start in range(0, len(rows), count))
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
            for lines, packed in pool.map(self._packed, pieces):
                self._sum = zlib.adler32(lines.data, self._sum)
                self._chunk(b"IDAT", packed)

    def finish(self) -> None:
        self._chunk(b"IDAT", b"\x03\x00" + struct.pack(">I", self._sum))  # an empty last block
        self._chunk(b"IEND", b"")

    def _packed(self, rows: np.ndarray) -> tuple[np.ndarray, bytes]:
        step = rows[0, 0].nbytes
        data = (
            np.ascontiguousarray(rows, rows.dtype.newbyteorder(">"))
            .view(np.uint8)
            .reshape(len(rows), -1)
        )
        lines = np.empty((len(rows), 1 + data.shape[1]), np.uint8)
        lines[:, 0] = 0 if self._table else 1  # each line starts with its filter: None, or Sub
        lines[:, 1:] = data
        if not self._table:
            lines[:, 1 + step :] -= data[:, :-step]
        packer = zlib.compressobj(
            self._level, wbits=-15, strategy=zlib.Z_DEFAULT_STRATEGY if self._table else zlib.Z_RLE
        )
        return lines, packer.compress(lines.data) + packer.flush(zlib.Z_SYNC_FLUSH)

    def _chunk(self, kind: bytes, data: bytes) -> None:
        self._stream.write(struct.pack(">I", len(data)) + kind)
        self._stream.write(data)
        self._stream.write(struct.pack(">I", zlib.crc32(data, zlib.crc32(kind))))
