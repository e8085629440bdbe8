"""What every decoder gives: a file's values as they are stored, and what the file says of them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from ..base.errors import PatchfieldError
from ..model.sample import MAX_SIDE
from .color_spaces import ColorSpace

# "spare" is a last channel that the file does not call transparency.
Alpha = Literal["straight", "premultiplied", "spare"]


@dataclass
class Picture:
    pixels: np.ndarray  # (height, width, channels), upright, with row 0 at the top
    profile: bytes | None = None
    space: ColorSpace | None = None  # counts only where there is no profile
    alpha: Alpha = "straight"
    zero_is_white: bool = False
    notes: list[str] = field(default_factory=list)  # each is to follow the file's name


def damaged(path: Path, why: str) -> PatchfieldError:
    return PatchfieldError(f"{path}: the image is truncated or damaged ({why})")


def check_size(path: Path, width: int, height: int) -> None:
    if min(width, height) < 1:
        raise damaged(path, "it has no pixels")
    if max(width, height) > MAX_SIDE:
        raise PatchfieldError(
            f"{path}: the image is too large at {width} x {height}; the limit is {MAX_SIDE} a side"
        )


def only_one(count: int, kind: str) -> list[str]:
    return [f"holds {count} {kind}, and only one was read"] if count > 1 else []


def to_full_range(pixels: np.ndarray, bits: int) -> np.ndarray:
    """Stretch 16-bit values of which only the top `bits` are filled, so that their white is white."""
    return pixels | pixels >> bits if 8 < bits < 16 else pixels


def with_empty_blue(pixels: np.ndarray) -> np.ndarray:
    """Add a black third channel, so that a normal map's red and green do not pass for grey and alpha."""
    return np.pad(pixels, ((0, 0), (0, 0), (0, 1)))
