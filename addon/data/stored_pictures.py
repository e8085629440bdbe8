"""The sidebar's small pictures, which are saved as text. An image would show in the artist's menus."""

import base64
import io
import zipfile
import zlib
from pathlib import Path

import numpy as np
from bpy.types import NodeTree

_OUTLINES = "patchfield_outlines"


def as_text(path: Path) -> str:
    return base64.b64encode(path.read_bytes()).decode()


def keep_outlines(group: NodeTree, path: Path) -> None:
    """Store the picture of a units material's sample with its outlines."""
    group[_OUTLINES] = as_text(path)


def outlines(group: NodeTree) -> str:
    return str(group.get(_OUTLINES, ""))


def pixels(text: str) -> np.ndarray | None:
    """The picture as 8-bit RGB, unless it is missing or damaged."""
    try:
        return np.load(io.BytesIO(base64.b64decode(text)))["pixels"]
    except (ValueError, EOFError, KeyError, zipfile.BadZipFile, zlib.error):
        return None
