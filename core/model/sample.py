"""A sample: the aligned maps of one material."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.depth import DEPTHS
from ..base.errors import PatchfieldError
from ..base.roles import ROLES, channel_counts

MAX_SIDE = 16384


class Faces(NamedTuple):
    """Whole tiles or boards in equal cells, from the bottom left. Each cell has half a joint all round."""

    number: int
    width: int  # of a cell
    height: int
    bond: str  # how they are to be laid


@dataclass(frozen=True, eq=False)
class Sample:
    """One material's aligned `maps`: a (height, width, channels) array for each role, row 0 at the bottom."""

    maps: dict[str, np.ndarray]
    name: str = "sample"
    notes: tuple[str, ...] = ()  # what loading assumed or suggests; not saved
    excluded: np.ndarray | None = None  # bool (height, width): texels that no patch may hold
    trimmed: int = 0  # how many of those were blanked, to save room
    # Loading gives these three, and a recipe's file does not keep them.
    whole_width: int | None = None  # before it was cropped or straightened; or of one face
    unlike: np.ndarray | None = None  # bool (height, width): a shadow or glare
    faces: Faces | None = None  # if it is a sheet of tiles or boards

    def __post_init__(self) -> None:
        if not self.maps:
            raise PatchfieldError("a sample needs at least one map")
        for role, pixels in self.maps.items():
            if role not in ROLES:
                raise PatchfieldError(f"{role!r} is not a role; the roles are {', '.join(ROLES)}")
            if pixels.ndim != 3 or pixels.shape[2] not in channel_counts(role):
                raise PatchfieldError(f"the {role} map has the wrong number of channels")
            if pixels.dtype.name not in DEPTHS or not pixels.dtype.isnative:
                raise PatchfieldError(f"the {role} map has an unusable depth, {pixels.dtype}")
            if pixels.shape[1::-1] != self.size:
                raise PatchfieldError(f"the {role} map differs in size from the others")
        if not 1 <= min(self.size) <= max(self.size) <= MAX_SIDE:
            raise PatchfieldError(f"a sample's sides must be from 1 to {MAX_SIDE} pixels")
        ordered = {r: np.ascontiguousarray(self.maps[r]) for r in ROLES if r in self.maps}
        object.__setattr__(self, "maps", ordered)

    @property
    def size(self) -> tuple[int, int]:
        height, width = next(iter(self.maps.values())).shape[:2]
        return width, height


def check_sample(sample: object) -> None:
    if not isinstance(sample, Sample):
        raise PatchfieldError("the sample must come from load_sample")
