"""One tile of joints, with the places between them still empty."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.units import HOME_X, HOME_Y, PLACE


@dataclass(frozen=True, eq=False)
class Joints:
    """One tile of empty places. The first four tables are those of `Units`, without nudges."""

    columns: np.ndarray
    rows: np.ndarray
    cells: np.ndarray
    pieces: np.ndarray
    centres: np.ndarray  # (places, 2), in the tile
    shapes: np.ndarray  # (places,)

    @property
    def tile(self) -> np.ndarray:
        return np.array([len(self.columns), len(self.rows)])

    def compact(self) -> "Joints":
        """Return the joints without the rows and columns of cells that equal the one before."""
        new_row = np.append(True, (self.cells[1:] != self.cells[:-1]).any(axis=1))
        new_column = np.append(True, (self.cells[:, 1:] != self.cells[:, :-1]).any(axis=0))
        columns, rows = np.cumsum(new_column)[self.columns] - 1, np.cumsum(new_row)[self.rows] - 1
        return replace(
            self, columns=columns, rows=rows, cells=self.cells[np.ix_(new_row, new_column)]
        )

    def transposed(self) -> "Joints":
        pieces = self.pieces[:, [PLACE, HOME_Y, HOME_X]]
        return Joints(
            self.rows, self.columns, self.cells.T, pieces, self.centres[:, ::-1], self.shapes
        )
