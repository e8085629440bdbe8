"""A grid's tables as streams of bits. `docs/recipe-format.md` defines them."""

import math
import struct

import numpy as np

from ..base.errors import PatchfieldError

_COLUMN = struct.Struct("<HB")  # a column's least value, and the bits of each value above that


def pack_columns(table: np.ndarray) -> bytes:
    """Pack each column of the last axis in as few bits as its range needs."""
    header, planes = b"", []
    for column in table.reshape(-1, table.shape[-1]).T.astype(np.int64):
        low = min(int(column.min()), 2**16 - 1)
        width = int(column.max() - low).bit_length()
        header += _COLUMN.pack(low, width)
        planes += [((column - low) >> bit & 1).astype(bool) for bit in reversed(range(width))]
    return header + (np.packbits(np.stack(planes, axis=1)).tobytes() if planes else b"")


def unpack_columns(data: bytes, shape: tuple[int, ...], dtype: str) -> np.ndarray:
    start, rows = _COLUMN.size * shape[-1], math.prod(shape[:-1])
    columns = list(_COLUMN.iter_unpack(data[:start])) if len(data) >= start else [(0, 255)]
    total = sum(width for _, width in columns)
    if max(width for _, width in columns) > 32 or len(data) != start + -(-rows * total // 8):
        raise PatchfieldError("a table is not the size that it claims")
    bits = np.unpackbits(np.frombuffer(data, np.uint8, offset=start), count=rows * total)
    planes, table = iter(bits.reshape(rows, total).T), np.zeros((shape[-1], rows), np.int64)
    for column, (low, width) in zip(table, columns, strict=True):
        for _ in range(width):
            column[:] = 2 * column + next(planes)
        column += low
    if table.max() > np.iinfo(dtype).max:
        raise PatchfieldError("a table holds a number that is too large")
    return np.ascontiguousarray(table.T.reshape(shape), dtype)


def pack_steps(lanes: np.ndarray) -> bytes:
    """Pack each step from one value to the next in unary. A cut mostly runs straight on, which is one bit."""
    steps = lanes.ravel().astype(np.int16)
    steps[1:] -= lanes.ravel()[:-1]
    ends = np.cumsum(((steps << 1) ^ (steps >> 15)) + 1, dtype=np.intp)
    bits = np.zeros(ends[-1], bool)
    bits[ends - 1] = True
    return np.packbits(bits).tobytes()


def unpack_steps(data: bytes, length: int, most: int) -> np.ndarray:
    """Undo `pack_steps` into uint8 rows of this length, with at most `most` values in all."""
    parts, value, last, count = [np.empty(0, np.uint8)], 0, -1, 0
    for start in range(0, len(data), 2**18):  # in pieces, as a bit grows to eight bytes here
        bits = np.unpackbits(np.frombuffer(data[start : start + 2**18], np.uint8))
        ends = np.flatnonzero(bits.view(bool)) + 8 * start
        if not len(ends):
            raise PatchfieldError("a cut lies outside its overlap")
        zeros = np.diff(ends, prepend=last) - 1
        values = value + np.cumsum((zeros >> 1) ^ -(zeros & 1))
        value, last, count = values[-1], ends[-1], count + len(values)
        if values.min() < 0 or values.max() > 255 or count > most:
            raise PatchfieldError("a cut lies outside its table or its overlap")
        parts.append(values.astype(np.uint8))
    if count == 0 or count % length:
        raise PatchfieldError("the cuts are not the size that they claim")
    return np.concatenate(parts).reshape(-1, length)
