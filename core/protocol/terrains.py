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
    material: NotRequired[MaterialParts]  # if it was synthesized


@final
class LayersResult(TypedDict):
    layers: list[LayerResult]


class LayerRule(TypedDict, total=False):
    """The fields of a `Rule`."""

    slope: Sequence[float] | None
    altitude: Sequence[float] | None
    noise: float


LayerMask = tuple[File, int] | int | None  # an image and its channel, or a column of the ground


class SharedQuilt(TypedDict):
    """A terrain stores this, so its keys must stay."""

    steps: list[float]
    unit_width: int
    tones: list[list[int]]


class ShareRequest(TypedDict):
    ground: File
    rules: list[LayerRule]
    masks: list[LayerMask]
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
    """A terrain stores this, so its keys must stay."""

    first: list[int]
    factor: int
    size: Pair


@final
class ShareResult(TypedDict):
    plan: Plan
    plan_image: str
    parts: NotRequired[QuiltParts]  # if it was given layers
