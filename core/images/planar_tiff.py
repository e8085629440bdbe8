"""TIFFs that store each channel apart. OpenImageIO cannot read some, but can read a channel alone."""

import struct
from collections.abc import Iterator
from pathlib import Path

from PIL import TiffImagePlugin

_BITS, _PHOTOMETRIC, _OFFSETS, _SAMPLES, _BYTE_COUNTS, _PLANAR, _FORMAT = (
    258,
    262,
    273,
    277,
    279,
    284,
    339,
)
_SHARED = (256, 257, 259, 278, 317)  # width, height, compression, rows per strip, predictor
_LONG = 4


def channel_files(path: Path) -> Iterator[bytes]:
    """For each channel, the file with a new directory that describes it as a grey picture."""
    data = path.read_bytes()
    tags = TiffImagePlugin.ImageFileDirectory_v2(data[:8])
    with path.open("rb") as stream:
        stream.seek(tags.next)
        tags.load(stream)
    if tags.get(_PLANAR) != 2 or _OFFSETS not in tags:
        return
    order = "<" if data[:2] == b"II" else ">"
    strips = len(tags[_OFFSETS]) // tags[_SAMPLES]
    data += bytes(len(data) % 2)
    for channel in range(tags[_SAMPLES]):
        entries = {tag: [tags[tag]] for tag in _SHARED if tag in tags}
        entries |= {tag: tags[tag][:1] for tag in (_BITS, _FORMAT) if tag in tags}
        entries |= {tag: tags[tag][channel * strips :][:strips] for tag in (_OFFSETS, _BYTE_COUNTS)}
        entries |= {_PHOTOMETRIC: [1], _SAMPLES: [1]}
        lists, directory = b"", struct.pack(f"{order}H", len(entries))
        for tag, values in sorted(entries.items()):
            value = values[0] if len(values) == 1 else len(data) + len(lists)
            directory += struct.pack(f"{order}HHII", tag, _LONG, len(values), value)
            lists += struct.pack(f"{order}{len(values)}I", *values)
        start = struct.pack(f"{order}I", len(data) + len(lists))
        yield data[:4] + start + data[8:] + lists + directory + bytes(4)
