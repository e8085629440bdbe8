"""How a sample travels between Blender and the worker."""

from pathlib import Path
from typing import NotRequired, TypedDict

File = str | Path
Pair = tuple[int, int]


class FileUse(TypedDict):
    """The fields of a `Part`."""

    role: str
    channel: str | None
    inverted: bool


class SampleFile(TypedDict):
    path: File
    kind: str
    wiring: FileUse | None
    kind_is_guess: NotRequired[bool]
    word: NotRequired[str]
    loose: NotRequired[bool]
    picked: NotRequired[bool]


class PhotographSettings(TypedDict):
    exclude: File | None
    crop_shares: tuple[float, ...] | None
    flatten: bool
    alpha: str
    straighten: NotRequired[bool]
    corner_shares: NotRequired[tuple[float, ...] | None]
    relief: NotRequired[bool]
    invert_relief: NotRequired[bool]


class FloorSettings(TypedDict):
    """How pictures that are each one tile or board are laid."""

    bond: str
    joint: float
    joint_color: tuple[int, ...]


class SampleFiles(TypedDict):
    files: list[SampleFile]
    name: str
    preparation: NotRequired[PhotographSettings]
    floor: NotRequired[FloorSettings]  # if the files are faces, and not maps
    kinds: NotRequired[File]  # where to write, as a JSON list, what each file was taken for
    # Only a sample that is read from a material has the rest.
    notes: NotRequired[list[str]]
    flips_red: NotRequired[bool]
    tables: NotRequired[File]
    excluded: NotRequired[File]
    bond: NotRequired[str]  # in which to lay its faces now
    guessed: NotRequired[bool]  # its height and normal maps are a guess, which is to be dropped


class StoredRecipe(TypedDict):
    """A material's own recipe. Its tables are the file `tables` in the job's folder."""

    sample: SampleFiles
    shader: str
