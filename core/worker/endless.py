"""The task that makes tables for an artist's own images. The images stay in Blender."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import PatchfieldError, reason
from ..base.progress import Progress, part, silent
from ..base.roles import ROLES
from ..loading.borders import background, seam
from ..loading.sample_files import resized
from ..model.field import MAX_FIELD_SIDE
from ..model.recipe import Recipe
from ..model.sample import Sample
from ..model.units import TURN, Units
from ..protocol.recipes import EndlessRequest, EndlessResult, EndlessSet, ImageSet
from ..protocol.samples import Pair
from ..synthesis import synthesize
from ..synthesis.study.features import tiling_axes
from .inputs import sample_of
from .outputs import table_parts

_SPARE_ROLES = ("height", "roughness", "metallic", "specular", "ao")
_FREE_PERIOD = (8, 16)  # in images, along an axis that need not close: the least and the most
_NO_TILING = "it does not tile, so it may be a decal or an atlas"
_SEAM, _PLAIN_SEAM = 1.2, 2.5
_BLACK = 0.02


def run_endless(request: EndlessRequest, folder: Path, progress: Progress) -> EndlessResult:
    results: list[EndlessSet] = []
    for index, images in enumerate(sets := request["sets"]):
        (own := folder / f"set {index}").mkdir()
        share = part(progress, index / len(sets), (index + 1) / len(sets))
        try:
            results.append(_made(images, own, share))
        except PatchfieldError as error:
            results.append({"left": [], "notes": [], "error": str(error)})
        except MemoryError:
            results.append({"left": [], "notes": [], "error": "there is too little memory"})
        except OSError as error:
            results.append({"left": [], "notes": [], "error": reason(error)})
    return {"sets": results}


def _made(images: ImageSet, folder: Path, progress: Progress) -> EndlessSet:
    progress(0.0, "Reading the images")
    loaded = [sample_of(image, silent) for image in images["images"]]
    left = [_why_left(one, images["shown_once"]) for one in loaded]
    if all(left):
        return {"left": left, "notes": []}
    sample = _joined([one for one, why in zip(loaded, left, strict=True) if not why])
    if why := _why_all_left(sample, images["shown_once"]):
        return {"left": [own or why for own in left], "notes": []}
    recipe = _synthesized(sample, images, part(progress, 0.1, 0.9))
    notes = [note.partition(". If it has rows")[0] for note in recipe.notes]
    if recipe.period and any(images["jumps"]):
        across, up = (side // size for side, size in zip(recipe.period, sample.size, strict=True))
        notes.append(f"To close round the mesh, it repeats after {across} x {up} images")
    if images["upright"] and isinstance(recipe.tables, Units):
        recipe = recipe.with_tables(_unturned(recipe.tables, images["seed"]))
    return {"left": left, "notes": notes, "parts": table_parts(recipe, folder, "NODES")}


def _why_left(image: Sample, shown_once: bool) -> str:
    """One image leaves its set only on plain evidence, since its maps would no longer line up."""
    for role, pixels in image.maps.items():
        if seam(pixels) > _PLAIN_SEAM:
            return _NO_TILING
        if shown_once and role in ("color", "ao"):
            value = background(pixels)
            if value is not None and value.max() < _BLACK:
                return "it has a black background, as a baked atlas has"
    return ""


def _why_all_left(sample: Sample, shown_once: bool) -> str:
    main = next(iter(sample.maps.values()))
    if seam(main) > _SEAM and not all(tiling_axes(sample)):
        return _NO_TILING
    if shown_once and background(sample.maps.get("alpha", main)) is not None:
        return "it is shown once and has a blank border, as a decal or an atlas has"
    return ""


def _joined(images: list[Sample]) -> Sample:
    """At the largest one's size. A second map for a role takes a spare one, so that cuts suit it too."""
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


def _synthesized(sample: Sample, images: ImageSet, progress: Progress) -> Recipe:
    def made(tile: Pair | None) -> Recipe:
        bend = 0 if images["upright"] else None
        return synthesize(
            sample, images["method"], images["seed"], tile, bend=bend, progress=progress
        )

    if not any(images["jumps"]):
        return made(None)
    if images["method"] == "interchange":
        raise PatchfieldError("interchange cannot close round a mesh; choose another method")
    *larger, smallest = _tiles(sample.size, images["jumps"], images["extent"])
    for tile in larger:
        try:
            return made(tile)
        except PatchfieldError:  # too large for this method, or the last try says what is wrong
            continue
    return made(smallest)


def _tiles(size: Pair, jumps: Pair, extent: Pair) -> Iterator[Pair]:
    """Periods in texels that divide the jumps, the largest first."""
    least, most = _FREE_PERIOD
    limit, last = MAX_FIELD_SIDE, None
    while last != size:
        counts = []
        for side, jump, reach in zip(size, jumps, extent, strict=True):
            room = max(1, limit // side)
            if jump:
                counts.append(max(n for n in range(1, min(jump, room) + 1) if jump % n == 0))
            else:
                counts.append(min(max(reach, least), most, room))
        if (tile := (counts[0] * size[0], counts[1] * size[1])) != last:
            yield (last := tile)
        limit //= 2


def _unturned(units: Units, seed: int) -> Units:
    """Each turned unit gives way to one that the same place shows upright somewhere else."""
    choices, rng = units.choices.copy(), np.random.default_rng(seed % 2**64)
    for place in choices.reshape(-1, *choices.shape[3:]).swapaxes(0, 1):
        if (turned := place[:, TURN] > 0).all():
            raise PatchfieldError("its units must turn, and its normals cannot; choose Quilt")
        place[turned] = rng.choice(place[~turned], turned.sum())
    return replace(units, choices=choices)
