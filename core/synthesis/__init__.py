"""Synthesis: choosing patches and cuts. It makes tables, never pixels."""

from typing import Any

import numpy as np

from ..choices import DEFAULT_INCIDENCE, DEFAULT_LAYOUTS, DEFAULT_PATCHES, DEFAULT_VARIETY, METHODS
from ..errors import PatchfieldError, about, checked_seed, fraction, whole_number, whole_pair
from ..grid import MAX_PERIOD, Grid
from ..interchange import MAX_LAYOUTS, MAX_PATCHES, Interchange
from ..progress import Progress, part, silent
from ..recipe import Recipe
from ..sample import Sample
from .interchange import make_interchange
from .layout import make_layout
from .patch_grid import make_grid
from .settings import choose_method
from .study import study_sample


def synthesize(
    sample: Sample,
    method: str = "auto",
    seed: int = 0,
    tile: tuple[int, int] | None = None,
    *,
    patch: int | None = None,
    overlap: int | None = None,
    variety: float = DEFAULT_VARIETY,
    patches: int = DEFAULT_PATCHES,
    incidence: float = DEFAULT_INCIDENCE,
    layouts: int = DEFAULT_LAYOUTS,
    progress: Progress = silent,
) -> Recipe:
    """Make a recipe from `sample`: endless, or with the period `tile` (width, height).

    `quilt` joins a grid of patches along minimum-error cuts, and `feather` blends them linearly.
    `patch` and `overlap` are in texels, and are chosen from the sample if left out. Each patch is
    drawn from those whose error is at most 1 + `variety` times the best one's.

    `interchange` lays free-form patches over a quilted tile. It prepares `patches` of them. A tile
    has one of `layouts` arrangements (0 for no limit), which tries each patch with the chance
    `incidence`.
    """
    if not isinstance(sample, Sample):
        raise PatchfieldError("the sample must come from load_sample")
    if method not in METHODS:
        raise PatchfieldError(f"{method!r} is not a method; the methods are {', '.join(METHODS)}")
    if tile is not None:
        tile = whole_pair("a side of the tile", tile, 1, MAX_PERIOD)
        if method == "interchange":
            raise PatchfieldError("interchange is always endless; use quilt or feather for a tile")
    seed, variety = checked_seed(seed), fraction("the variety", variety)
    patches = whole_number("the number of patches", patches, 1, MAX_PATCHES)
    layouts = whole_number("the number of layouts", layouts, 0, MAX_LAYOUTS)
    incidence = fraction("the incidence", incidence)

    progress(0.0, "Studying the sample")
    work = part(progress, 0.1, 1)
    tables: Grid | Interchange
    with about(sample.name):
        study = study_sample(sample, patch, overlap, lab=method == "interchange")
        settings: dict[str, Any] = {
            "seed": seed,
            "patch": study.patch,
            "overlap": list(study.overlaps),
            "variety": variety,
        }
        if method == "auto":
            method = choose_method(study.guide, study.lattice, min(study.overlaps))
        if method == "interchange":
            settings["base"] = 0
            tables = make_interchange(study, seed, 0, variety, patches, layouts, incidence, work)
        else:
            layout = make_layout(study.patch, study.overlaps, study.lattice, tile)
            rng = np.random.default_rng(seed % 2**64)
            feather = method == "feather"
            tables = make_grid(
                study.guide, study.lattice, layout, variety, rng, work, feather=feather
            )
    progress(1.0, "Done")
    return Recipe(method, (sample,), sample.size[0], tables, settings)
