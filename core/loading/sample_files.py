"""From image files to a sample."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from ..base.depth import from_float, full_scale, to_float
from ..base.errors import PatchfieldError
from ..base.files import PathLike
from ..base.masks import marked, same_shape
from ..base.progress import Progress, silent
from ..base.roles import COLOR_ROLES
from ..images.reading import read_image
from ..model.sample import Sample
from .file_names import parse_name
from .finding import MapFile, find_maps, material_name
from .map_kinds import Part
from .normal_convention import green_direction
from .preparing import Preparation, prepare

_LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)


def load_sample(
    paths: PathLike | Iterable[PathLike] = (),
    *,
    maps: Mapping[str, PathLike] | None = None,
    crop: tuple[int, int, int, int] | None = None,
    exclude: PathLike | None = None,
    flatten: bool = False,
    alpha: str = "auto",
    straighten: bool = False,
    corners: Sequence[float] | None = None,
    progress: Progress = silent,
) -> Sample:
    """Load one image, the maps of one material, or their folder.

    Roles come from the files' names, and one map finds the rest of its set. A lone image is the
    colour map. `maps` gives the file for a role outright. `crop` is x, y, width and height from the
    bottom left. Nothing is copied from where the image `exclude` is white. `flatten` removes uneven
    lighting. `alpha` says whether the colour map's transparency is a `hole` or a `cutout`.
    `straighten` removes tilt and perspective, found from the pattern's lines. `corners` does so by
    hand: x and y of a rectangle's four corners, anticlockwise from the bottom left.
    The sample's `notes` say what was assumed.
    """
    picked = [paths] if isinstance(paths, str | os.PathLike) else paths
    mask = None if exclude is None else marked(read_image(Path(exclude), color=False))
    files = find_maps(picked, maps, skip=[] if exclude is None else [Path(exclude)])
    how = Preparation(crop, mask, flatten, alpha, straighten=straighten, corners=corners)
    return load_files(files, material_name(files), how, progress=progress)


def load_files(
    files: list[MapFile],
    name: str,
    how: Preparation | None,
    *,
    read: Callable[..., np.ndarray] = read_image,
    progress: Progress = silent,
) -> Sample:
    """Load files whose kinds are known. The first file to offer a role has it."""
    maps: dict[str, np.ndarray] = {}
    origins: dict[str, Path] = {}
    notes: list[str] = []
    alpha = None
    for index, file in enumerate(files):
        parts = [part for part in file.parts if part.role not in maps]
        if not parts:
            continue
        progress(index / len(files), f"Reading {file.path.name}")
        pixels = read(file.path, color=parts[0].role in COLOR_ROLES)
        for part in parts:
            plane = _extract(pixels, part, file.path)
            if part.role == "normal" and _is_directx(file, plane):
                plane = _inverted(plane, part)
                notes.append(f"{file.path.name} is a DirectX normal map, and was turned to OpenGL")
            elif part.role != "normal" and part.inverted:
                plane = _inverted(plane, part)
            maps[part.role], origins[part.role] = plane, file.path
        if file.kind == "color" and pixels.shape[2] in (2, 4):
            alpha = pixels[..., -1:]
    if not maps:
        raise PatchfieldError(f"{name}: none of its files has a role")
    from_color = False
    if alpha is not None and "alpha" not in maps and alpha.min() < full_scale(alpha.dtype):
        maps["alpha"], origins["alpha"], from_color = alpha, origins["color"], True
    whole = Sample(_one_size(maps, origins, notes), name, tuple(notes))
    if how is None:
        return whole
    if how.exclude is not None and not same_shape(how.exclude.shape, whole.size[::-1]):
        raise PatchfieldError(
            "{}: is {} x {}, not the same shape as the mask at {} x {}".format(
                name, *whole.size, *how.exclude.shape[::-1]
            )
        )
    progress(1.0, "Preparing the sample")
    return prepare(whole, how, alpha_from_color=from_color)


def _extract(pixels: np.ndarray, part: Part, path: Path) -> np.ndarray:
    has_alpha = pixels.shape[2] in (2, 4)
    picture = pixels[..., :-1] if has_alpha else pixels
    grey = picture.shape[2] == 1
    if part.channel == "a":
        if not has_alpha:
            raise PatchfieldError(f"{path}: has no alpha channel to hold the {part.role} map")
        return pixels[..., -1:]
    if part.channel:
        return picture if grey else picture[..., "rgb".index(part.channel), None]
    if part.role == "normal" and grey:
        raise PatchfieldError(f"{path}: is grey, so it is not a normal map; it may be a height map")
    if part.role in ("normal", *COLOR_ROLES) or grey:
        return picture
    # Data in red alone, or in all three alike, keeps its exact values.
    if (picture[..., 1:] == picture[..., :1]).all() or not picture[..., 1:].any():
        return picture[..., :1]
    return from_float((to_float(picture) * _LUMA).sum(axis=2, keepdims=True), picture.dtype)


def _is_directx(file: MapFile, normals: np.ndarray) -> bool:
    if file.kind in ("normal_gl", "normal_dx"):
        return file.kind == "normal_dx"
    name = parse_name(file.path.stem)
    unreal = name.letter and name.material[0] == "t"
    return (green_direction(normals) or (-1 if unreal else 1)) < 0


def _inverted(plane: np.ndarray, part: Part) -> np.ndarray:
    result = plane.copy()
    channel = 1 if part.role == "normal" else 0
    result[..., channel] = full_scale(plane.dtype) - plane[..., channel]
    return result


def _one_size(
    maps: dict[str, np.ndarray], origins: dict[str, Path], notes: list[str]
) -> dict[str, np.ndarray]:
    """Enlarge the smaller maps to match the largest, which loses nothing."""
    largest = max(maps, key=lambda role: maps[role][..., 0].size)
    height, width = maps[largest].shape[:2]
    for role, plane in maps.items():
        rows, columns = plane.shape[:2]
        if (rows, columns) == (height, width):
            continue
        flat = not (plane != plane[0, 0]).any()  # one value fits any shape
        if not (flat or same_shape((rows, columns), (height, width))):
            raise PatchfieldError(
                f"{origins[role]}: is {columns} x {rows}, not the same shape as "
                f"{origins[largest].name} at {width} x {height}"
            )
        maps[role] = resized(plane, (width, height))
        notes.append(f"{origins[role].name} was resampled to {width} x {height}")
    return maps


def resized(pixels: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    result = np.empty((size[1], size[0], pixels.shape[2]), pixels.dtype)
    for channel in range(pixels.shape[2]):
        values = to_float(pixels[..., channel])
        larger = np.asarray(Image.fromarray(values).resize(size, Image.Resampling.BICUBIC))
        result[..., channel] = from_float(np.clip(larger, values.min(), values.max()), pixels.dtype)
    return result
