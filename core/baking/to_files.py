"""Baking to image files, a strip at a time, so that memory does not grow with the output."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.depth import full_scale
from ..base.errors import PatchfieldError, checked_seed, whole_number, whole_pair
from ..base.files import whole_files
from ..base.options import DEFAULT_SIZE, NORMAL_STYLES
from ..base.progress import Progress, silent
from ..images.packing import COLOR_IMAGES, packed, packing_for
from ..images.writing import image_strips, suffix_for
from ..model.recipe import Recipe
from .baker import MAX_BAKE_SIDE, MAX_POSITION, Baker

MAX_IMAGE_SIDE = 2**16
MAX_TEXELS = 2**36
MAX_IMAGES = 4096  # of each map
_STRIP = 2**22  # texels
_UDIM_COLUMNS = 10


@dataclass(frozen=True)
class Output:
    file_format: str | None = None
    normals: str = "gl"
    orm: bool = False
    split: int | None = None  # the side of each image, if there are to be several
    udim: bool = False
    prefix: str = ""  # of each file's name
    pack: str | None = None  # the engine to pack channels for


def bake_files(
    recipe: Recipe,
    folder: Path,
    size: tuple[int, int] | None,
    origin: tuple[int, int],
    seed: int,
    output: Output,
    progress: Progress = silent,
) -> dict[str, list[Path]]:
    """Write every image or none, and return them by map, from the bottom left."""
    width, height = whole_pair("the size", size or recipe.period or DEFAULT_SIZE, 1, MAX_BAKE_SIDE)
    left, bottom = whole_pair("the origin", origin, -MAX_POSITION, MAX_POSITION)
    if output.normals not in NORMAL_STYLES:
        raise PatchfieldError(
            f"normals must be {' or '.join(NORMAL_STYLES)}, not {output.normals!r}"
        )
    parts, seed = _parts(width, height, output), checked_seed(seed)
    kinds = _finished({role: pixels[:1, :1] for role, pixels in recipe.sample.maps.items()}, output)
    paths = {
        name: [
            folder / (output.prefix + name + label + suffix_for(pixels, output.file_format))
            for label in parts
        ]
        for name, pixels in kinds.items()
    }
    baker, done = Baker(recipe), 0
    with whole_files(
        [path for part in zip(*paths.values(), strict=True) for path in part]
    ) as drafts:
        unwritten = iter(drafts)
        for x, y, across, up in parts.values():
            with ExitStack() as files:
                writers = {
                    name: files.enter_context(
                        image_strips(
                            next(unwritten),
                            (up, across, a.shape[2]),
                            a.dtype,
                            color=name in COLOR_IMAGES,
                        )
                    )
                    for name, a in kinds.items()
                }
                rows = max(32, _STRIP // across // 32 * 32)  # whole blocks of a TIFF or EXR
                for top in range(up, 0, -rows):
                    progress(done / (width * height), "Baking")
                    count = min(rows, top)
                    maps = baker.window((across, count), (left + x, bottom + y + top - count), seed)
                    for name, strip in _finished(maps, output).items():
                        writers[name](strip)
                    done += across * count
    return paths


def _parts(width: int, height: int, output: Output) -> dict[str, tuple[int, int, int, int]]:
    """Each image's label, and its left, bottom, width and height."""
    if width * height > MAX_TEXELS:
        raise PatchfieldError(f"the size {width} x {height} is more than 262144 x 262144 pixels")
    if output.split is None and not output.udim:
        if max(width, height) > MAX_IMAGE_SIDE:
            raise PatchfieldError(
                f"the size of one image may be {MAX_IMAGE_SIDE} each way; split it"
            )
        return {"": (0, 0, width, height)}
    side = whole_number(
        "the side of a part", output.split or min(width, height, 4096), 1, MAX_IMAGE_SIDE
    )
    columns, rows = -(-width // side), -(-height // side)
    if columns * rows > MAX_IMAGES:
        raise PatchfieldError(
            f"that makes {columns * rows} images of each map, and {MAX_IMAGES} is the limit"
        )
    if output.udim and (columns > _UDIM_COLUMNS or rows > 99 or width % side or height % side):
        raise PatchfieldError(
            f"UDIMs need a size of whole parts of {side}: at most 10 across and 99 up"
        )
    return {
        f".{1001 + _UDIM_COLUMNS * row + column}" if output.udim else f"_{column}_{row}": (
            column * side,
            row * side,
            min(side, width - column * side),
            min(side, height - row * side),
        )
        for row, column in np.ndindex(rows, columns)
    }


def _finished(maps: dict[str, np.ndarray], output: Output) -> dict[str, np.ndarray]:
    """The maps as they are to be written."""
    maps, packing = dict(maps), packing_for(output.pack, orm=output.orm, normals=output.normals)
    if packing.normals == "dx" and "normal" in maps:
        maps["normal"] = normal = maps["normal"].copy()
        normal[..., 1] = full_scale(normal.dtype) - normal[..., 1]
    return packed(maps, packing)
