"""The task that changes an interchange material, and draws its thumbnails."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from ..base.progress import Progress, part
from ..editing import curation
from ..editing.thumbnails import base_thumbnails, patch_thumbnails
from ..model.interchange import Interchange
from ..model.recipe import Recipe
from ..protocol.edits import Click, CurateRequest, CurateResult, Curation, Thumbnails
from ..storage.archive import peek_tables
from .inputs import stored_recipe
from .outputs import table_parts


def run_curate(request: CurateRequest, folder: Path, progress: Progress) -> CurateResult:
    # Reading the maps takes a while, and a click that changes nothing seldom needs them.
    stored = cache(lambda: stored_recipe(request["sample"], folder, part(progress, 0, 0.05)))
    result: CurateResult = {}
    change = request["change"]
    if "clicked" in change:
        result["clicked"] = index = _clicked_patch(change["clicked"], stored)
        if index is None or _interchange(folder / "tables").rejected[index]:
            return result
        change = {"rejected": (index, True)}
    recipe = stored()
    if change:
        recipe = _changed(recipe, change, part(progress, 0.05, 0.7))
        progress(0.7, "Laying the patches")
        result["parts"] = table_parts(recipe, folder, request["shader"])
    if request["thumbnails"]:
        drawn = set(request["drawn"])
        result["thumbnails"] = _thumbnails(recipe, drawn, folder, part(progress, 0.75, 1))
    return result


def _interchange(path: Path) -> Interchange:
    tables, _ = peek_tables(path.read_bytes(), "the material")
    assert isinstance(tables, Interchange)
    return tables


def _clicked_patch(click: Click, stored: Callable[[], Recipe]) -> int | None:
    seen, scores = _interchange(Path(click["tables"])), np.array(click["facings"])
    if len(scores) > 1:
        heights = curation.heights_at(
            replace(stored(), tables=seen), click["texels"], click["seed"]
        )
        scores += click["relief"] * heights
    return curation.patch_at(seen, click["texels"][int(scores.argmax())], click["seed"])


def _changed(recipe: Recipe, change: Curation, progress: Progress) -> Recipe:
    if "rejected" in change:
        return curation.with_rejected(recipe, *change["rejected"])
    if "incidence" in change:
        return curation.with_incidence(recipe, change["incidence"])
    if "layouts" in change:
        return curation.with_layouts(recipe, change["layouts"])
    if "more_patches" in change:
        return curation.with_more_patches(recipe, change["more_patches"], progress)
    return curation.with_base(recipe, change["base"], progress)


def _thumbnails(recipe: Recipe, drawn: set[str], folder: Path, progress: Progress) -> Thumbnails:
    """Draw the thumbnails that Blender does not have yet."""
    pictures = {}
    if "tile 0" not in drawn:
        pictures = {f"tile {i}": p for i, p in enumerate(base_thumbnails(recipe, progress))}
    progress(1.0, "Drawing thumbnails")
    patches = curation.patches_to_show(recipe)
    new = [index for index in patches if f"patch {index}" not in drawn]
    pictures |= {f"patch {i}": p for i, p in zip(new, patch_thumbnails(recipe, new), strict=True)}
    paths = {name: str(folder / f"{name}.npy") for name in pictures}
    for name, picture in pictures.items():
        np.save(paths[name], picture)
    return {"paths": paths, "patches": patches}
