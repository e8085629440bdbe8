"""Reading a recipe into pixels."""

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import PatchfieldError, checked_seed, whole_pair
from ..base.options import DEFAULT_SIZE
from ..base.parallel import run_ranges
from ..base.progress import Progress, part, silent
from ..model.field import Field
from ..model.grid import Grid
from ..model.interchange import Interchange
from ..model.recipe import Recipe
from ..model.units import Units
from .mixing import readable
from .reader import Points, Reader

MAX_BAKE_SIDE = 2**20
MAX_BAKE_TEXELS = 2**30
MAX_POSITION = 2**60
_BATCH = 2**15  # scattered texels whose working arrays stay in the cache


def bake(
    recipe: Recipe,
    size: tuple[int, int] | None = None,
    origin: tuple[int, int] = (0, 0),
    seed: int = 0,
    *,
    progress: Progress = silent,
) -> dict[str, np.ndarray]:
    """Bake the window of `size` (width, height) whose bottom left texel is at `origin`.

    Returns a (height, width, channels) array for each role, at the sample's depth and with row 0 at
    the bottom. The size defaults to the recipe's period, or else to 2048 x 2048. `seed` picks
    another arrangement of an endless recipe, and shifts a periodic one. Seeds are distinct from
    -2**24 to 2**24; beyond that, several give one picture.
    """
    if size is None:
        size = recipe.period or DEFAULT_SIZE
    width, height = whole_pair("the size", size, 1, MAX_BAKE_SIDE)
    if width * height > MAX_BAKE_TEXELS:
        raise PatchfieldError(
            f"the size {width} x {height} is more than 32768 x 32768 pixels; bake it in parts"
        )
    origin = whole_pair("the origin", origin, -MAX_POSITION, MAX_POSITION)
    return Baker(recipe).window((width, height), origin, checked_seed(seed), progress)


class Baker:
    """A reader that prepares one recipe's maps once, for many bakes. It checks no arguments."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._maps = {role: readable(role, pixels) for role, pixels in recipe.atlas.items()}

    def window(
        self, size: tuple[int, int], origin: tuple[int, int], seed: int, progress: Progress = silent
    ) -> dict[str, np.ndarray]:
        x, y = (
            np.arange(side, dtype=np.int64) + start
            for side, start in zip(size, origin, strict=True)
        )
        return self.read(Points(x, y, scattered=False), seed, progress)

    def read(self, points: Points, seed: int, progress: Progress = silent) -> dict[str, np.ndarray]:
        reader, count, maps = _reader(self._recipe, points, seed), len(self._maps), {}
        for done, (role, pixels) in enumerate(self._maps.items()):
            out = reader(pixels, part(progress, done / count, (done + 1) / count))
            maps[role] = out.astype(self._recipe.sample.maps[role].dtype, copy=False)
        return maps


def _reader(recipe: Recipe, points: Points, seed: int) -> Reader:
    """Return the reader for the recipe's kind. Each kind has a file here, as `reader.py` describes.

    Each is imported on first use, so that a command starts sooner.
    """
    match recipe.tables:
        case Grid() as grid:
            from .grid import grid_reader

            return grid_reader(grid, points, seed)
        case Interchange() as tables:
            from .interchange import interchange_reader

            return interchange_reader(tables, points, seed)
        case Field() as field:
            from .field import field_reader

            return field_reader(field, recipe.frames, points, seed)
        case Units() as units:
            from .units import units_reader

            return units_reader(units, points, seed)


def lookup(recipe: Recipe, points: ArrayLike, seed: int = 0) -> dict[str, np.ndarray]:
    """Read scattered texels: `points` is (n, 2) whole positions, x then y.

    Returns an (n, channels) array for each role, with the values that `bake` gives there.
    """
    positions, seed, baker = _whole_points(points), checked_seed(seed), Baker(recipe)
    found = {
        role: np.empty((len(positions), a.shape[2]), a.dtype)
        for role, a in recipe.sample.maps.items()
    }

    def read(start: int, stop: int) -> None:
        for first in range(start, stop, _BATCH):
            batch = slice(first, min(first + _BATCH, stop))
            x, y = positions[batch].T.copy()
            for role, texels in baker.read(Points(x, y, scattered=True), seed).items():
                found[role][batch] = texels[:, 0]

    run_ranges(read, len(positions))
    return found


def _whole_points(points: ArrayLike) -> np.ndarray:
    problem = PatchfieldError("points must be an (n, 2) array of whole pixel positions")
    try:
        array = np.asarray(points)
    except ValueError:
        raise problem from None
    if array.size == 0:
        return np.empty((0, 2), np.int64)
    if array.ndim != 2 or array.shape[1] != 2 or array.dtype.kind not in "iuf":
        raise problem
    if not -MAX_POSITION <= float(array.min()) <= float(array.max()) <= MAX_POSITION:
        raise problem
    if array.dtype.kind == "f" and (array != np.floor(array)).any():
        raise problem
    return array.astype(np.int64, copy=False)
