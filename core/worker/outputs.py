"""Writing the files that Blender packs, so that its own process encodes nothing."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ..atlas import atlas_size
from ..field import Field
from ..field_image import field_image
from ..images.plain_png import write_plain_png
from ..images.writing import write_maps
from ..interchange import Interchange
from ..interchange_image import interchange_image
from ..progress import Progress
from ..recipe import Recipe
from ..recipe_file import pack_tables
from ..table_image import grid_image
from .inputs import Request


def table_parts(recipe: Recipe, folder: Path) -> Request:
    with ThreadPoolExecutor(1) as pool:
        packed = pool.submit(pack_tables, recipe)
        write_plain_png(table_image(recipe), folder / "table.png")
        (folder / "tables").write_bytes(packed.result())
    return {
        "name": recipe.sample.name,
        "size": atlas_size([sample.size for sample in recipe.samples]),
        "unit_width": recipe.unit_width,
        "table_image": str(folder / "table.png"),
        "tables": str(folder / "tables"),
    }


def table_image(recipe: Recipe) -> np.ndarray:
    tables = recipe.tables
    if isinstance(tables, Field):
        return field_image(tables, recipe.frames[:, 0])
    return interchange_image(tables) if isinstance(tables, Interchange) else grid_image(tables)


def map_parts(maps: dict[str, np.ndarray], folder: Path, progress: Progress) -> Request:
    paths = write_maps(maps, folder / "maps", progress=progress)
    return {"maps": {role: str(path) for role, path in paths.items()}}


def material_parts(recipe: Recipe, folder: Path, progress: Progress) -> Request:
    with ThreadPoolExecutor(1) as pool:
        tables = pool.submit(table_parts, recipe, folder)
        notes = [note for sample in recipe.samples for note in sample.notes]
        return map_parts(recipe.atlas, folder, progress) | tables.result() | {"notes": notes}
