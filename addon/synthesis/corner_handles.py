"""Four handles on a picture, and what the pointer does to them. It draws nothing."""

from collections.abc import Sequence

import numpy as np

from ...core.photographs.perspective import order_problem

_REACH = 40  # pixels within which a press takes a handle
_FINE = 0.1  # the share of the pointer's move that a fine drag takes


class Handles:
    """The four corner handles that the pointer drags. Points are in the region's pixels."""

    def __init__(self, corners: Sequence[float], size: Sequence[int]) -> None:
        self.shares = np.array(corners, np.float64).reshape(4, 2)
        self.active: int | None = None  # the one under the pointer, or held by it
        self.held = False
        self._size = np.array(size, np.float64)
        self._pointer = np.zeros(2)
        self._wanted = np.zeros(2)  # where the held one would be, if nothing stopped it
        self._ui_scale = 1.0
        self.box = np.array([(0, 0), size], np.float64)  # the picture's bottom left and top right

    def lay_on(self, box: np.ndarray, ui_scale: float) -> None:
        """Tell the handles where in the region the picture is shown."""
        self.box, self._ui_scale = box, ui_scale

    @property
    def points(self) -> np.ndarray:
        return self.box[0] + self.shares * (self.box[1] - self.box[0])

    def move(self, pointer: Sequence[float], *, fine: bool = False) -> None:
        way, self._pointer = pointer - self._pointer, np.array(pointer, np.float64)
        if not self.held:
            distances = np.hypot(*(self.points - pointer).T)
            near = distances.min() < _REACH * self._ui_scale
            self.active = int(distances.argmin()) if near else None
            return
        self._wanted += way * (_FINE if fine else 1) / (self.box[1] - self.box[0])
        moved = self.shares.copy()
        moved[self.active] = np.clip(self._wanted, 0, 1)
        # A handle stops where the shape would fold, unless it was typed in folded.
        if not order_problem(moved * self._size) or order_problem(self.shares * self._size):
            self.shares = moved

    def press(self, pointer: Sequence[float]) -> None:
        self.move(pointer)
        if self.active is not None:
            self.held, self._wanted = True, self.shares[self.active].copy()

    def release(self) -> None:
        self.held = False
