"""The tasks that change a stitched material. Its samples stay here between edits, ready studied."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..atlas import made_alike
from ..errors import PatchfieldError, about
from ..field import Field
from ..plans import plan_of
from ..progress import Progress, part
from ..recipe import Recipe
from ..recipe_file import peek_tables
from ..sample import Sample
from ..synthesis.settings import check_sizes
from ..synthesis.stitch.editing import Editor, drop_rings
from .drawing import Easel
from .inputs import Request, read_pixels, sample_of, stored_recipe
from .outputs import material_parts, table_image, table_parts


@dataclass
class _Session:
    recipe: Recipe
    editor: Editor
    packed: bytes  # the recipe's tables as Blender holds them

    @cached_property
    def easel(self) -> Easel:
        return Easel(self.recipe)

    @property
    def field(self) -> Field:
        assert isinstance(self.recipe.tables, Field)
        return self.recipe.tables


_session: _Session | None = None


def run_edit(request: Request, folder: Path, progress: Progress) -> Request:
    """Blender sends the samples only when it knows that this process lacks them."""
    session, edit = _resumed(request, folder, progress), request["edit"]
    editor, field, result = session.editor, session.field, {}
    if "glimpse" in edit:
        owner, source, target, core = edit["glimpse"]
        reach = (drop_rings(field, core)[1] + 1) * field.spacing
        field = editor.dropped(field, owner, source, target, core)
        np.save(folder / "glimpse.npy", session.easel.glimpse(field, target, reach))
        return {"glimpse": str(folder / "glimpse.npy"), "centre": target, "reach": reach}
    if "paint" in edit:
        field = editor.painted(field, *edit["paint"])
    elif "drop" in edit:
        field = editor.dropped(field, *edit["drop"])
    elif "guide" in edit:
        plan = plan_of(read_pixels(Path(edit["guide"]), color=False), len(session.recipe.samples))
        field = editor.guided(field, plan, progress)
    elif "warm" in edit:
        _warm(session, progress)
    recipe = session.recipe.with_tables(field)
    with ThreadPoolExecutor(1) as pool:
        canvas = request["canvas"] and pool.submit(
            session.easel.draw, field, Path(request["canvas"])
        )
        if field is not session.field:
            result = table_parts(recipe, folder)
            session.recipe, session.packed = recipe, (folder / "tables").read_bytes()
        if canvas:
            canvas.result()
    return result


def run_add_sample(request: Request, folder: Path, progress: Progress) -> Request:
    recipe = stored_recipe(request, folder, part(progress, 0, 0.2))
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
        kept = Sample(maps, added.name, (*added.notes, *notes), added.excluded)
        samples = made_alike([*recipe.samples, kept])
    return material_parts(replace(recipe, samples=samples), folder, part(progress, 0.5, 1))


def _resumed(request: Request, folder: Path, progress: Progress) -> _Session:
    global _session
    packed = (folder / "tables").read_bytes()
    if "sample" in request:
        _session = None
        recipe = stored_recipe(request, folder, part(progress, 0, 0.2))
        progress(0.2, "Studying the samples")
        _session = _Session(recipe, Editor(recipe), packed)
    assert _session is not None
    if packed != _session.packed:  # after an undo
        _session.recipe = _session.recipe.with_tables(peek_tables(packed, "the material")[0])
        _session.packed = packed
    return _session


def _warm(session: _Session, progress: Progress) -> None:
    """Compile or load the kernels now, so that the first stroke does not wait for them."""
    progress(0.4, "Preparing the brush")
    field = session.field
    with suppress(PatchfieldError):  # a real stroke will say why
        session.editor.painted(field, len(session.recipe.samples) - 1, [[(0, 0)]], 1)
        session.editor.dropped(
            field, 0, [side // 2 for side in session.recipe.sample.size], (0, 0), 1
        )
    progress(0.8, "Preparing the brush")
    table_image(session.recipe)
