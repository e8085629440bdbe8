"""Laying a maker's photographs, each of one whole tile or board, on a sheet with joints between."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.depth import convert
from ..base.errors import PatchfieldError, fraction, whole_number
from ..base.options import BONDS, DEFAULT_JOINT, DEFAULT_JOINT_COLOR, GUESSED_RELIEF
from ..base.progress import Progress, silent
from ..base.reducing import blurred
from ..images.reading import read_image
from ..model.sample import MAX_SIDE, Faces, Sample
from ..photographs.relief import DEPTH, with_height
from .folders import on_disk
from .sample_files import resized

_MOST_FACES = 256
_FITS = 1.08  # the most by which a face is stretched to the others' shape
_SHEET_SIDE = 4096  # larger faces are reduced until the sheet has the area of this square
_FINEST_RATIO = 6  # the largest denominator of a herringbone's length over its width


class Laying(NamedTuple):
    bond: str = BONDS[0]
    joint: float = DEFAULT_JOINT  # its width, as a share of a face's narrower side
    joint_color: Sequence[int] = DEFAULT_JOINT_COLOR  # sRGB, from 0 to 255
    relief: bool = False


def load_faces(
    paths: Sequence[Path], name: str, how: Laying, progress: Progress = silent
) -> Sample:
    """Load the faces as one sheet, rotating any that lie the other way and noting misfits as left out."""
    if how.bond not in BONDS:
        raise PatchfieldError(f"{how.bond!r} is not a bond; the bonds are {', '.join(BONDS)}")
    if np.shape(how.joint_color) != (3,):
        raise PatchfieldError("the joints' colour must be three numbers, from 0 to 255")
    color = [whole_number("a number of the joints' colour", n, 0, 255) for n in how.joint_color]
    whole_number(f"{name}: the number of faces", len(paths), 1, _MOST_FACES)
    pictures = {}
    notes: list[str] = []
    for done, path in enumerate(paths):
        progress(done / len(paths), f"Reading {path.name}")
        with on_disk(path) as copy:
            pixels = read_image(copy, color=True, notes=notes)
        pictures[path] = (
            pixels[..., :3] if pixels.shape[2] > 2 else pixels[..., :1].repeat(3, axis=2)
        )
    faces = _of_one_shape(pictures, notes)
    size = np.median([face.shape[1::-1] for face in faces], axis=0)
    size *= min(1, _SHEET_SIDE / math.sqrt(size.prod() * len(faces)), MAX_SIDE / 2 / size.max())
    joint = math.ceil(fraction("the joints' width", how.joint) * size.min())
    joint += joint % 2  # so that a rotated cell has as much of it on each side
    width, height = _cell(np.rint(size + joint).astype(int), how.bond)
    if min(width, height) - joint < 4:
        raise PatchfieldError(f"{name}: its faces are too small")

    columns = min(len(faces), math.ceil(math.sqrt(len(faces) * height / width)))
    rows, depth = math.ceil(len(faces) / columns), np.result_type(*(face.dtype for face in faces))
    cells = np.empty((rows * columns, height, width, 3), depth)
    cells[:] = convert(np.array(color, np.uint8), depth, color=True)
    face_place = tuple(slice(joint // 2, joint // 2 + side - joint) for side in (height, width))
    for index, cell in enumerate(cells):  # spare cells repeat the first faces
        face = convert(faces[index % len(faces)], depth, color=True)
        is_exact = face.shape == cell[face_place].shape
        cell[face_place] = face if is_exact else resized(face, (width - joint, height - joint))
    sheet = cells.reshape(rows, columns, height, width, 3).swapaxes(1, 2)
    sample = Sample(
        {"color": sheet.reshape(rows * height, columns * width, 3)},
        name,
        tuple(notes),
        whole_width=width - joint,
        faces=Faces(len(faces), width, height, how.bond),
    )
    if not (how.relief and joint):
        return sample
    # A joint is about a third as deep as it is wide.
    sunk = np.full((height, width), -min(joint / 3 / (DEPTH * (width - joint)), 0.5), np.float32)
    sunk[face_place] = 0
    sunk = np.tile(blurred(sunk, max(0.6, joint / 6), wraps=True), (rows, columns))
    note = f"{GUESSED_RELIEF}: its joints lie low, and its faces are flat"
    return with_height(replace(sample, notes=(*notes, note)), sunk, wraps=True)


def _of_one_shape(pictures: dict[Path, np.ndarray], notes: list[str]) -> list[np.ndarray]:
    """Return the pictures of the commonest shape, all rotated to lie as most of them do."""
    slants = np.array([math.log(one.shape[1] / one.shape[0]) for one in pictures.values()])
    alike = np.abs(np.abs(slants) - np.abs(slants)[:, None]) <= math.log(_FITS)
    fits = alike[alike.sum(axis=1).argmax()]
    way = 1 if np.mean(slants[fits] > 0) >= 0.5 else -1
    if odd := [path.name for path, fit in zip(pictures, fits, strict=True) if not fit]:
        notes.append(f"Left out, for another shape than the other faces: {', '.join(odd)}")
    return [
        np.rot90(one) if way * slant < -math.log(_FITS) / 2 else one
        for one, slant, fit in zip(pictures.values(), slants, fits, strict=True)
        if fit
    ]


def _cell(size: np.ndarray, bond: str) -> tuple[int, int]:
    """Return a cell's size. A herringbone repeats only if its sides are small multiples of one measure."""
    if bond == "herringbone":
        longest = max(1, min(_FINEST_RATIO, int(math.sqrt(256 * size.min() / size.max()))))
        ratio = Fraction(int(size.max()), int(size.min())).limit_denominator(longest)
        measure = max(1, round(size.sum() / (ratio.numerator + ratio.denominator)))
        long, short = measure * ratio.numerator, measure * ratio.denominator
        size = np.array([long, short] if size[0] >= size[1] else [short, long])
    return int(size[0]), int(size[1])
