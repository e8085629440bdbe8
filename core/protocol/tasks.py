"""Each task's name, request and result. Both ends go through these, so mypy holds them to one shape."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from ..base.progress import Progress
from . import bakes, edits, photographs, recipes, terrains

_Request = TypeVar("_Request", bound=Mapping[str, object])
_Result = TypeVar("_Result")
_Answer = TypeVar("_Answer", covariant=True)

Handler = Callable[[Any, Path, Progress], object]


class Call(dict[str, object], Generic[_Answer]):
    """A request with its task's name. Its type says what will come back."""


class Task(Generic[_Request, _Result]):
    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, request: _Request) -> Call[_Result]:
        return Call({**request, "task": self.name})

    def served_by(self, run: Callable[[_Request, Path, Progress], _Result]) -> dict[str, Handler]:
        return {self.name: run}


SYNTHESIZE = Task[recipes.SynthesizeRequest, recipes.MaterialParts]("synthesize")
PICTURE = Task[photographs.PictureRequest, photographs.PictureResult]("picture")
IMPORT = Task[recipes.ImportRequest, recipes.MaterialParts]("import")
EXPORT = Task[recipes.ExportRequest, recipes.ExportResult]("export")
EXPORT_SHADER = Task[recipes.ExportShaderRequest, recipes.ExportResult]("export_shader")
BAKE = Task[bakes.BakeRequest, bakes.BakeResult]("bake")
REPAIR = Task[recipes.RepairRequest, recipes.RepairResult]("repair")
ENDLESS = Task[recipes.EndlessRequest, recipes.EndlessResult]("endless")
CURATE = Task[edits.CurateRequest, edits.CurateResult]("curate")
EDIT = Task[edits.EditRequest, edits.EditResult]("edit")
ADD_SAMPLE = Task[edits.AddSampleRequest, recipes.MaterialParts]("add_sample")
LAYERS = Task[terrains.LayersRequest, terrains.LayersResult]("layers")
SHARE = Task[terrains.ShareRequest, terrains.ShareResult]("share")
BAKE_OBJECT = Task[bakes.ObjectsBakeRequest, bakes.ObjectsBakeResult]("bake_object")
