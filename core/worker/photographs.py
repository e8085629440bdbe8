"""The task that draws a sample for the corner handles.

Blender's own reading would not do: it ignores a phone's note of which way is up, and lacks formats.
"""

from pathlib import Path

import numpy as np
from PIL import Image

from ..base.depth import convert
from ..base.progress import Progress
from ..photographs.straightening import likely_corners
from ..protocol.photographs import PictureRequest, PictureResult
from .inputs import sample_of

_LONGEST_SIDE = 2048


def run_picture(request: PictureRequest, folder: Path, progress: Progress) -> PictureResult:
    sample = sample_of(request["sample"], progress)
    role, pixels = next(iter(sample.maps.items()))
    shallow = convert(pixels, np.uint8, color=role == "color")
    picture = Image.fromarray(shallow if shallow.shape[2] == 3 else shallow[..., 0])
    picture.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    np.save(path := folder / "picture.npy", np.asarray(picture.convert("RGB")))
    return {"pixels": str(path), "corners": (likely_corners(sample) / sample.size).ravel().tolist()}
