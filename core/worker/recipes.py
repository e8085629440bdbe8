"""The tasks that make, read and write whole recipes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..baking.to_files import Output, bake_files
from ..base.errors import about
from ..base.masks import marked, stretched
from ..base.progress import Progress, part
from ..demo import samples
from ..editing.repairing import fill, make_seamless
from ..editing.seamless_tile import Window, seamless_tile
from ..images.writing import write_image
from ..model.recipe import Recipe
from ..model.trimming import trimmed
from ..protocol.bakes import BakeRequest, BakeResult
from ..protocol.recipes import (
    ExportRequest,
    ExportResult,
    ExportShaderRequest,
    ImportRequest,
    MaterialParts,
    RepairRequest,
    RepairResult,
    SynthesizeRequest,
)
from ..shaders import export_shader
from ..storage.archive import load_recipe, peek_manifest, save_recipe
from ..synthesis import synthesize
from . import session
from .inputs import is_used, read_pixels, sample_of, stored_recipe
from .outputs import map_files, material_parts


def warm_up() -> None:
    """Compile, or load, the kernels of the default method: a quilt's, and those of units."""
    synthesize(samples.stones(64), tile=(96, 96))
    synthesize(samples.bricks(128, 3, 6), "units")


def run_synthesize(request: SynthesizeRequest, folder: Path, progress: Progress) -> MaterialParts:
    session.end()
    sample = sample_of(request["sample"], part(progress, 0, 0.1))
    recipe = synthesize(sample, **request["settings"], progress=part(progress, 0.1, 0.9))
    # Size is the whole picture's width, however much of it was cropped or trimmed away.
    width = sample.whole_width or sample.size[0]
    if tables := request["sample"].get("tables"):
        old = peek_manifest(Path(tables).read_bytes(), sample.name)
        width = round(width * old["unit_width"] / old["samples"][0]["size"][0])
    recipe = replace(recipe, unit_width=width)
    sources = [Path(file["path"]) for file in request["sample"]["files"] if is_used(file)]
    return _made(recipe, folder, "NODES", part(progress, 0.9, 1), sources)


def run_import(request: ImportRequest, folder: Path, progress: Progress) -> MaterialParts:
    session.end()
    progress(0.0, "Reading the recipe")
    recipe = load_recipe(request["path"])
    with about(str(request["path"])):
        return _made(recipe, folder, request["shader"], part(progress, 0.3, 1))


def _made(
    recipe: Recipe, folder: Path, shader: str, progress: Progress, sources: Sequence[Path] = ()
) -> MaterialParts:
    parts = material_parts(recipe, folder, shader, progress, sources)
    session.begin(recipe, folder)
    return parts


def run_export_shader(
    request: ExportShaderRequest, folder: Path, progress: Progress
) -> ExportResult:
    recipe, target = (
        stored_recipe(request["sample"], folder, part(progress, 0, 0.2)),
        Path(request["directory"]),
    )
    paths = export_shader(
        recipe, request["language"], target, request["seed"], part(progress, 0.2, 1)
    )
    return {"paths": [str(path) for path in paths]}


def run_export(request: ExportRequest, folder: Path, progress: Progress) -> ExportResult:
    recipe = stored_recipe(request["sample"], folder, part(progress, 0, 0.5))
    progress(0.5, "Writing the recipe")
    save_recipe(trimmed(recipe) if request["trim"] else recipe, request["path"])
    return {"paths": [str(request["path"])]}


def run_bake(request: BakeRequest, folder: Path, progress: Progress) -> BakeResult:
    recipe = stored_recipe(request["sample"], folder, part(progress, 0, 0.1))
    size, done = request["size"], 0.1
    window = Window(recipe, request["origin"], request["seed"], size)
    if request["seamless"]:
        done = 0.7
        window = seamless_tile(window, part(progress, 0.1, done))
    place = (size, window.origin, window.seed, Output(**request["output"]))
    paths = bake_files(window.recipe, Path(request["directory"]), *place, part(progress, done, 1))
    maps = {name: [str(path) for path in parts] for name, parts in paths.items()}
    return {"maps": maps, "span": window.span, "note": window.note}


def run_repair(request: RepairRequest, folder: Path, progress: Progress) -> RepairResult:
    sample, work = sample_of(request["sample"], part(progress, 0, 0.1)), part(progress, 0.1, 0.9)
    excluded = sample.excluded
    if request["mask"]:
        mask = marked(read_pixels(Path(request["mask"]), color=False))
        maps = fill(sample, mask, seed=request["seed"], progress=work)
        excluded = None if excluded is None else excluded & ~stretched(mask, sample.size)
    else:
        maps = make_seamless(sample, band=request["band"], seed=request["seed"], progress=work)
    paths = map_files(maps, folder, part(progress, 0.9, 1))
    result: RepairResult = {"name": sample.name, "maps": paths, "notes": list(sample.notes)}
    if excluded is not None and excluded.any():
        result["excluded"] = str(folder / "excluded.png")
        write_image(excluded[..., None] * np.uint8(255), folder / "excluded.png", color=False)
    return result
