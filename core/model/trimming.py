"""Dropping the parts of its samples that a recipe never reads."""

from dataclasses import replace

import numpy as np

from ..base.masks import touching
from .field import BEND_STEPS, Field
from .grid import Grid
from .interchange import BOTTOM, HEIGHT, LEFT, SHIFT_X, SHIFT_Y, WIDTH, Interchange, base_grid
from .recipe import Recipe
from .sample import Sample
from .units import Units

_FILTER = 2  # texels that a renderer's filter reads round a tap


def trimmed(recipe: Recipe) -> Recipe:
    """Crop each sample, and blank and exclude unused parts within it. The recipe bakes as before."""
    tables = recipe.tables
    if isinstance(tables, Units):  # they use all of the sample but a photograph's border
        return recipe
    if isinstance(tables, Field):
        return _trimmed_field(recipe, tables)
    grid, size = base_grid(tables), np.array(recipe.sample.size)
    used, (x, y) = np.zeros(size[::-1], bool), grid.sources.reshape(-1, 2).T
    used[y, x] = True
    across, up = grid.axes
    used = touching(used, (across.after, up.after), (across.before + 1, up.before + 1))
    if isinstance(tables, Interchange):
        for low, high in zip(*_boxes(tables), strict=True):
            columns, rows = (np.arange(low[a], high[a]) % size[a] for a in (0, 1))
            used[np.ix_(rows, columns)] = True
    sample, start = _cropped(recipe.sample, used, wraps=True)
    moved: Grid | Interchange = replace(
        grid, sources=((grid.sources - start) % size).astype(np.uint16)
    )
    if isinstance(tables, Interchange):
        patches, low = tables.patches.copy(), _boxes(tables)[0]
        patches[:, SHIFT_X : SHIFT_Y + 1] += (low - start) % size - low
        moved = replace(tables, base=base_grid(moved), patches=patches)
    return replace(recipe, samples=(sample,), tables=moved)


def _boxes(tables: Interchange) -> tuple[np.ndarray, np.ndarray]:
    """The corners of what each patch can read. Its blend reaches one square past its nodes."""
    patches, square = tables.patches.astype(np.int64), np.divide(tables.tile, tables.nodes)
    first, shifts = patches[:, LEFT : BOTTOM + 1], patches[:, SHIFT_X : SHIFT_Y + 1]
    low, high = (first - 1) * square, (first + patches[:, WIDTH : HEIGHT + 1]) * square
    return np.floor(low).astype(int) + shifts, np.ceil(high).astype(int) + shifts


def _trimmed_field(recipe: Recipe, field: Field) -> Recipe:
    places = np.stack(np.meshgrid(field.positions(0), field.positions(1)), axis=-1) + field.shifts
    bend = np.abs(field.bends[..., :2].astype(int)).max() * field.spacing // BEND_STEPS
    reach, field, samples = int(field.spacing + bend + 2), field.copy(), []
    for owner, sample in enumerate(recipe.samples):
        own, (width, height) = field.owners == owner, sample.size
        x, y = np.clip(places[own], 0, (width - 1, height - 1)).T
        # The extra `reach` keeps `touching` from wrapping round.
        used = np.zeros((height + reach, width + reach), bool)
        used[y, x] = True
        used = touching(used, (reach, reach), (reach + 1, reach + 1))[:height, :width]
        sample, start = _cropped(sample, used, wraps=False)
        field.shifts[own] -= start.astype(np.int16)
        samples.append(sample)
    return replace(recipe, samples=tuple(samples), tables=field)


def _cropped(sample: Sample, used: np.ndarray, *, wraps: bool) -> tuple[Sample, np.ndarray]:
    """Crop a sample to what is `used`, and return it with its start. With `wraps`, it may cross the edges."""
    if not used.any():
        used[0, 0] = True
    used = touching(used, (_FILTER,) * 2, (_FILTER + 1,) * 2) if wraps else used
    columns, rows = (_span(used.max(axis=axis), wraps) for axis in (0, 1))
    window = np.ix_(rows, columns)
    blank, maps = ~used[window], {role: pixels[window] for role, pixels in sample.maps.items()}
    for pixels in maps.values():  # the mean, since mip levels reach in there
        pixels[blank] = pixels[~blank][::7].mean(axis=0, dtype=np.float64)
    excluded = blank if sample.excluded is None else blank | sample.excluded[window]
    kept = replace(sample, maps=maps, excluded=excluded if excluded.any() else None)
    return replace(kept, trimmed=int(blank.sum())), np.array([columns[0], rows[0]])


def _span(used: np.ndarray, wraps: bool) -> np.ndarray:
    """The shortest run of lines that holds all used ones."""
    lines = np.flatnonzero(used)
    if not wraps or used.all():
        return np.arange(lines[0], lines[-1] + 1)
    gaps = np.diff(lines, prepend=lines[-1] - len(used))
    return (lines[gaps.argmax()] + np.arange(len(used) - gaps.max() + 1)) % len(used)
