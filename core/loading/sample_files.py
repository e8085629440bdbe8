"""Reading a material's image files into a sample."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from ..base.depth import from_float, full_scale, to_float
from ..base.errors import PatchfieldError
from ..base.masks import same_shape
from ..base.progress import Progress, silent
from ..base.roles import COLOR_ROLES
from ..images.formats import UNREAD_SUFFIXES, unread_message
from ..images.reading import read_image
from ..model.sample import Sample
from ..photographs.preparing import Preparation, prepare
from .finding import MOST_NAMED
from .folders import on_disk
from .map_kinds import LISTED, MapFile, Part, roles_of
from .normal_convention import height_direction
from .normals import as_opengl, completed
from .pixel_kinds import lone_channel, pixel_kind_of
from .role_guessing import GLOSS_IN_ALPHA, reconsidered, with_guessed_roles

Reader = Callable[..., np.ndarray]

_LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)


def load_files(
    files: list[MapFile],
    name: str,
    how: Preparation | None,
    *,
    read: Reader = read_image,
    progress: Progress = silent,
    kinds: dict[Path, str] | None = None,
) -> Sample:
    """Read files into a sample. The first to offer a role has it. `kinds` gets what each was taken for."""
    maps: dict[str, np.ndarray] = {}
    origins: dict[str, MapFile] = {}
    notes: list[str] = []
    alpha = None
    files = list(
        with_guessed_roles(files, lambda path: _pixels(read, path, False, True, []), notes)
    )
    for index, file in enumerate(files):
        if file.kind in LISTED and not file.parts:
            raise PatchfieldError(f"{file.path}: its name lists no channels; give it another role")
        if not (wanted := [part for part in file.parts if part.role not in maps]):
            continue
        progress(index / len(files), f"Reading {file.path.name}")
        packed = any(part.channel == "a" and part.role != "alpha" for part in file.parts)
        packed |= file.kind_is_guess and file.kind in (*GLOSS_IN_ALPHA, "listed")
        pixels = _pixels(read, file.path, wanted[0].role in COLOR_ROLES, packed, notes)
        others = roles_of(files[:index] + files[index + 1 :])
        file = files[index] = reconsidered(file, pixels, others, notes)
        if "normal" in file.roles and not file.wiring:
            pixels = completed(pixels, file.path.name, notes)
        has_alpha = pixels.shape[2] in (2, 4)
        for part in [part for part in file.parts if part.role not in maps]:
            if part.channel == "a" and not has_alpha and file.kind_is_guess:
                notes.append(f"{file.path.name} has no alpha channel to hold the {part.role} map")
                continue
            plane = _extract(pixels, part, file, notes)
            maps[part.role] = _inverted(plane) if part.inverted and part.role != "normal" else plane
            origins[part.role] = file
        if file.kind == "color" and has_alpha:
            alpha = pixels[..., -1:]
    if not maps:
        raise PatchfieldError(f"{name}: none of its files has a role")
    _orient(maps, origins, notes)
    used = list(origins.values())
    if kinds is not None:
        kinds |= {file.path: file.kind if file in used else "ignore" for file in files}
    if "color" not in maps and not any(file.wiring for file in files):
        notes.append("The set has no colour map; if one of its files is that, give it the role")
    notes += _unused_notes([f.path for f in files if f.kind_is_guess and f not in used], used[0])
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


def _pixels(
    read: Reader, path: Path, color: bool, alpha_is_data: bool, notes: list[str]
) -> np.ndarray:
    said: list[str] = []
    with on_disk(path) as copy:
        pixels = read(copy, color=color, notes=said, alpha_is_data=alpha_is_data)
    notes += [note.replace(copy.name, path.name) for note in said]
    return pixels


def _extract(pixels: np.ndarray, part: Part, file: MapFile, notes: list[str]) -> np.ndarray:
    path = file.path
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
    if not file.wiring and (channel := lone_channel(picture)) is not None:
        return picture[..., channel, None]
    if file.kind_is_guess and not file.wiring and pixel_kind_of(picture).picture != "grey":
        notes.append(
            f"{path.name} is not grey, so its brightness was taken as the {part.role} map; "
            "change its role if it packs several maps"
        )
    return from_float((to_float(picture) * _LUMA).sum(axis=2, keepdims=True), picture.dtype)


def _inverted(plane: np.ndarray) -> np.ndarray:
    result = plane.copy()
    result[..., 0] = full_scale(plane.dtype) - plane[..., 0]
    return result


def _orient(maps: dict[str, np.ndarray], origins: dict[str, MapFile], notes: list[str]) -> None:
    """Make the normals' green point up and the height's white be high. Each map is evidence for the other."""
    normals, height = maps.get("normal"), None
    if normals is not None:
        shape = normals.shape[:2]
        if "height" in maps and same_shape(maps["height"].shape[:2], shape):
            height = maps["height"]
            height = height if height.shape[:2] == shape else resized(height, (shape[1], shape[0]))
        maps["normal"] = as_opengl(origins["normal"], normals, height, notes)
    if "height" in maps and origins["height"].word == "depth":
        name = origins["height"].path.name
        direction = 0 if normals is None or height is None else height_direction(normals, height)
        if direction < 0:
            maps["height"] = _inverted(maps["height"])
            notes.append(f"White is deep in {name}, by the normal map, so it was inverted")
        elif direction == 0:
            notes.append(f"White is assumed to be high in {name}; change its role if it is deep")


def _unused_notes(paths: list[Path], used: MapFile) -> list[str]:
    unread = [path for path in paths if path.suffix.lower() in UNREAD_SUFFIXES]
    names = [
        path.name if path.parent in used.path.parents else f"{path.parent.name}/{path.name}"
        for path in paths
        if path not in unread
    ]
    listed = ", ".join(names[:MOST_NAMED]) + (" and more" if len(names) > MOST_NAMED else "")
    notes = [f"Not used: {listed}"] if names else []
    for suffix in dict.fromkeys(path.suffix for path in unread):
        alike = [path for path in unread if path.suffix == suffix]
        why = str(unread_message(alike[0])).removeprefix(f"{alike[0]}: ")
        each = "each" if len(alike) > 1 else "it"
        notes.append(f"Not used: {', '.join(path.name for path in alike)}; {each} {why}")
    # A stray file's name may be in no encoding at all.
    return [note.encode(errors="replace").decode() for note in notes]


def _one_size(
    maps: dict[str, np.ndarray], origins: dict[str, MapFile], notes: list[str]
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
                f"{origins[role].path}: is {columns} x {rows}, not the same shape as "
                f"{origins[largest].path.name} at {width} x {height}"
            )
        maps[role] = resized(plane, (width, height))
        notes.append(f"{origins[role].path.name} was resampled to {width} x {height}")
    return maps


def resized(pixels: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    result = np.empty((size[1], size[0], pixels.shape[2]), pixels.dtype)
    for channel in range(pixels.shape[2]):
        values = to_float(pixels[..., channel])
        larger = np.asarray(Image.fromarray(values).resize(size, Image.Resampling.BICUBIC))
        result[..., channel] = from_float(np.clip(larger, values.min(), values.max()), pixels.dtype)
    return result
