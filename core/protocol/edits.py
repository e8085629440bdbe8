"""Choosing an interchange recipe's patches, and quick edits."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

from .recipes import TableParts
from .samples import File, Pair, SampleFiles, StoredRecipe


class Click(TypedDict):
    """A point of the surface. A triplanar shows the side that is most in facing + relief x height."""

    tables: File  # as they were at the click; earlier clicks may have changed them since
    texels: list[Pair]  # one for each side
    facings: list[float]
    relief: float
    seed: int


class Curation(TypedDict, total=False):
    """A change to an interchange recipe. It has at most one of these keys."""

    rejected: tuple[int, bool]  # a patch, and whether it is rejected
    clicked: Click  # rejects the patch there
    incidence: float
    layouts: int
    more_patches: int
    base: int


class CurateRequest(StoredRecipe):
    change: Curation
    thumbnails: bool
    drawn: list[str]  # the thumbnails that Blender has


class Thumbnails(TypedDict):
    paths: dict[str, str]
    patches: list[int]


class CurateResult(TypedDict, total=False):
    clicked: int | None  # the patch, or None for the base tile
    parts: TableParts  # unless nothing changed
    thumbnails: Thumbnails


# Quick edits

Drop = tuple[int, Sequence[int], Sequence[int], float]  # the sample, source, target and radius


class Change(TypedDict, total=False):
    """A quick edit. It has at most one of these keys."""

    paint: tuple[int, Sequence[Sequence[Sequence[float]]], float]  # the sample, lines and radius
    drop: Drop
    preview: Drop  # only a picture of that drop
    guide: File
    reshuffle: tuple[int, Pair | None]  # the seed and the period
    shader: str
    warm: bool


class EditRequest(TypedDict):
    change: Change
    canvas: File | None  # where to draw it
    shader: str
    sample: NotRequired[SampleFiles]  # only if the worker lacks it


class Preview(TypedDict):
    path: str
    reach: int  # in texels, from the target to the picture's edge


class EditResult(TypedDict, total=False):
    parts: TableParts
    preview: Preview


class AddSampleRequest(StoredRecipe):
    added: SampleFiles
