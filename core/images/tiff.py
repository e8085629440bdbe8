"""What a TIFF's tags say, and the TIFFs that the libraries cannot be left to read."""

import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from PIL import TiffImagePlugin

from ..base.errors import PatchfieldError
from .formats import raw_message
from .picture import damaged

Tags = Mapping[int, Any]

BITS, PHOTOMETRIC, SAMPLES, EXTRA, FORMAT = 258, 262, 277, 338, 339
MIN_IS_WHITE = 0  # a value of PHOTOMETRIC
UNSPECIFIED, ASSOCIATED = 0, 1  # values of EXTRA
_KIND, _OFFSETS, _BYTE_COUNTS, _PLANAR, _CHILDREN, _DNG_VERSION = 254, 273, 279, 284, 330, 50706
_REDUCED, _MASK = 1, 4  # bits of _KIND
_SENSOR_DATA = (32803, 34892)  # values of PHOTOMETRIC
_SHARED = (256, 257, 259, 278, 317)  # width, height, compression, rows per strip, predictor
_LONG = 4
_MOST_PAGES = 1000


def full_pages(path: Path) -> dict[int, Tags]:
    """The tags of each page that is no thumbnail, by its number. A raw file is refused."""
    pages = _pages(path)
    full = {
        number: tags
        for number, tags in enumerate(pages)
        if tags.get(_KIND) not in (_REDUCED, _MASK, _REDUCED | _MASK)
    }
    # A raw file shows a thumbnail, and keeps the sensor's values in a child of that page.
    hidden = not full and _CHILDREN in pages[0]
    if hidden or _DNG_VERSION in pages[0] or pages[0].get(PHOTOMETRIC) in _SENSOR_DATA:
        raise PatchfieldError(raw_message(path))
    return full or {0: pages[0]}


def _pages(path: Path) -> list[Tags]:
    pages: dict[int, Tags] = {}
    with path.open("rb") as stream:
        header = stream.read(16)
        header = header[: 16 if header[2] == ord("+") else 8]  # BigTIFF's is longer
        try:
            start = TiffImagePlugin.ImageFileDirectory_v2(header).next
            while start and start not in pages and len(pages) < _MOST_PAGES:
                tags = pages[start] = TiffImagePlugin.ImageFileDirectory_v2(header)
                stream.seek(start)
                tags.load(stream)
                start = tags.next
        except (OSError, ValueError, OverflowError, SyntaxError, struct.error) as error:
            if not pages:
                raise damaged(path, "its header cannot be read") from error
    return [tags for tags in pages.values() if tags] or [{}]


def channel_files(path: Path, tags: Tags) -> Iterator[bytes]:
    """Yield, for each channel, the TIFF with a new directory that describes it as a grey picture.

    OpenImageIO cannot read some TIFFs that store each channel apart, but can read a channel alone.
    """
    if tags.get(_PLANAR) != 2 or _OFFSETS not in tags:
        return
    data = path.read_bytes()
    order = "<" if data[:2] == b"II" else ">"
    strips = len(tags[_OFFSETS]) // tags[SAMPLES]
    data += bytes(len(data) % 2)
    for channel in range(tags[SAMPLES]):
        entries = {tag: [tags[tag]] for tag in _SHARED if tag in tags}
        entries |= {tag: tags[tag][:1] for tag in (BITS, FORMAT) if tag in tags}
        entries |= {tag: tags[tag][channel * strips :][:strips] for tag in (_OFFSETS, _BYTE_COUNTS)}
        entries |= {PHOTOMETRIC: [1], SAMPLES: [1]}
        lists, directory = b"", struct.pack(f"{order}H", len(entries))
        for tag, values in sorted(entries.items()):
            value = values[0] if len(values) == 1 else len(data) + len(lists)
            directory += struct.pack(f"{order}HHII", tag, _LONG, len(values), value)
            lists += struct.pack(f"{order}{len(values)}I", *values)
        start = struct.pack(f"{order}I", len(data) + len(lists))
        yield data[:4] + start + data[8:] + lists + directory + bytes(4)
