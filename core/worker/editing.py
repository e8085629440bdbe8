"""The tasks that change a material in a moment."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import PatchfieldError, about
from ..base.progress import Progress, part
from ..editing.painting import drop_rings
from ..loading.mask_and_guide import guide_of
from ..model.atlas import made_alike
from ..model.field import Field
from ..protocol.edits import AddSampleRequest, Drop, EditRequest, EditResult, Preview
from ..protocol.recipes import MaterialParts
from ..synthesis.compat.making import reshuffled
from ..synthesis.study.defaults import check_sizes
from ..table_image.drawing import draw_table
from .inputs import read_pixels, sample_of, stored_recipe
from .outputs import material_parts, table_parts
from .session import Session, resumed


def run_edit(request: EditRequest, folder: Path, progress: Progress) -> EditResult:
    session, change = resumed(request, folder, part(progress, 0, 0.2)), request["change"]
    result: EditResult = {}
    recipe = session.recipe
    if "preview" in change:
        return {"preview": _preview(session, folder, change["preview"])}
    if "paint" in change:
        recipe = recipe.with_tables(session.editor.painted(session.field, *change["paint"]))
    elif "drop" in change:
        recipe = recipe.with_tables(session.editor.dropped(session.field, *change["drop"]))
    elif "guide" in change:
        owners = guide_of(read_pixels(Path(change["guide"]), color=False), len(recipe.samples))
        recipe = recipe.with_tables(session.editor.guided(session.field, owners, progress))
    elif "reshuffle" in change:
        seed, tile = change["reshuffle"]
        recipe = reshuffled(recipe, seed, tile, progress)
    elif "warm" in change:
        _warm(session, progress)
    with ThreadPoolExecutor(1) as pool:
        tables, canvas = recipe.tables, None
        if request["canvas"] and isinstance(tables, Field):
            canvas = pool.submit(session.painter.draw, tables, Path(request["canvas"]))
        if recipe is not session.recipe or "shader" in change:
            result["parts"] = table_parts(recipe, folder, change.get("shader", request["shader"]))
            session.recipe, session.packed = recipe, (folder / "tables").read_bytes()
        if canvas:
            canvas.result()
    return result


def _preview(session: Session, folder: Path, drop: Drop) -> Preview:
    _, _, target, core = drop
    reach = (drop_rings(session.field, core)[1] + 1) * session.field.spacing
    field = session.editor.dropped(session.field, *drop)
    np.save(folder / "preview.npy", session.painter.preview(field, target, reach))
    return {"path": str(folder / "preview.npy"), "reach": reach}


def run_add_sample(request: AddSampleRequest, folder: Path, progress: Progress) -> MaterialParts:
    recipe = stored_recipe(request["sample"], folder, part(progress, 0, 0.2))
    added, roles = sample_of(request["added"], part(progress, 0.2, 0.5)), recipe.sample.maps
    # The material's nodes have no place for other maps.
    maps = {role: pixels for role, pixels in added.maps.items() if role in roles}
    notes = [
        f"The material has no {role} map, so that of {added.name} is not used"
        for role in added.maps
        if role not in roles
    ]
    with about(added.name):
        check_sizes(added.size, None, None)
        if not maps:
            raise PatchfieldError("has none of the material's maps")
        kept = replace(added, maps=maps, notes=(*added.notes, *notes))
        samples = made_alike([*recipe.samples, kept])
    return material_parts(
        replace(recipe, samples=samples), folder, request["shader"], part(progress, 0.5, 1)
    )


def _warm(session: Session, progress: Progress) -> None:
    """Compile or load the kernels now, so that the first stroke does not wait for them."""
    progress(0.4, "Preparing the brush")
    field = session.field
    with suppress(PatchfieldError):  # a real stroke will say why
        session.editor.painted(field, len(session.recipe.samples) - 1, [[(0, 0)]], 1)
        session.editor.dropped(
            field, 0, [side // 2 for side in session.recipe.sample.size], (0, 0), 1
        )
    progress(0.8, "Preparing the brush")
    draw_table(session.recipe)
