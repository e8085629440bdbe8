"""The child process that does Blender's heavy work. `addon/client.py` is the other end.

A request is one JSON line on standard input, with a `task` and a `folder` of its own. The answer is
JSON lines appended to `events` in that folder, which every system can poll without blocking:
any number of `progress`, then one `result` or `error`.
"""

import json
import os
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np

from . import curation
from .baking import bake
from .errors import PatchfieldError, reason
from .finding import MapFile
from .images.reading import read_image
from .images.writing import write_image, write_maps
from .interchange import Interchange
from .interchange_image import interchange_image
from .kinds import Part
from .loading import load_files
from .masks import marked
from .preparing import Preparation
from .progress import Progress, part
from .recipe import Recipe
from .recipe_file import load_recipe, pack_tables, save_recipe, unpack_tables
from .sample import Sample
from .synthesis import synthesize
from .table_image import grid_image

Request = dict[str, Any]


def serve() -> None:
    """Answer requests until standard input closes, which it does when Blender ends."""
    requests: SimpleQueue[bytes] = SimpleQueue()
    # On Windows a pending read of standard input itself stalls the loading of some libraries.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        for line in pipe:
            requests.put(line)
        os._exit(0)  # even in the middle of a job

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _answer(json.loads(requests.get()))


def _answer(request: Request) -> None:
    folder = Path(request["folder"])
    with (folder / "events").open("ab", buffering=0) as events:

        def send(**event: object) -> None:
            events.write(json.dumps(event).encode() + b"\n")

        try:
            task = _TASKS[request["task"]]
            send(result=task(request, folder, lambda done, label: send(progress=[done, label])))
        except PatchfieldError as error:
            send(error=str(error))
        except MemoryError:
            send(error="There is not enough memory")
        except OSError as error:
            send(error=f"{error.filename or folder}: {reason(error)}")
        except Exception as error:  # a bug: the console gets the details, and the next job may work
            with suppress(OSError):
                traceback.print_exc(file=sys.stderr)
            send(error=f"Patchfield failed unexpectedly ({reason(error)})")


def _read(path: Path, *, color: bool) -> np.ndarray:
    """Blender hands over the pixels of unsaved images as arrays."""
    return np.load(path) if path.suffix == ".npy" else read_image(path, color=color)


def _sample(source: Request, progress: Progress) -> Sample:
    files = [
        MapFile(
            Path(file["path"]), file["kind"], Part(**file["wiring"]) if file["wiring"] else None
        )
        for file in source["files"]
    ]
    how = None
    if options := source.get("preparation"):
        mask = marked(_read(Path(options["exclude"]), color=False)) if options["exclude"] else None
        how = Preparation(**options | {"exclude": mask})
    return load_files(files, source["name"], how, read=_read, progress=progress)


def _stored_recipe(request: Request, folder: Path, progress: Progress) -> Recipe:
    """Put together a recipe from the tables and images of a material."""
    sample = _sample(request["sample"], progress)
    return unpack_tables((folder / "tables").read_bytes(), sample.maps, sample.name)


def _table_parts(recipe: Recipe, folder: Path) -> Request:
    tables = recipe.tables
    image = interchange_image(tables) if isinstance(tables, Interchange) else grid_image(tables)
    write_image(image, folder / "table.png", color=False)
    (folder / "tables").write_bytes(pack_tables(recipe))
    return {
        "name": recipe.sample.name,
        "size": recipe.sample.size,
        "unit_width": recipe.unit_width,
        "table_image": str(folder / "table.png"),
        "tables": str(folder / "tables"),
    }


def _material_parts(recipe: Recipe, folder: Path, progress: Progress) -> Request:
    """Write the files that Blender packs, so that its own process encodes nothing."""
    with ThreadPoolExecutor(1) as pool:
        tables = pool.submit(_table_parts, recipe, folder)
        paths = write_maps(recipe.sample.maps, folder / "maps", progress=progress)
        maps = {role: str(path) for role, path in paths.items()}
        return tables.result() | {"maps": maps, "notes": recipe.sample.notes}


def _synthesize(request: Request, folder: Path, progress: Progress) -> Request:
    sample = _sample(request["sample"], part(progress, 0, 0.1))
    recipe = synthesize(sample, **request["settings"], progress=part(progress, 0.1, 0.9))
    return _material_parts(recipe, folder, part(progress, 0.9, 1))


def _import(request: Request, folder: Path, progress: Progress) -> Request:
    progress(0.0, "Reading the recipe")
    return _material_parts(load_recipe(request["path"]), folder, part(progress, 0.3, 1))


def _export(request: Request, folder: Path, progress: Progress) -> Request:
    recipe = _stored_recipe(request, folder, part(progress, 0, 0.5))
    progress(0.5, "Writing the recipe")
    save_recipe(recipe, request["path"])
    return {"paths": [request["path"]]}


def _bake(request: Request, folder: Path, progress: Progress) -> Request:
    recipe = _stored_recipe(request, folder, part(progress, 0, 0.1))
    maps = bake(recipe, request["size"], seed=request["seed"], progress=part(progress, 0.1, 0.5))
    paths = write_maps(maps, Path(request["directory"]), progress=part(progress, 0.5, 1))
    return {"paths": [str(path) for path in paths.values()]}


def _curate(request: Request, folder: Path, progress: Progress) -> Request:
    recipe, result = _stored_recipe(request, folder, part(progress, 0, 0.05)), {}
    work = part(progress, 0.05, 0.7)
    changes: dict[str, Callable[..., Recipe]] = {
        "with_rejected": curation.with_rejected,
        "with_incidence": curation.with_incidence,
        "with_more_patches": partial(curation.with_more_patches, progress=work),
        "with_base": partial(curation.with_base, progress=work),
    }
    for name, arguments in request["change"].items():
        recipe = changes[name](recipe, *arguments)
        progress(0.7, "Resolving layouts")
        result = _table_parts(recipe, folder)
    if request["thumbnails"]:
        result |= _thumbnails(recipe, set(request["drawn"]), folder, part(progress, 0.75, 1))
    return result


def _thumbnails(recipe: Recipe, drawn: set[str], folder: Path, progress: Progress) -> Request:
    """Draw those that Blender does not have yet."""
    pictures = {}
    if "tile 0" not in drawn:
        pictures = {
            f"tile {i}": p for i, p in enumerate(curation.base_thumbnails(recipe, progress))
        }
    progress(1.0, "Drawing thumbnails")
    patches = curation.patches_to_show(recipe)
    new = [index for index in patches if f"patch {index}" not in drawn]
    pictures |= {
        f"patch {i}": p for i, p in zip(new, curation.patch_thumbnails(recipe, new), strict=True)
    }
    paths = {name: str(folder / f"{name}.npy") for name in pictures}
    for name, picture in pictures.items():
        np.save(paths[name], picture)
    return {"thumbnails": paths, "patches": patches}


_TASKS: dict[str, Callable[[Request, Path, Progress], Request]] = {
    "synthesize": _synthesize,
    "import": _import,
    "export": _export,
    "bake": _bake,
    "curate": _curate,
}
