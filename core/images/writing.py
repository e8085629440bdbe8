"""Writing maps as image files."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

from ..depth import convert
from ..errors import PatchfieldError
from ..files import whole_files
from ..progress import Progress, silent
from ..roles import COLOR_ROLES

FORMATS = ("png", "tiff", "exr")


def write_maps(
    maps: dict[str, np.ndarray],
    folder: Path,
    file_format: str | None = None,
    progress: Progress = silent,
) -> dict[str, Path]:
    """Write `<role>.<format>` for every map, or nothing. By default floats go to EXR, the rest to PNG."""
    if file_format not in (None, *FORMATS):
        raise PatchfieldError(f"{file_format!r} is not a format; use {', '.join(FORMATS)}")
    paths = {
        role: folder / f"{role}.{file_format or ('exr' if pixels.dtype.kind == 'f' else 'png')}"
        for role, pixels in maps.items()
    }
    progress(0.0, "Writing images")
    with whole_files(list(paths.values())) as drafts, ThreadPoolExecutor() as pool:
        jobs = [
            pool.submit(write_image, pixels, draft, color=role in COLOR_ROLES)
            for (role, pixels), draft in zip(maps.items(), drafts, strict=True)
        ]
        for done, job in enumerate(jobs, 1):
            job.result()
            progress(done / len(jobs), "Writing images")
    return paths


def write_image(pixels: np.ndarray, path: Path, *, color: bool) -> None:
    """Write at the pixels' own depth, or the nearest that the suffix's format has."""
    floats = pixels.dtype.kind == "f"
    if path.suffix == ".png" and floats:
        pixels = convert(pixels, np.uint16, color=color)
    elif path.suffix == ".exr" and not floats:
        pixels = convert(
            pixels, np.float16 if pixels.dtype == np.uint8 else np.float32, color=color
        )
    pixels = np.ascontiguousarray(pixels[::-1])
    if pixels.dtype == np.uint8:
        image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
        # Texture is mostly noise to a compressor: higher levels take far longer and save little.
        image.save(path, compress_level=1)
    else:
        _write_deep(pixels, path)


def _write_deep(pixels: np.ndarray, path: Path) -> None:
    import OpenImageIO as oiio

    height, width, channels = pixels.shape
    depth = {"uint16": "uint16", "float16": "half", "float32": "float"}[pixels.dtype.name]
    spec = oiio.ImageSpec(width, height, channels, depth)
    spec.attribute("png:compressionLevel", 1)
    spec.attribute("oiio:UnassociatedAlpha", 1)
    path.touch()  # fails with the system's own reason, which OpenImageIO would not give
    writer = oiio.ImageOutput.create(str(path))
    written = writer.open(str(path), spec) and writer.write_image(pixels)
    if not (writer.close() and written):
        raise OSError(writer.geterror() or "the image library failed")
