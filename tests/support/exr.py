"""Scanline OpenEXR files, made and read from the format's layout, without the library under test."""

import struct
import zlib

import numpy as np

_MAGIC = b"v/1\x01" + struct.pack("<i", 2)
_TYPES = [np.dtype("<u4"), np.dtype("<f2"), np.dtype("<f4")]
_ROWS_IN_A_CHUNK = {0: 1, 2: 1, 3: 16}  # by compression: none, ZIPS and ZIP


def write_exr(path, channels, corner=(0, 0), chromaticities=None):
    """Uncompressed. `channels` has an array for each name, with row 0 at the top."""
    names = sorted(channels)
    height, width = channels[names[0]].shape
    window = struct.pack("<4i", *corner, corner[0] + width - 1, corner[1] + height - 1)
    listed = b"".join(
        name.encode() + struct.pack("<xi4xii", _TYPES.index(channels[name].dtype), 1, 1)
        for name in names
    )
    attributes = [
        ("channels", "chlist", listed + b"\0"),
        ("compression", "compression", b"\0"),
        ("dataWindow", "box2i", window),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", b"\0"),
        ("pixelAspectRatio", "float", struct.pack("<f", 1)),
        ("screenWindowCenter", "v2f", bytes(8)),
        ("screenWindowWidth", "float", struct.pack("<f", 1)),
    ]
    if chromaticities:
        attributes.append(("chromaticities", "chromaticities", struct.pack("<8f", *chromaticities)))
    header = _MAGIC
    for name, kind, value in attributes:
        header += f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
    header += b"\0"
    rows = [b"".join(channels[name][y].tobytes() for name in names) for y in range(height)]
    chunks = [struct.pack("<2i", corner[1] + y, len(row)) + row for y, row in enumerate(rows)]
    offsets = len(header) + 8 * height + len(chunks[0]) * np.arange(height)
    path.write_bytes(header + offsets.astype("<u8").tobytes() + b"".join(chunks))
    return path


def read_exr(path):
    """An array for each channel's name, with row 0 at the top."""
    data = path.read_bytes()
    assert data.startswith(_MAGIC)
    rest, attributes = data[len(_MAGIC) :], {}
    while rest[0]:
        name, _, rest = rest.split(b"\0", 2)
        (size,) = struct.unpack_from("<i", rest)
        attributes[name.decode()], rest = rest[4 : 4 + size], rest[4 + size :]
    left, top, right, bottom = struct.unpack("<4i", attributes["dataWindow"])
    listed, fields = attributes["channels"], []
    while listed[0]:
        name, listed = listed.split(b"\0", 1)
        fields.append((name.decode(), _TYPES[listed[0]], (right - left + 1,)))
        listed = listed[16:]
    rows, step = np.empty(bottom - top + 1, fields), _ROWS_IN_A_CHUNK[attributes["compression"][0]]
    for offset in struct.unpack_from(f"<{-(-len(rows) // step)}Q", rest, 1):
        y, size = struct.unpack_from("<2i", data, offset)
        part, chunk = rows[y - top : y - top + step], data[offset + 8 : offset + 8 + size]
        part[:] = np.frombuffer(chunk if size == part.nbytes else _unzipped(chunk), rows.dtype)
    return {name: rows[name] for name in rows.dtype.names}


def _unzipped(chunk):
    """It holds the even bytes and then the odd ones, each as its step from the last, plus 128."""
    steps = np.frombuffer(zlib.decompress(chunk), np.uint8).astype(int)
    return (np.cumsum(steps - 128) + 128).astype(np.uint8).reshape(2, -1).T.tobytes()
