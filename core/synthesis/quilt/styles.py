"""The ways to lay a grid of patches: square, feathered, long for grain, or along one axis for bands."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...base.options import AXES
from ...base.progress import Progress, silent
from ...model.grid import Axis, Grid
from ..study.defaults import choose_softness
from ..study.lattice import Lattice
from ..study.paving import Paving, make_paving, tile_paving
from ..study.study import Study
from .along import along_paving, along_pools, cut_at_border
from .making import make_grid

# A long patch's length, as a share of the sample's: of one that tiles that way, and of one that does not.
_LONG_PATCH, _LONG_PATCH_INSIDE = 1.0, 0.7
_LONG_HEIGHT = 0.4  # of the sample, across the grain
_LONG_FADE, _LONG_OVERLAP = 0.3, 0.3  # of its length, and of its height
_LONG_SOFTNESS = 0.7  # of that overlap. A longer fade washes the streaks out
_TRIAL_SIDE = 256  # of the features on which a trial is matched and cut
_TRIAL_SAMPLES = 3  # along a side of a trial, at least
_TRIAL_POOL = 256


class Style(NamedTuple):
    feather: bool = False  # patches blend with no cut; or across a grain, meet in a straight line
    grain: int | None = None  # the axis along which patches are long, and fade into each other
    along: int | None = None  # the only axis along which patches move
    rows: int = 1  # of patches across one sample, if they move along an axis

    @property
    def method(self) -> str:
        return "feather" if self.feather else "quilt"

    @property
    def settings(self) -> dict[str, Any]:
        """What a recipe keeps, so that a seamless tile can be laid in the same way."""
        found: dict[str, Any] = {} if self.grain is None else {"grain": AXES[self.grain]}
        if self.along is not None:
            found |= {"along": AXES[self.along], "rows_across": self.rows}
        return found

    @classmethod
    def of(cls, method: str, settings: dict[str, Any]) -> "Style":
        """Return the style of a stored recipe, whose settings may hold anything."""
        grain, along = (
            AXES.index(axis) if (axis := settings.get(key)) in AXES else None
            for key in ("grain", "along")
        )
        rows = settings.get("rows_across", 1)
        return cls(method == "feather", grain, along, int(rows) if rows in range(1, 9) else 1)


def lay_grid(
    study: Study,
    style: Style,
    tile: tuple[int, int] | None,
    variety: float,
    seed: int,
    progress: Progress = silent,
    *,
    tree: bool = False,
    trial: bool = False,
    reach: int | None = None,
) -> Grid:
    """Lay a grid of patches in a style.

    A `trial` is a tile of a few samples, matched on coarse features, which takes a twentieth of the time.
    """
    features, lattice, along, pools = study.features, study.lattice, style.along, None
    if along is not None:
        # Readers wrap round the sample, so the bands do too, whether their borders match or not.
        wraps = (study.tiles[0] or along == 1, study.tiles[1] or along == 0)
        features = replace(features, wraps=wraps)
        study = replace(study, features=features)
        paving = along_paving(study, along, style.rows, tile, small=reach is not None)
        pools = partial(along_pools, study, along)
    elif style.grain is not None:
        # Ribs that run with the grain must stay in step.
        lattice = lattice if lattice and len(lattice.basis) == 1 else None
        paving = _long_paving(study, lattice, style.grain, tile, reach)
    else:
        paving = make_paving(study.patch, study.overlaps, lattice, tile, reach=reach)
    softness = list(choose_softness(features, paving))
    for axis in (0, 1):
        if axis == style.grain:
            softness[axis] = max(1, int(_LONG_SOFTNESS * paving.axes[axis].overlap))
        elif style.feather and style.grain is None:
            softness[axis] = paving.axes[axis].overlap
    if trial:
        features, paving = features.coarser(_TRIAL_SIDE), _trial_paving(paving, features.size)
    grid = make_grid(
        features,
        lattice,
        paving,
        variety,
        np.random.default_rng(seed % 2**64),
        progress,
        feather=style.feather,
        tree=tree,
        softness=(softness[0], softness[1]),
        pools=pools,
        pool_size=_TRIAL_POOL if trial else None,
    )
    if along is not None:
        grid = replace(cut_at_border(grid, along) if style.rows == 1 else grid, along=along)
    return grid


def _long_paving(
    study: Study,
    lattice: Lattice | None,
    grain: int,
    tile: tuple[int, int] | None,
    reach: int | None,
) -> Paving:
    size, share = study.features.size, _LONG_PATCH_INSIDE
    if study.features.wraps[grain]:
        share = _LONG_PATCH
    patch = [int(share * size[grain]), int(_LONG_HEIGHT * size[1 - grain])]
    overlaps = [int(_LONG_FADE * patch[0]), max(1, int(_LONG_OVERLAP * patch[1]))]
    (width, height), (across, up) = (pair[:: -1 if grain else 1] for pair in (patch, overlaps))
    return make_paving((width, height), (across, up), lattice, tile, reach=reach)


def _trial_paving(paving: Paving, size: tuple[int, int]) -> Paving:
    """Return a tile of the same patches, with as many blocks as it takes to span a few samples."""
    axes = []
    for axis, side in zip(paving.axes, size, strict=True):
        blocks = max(1, round(_TRIAL_SAMPLES * side / axis.size))
        axes.append(Axis(blocks * axis.size, blocks * axis.cells, axis.overlap))
    return tile_paving((axes[0], axes[1]))
