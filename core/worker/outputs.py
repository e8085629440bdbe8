"""Writing the files that Blender packs, so that its own process encodes nothing."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ..base.progress import Progress
from ..editing.unit_outlines import outlined_sample
from ..images.writing import write_image, write_maps
from ..model.atlas import atlas_size
from ..model.recipe import Recipe
from ..model.units import Units
from ..protocol.recipes import MaterialParts, TableParts
from ..shaders.osl import lookup_scripts
from ..storage.archive import pack_tables
from ..table_image.drawing import draw_table


def table_parts(recipe: Recipe, folder: Path, shader: str) -> TableParts:
    parts: TableParts = {
        "name": recipe.sample.name,
        "size": atlas_size([sample.size for sample in recipe.samples]),
        "unit_width": recipe.unit_width,
        "tables": str(folder / "tables"),
    }
    with ThreadPoolExecutor(1) as pool:
        packed = pool.submit(pack_tables, recipe)
        if shader == "OSL":
            parts["scripts"] = {}
            for label, script in lookup_scripts(recipe).items():
                (folder / f"{label}.osl").write_text(script, encoding="utf-8")
                parts["scripts"][label] = str(folder / f"{label}.osl")
        else:
            write_image(draw_table(recipe), folder / "table.png", color=False, table=True)
            parts["table_image"] = str(folder / "table.png")
        (folder / "tables").write_bytes(packed.result())
    return parts


def map_files(maps: dict[str, np.ndarray], folder: Path, progress: Progress) -> dict[str, str]:
    paths = write_maps(maps, folder / "maps", progress=progress)
    return {role: str(path) for role, path in paths.items()}


def material_parts(recipe: Recipe, folder: Path, shader: str, progress: Progress) -> MaterialParts:
    with ThreadPoolExecutor(1) as pool:
        tables = pool.submit(table_parts, recipe, folder, shader)
        notes = [note for sample in recipe.samples for note in sample.notes] + list(recipe.notes)
        maps = map_files(recipe.atlas, folder, progress)
        parts: MaterialParts = {**tables.result(), "maps": maps, "notes": notes}
    if isinstance(recipe.tables, Units):
        parts["outlines"] = str(folder / "outlines.npz")
        np.savez_compressed(parts["outlines"], pixels=outlined_sample(recipe, recipe.tables))
    return parts
