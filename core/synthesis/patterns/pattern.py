"""What is found in a sample: its units, and how their places are laid out."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .regions import Regions

# A shape is told by how far it reaches from its centre in these directions.
_ANGLES = np.arange(16) * np.pi / 8
DIRECTIONS = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)
RIGHT, UP, LEFT, DOWN = 0, 4, 8, 12

HEIGHT_SLACK = 0.03  # of its height, by which a board may differ from its course


@dataclass(frozen=True, eq=False)
class Shapes:
    """The shapes of a pattern's units. Units of one shape can swap places as they are."""

    reaches: np.ndarray  # (shapes, DIRECTIONS), in texels
    areas: np.ndarray

    @classmethod
    def rectangles(cls, sides: np.ndarray) -> "Shapes":
        return cls(sides / 2 @ np.abs(DIRECTIONS).T, sides.prod(axis=1))

    @property
    def sides(self) -> np.ndarray:
        """The width and height of each shape's box, as (shapes, 2)."""
        return self.reaches[:, [RIGHT, UP]] + self.reaches[:, [LEFT, DOWN]]


class Design(NamedTuple):
    """A repeating order of unlike cells, such as a chessboard's.

    Copies (i, j) look alike if they differ by (across, 0) or (stagger, up).
    """

    across: int = 1
    up: int = 1
    stagger: int = 0

    def colours(self, copies: np.ndarray) -> np.ndarray:
        laps, row = np.divmod(copies[..., 1], self.up)
        return row * self.across + (copies[..., 0] - laps * self.stagger) % self.across


class Repeat(NamedTuple):
    """The layout of a pattern whose cell repeats."""

    regions: Regions
    middles: np.ndarray  # (regions, 2)
    design: Design


@dataclass(frozen=True, eq=False)
class Boards:
    """The layout of a pattern in level courses, in the sample's texels."""

    heights: np.ndarray  # of the courses, from the bottom
    ends: list[np.ndarray]  # of each course
    lengths: np.ndarray  # whole
    courses: np.ndarray  # (boards,)
    usable: np.ndarray  # bool (boards,)
    width: int | None  # of a sample that tiles along its courses
    periodic: bool  # whether it tiles across them
    slack: float  # texels to a working texel
    anew: bool = False  # whether the boards may be laid in any order, and not only swap places

    def fitting(self, course: int) -> np.ndarray:
        """Return the usable boards whose height suits a course."""
        height = self.heights[course]
        alike = np.abs(self.heights[self.courses] - height) <= max(
            self.slack, HEIGHT_SLACK * height
        )
        return np.flatnonzero(alike & self.usable)


@dataclass(frozen=True, eq=False)
class Pattern:
    centres: np.ndarray  # (units, 2), in the sample
    shape_numbers: np.ndarray  # (units,)
    shapes: Shapes
    marked: np.ndarray  # bool (units,): those that hold an excluded texel
    layout: Repeat | Boards
    steps: tuple[float, float]  # periods that are multiples of these keep the pattern
    fixed: bool = False  # each place must keep its own unit, in its own orientation
    note: str = ""  # what the artist should know
    profiles: np.ndarray | None = None  # across each unit, if each has its own shape and place
    upright: bool = False  # whether its courses run upright, so that the layout has x and y swapped
    jointed: bool = False  # whether clear joints, a motif or a change of grain bound its units

    def transposed(self) -> "Pattern":
        shapes = replace(self.shapes, reaches=self.shapes.reaches[:, (UP - np.arange(16)) % 16])
        return replace(
            self, centres=self.centres[:, ::-1], shapes=shapes, steps=self.steps[::-1], upright=True
        )
