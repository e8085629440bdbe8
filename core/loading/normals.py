"""Completing a file's normal map, and converting it to OpenGL's convention."""

import numpy as np

from ..base.depth import from_float, full_scale, to_float
from .file_names import parse_name
from .map_kinds import MapFile
from .normal_convention import green_direction
from .pixel_kinds import thinned

_DIRECTX_WORDS = ("ddn", "ddna", "nohq")  # CryEngine's and Arma's


def completed(pixels: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    """Return normals with three channels from 0 to 1, and any alpha last.

    Engines store only x and y, and float files may run from -1.
    """
    channels = pixels.shape[2]
    if channels == 1:
        return pixels
    few = thinned(pixels)
    means = few.mean(axis=0)
    centred = np.abs(means - 0.5) < 0.25
    if channels == 2:
        if not centred.all():
            return pixels
        x, y, alpha = pixels[..., 0], pixels[..., 1], pixels[..., :0]
    elif few.min() < -0.1 and np.abs(np.linalg.norm(few[:, :3], axis=1) - 1).mean() < 0.1:
        notes.append(f"The normals of {name} run from -1 to 1, and were moved to 0 to 1")
        return np.dstack([pixels[..., :3] / 2 + 0.5, pixels[..., 3:]]).astype(pixels.dtype)
    elif channels == 4 and means[0] > 0.98 and centred[[1, 3]].all():  # Unity's DXT5nm
        x, y, alpha = pixels[..., 3], pixels[..., 1], pixels[..., :0]
    elif means[2] < 0.05 and centred[:2].all():
        x, y, alpha = pixels[..., 0], pixels[..., 1], pixels[..., 3:]
    else:
        return pixels
    notes.append(f"{name} holds only two channels of its normals, so blue was rebuilt")
    flat = np.square(to_float(x) * 2 - 1) + np.square(to_float(y) * 2 - 1)
    z = from_float(np.sqrt(np.clip(1 - flat, 0, 1)) / 2 + 0.5, pixels.dtype)
    return np.dstack([x, y, z, alpha])


def as_opengl(
    file: MapFile, normals: np.ndarray, height: np.ndarray | None, notes: list[str]
) -> np.ndarray:
    """Return the normals with green up, going by the stated convention, else the pixels, else the name."""
    name = file.path.name
    stated = {"normal_gl": 1, "normal_dx": -1}.get(file.kind)
    seen = 0 if stated and not file.kind_is_guess else green_direction(normals, height)
    if stated and seen == -stated:
        notes.append(
            f"The name of {name} says {_convention(stated)}, and was believed, but its slopes say "
            f"{_convention(seen)}; change its role if the bumps look like dents"
        )
    direction = stated or seen
    if not direction:
        read = parse_name(file.path.stem)
        direction = -1 if (read.letter and read.unreal) or read.word in _DIRECTX_WORDS else 1
        notes.append(
            f"{name} is assumed to be {'a DirectX' if direction < 0 else 'an OpenGL'} normal map, "
            "since its pixels do not say; change its role if the bumps look like dents"
        )
    elif direction < 0:
        notes.append(f"{name} is a DirectX normal map, and was turned to OpenGL")
    if direction > 0:
        return normals
    result = normals.copy()
    result[..., 1] = full_scale(normals.dtype) - normals[..., 1]
    return result


def _convention(direction: int) -> str:
    return "OpenGL" if direction > 0 else "DirectX"
