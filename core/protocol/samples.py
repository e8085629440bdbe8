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
    word: NotRequired[str | None]
    loose: NotRequired[bool]
    picked: NotRequired[bool]


class PhotographSettings(TypedDict):
    exclude: File | None
    crop_shares: tuple[float, ...] | None
    flatten: bool
    alpha: str
    straighten: NotRequired[bool]
    corner_shares: NotRequired[tuple[float, ...] | None]


class SampleFiles(TypedDict):
    files: list[SampleFile]
    name: str
    preparation: NotRequired[PhotographSettings]
    kinds: NotRequired[File]  # where to write, as a JSON list, what each file was taken for
    # Only a sample that is read from a material has the rest.
    notes: NotRequired[list[str]]
    flips_red: NotRequired[bool]
    tables: NotRequired[File]
    excluded: NotRequired[File]


class StoredRecipe(TypedDict):
    """A material's own. Its tables are the file `tables` in the job's folder."""

    sample: SampleFiles
    shader: str
