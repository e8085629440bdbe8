"""Patchfield's settings as mypy must see them: Blender declares a property as a call, not a type.

`ui/properties.py` registers them. A test holds the two to the same names.
"""

from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeVar

from bpy.types import ID, Context, Image, Material

from .blender_types import Items

_Item = TypeVar("_Item", covariant=True)


class Editable(Items[_Item], Protocol[_Item]):
    def add(self) -> _Item: ...
    def remove(self, index: int) -> None: ...
    def move(self, index: int, to: int) -> None: ...
    def clear(self) -> None: ...


class ListedFile(Protocol):
    name: str
    kind: str
    guessed: bool


class Settings(Protocol):
    id_data: ID
    source: Literal["FILE", "IMAGE", "MATERIAL"]
    filepath: str
    typed_path: str
    size: float
    shown_size: float
    files: Editable[ListedFile]
    problem: str
    image: Image | None
    seed: int
    material_seed: int
    method: str
    patch: int
    overlap: int
    variety: float
    search: str
    along: str
    blocks: int
    patches: int
    incidence: float
    radius: int
    auto_bend: bool
    bend: int
    rows: int
    columns: int
    tone: float
    units_sample: int
    tile_sizes: str
    mask: Image | None
    band: int
    brush_sample: int
    brush_radius: int
    guide: Image | None
    ground: str
    cliff: str
    peak: str
    flatten: bool
    straighten: bool
    use_corners: bool
    corners: Sequence[float]
    corners_sample: int
    use_crop: bool
    crop: Sequence[float]
    exclude: Image | None
    alpha: str
    notes: str
    use_tile: bool
    tile: Sequence[int]
    relief: bool
    invert_relief: bool
    use_faces: bool
    face_names: str
    bond: str
    joint: float
    joint_color: Sequence[float]
    homes: str
    mask_sample: int
    crop_sample: int
    dropped: str
    pending_on: str
    shown_rows: int
    shown_columns: int
    shown_tone: float
    picture: int
    origin: str
    prepared: str
    sample_notes: str
    thumbnail: str
    baked_from: Material | None


def memory_of(material: Material) -> Settings:
    """How this material was made."""
    holder: Any = material
    return holder.patchfield


def settings_of(context: Context) -> Settings:
    """The scene's settings, which are for the next new material."""
    scene: Any = context.scene
    return scene.patchfield
