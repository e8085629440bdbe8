"""Putting shader sources together. Only numbers and letters go in from a recipe, so it cannot add code."""

import re
from pathlib import Path

import numpy as np

from ..base.roles import COLOR_ROLES

_SOURCES = Path(__file__).resolve().parents[2] / "shaders"

Files = dict[str, str | np.ndarray]


def source(name: str, **includes: str) -> str:
    """A file of `shaders/`, with each `#include` replaced."""
    text = (_SOURCES / name).read_text(encoding="utf-8")
    return re.sub(r'#include "(\w+)"', lambda found: includes[found[1]], text)


def number(value: float) -> str:
    return str(int(value)) if isinstance(value, int | np.integer) else repr(float(value))


def mixing(role: str, pixels: np.ndarray) -> str:
    if role == "normal":
        return "NORMAL"
    return "SRGB" if role in COLOR_ROLES and pixels.dtype.kind == "u" else "RAW"


def has_three_channels(role: str) -> bool:
    return role in ("normal", *COLOR_ROLES)


def widened(role: str, pixels: np.ndarray) -> np.ndarray:
    """Give a grey colour map three channels, since a texture of one would be read as red."""
    return pixels.repeat(3 // pixels.shape[2], axis=2) if has_three_channels(role) else pixels
