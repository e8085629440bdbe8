"""The tables of a field recipe. `docs/recipe-format.md` defines how they are read.

A mesh lies over one period, and each node says where in which sample its texel comes from. Nodes
with one owner and one shift belong to one patch. Texels between two patches are a blend of both.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import check_table, whole_number, whole_pair

MAX_FIELD_SIDE = 2**15  # shifts are 16 bits
MAX_SPACING = 256
MAX_NODES_A_SIDE = 4096
MAX_NODES = 2**22

BEND_STEPS = 16  # to a spacing
MAX_BEND = 127
ROTATION_STEP = np.pi / 256


@dataclass(frozen=True, eq=False)
class Field:
    period: tuple[int, int]
    spacing: int  # texels between nodes; the last node may be nearer to the next period's first
    owners: np.ndarray  # uint8 (rows, columns): the node's sample
    shifts: np.ndarray  # int16 (rows, columns, 2): from the node's texel to its unbent source
    bends: np.ndarray  # int8 (rows, columns, 3): x and y to add to that, and how normals rotate

    def __post_init__(self) -> None:
        """Check everything that kernels index with, since they check no bounds."""
        period = whole_pair("a side of the period", self.period, 1, MAX_FIELD_SIDE)
        object.__setattr__(self, "period", period)
        shape = mesh_shape(period, whole_number("the spacing", self.spacing, 1, MAX_SPACING))
        whole_pair("a side of the mesh", shape, 1, MAX_NODES_A_SIDE)
        whole_number("the node count", shape[0] * shape[1], 1, MAX_NODES)
        check_table("owners", self.owners, "uint8", shape)
        check_table("shifts", self.shifts, "int16", (*shape, 2))
        check_table("bends", self.bends, "int8", (*shape, 3))

    @classmethod
    def identity(cls, period: tuple[int, int], spacing: int) -> "Field":
        """Make a field in which every texel comes from the same place in the first sample."""
        shape = mesh_shape(period, spacing)
        shifts, bends = np.zeros((*shape, 2), np.int16), np.zeros((*shape, 3), np.int8)
        return cls(period, spacing, np.zeros(shape, np.uint8), shifts, bends)

    def copy(self) -> "Field":
        tables = {name: getattr(self, name).copy() for name in ("owners", "shifts", "bends")}
        return replace(self, **tables)

    def positions(self, axis: int) -> np.ndarray:
        """Return the positions of the nodes along x or y, in texels."""
        return np.arange(0, self.period[axis], self.spacing)


def mesh_shape(period: tuple[int, int], spacing: int) -> tuple[int, int]:
    """Return the rows and columns of the mesh over a period."""
    return -(-period[1] // spacing), -(-period[0] // spacing)
