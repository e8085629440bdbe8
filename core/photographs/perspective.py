"""The geometry of a flat surface in a photograph.

A view is a 3 x 3 matrix from a place on the surface to its place in the picture. Places count
pixels from the bottom left corner, so the first pixel's centre is at (0.5, 0.5).
"""

from collections.abc import Sequence

import numpy as np

from ..base.errors import PatchfieldError
from ..model.sample import MAX_SIDE

# x and y of four corners, as eight numbers or four pairs, anticlockwise from the bottom left.
Corners = Sequence[float] | Sequence[Sequence[float]] | np.ndarray

_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float64)
_FOCAL_LENGTH = 0.65  # of the picture's diagonal, as in a phone's main camera
_FARTHEST = 1.5  # times the centre's distance. Beyond it the picture is too coarse to use
_MOST_ENLARGED = 1.5
_ROWS = 512  # heights at which a rectangle's sides are tried
_SMALLEST = 16  # pixels


def checked_corners(corners: Corners, size: tuple[int, int]) -> np.ndarray:
    """Check the corners against the picture's size, and return them as a (4, 2) array."""
    try:
        points = np.array(corners, np.float64)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.shape not in ((8,), (4, 2)) or not np.isfinite(points).all():
        raise PatchfieldError("the corners must be eight numbers: x and y of four points")
    points = points.reshape(4, 2)
    for x, y in points:
        if not (0 <= x <= size[0] and 0 <= y <= size[1]):
            raise PatchfieldError(
                f"the corner at ({x:g}, {y:g}) is outside the picture's {size[0]} x {size[1]} pixels"
            )
    if problem := order_problem(points):
        raise PatchfieldError(problem)
    if np.hypot(*(np.roll(points, -1, axis=0) - points).T).min() < _SMALLEST:
        raise PatchfieldError(
            f"the corners must be at least {_SMALLEST} pixels apart; they count pixels, not shares"
        )
    return points


def order_problem(points: np.ndarray) -> str | None:
    """Say why four points cannot be a rectangle seen from the front, if they cannot."""
    sides = np.roll(points, -1, axis=0) - points
    following = np.roll(sides, -1, axis=0)
    bends = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    least = 0.02 * np.hypot(*sides.T) * np.hypot(*following.T)
    if (bends > least).all():
        return None
    if (bends < -least).all():
        return (
            "the corners go clockwise; they must go anticlockwise from the bottom left, with y up"
        )
    return (
        "the corners must go anticlockwise round a four-sided shape, "
        "with no dent and no sides that cross"
    )


def square_onto(points: np.ndarray) -> np.ndarray:
    """The view that takes the unit square to these corners."""
    first, second, third, fourth = np.column_stack([points, np.ones(4)])
    across, up, rest = np.linalg.solve(np.column_stack([second, fourth, -first]), third)
    return np.column_stack([across * second / rest - first, up * fourth / rest - first, first])


def projected(view: np.ndarray, places: np.ndarray) -> np.ndarray:
    seen = places @ view[:, :2].T + view[:, 2]
    return seen[..., :2] / seen[..., 2:]


def framed(
    view: np.ndarray, size: tuple[int, int], *, unit_square: bool
) -> tuple[np.ndarray, tuple[int, int]]:
    """A view of the largest rectangle that lies wholly inside the picture, and its size in pixels.

    It also keeps inside the surface's unit square, if asked to. The nearest part keeps its size,
    so that no detail is lost, and the rest is enlarged to match.
    """
    width, height = size
    # Each row, times (x, y, 1) on the surface, must not be negative.
    limits = [view[0], width * view[2] - view[0], view[1], height * view[2] - view[1]]
    if unit_square:
        limits += [(1, 0, 0), (-1, 0, 1), (0, 1, 0), (0, -1, 1)]
        heights = np.linspace(0, 1, _ROWS)
    else:
        limits.append(view[2, 2] * np.array([0, 0, _FARTHEST]) - view[2])
        reach = np.hypot(width, height) / (width * height) ** 0.5
        heights = np.linspace(-reach, reach, 2 * _ROWS)
    low, high = _largest_rectangle(np.array(limits), heights)
    view = view @ np.array(
        [[high[0] - low[0], 0, low[0]], [0, high[1] - low[1], low[1]], [0, 0, 1]]
    )
    sides = _sides(view, size)
    if sides.min() < _SMALLEST:
        raise PatchfieldError("too little of the picture is left to straighten; check the crop")
    return view / (*sides, 1), (int(sides[0]), int(sides[1]))


def _largest_rectangle(limits: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the bottom left and top right of the largest rectangle within the limits.

    The shape is convex, so only the rectangle's corners matter.
    """
    slopes = limits[:, :1]
    slack = limits[:, 1:2] * heights + limits[:, 2:] + 1e-9
    crossings = -slack / np.where(slopes == 0, 1e-30, slopes)
    left = np.where(slopes >= 0, crossings, -np.inf).max(axis=0)
    right = np.where(slopes < 0, crossings, np.inf).min(axis=0)
    lefts, rights = np.maximum.outer(left, left), np.minimum.outer(right, right)
    areas = np.maximum(rights - lefts, 0) * (heights - heights[:, None])
    bottom, top = np.unravel_index(areas.argmax(), areas.shape)
    if areas[bottom, top] <= 0:
        raise PatchfieldError("the corners lie outside the crop")
    low, high = (lefts[bottom, top], heights[bottom]), (rights[bottom, top], heights[top])
    return np.array(low), np.array(high)


def _sides(view: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The width and height to give the unit square."""
    # What leans away is foreshortened. How much depends on the lens, which is assumed.
    in_space = np.vstack(
        [
            view[:2, :2] - np.outer(np.divide(size, 2), view[2, :2]),
            view[2, :2] * _FOCAL_LENGTH * np.hypot(*size),
        ]
    )
    shape = np.linalg.norm(in_space, axis=0)
    places = np.vstack([_SQUARE, (0.5, 0.5)])
    depths = places @ view[2, :2] + view[2, 2]
    steps = view[:2, :2] - projected(view, places)[:, :, None] * view[2, :2]
    scales = (np.linalg.norm(steps, axis=1) / shape / depths[:, None]).max(axis=1)
    scale = min(scales.max(), _MOST_ENLARGED * scales[-1], MAX_SIDE / shape.max())
    return np.rint(shape * scale)
