"""Writing the files that Blender packs, so that its own process encodes nothing."""

import shutil
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image

from ..base.errors import PatchfieldError
from ..base.progress import Progress
from ..editing.thumbnails import marked_sample
from ..editing.unit_outlines import outlined_sample
from ..images.reading import read_image
from ..images.writing import write_image, write_maps
from ..loading.folders import on_disk
from ..model.atlas import atlas_size
from ..model.recipe import Recipe
from ..model.units import Units
from ..protocol.recipes import MaterialParts, TableParts
from ..shaders.osl import lookup_scripts
from ..storage.archive import pack_tables
from ..table_image.drawing import draw_table

_JPEG = b"\xff\xd8\xff"
_ORIENTATION = 0x112  # its tag in Exif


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


def own_jpegs(maps: dict[str, np.ndarray], sources: Iterable[Path], folder: Path) -> dict[str, str]:
    """Copy the JPEG files that Blender reads as exactly these maps. A PNG would be far larger."""
    found: dict[str, str] = {}
    for source in dict.fromkeys(sources):
        with suppress(OSError, PatchfieldError), on_disk(source) as path:
            with path.open("rb") as stream:
                if stream.read(len(_JPEG)) != _JPEG:
                    continue
            pixels = read_image(path, color=False, as_blender=True)
            for role, wanted in maps.items():
                alike = (pixels.dtype, pixels.shape[:2]) == (wanted.dtype, wanted.shape[:2])
                if (
                    alike
                    and role not in found
                    and _is_rgb_or_grey(path)
                    and (pixels == wanted).all()
                ):
                    found[role] = str(shutil.copyfile(path, folder / f"{role}.jpg"))
    return found


def _is_rgb_or_grey(path: Path) -> bool:
    """Whether a JPEG is RGB or grey, and not rotated by a tag. Blender's versions read others differently."""
    with Image.open(path) as picture:
        return picture.mode in ("RGB", "L") and picture.getexif().get(_ORIENTATION, 1) == 1


def material_parts(
    recipe: Recipe, folder: Path, shader: str, progress: Progress, sources: Iterable[Path] = ()
) -> MaterialParts:
    """Write the files that Blender makes a material of. `sources` are those the sample was read from."""
    with ThreadPoolExecutor(1) as pool:
        tables = pool.submit(table_parts, recipe, folder, shader)
        notes = [note for sample in recipe.samples for note in sample.notes] + list(recipe.notes)
        files = own_jpegs(recipe.atlas, sources, folder)
        if others := {role: pixels for role, pixels in recipe.atlas.items() if role not in files}:
            files |= map_files(others, folder, progress)
        maps = {role: files[role] for role in recipe.atlas}
        np.savez_compressed(small := folder / "sample.npz", pixels=marked_sample(recipe))
        parts: MaterialParts = {
            **tables.result(),
            "maps": maps,
            "notes": notes,
            "thumbnail": str(small),
        }
    if isinstance(recipe.tables, Units):
        parts["outlines"] = str(folder / "outlines.npz")
        np.savez_compressed(parts["outlines"], pixels=outlined_sample(recipe, recipe.tables))
    return parts
