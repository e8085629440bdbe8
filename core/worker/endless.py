"""The task that makes tables for an artist's own images. The images stay in Blender."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..base.errors import PatchfieldError, reason
from ..base.options import DEFAULT_VARIETY
from ..base.progress import Progress, part, silent
from ..base.roles import ROLES
from ..loading.sample_files import resized
from ..model.field import MAX_FIELD_SIDE
from ..model.grid import Grid
from ..model.recipe import Recipe
from ..model.sample import Sample
from ..model.units import ORIENTATION, Units
from ..protocol.recipes import EndlessRequest, EndlessResult, EndlessSet, ImageSet
from ..protocol.samples import Pair
from ..synthesis import synthesize
from ..synthesis.auto import Candidate, Trials
from ..synthesis.choosing import Options, make, make_grid
from ..synthesis.quilt.styles import Style
from .endless_choice import choose
from .inputs import sample_of
from .outputs import table_parts

_SPARE_ROLES = ("height", "roughness", "metallic", "specular", "ao")
_FREE_PERIOD = (8, 16)  # in images, along an axis that need not be periodic: the least and the most
_LEAST_SIDE = 32
_FAR = 1000  # images that coordinates are taken to reach, if they are not known


def run_endless(request: EndlessRequest, folder: Path, progress: Progress) -> EndlessResult:
    results: list[EndlessSet] = []
    sets = request["sets"]
    for index, images in enumerate(sets):
        own = folder / f"set {index}"
        own.mkdir()
        share = part(progress, index / len(sets), (index + 1) / len(sets))
        try:
            results.append(_made(images, own, share))
        except PatchfieldError as error:
            results.append({"notes": [], "error": str(error)})
        except MemoryError:
            results.append({"notes": [], "error": "there is too little memory"})
        except OSError as error:
            results.append({"notes": [], "error": reason(error)})
    return {"sets": results}


def _made(images: ImageSet, folder: Path, progress: Progress) -> EndlessSet:
    progress(0.0, "Reading the images")
    sample = _joined([sample_of(image, silent) for image in images["images"]])
    if min(sample.size) < _LEAST_SIDE and not images["forced"]:
        return {"notes": [], "left": "it is too small to be more than a swatch"}
    progress(0.05, "Looking at the images")
    trials = Trials(sample)
    candidates, why_not = choose(
        trials, images["along"], mixed=images["mixed"], forced=images["forced"]
    )
    if not candidates:
        return {"notes": [], "left": why_not or "no patch fits in it"}
    make_one = partial(_recipe, sample, trials, candidates, images, part(progress, 0.2, 0.9))
    recipe = _periodic(make_one, sample.size, images)
    if images["upright"] and isinstance(recipe.tables, Units):
        recipe = recipe.with_tables(_upright(recipe.tables, images["seed"]))
    notes = [note.partition(". ")[0] for note in recipe.notes]  # their advice is for other panels
    result: EndlessSet = {"notes": notes, "parts": table_parts(recipe, folder, "NODES")}
    along = recipe.tables.along if isinstance(recipe.tables, Grid) else None
    if along is not None:
        result["along"] = along
        if images["along"] is None:
            notes.append("Its bands must stay in their places")
    if recipe.period:
        across, up = (round(a / b) for a, b in zip(recipe.period, sample.size, strict=True))
        if any(
            not 0 < images["extent"][axis] <= count and along != 1 - axis
            for axis, count in enumerate((across, up))
        ):
            result["period"] = across, up
        elif any(images["jumps"]):
            notes.append(f"To close round the mesh, it has a period of {across} x {up} images")
    return result


def _recipe(
    sample: Sample,
    trials: Trials,
    candidates: list[Candidate],
    images: ImageSet,
    progress: Progress,
    tile: Pair | None,
) -> Recipe:
    method, seed, best = images["method"], images["seed"], candidates[0].way
    options = Options(seed, tile, DEFAULT_VARIETY, reach=max(images["extent"]) or _FAR)
    banded = isinstance(best, Style) and best.along is not None
    if method in ("quilt", "feather"):
        style = best if isinstance(best, Style) and banded else Style()
        style = style._replace(feather=method == "feather", grain=None)
        made = make_grid(trials.study, style, options, progress)
    elif method == "auto":
        made = make(trials, candidates[0], options, progress)
    elif banded and not (images["forced"] or trials.structure.is_alike_all_over):
        raise PatchfieldError(f"{method} would move its bands; choose Automatic")
    else:
        bend = 0 if images["upright"] else None
        return synthesize(sample, method, seed, tile, bend=bend, progress=progress)
    settings = made.settings | {"notes": made.notes}
    return Recipe(made.method, (sample,), sample.size[0], made.tables, settings)


def _joined(images: list[Sample]) -> Sample:
    """Join images into one sample at the largest one's size.

    A second map for a role takes a spare role, so that cuts suit it too.
    """
    size = max((image.size for image in images), key=lambda size: size[0] * size[1])
    maps: dict[str, np.ndarray] = {}
    seconds = []
    for image in images:
        for role, pixels in image.maps.items():
            fitted = pixels if image.size == size else resized(pixels, size)
            if maps.setdefault(role, fitted) is not fitted:
                seconds.append(fitted[..., fitted.shape[2] // 2, None])
    maps |= zip((role for role in _SPARE_ROLES if role not in maps), seconds, strict=False)
    lead = min(images, key=lambda image: ROLES.index(next(iter(image.maps))))
    return Sample(maps, lead.name)


def _periodic(made: Callable[[Pair | None], Recipe], size: Pair, images: ImageSet) -> Recipe:
    """Make the recipe, with a period that hides the mesh's seams if plain tiling hides any."""
    if not any(images["jumps"]):
        return made(None)
    if images["method"] == "interchange":
        raise PatchfieldError("interchange cannot close round a mesh; choose another method")
    *larger, smallest = _tiles(size, images["jumps"], images["extent"])
    for tile in larger:
        try:
            return made(tile)
        except PatchfieldError:  # too large for this method, or the last try says what is wrong
            continue
    return made(smallest)


def _tiles(size: Pair, jumps: Pair, extent: Pair) -> Iterator[Pair]:
    """Yield periods in texels that divide the jumps, the largest first."""
    least, most = _FREE_PERIOD
    limit, last = MAX_FIELD_SIDE, None
    while last != size:
        counts = []
        for side, jump, reach in zip(size, jumps, extent, strict=True):
            capacity = max(1, limit // side)
            if jump:
                counts.append(max(n for n in range(1, min(jump, capacity) + 1) if jump % n == 0))
            else:
                counts.append(min(max(reach, least), most, capacity))
        tile = (counts[0] * size[0], counts[1] * size[1])
        if tile != last:
            yield tile
            last = tile
        limit //= 2


def _upright(units: Units, seed: int) -> Units:
    """Replace each rotated or mirrored unit with one that the same place shows upright somewhere else."""
    choices, rng = units.choices.copy(), np.random.default_rng(seed % 2**64)
    for place in choices.reshape(-1, *choices.shape[3:]).swapaxes(0, 1):
        reoriented = place[:, ORIENTATION] > 0
        if reoriented.all():
            raise PatchfieldError("its units must turn, and its normals cannot; choose Quilt")
        place[reoriented] = rng.choice(place[~reoriented], reoriented.sum())
    return replace(units, choices=choices)
