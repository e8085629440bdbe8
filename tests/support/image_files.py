"""Image files made from their formats' layouts, without the libraries under test. Row 0 is at the top."""

import struct
import zlib

import numpy as np

ACESCG = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767)


def write_tiff(path, *pages):
    """Each page is its pixels, and the tags to add or replace."""
    data, link = bytearray(b"II*\0" + bytes(4)), 4
    for pixels, own in pages:
        height, width, channels = pixels.shape
        tags = {256: [width], 257: [height], 258: [8 * pixels.itemsize] * channels, 259: [1]}
        tags |= {262: [2 if channels > 2 else 1], 273: [len(data)], 277: [channels], 278: [height]}
        tags |= {279: [pixels.nbytes], 339: [" uif".index(pixels.dtype.kind)] * channels} | own
        data += pixels.tobytes() + bytes(pixels.nbytes % 2)
        entries = b""
        for tag, values in sorted(tags.items()):
            value = values[0] if len(values) == 1 else len(data)
            entries += struct.pack("<HHII", tag, 4, len(values), value)
            data += struct.pack(f"<{len(values)}I", *values)
        struct.pack_into("<I", data, link, len(data))
        data += struct.pack("<H", len(tags)) + entries + bytes(4)
        link = len(data) - 4
    path.write_bytes(data)
    return path


def write_tga(path, pixels, alpha_bits, use=None):
    """32 bits. With `use`, it is of the second version, which says what the fourth channel is."""
    height, width, _ = pixels.shape
    data = struct.pack("<2xB9x2H2B", 2, width, height, 32, 0x20 | alpha_bits)
    data += pixels[..., [2, 1, 0, 3]].tobytes()
    if use is not None:
        data += struct.pack("<H492xBI4x", 495, use, len(data)) + b"TRUEVISION-XFILE.\0"
    path.write_bytes(data)
    return path


def add_png_chunks(path, **chunks):
    data, added = path.read_bytes(), b""
    for kind, content in chunks.items():
        named = kind.encode() + content
        added += struct.pack(">I", len(content)) + named + struct.pack(">I", zlib.crc32(named))
    path.write_bytes(data[:33] + added + data[33:])
    return path


def write_dds(path, size, content, code=None, bits=0, masks=(0, 0, 0, 0), flags=0x40, use=0):
    """`code` is four letters, or a DXGI number."""
    long = isinstance(code, int)
    data = b"DDS " + struct.pack("<4I56x", 124, 0x1007, size[1], size[0])
    letters = b"DX10" if long else code or b""
    data += struct.pack("<2I4s6I16x", 32, 4 if code else flags, letters, bits, *masks, 0x1000)
    path.write_bytes(data + (struct.pack("<5I", code, 3, 0, 1, use) if long else b"") + content)
    return path


def write_psd(path, pixels, mode=3, *, packed=False, large=False, transparent=False, **parts):
    """`parts` may have a `palette`, and `resources` by number."""
    height, width, channels = pixels.shape
    wide, bits = ">Q" if large else ">I", 8 * pixels.itemsize

    def block(content, length=">I"):
        return struct.pack(length, len(content)) + content

    resources = b"".join(
        b"8BIM" + struct.pack(">H2x", number) + block(content) + bytes(len(content) % 2)
        for number, content in parts.get("resources", {}).items()
    )
    layers = block(struct.pack(">h2x", -1 if transparent else 1), wide)
    if bits == 8:
        layers += block(b"")
    else:
        layers = block(b"", wide) + block(b"") + f"8BIMLr{bits}".encode() + layers
    planes = np.moveaxis(pixels, 2, 0).astype(pixels.dtype.newbyteorder(">"))
    rows = [row.tobytes() for plane in planes for row in plane]
    if packed:
        rows = [bytes([len(row) - 1]) + row for row in rows]
        rows.insert(0, np.array([len(row) for row in rows], ">u4" if large else ">u2").tobytes())
    data = b"8BPS" + struct.pack(">H6xHIIHH", 1 + large, channels, height, width, bits, mode)
    data += block(parts.get("palette", b"")) + block(resources) + block(layers, wide)
    path.write_bytes(data + struct.pack(">H", packed) + b"".join(rows))
    return path
