"""Baking a recipe in the worker, and an object in a second Blender."""

from typing import NotRequired, TypedDict

from .samples import File, Pair, StoredRecipe


class BakeOutput(TypedDict):
    """The fields of an `Output`."""

    file_format: str | None
    normals: str
    orm: bool
    split: int | None
    udim: bool


class BakeRequest(StoredRecipe):
    directory: File
    size: Pair
    origin: Pair
    seed: int
    output: BakeOutput


class BakeResult(TypedDict):
    maps: dict[str, list[str]]


class ObjectBakeSettings(TypedDict):
    size: Pair
    margin: int
    samples: int
    directx: bool


class ObjectBakeRequest(ObjectBakeSettings):
    object: str  # in `object.blend`, in the job's folder
    frame: int
    nodes: list[str]  # the group nodes to enter, and last Patchfield's own
    shader: str  # the Principled BSDF
    inputs: dict[str, str]  # its input for each role
    fade: str  # the input of a terrain that must be 0
    uv_map: str | None  # None unwraps it
    unsaved: dict[str, File]  # the pixels of images that were painted on


class ObjectBakeResult(TypedDict):
    corners: int
    uv_map: str | None
    maps: dict[str, str]
    uvs: NotRequired[str]  # if it was unwrapped
