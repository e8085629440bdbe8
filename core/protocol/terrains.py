"""Preparing a terrain's layers, and sharing patches among them."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict, final

from .recipes import MaterialParts
from .samples import File, Pair, SampleFiles


class LayerRequest(TypedDict):
    folder: File
    sample: SampleFiles
    stored: bool  # whether the folder has its tables; otherwise it is synthesized


class LayersRequest(TypedDict):
    layers: list[LayerRequest]


class LayerResult(TypedDict):
    maps: dict[str, str]
    mean: list[float]
    roughness: float  # its mean
    thumbnail: str  # an array of 8-bit RGB
    material: NotRequired[MaterialParts]  # if it was synthesized


@final
class LayersResult(TypedDict):
    layers: list[LayerResult]


class LayerRule(TypedDict, total=False):
    """The fields of a `Rule`."""

    slope: Sequence[float] | None
    altitude: Sequence[float] | None
    noise: float


# The columns of the ground, after x, y, z and the normal's z. The first two have u and then v.
SPLAT_COLUMN, UV_COLUMN, ATTRIBUTE_COLUMN = 4, 6, 8

# An image, its channel and the column that it lies on; or the column of an attribute.
LayerMask = tuple[File, int, int] | int | None


class LayerMasks(TypedDict):
    """The fields of a `Masks`."""

    mask: LayerMask
    adds: bool
    added: LayerMask
    erased: LayerMask


class SharedQuilt(TypedDict):
    """The numbers of the quilt that all layers share. A terrain stores this, so its keys must stay."""

    steps: list[float]
    unit_width: int
    tones: list[list[int]]


class ShareRequest(TypedDict):
    ground: File
    rules: list[LayerRule]
    masks: list[LayerMasks]
    scale: float
    noise_size: float
    quilt: NotRequired[SharedQuilt]  # of an earlier answer
    layers: NotRequired[list[LayerRequest]]  # or what to make it of


class QuiltParts(TypedDict):
    quilt: SharedQuilt
    size: Pair
    tables: str
    table_image: str
    maps: dict[str, str]


class Plan(TypedDict):
    """Where the image of each cell's layer lies on the grid. A terrain stores this, so its keys must stay."""

    first: list[int]
    factor: int
    size: Pair


@final
class ShareResult(TypedDict):
    plan: Plan
    plan_image: str
    parts: NotRequired[QuiltParts]  # if it was given layers
