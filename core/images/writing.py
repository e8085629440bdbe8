"""Writing maps as image files, whole or a strip at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..base.depth import convert
from ..base.errors import PatchfieldError
from ..base.files import whole_files
from ..base.options import FORMATS
from ..base.progress import Progress, silent
from ..base.roles import COLOR_ROLES
from .library import openimageio
from .png import PngWriter

# A function that writes the next strip down, with its own row 0 at the bottom.
Write = Callable[[np.ndarray], None]


def suffix_for(pixels: np.ndarray, file_format: str | None) -> str:
    """Return the format's suffix. By default floats go to EXR, and the rest to PNG."""
    if file_format not in (None, *FORMATS):
        raise PatchfieldError(f"{file_format!r} is not a format; use {', '.join(FORMATS)}")
    return "." + (file_format or ("exr" if pixels.dtype.kind == "f" else "png"))


def write_maps(
    maps: dict[str, np.ndarray],
    folder: Path,
    file_format: str | None = None,
    progress: Progress = silent,
) -> dict[str, Path]:
    """Write `<role>.<format>` for every map, or nothing."""
    paths = {
        role: folder / (role + suffix_for(pixels, file_format)) for role, pixels in maps.items()
    }
    with whole_files(list(paths.values())) as drafts:
        for done, ((role, pixels), draft) in enumerate(zip(maps.items(), drafts, strict=True)):
            progress(done / len(maps), "Writing images")
            write_image(pixels, draft, color=role in COLOR_ROLES)
    return paths


def write_image(pixels: np.ndarray, path: Path, *, color: bool, table: bool = False) -> None:
    with image_strips(path, pixels.shape, pixels.dtype, color=color, table=table) as write:
        write(pixels)


@contextmanager
def image_strips(
    path: Path, shape: tuple[int, ...], dtype: np.dtype, *, color: bool, table: bool = False
) -> Iterator[Write]:
    """Give a function that writes strips to a file, at this depth or the nearest that its format has."""
    depth = dtype
    if path.suffix == ".png" and dtype.kind == "f":
        depth = np.dtype(np.uint16)
    elif path.suffix == ".exr" and dtype.kind != "f":
        depth = np.dtype(np.float16 if dtype == np.uint8 else np.float32)
    if path.suffix != ".png":
        with _library_strips(path, shape, depth) as write:
            yield lambda strip: write(_at_depth(strip, depth, color=color)[::-1])
        return
    with path.open("wb") as stream:
        writer = PngWriter(stream, shape, depth.itemsize, table=table)
        yield lambda strip: writer.write(_at_depth(strip, depth, color=color)[::-1])
        writer.finish()


def _at_depth(strip: np.ndarray, depth: np.dtype, *, color: bool) -> np.ndarray:
    """Convert a strip to another depth, never treating a fourth channel as colour."""
    converted = convert(strip, depth, color=color)
    if color and strip.shape[2] == 4 and depth != strip.dtype:
        converted[..., 3] = convert(strip[..., 3], depth, color=False)
    return converted


@contextmanager
def _library_strips(path: Path, shape: tuple[int, ...], depth: np.dtype) -> Iterator[Write]:
    oiio = openimageio(f"{path.suffix[1:].upper()} files cannot be written")
    height, width, channels = shape
    kind = {"float16": "half", "float32": "float"}.get(depth.name, depth.name)
    spec, done = oiio.ImageSpec(width, height, channels, kind), 0
    spec.attribute("tiff:zipquality", 1)
    if channels == 4:  # it is a packed map, which must not darken the others
        spec.attribute("oiio:UnassociatedAlpha", 1)
    path.touch()  # fails with the system's own reason, which OpenImageIO would not give
    writer = oiio.ImageOutput.create(str(path))

    def check(succeeded: bool) -> None:
        if not succeeded:
            raise OSError(writer.geterror() or "the image library failed")

    def write(rows: np.ndarray) -> None:
        nonlocal done
        check(writer.write_scanlines(done, done + len(rows), 0, np.ascontiguousarray(rows)))
        done += len(rows)

    check(writer.open(str(path), spec))
    try:
        yield write
    finally:
        closed = writer.close()
    check(closed)
