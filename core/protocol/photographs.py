"""The picture that corners are placed on."""

from typing import TypedDict

from .samples import SampleFiles


class PictureRequest(TypedDict):
    sample: SampleFiles


class PictureResult(TypedDict):
    pixels: str  # an array file of 8-bit RGB, which may be smaller than the sample
    corners: list[float]  # to start from, as shares of its width and height
