"""Synthesis: choosing patches and cuts. It makes tables, never pixels."""

from collections.abc import Sequence
from typing import Any

from ..base.errors import PatchfieldError, about, checked_seed, fraction, whole_number, whole_pair
from ..base.options import (
    AXES,
    DEFAULT_BLOCKS,
    DEFAULT_INCIDENCE,
    DEFAULT_LAYOUTS,
    DEFAULT_PATCHES,
    DEFAULT_VARIETY,
    MAX_BLOCKS,
    MAX_UNITS_ACROSS,
    METHODS,
    SEARCHES,
)
from ..base.progress import Progress, part, silent
from ..loading.mask_and_guide import Picture, as_guide
from ..model.atlas import made_alike
from ..model.grid import MAX_PERIOD
from ..model.interchange import MAX_LAYOUTS, MAX_PATCHES
from ..model.recipe import Recipe, Tables
from ..model.sample import MAX_SIDE, Sample, check_sample
from ..model.trimming import trimmed
from .auto import Trials
from .choosing import Options, grid_settings, make_best, make_floor, make_quilt, make_units
from .study.study import study_sample


def synthesize(
    sample: Sample | Sequence[Sample],
    method: str = "auto",
    seed: int = 0,
    tile: tuple[int, int] | None = None,
    *,
    patch: int | None = None,
    overlap: int | None = None,
    variety: float = DEFAULT_VARIETY,
    search: str = "auto",
    blocks: int = DEFAULT_BLOCKS,
    patches: int = DEFAULT_PATCHES,
    incidence: float = DEFAULT_INCIDENCE,
    layouts: int = DEFAULT_LAYOUTS,
    radius: int | None = None,
    bend: int | None = None,
    guide: Picture | None = None,
    trim: bool = False,
    rows: int | None = None,
    columns: int | None = None,
    tone: float = 0.0,
    along: str | None = None,
    progress: Progress = silent,
) -> Recipe:
    """Make a recipe from `sample`: endless, or with the period `tile` (width, height).

    `quilt` joins a grid of patches along minimum-error cuts, and `feather` blends them linearly.
    `patch` and `overlap` are in texels, and are chosen from the sample if left out. Each patch is
    drawn from those whose error is at most 1 + `variety` times the best one's. The `search` is
    `exact`, which `auto` takes, or `tree`.

    `compat` quilts by look-up from a fixed set of `blocks` candidate patches. Its analysis stays with
    the sample, so a further call with another seed is immediate.

    `interchange` lays free-form patches over a quilted tile. It prepares `patches` of them. A tile
    has one of `layouts` arrangements (0 for no limit), which tries each patch with the chance
    `incidence`.

    `stitch` refines a tile with round patches of `radius`, bent by up to `bend` texels; both shrink
    by themselves if left out. It alone takes several samples. The image `guide` says which goes where.

    `units` lays the sample's own pattern, and fills it with whole bricks, tiles or boards. `rows` and
    `columns` say how many the sample holds, if that is not found rightly. `tone` varies their
    brightness, from 0 to 1.

    With `along`, which is "x" or "y", patches move along that axis only. Every texel keeps its other
    coordinate, so the bands of a road or a trim stay in place. It is for `quilt` and `feather`.

    `auto` lays a few candidates small and takes the best: units, a quilt, a feather, a quilt of long
    patches for grain, a quilt along one axis, or the sample as it is.

    With `trim`, the recipe keeps only the part of the sample that it uses. Its `notes` say what
    was assumed.
    """
    samples: list[Any] = list(sample) if isinstance(sample, list | tuple) else [sample]
    for one in samples or [None]:
        check_sample(one)
    first: Sample = samples[0]
    if method not in METHODS:
        raise PatchfieldError(f"{method!r} is not a method; the methods are {', '.join(METHODS)}")
    if search not in SEARCHES:
        raise PatchfieldError(f"{search!r} is not a search; the searches are {', '.join(SEARCHES)}")
    if search == "tree" and (method not in ("auto", "quilt", "feather") or len(samples) > 1):
        raise PatchfieldError("the tree search is for quilt and feather")
    if len(samples) > 1 and method not in ("auto", "stitch"):
        raise PatchfieldError(f"{method} takes one sample; only stitch takes several")
    if guide is not None and len(samples) == 1:
        raise PatchfieldError("a guide says where several samples go, and there is only one")
    if tile is not None:
        tile = whole_pair("a side of the tile", tile, 1, MAX_PERIOD)
        if method == "interchange":
            raise PatchfieldError("interchange is always endless; use quilt or feather for a tile")
    seed, variety = checked_seed(seed), fraction("the variety", variety)
    patches = whole_number("the number of patches", patches, 1, MAX_PATCHES)
    blocks = whole_number("the number of blocks", blocks, 4, MAX_BLOCKS)
    layouts = whole_number("the number of layouts", layouts, 0, MAX_LAYOUTS)
    incidence = fraction("the incidence", incidence)
    method = "stitch" if len(samples) > 1 else method
    rows, columns, tone = _checked_for_units(method, rows, columns, tone)
    axis = _checked_axis("units" if rows or columns else method, along)

    if any(one.faces for one in samples) and (method not in ("auto", "units") or axis is not None):
        raise PatchfieldError("faces are laid whole, so they take only the method units")

    progress(0.0, "Studying the sample")
    work = part(progress, 0.1, 1)
    kept: tuple[Sample, ...] = (first,)
    tables: Tables
    # The rarer methods are imported on first use, so that a command starts sooner.
    if method == "stitch":
        from .stitch.making import make_field

        radius = None if radius is None else whole_number("the radius", radius, 3, MAX_SIDE)
        bend = None if bend is None else whole_number("the bend", bend, 0, MAX_SIDE)
        owners = None if guide is None else as_guide(guide, len(samples))
        kept = made_alike(samples)
        given = {"patch": patch, "overlap": overlap, "radius": radius, "bend": bend}
        tables, settings = make_field(
            samples, seed, tile, owners, **given, variety=variety, progress=progress
        )
    elif method == "compat":
        from .compat.making import make_compat

        with about(first.name):
            tables, settings = make_compat(
                first, seed, tile, (patch, overlap), variety, blocks, work
            )
    elif method == "interchange":
        from .interchange.making import make_interchange

        with about(first.name):
            study = study_sample(first, patch, overlap, lab=True)
            settings = grid_settings(study, seed, variety) | {"base": 0}
            tables = make_interchange(study, seed, 0, variety, patches, layouts, incidence, work)
    else:
        options = Options(seed, tile, variety, tone)
        with about(first.name):
            if first.faces and method in ("auto", "units"):
                made = make_floor(first, first.faces, options)
            elif method == "units" or rows or columns:
                made = make_units(first, rows, columns, options, work)
            else:
                sizes, tree = (patch, overlap), search == "tree"
                # Whoever sets a quilt's own settings wants a quilt.
                if method == "auto" and (*sizes, search, axis) == (None, None, "auto", None):
                    trials = Trials(first)
                    made = make_best(first, trials, trials.of_all(), options, work)
                else:
                    made = make_quilt(first, method, axis, sizes, options, work, tree=tree)
        method, tables, settings, notes = made
        if method == "units":
            settings |= {"rows": rows, "columns": columns, "tone": tone}
        elif tone:
            notes.append("Tone varies units, and none were used")
        settings |= {"notes": notes} if notes else {}
    unit_width = first.whole_width if first.faces and first.whole_width else first.size[0]
    recipe = Recipe(method, kept, unit_width, tables, settings)
    recipe = trimmed(recipe) if trim else recipe
    progress(1.0, "Done")
    return recipe


def _checked_for_units(
    method: str, rows: Any, columns: Any, tone: Any
) -> tuple[int | None, int | None, float]:
    rows, columns = (
        None if count is None else whole_number(name, count, 1, MAX_UNITS_ACROSS)
        for name, count in (("the rows", rows), ("the columns", columns))
    )
    tone = fraction("the tone", tone)
    if (rows or columns or tone) and method not in ("auto", "units"):
        raise PatchfieldError(f"rows, columns and tone are for units, not for {method}")
    return rows, columns, tone


def _checked_axis(method: str, along: object) -> int | None:
    if along is None:
        return None
    if along not in AXES:
        raise PatchfieldError(f"{along!r} is not an axis; along takes x or y")
    if method not in ("auto", "quilt", "feather"):
        raise PatchfieldError(f"along is for quilt and feather, not for {method}")
    return AXES.index(along)
