"""A recipe in Open Shading Language: lookups for Blender's Script nodes, or a whole shader to export."""

import hashlib
import re
import unicodedata
from pathlib import Path

import numpy as np

from ..base.depth import to_float
from ..base.errors import PatchfieldError
from ..base.roles import output_name
from ..model.atlas import atlas_size
from ..model.field import Field
from ..model.hashing import node_seed
from ..model.interchange import Interchange, base_grid
from ..model.recipe import Recipe
from ..model.units import Units
from .osl_tables import Constants, field_words, grid_words, patch_words, unit_words
from .text import Files, has_three_channels, mixing, number, source, widened

_MOST_WORDS = 2**22
_LONGEST_NAME = 40
_USAGE = """\
patchfield.osl draws the texture from the images beside it. Its tables are inside it.
The shader is called {name}, so that a renderer can tell it from another recipe's.
oslc gives the compiled file that name too, unless you pass -o.

In Blender, render with Cycles and tick Open Shading Language. Add a Script node, set it to External and
choose patchfield.osl. It has been run only in Cycles, on the CPU.

Vector   texture coordinates; the position in the world if nothing is linked
Scale    sample widths to one unit of Vector
Seed     another arrangement
Folder   where the images are; change it if you move them

Outputs: {outputs}. Colour is linear, and Normal is an OpenGL normal map's colour.
The images hold the sample's numbers as they were stored, so they must be read with no colour conversion.
"""


def lookup_scripts(recipe: Recipe) -> dict[str, str]:
    """The source for each of a Patchfield group's lookups."""
    head, tail = _head(recipe), source("lookup.osl")
    return {label: "\n".join([head, part, tail]) for label, part in _lookups(recipe).items()}


def osl_files(recipe: Recipe, seed: int, folder: Path) -> Files:
    outputs, reads = [], []
    images: Files = {
        "orientation.exr": np.array([1, 1, 0, 0], np.float16).reshape(4, 1, 1).repeat(4, axis=1)
    }
    for role, pixels in recipe.atlas.items():
        name, wide = output_name(role), has_three_channels(role)
        how = mixing(role, pixels).replace("NORMAL", "NORMAL_MAP")
        outputs.append(f"{'':5}output {'color' if wide else 'float'} {name} = 0")
        gain = "gain" if role == "color" else "1"
        value = f'MAP("/{role}.exr", {how}, {gain})'
        reads.append(
            f"    {name} = {value};"
            if wide
            else f"    color {role}_map = {value};\n    {name} = {role}_map[0];"
        )
        # Blender 5.2 decodes an 8-bit file as sRGB, whatever it holds; no version touches an EXR.
        if pixels.dtype.kind == "u":
            pixels = to_float(pixels).astype(np.float16 if pixels.itemsize == 1 else np.float32)
        images[f"{role}.exr"] = widened(role, pixels)
    place = "".join(f"\\{c}" if c in '\\"' else c if c >= " " else "?" for c in folder.as_posix())
    lookup = "\n".join([_head(recipe), *_lookups(recipe).values()])
    name = _shader_name(recipe, lookup)
    shader = [
        _defines({"SEED": max(node_seed(seed), 1 - 2**31), "UNIT_WIDTH": recipe.unit_width}),
        f'#define FOLDER "{place}"',
        lookup,
        source(
            "material.osl", shader_name=name, outputs=",\n".join(outputs), reads="\n".join(reads)
        ),
    ]
    usage = _USAGE.format(name=name, outputs=", ".join(map(output_name, recipe.atlas)))
    return {"patchfield.osl": "\n".join(shader), "usage.txt": usage} | images


def _shader_name(recipe: Recipe, lookup: str) -> str:
    """Name the shader after its sample, in ASCII with no suffix. A checksum tells two recipes apart."""
    plain = unicodedata.normalize("NFKD", recipe.sample.name).encode("ascii", "ignore").decode()
    words = re.findall("[A-Za-z0-9]+", plain.partition(".")[0][:_LONGEST_NAME])
    return "_".join(["patchfield", *words, hashlib.sha256(lookup.encode()).hexdigest()[:6]])


def _head(recipe: Recipe) -> str:
    width, height = atlas_size([sample.size for sample in recipe.samples])
    return _defines({"ATLAS_WIDTH": width, "ATLAS_HEIGHT": height}) + "\n" + source("common.osl")


def _lookups(recipe: Recipe) -> dict[str, str]:
    tables = recipe.tables
    if isinstance(tables, Field):
        return {"Lookup": _filled("field.osl", "field_table", *field_words(tables, recipe.frames))}
    if isinstance(tables, Units):
        return {"Lookup": _filled("units.osl", "units_table", *unit_words(tables))}
    lookups = {"Lookup": _filled("grid.osl", "grid_table", *grid_words(base_grid(tables)))}
    if isinstance(tables, Interchange):
        lookups["Patches"] = _filled("interchange.osl", "patch_table", *patch_words(tables))
    return lookups


def _filled(name: str, table: str, constants: Constants, words: np.ndarray) -> str:
    if len(words) > _MOST_WORDS:
        remedy = "a smaller sample" if name == "units.osl" else "a smaller tile or larger patches"
        raise PatchfieldError(f"its tables are too large for OSL; use {remedy}")
    constants = constants | {f"{table.upper()}_LENGTH": len(words)}
    numbers = list(map(str, words.tolist()))
    lines = (",".join(numbers[start : start + 32]) for start in range(0, len(numbers), 32))
    return _defines(constants) + "\n" + source(name, **{table: ",\n".join(lines)})


def _defines(constants: Constants) -> str:
    return "".join(
        f"#define {name} {', '.join(map(number, value if isinstance(value, list) else [value]))}\n"
        for name, value in constants.items()
    )
