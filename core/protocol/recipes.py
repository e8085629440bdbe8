"""Making, reading and writing whole recipes, and the files that Blender makes a material of."""

from typing import NotRequired, TypedDict

from .samples import File, Pair, SampleFiles, StoredRecipe


class TableParts(TypedDict):
    name: str
    size: Pair
    unit_width: int
    tables: str
    table_image: NotRequired[str]  # for nodes
    scripts: NotRequired[dict[str, str]]  # or for OSL, by the label of their lookup


class MaterialParts(TableParts):
    maps: dict[str, str]  # by role
    notes: list[str]
    outlines: NotRequired[str]  # of units, on a picture of the sample
    thumbnail: str  # of the sample, with any shadow or glare marked


class SynthesisSettings(TypedDict, total=False):
    """Arguments of `synthesize`."""

    method: str
    search: str
    blocks: int
    patches: int
    incidence: float
    seed: int
    tile: Pair | None
    patch: int | None
    overlap: int | None
    radius: int | None
    bend: int | None
    variety: float
    rows: int | None
    columns: int | None
    tone: float
    along: str | None


class SynthesizeRequest(TypedDict):
    sample: SampleFiles
    settings: SynthesisSettings


class ImportRequest(TypedDict):
    path: File
    shader: str


class ExportRequest(StoredRecipe):
    path: File
    trim: bool


class ExportShaderRequest(StoredRecipe):
    directory: File
    language: str
    seed: int


class ExportResult(TypedDict):
    paths: list[str]


class RepairRequest(TypedDict):
    sample: SampleFiles
    mask: File | None  # what to fill; with None, the sample is made seamless
    band: int | None
    seed: int


class RepairResult(TypedDict):
    name: str
    maps: dict[str, str]
    notes: list[str]
    excluded: NotRequired[str]


# Making an artist's own materials endless


class ImageSet(TypedDict):
    """Images that share their coordinates."""

    images: list[SampleFiles]
    upright: bool  # they hold directions that the nodes cannot rotate
    along: int | None  # the only axis along which they may vary
    mixed: bool  # a part of the mesh shows only pieces of them
    forced: bool  # the artist wants them changed, whatever the judge says
    jumps: Pair  # in images: what the period must divide along x and y; 0 leaves it free
    extent: Pair  # in images, on the meshes; 0 if it is not known
    method: str
    seed: int


class EndlessRequest(TypedDict):
    sets: list[ImageSet]


class EndlessSet(TypedDict):
    notes: list[str]
    left: NotRequired[str]  # why they are better as they are
    error: NotRequired[str]
    parts: NotRequired[TableParts]
    along: NotRequired[int]  # the only axis along which they vary
    period: NotRequired[Pair]  # in images, if a mesh reaches further than that


class EndlessResult(TypedDict):
    sets: list[EndlessSet]
