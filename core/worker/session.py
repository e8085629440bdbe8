"""The recipe last made or changed. Its samples stay here, ready studied, so that an edit is quick."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ..base.progress import Progress
from ..editing.painting import Editor
from ..model.field import Field
from ..model.recipe import Recipe
from ..protocol.edits import EditRequest
from ..storage.archive import peek_tables
from .canvas_drawing import CanvasPainter
from .inputs import stored_recipe


@dataclass
class Session:
    recipe: Recipe
    packed: bytes  # the recipe's tables as Blender holds them

    @cached_property
    def editor(self) -> Editor:
        return Editor(self.recipe)

    @cached_property
    def painter(self) -> CanvasPainter:
        return CanvasPainter(self.recipe)

    @property
    def field(self) -> Field:
        assert isinstance(self.recipe.tables, Field)
        return self.recipe.tables


_session: Session | None = None


def begin(recipe: Recipe, folder: Path) -> None:
    global _session
    _session = Session(recipe, (folder / "tables").read_bytes())


def end() -> None:
    global _session
    _session = None


def resumed(request: EditRequest, folder: Path, progress: Progress) -> Session:
    """Return the session with the request's tables. Blender sends samples only if this process lacks them."""
    if "sample" in request:
        end()
        begin(stored_recipe(request["sample"], folder, progress), folder)
        progress(1.0, "Studying the samples")
    assert _session is not None
    if (packed := (folder / "tables").read_bytes()) != _session.packed:  # after an undo
        tables, settings = peek_tables(packed, "the material")
        _session.recipe = replace(_session.recipe, tables=tables, settings=settings)
        _session.packed = packed
    return _session
