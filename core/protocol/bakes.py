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
    prefix: str
    pack: str | None


class BakeRequest(StoredRecipe):
    directory: File
    size: Pair
    origin: Pair
    seed: int
    seamless: bool
    output: BakeOutput


class BakeResult(TypedDict):
    maps: dict[str, list[str]]
    span: Pair  # texels of the recipe that the images show: their size, unless they were stretched
    note: str


class ObjectBakeSettings(TypedDict):
    size: Pair
    margin: int
    samples: int
    normals: str
    pack: str | None
    splat: bool


class ObjectBakeRequest(ObjectBakeSettings):
    folder: File  # which holds `object.blend`, and takes the results
    object: str
    frame: int
    working_space: str  # of the artist's file, in a Blender that lets a file choose one
    # For each material's full name: the group nodes to enter, and last Patchfield's own.
    nodes: dict[str, list[str]]
    # Whether each pixel averages many texels of every layer, so that drawn taps do not show.
    coarse_terrain: bool
    deep_normals: bool  # 16 bits
    unsaved: dict[str, File]  # the pixels of images that were painted on


class BakedSurface(TypedDict):
    """What a Principled BSDF needs to stand for one material."""

    roles: list[str]  # the maps that it reads
    values: dict[str, float | list[float]]  # for its other inputs, by name


class BakedMesh(TypedDict):
    """The rendered mesh, for when the object's own cannot carry the bake."""

    file: str  # a .blend that holds only it
    materials: list[str | None]  # the full name for each slot


class ObjectBakeResult(TypedDict):
    uv_map: str
    maps: dict[str, str]
    surfaces: dict[str, BakedSurface]  # by the material's full name
    warnings: list[str]
    mesh: BakedMesh
    frozen: bool  # the images fit only that mesh
    uvs: NotRequired[str]  # if the object's own mesh was unwrapped


class ObjectsBakeRequest(TypedDict):
    objects: list[ObjectBakeRequest]


class ObjectsBakeResult(TypedDict):
    objects: list[ObjectBakeResult | str]  # for each, its result or why there is none
