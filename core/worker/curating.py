"""The task that changes an interchange material, and draws its thumbnails."""

from pathlib import Path

import numpy as np

from ..base.progress import Progress, part
from ..editing import curation
from ..editing.thumbnails import base_thumbnails, patch_thumbnails
from ..model.recipe import Recipe
from ..protocol.edits import CurateRequest, CurateResult, Curation, Thumbnails
from .inputs import stored_recipe
from .outputs import table_parts


def run_curate(request: CurateRequest, folder: Path, progress: Progress) -> CurateResult:
    recipe = stored_recipe(request["sample"], folder, part(progress, 0, 0.05))
    result: CurateResult = {}
    if request["change"]:
        recipe = _changed(recipe, request["change"], part(progress, 0.05, 0.7))
        progress(0.7, "Resolving layouts")
        result["parts"] = table_parts(recipe, folder, request["shader"])
    if request["thumbnails"]:
        drawn = set(request["drawn"])
        result["thumbnails"] = _thumbnails(recipe, drawn, folder, part(progress, 0.75, 1))
    return result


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
    """Draw those that Blender does not have yet."""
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
