"""A recipe in GLSL, for game engines and the web."""

from collections.abc import Sequence

from ..model.atlas import atlas_size
from ..model.field import BEND_STEPS, ROTATION_STEP, Field
from ..model.grid import Grid
from ..model.hashing import node_seed, shift_rule
from ..model.interchange import Interchange, base_grid
from ..model.recipe import Recipe
from ..model.units import TONE_STOPS, Units
from ..table_image.drawing import draw_table
from ..table_image.format import (
    MIRRORED,
    MOVE_BIAS,
    MOVES,
    PAGE,
    PAGE_SIZE,
    SOURCE_BIAS,
    SWAPPED,
    Records,
    Sections,
    image_size,
    shift_bias,
)
from .opaque_table import band_step, opaque_table
from .text import Files, has_three_channels, mixing, number, source, widened

Constants = dict[str, float | Sequence[float]]

_DISTANT = 1 / 64  # of the sample's width: a pixel that spans more hides what a cut would mend
_USAGE = """\
patchfield.glsl defines one function for a fragment shader, in GLSL 330 or ES 300. Paste it after #version:

    Patchfield maps = patchfield(uv);  // one unit of uv is one sample width

The result has: {members}. Colour is linear, and normal is an OpenGL normal map's colour.

Bind these textures, each with the image's bottom row first:

{textures}
Give the maps repeat wrapping, linear filtering and mipmaps, in a format without sRGB decoding.

table.png holds numbers, not a picture. Give it nearest filtering and no mipmaps, and upload it as RGBA8 or
RGB8, unchanged: no lossy compression, resizing or colour conversion. It is opaque, so what an importer does
with alpha cannot harm it.

v points up, as in OpenGL and Blender. PATCHFIELD_TOP_DOWN says only how the images were uploaded. If your v
runs down as well, as in Godot, Unreal and glTF, the texture is mirrored and the normals' green is inverted.
Then call patchfield(vec2(uv.x, 1.0 - uv.y)).

Define any of these before the pasted text:

    PATCHFIELD_SEED         another arrangement; an int, or the name of a uniform ({seed})
    PATCHFIELD_TOP_DOWN     1 if your engine uploads an image's top row first (0)
    PATCHFIELD_DECODE_SRGB  0 if colour is in an sRGB or linear texture, for truer mip levels (1)
    PATCHFIELD_DISTANT      a pixel this many texels wide takes one tap, uncut; 0 for never ({distant})

For a working example in three.js, see docs/three.html in Patchfield's source.
"""


def glsl_files(recipe: Recipe, seed: int) -> Files:
    constants, lookups = _lookup(recipe)
    table, size = opaque_table(draw_table(recipe)), image_size(recipe.tables)
    step = band_step(size)
    constants |= {
        "IMAGE_HEIGHT": len(table),
        "BAND": (size[0], 0) if step[0] > 1 else (0, size[1]),
        "BAND_STEP": step,
    }
    images: Files = {"table.png": table}
    uniforms, members, reads = [], [], []
    for role, pixels in recipe.atlas.items():
        wide = has_three_channels(role)
        images[f"{role}.{'exr' if pixels.dtype.kind == 'f' else 'png'}"] = widened(role, pixels)
        uniforms.append(f"uniform highp sampler2D patchfield_{role};")
        members.append(f"    {'vec3' if wide else 'float'} {role};")
        value = f"pf_mixed(patchfield_{role}, PF_{mixing(role, pixels)}, taps, slopes)"
        if role == "color" and isinstance(recipe.tables, Units) and recipe.tables.tone:
            if joint := recipe.tables.joint:
                value = f"pf_toned({value}, taps.gain, {', '.join(f'{n:.7e}' for n in joint)})"
            else:
                value += " * taps.gain"
            value = value if pixels.dtype.kind == "f" else f"min({value}, 1.0)"
        reads.append(f"    maps.{role} = {value}{'' if wide else '.r'};")
    options = {
        "SEED": node_seed(seed),
        "TOP_DOWN": 0,
        "DECODE_SRGB": 1,
        "DISTANT": max(4, round(recipe.unit_width * _DISTANT)),
    }
    declarations = "\n".join([*uniforms, "", "struct Patchfield {", *members, "};"])
    shader = [
        *(
            f"#ifndef PATCHFIELD_{n}\n#define PATCHFIELD_{n} {v}\n#endif"
            for n, v in options.items()
        ),
        *(f"#define PF_{name} {_literal(value)}" for name, value in constants.items()),
        f"#define PF_TAPS pf_{lookups[-1]}_taps\n",
        *(source(f"{name}.glsl") for name in ("common", *lookups)),
        source("material.glsl", declarations=declarations, reads="\n".join(reads)),
    ]
    usage = _USAGE.format(
        members=", ".join(recipe.atlas),
        textures="".join(f"    patchfield_{name.split('.')[0]:12} {name}\n" for name in images),
        seed=options["SEED"],
        distant=options["DISTANT"],
    )
    return {"patchfield.glsl": "\n".join(shader), "usage.txt": usage} | images


def _lookup(recipe: Recipe) -> tuple[Constants, list[str]]:
    """Return a recipe's GLSL constants, and the names of the lookup sources that use them."""
    tables = recipe.tables
    shifted = tables if isinstance(tables, Field | Units) else base_grid(tables)
    counts, steps = zip(*(shift_rule(shifted, axis) for axis in (0, 1)), strict=True)
    constants: Constants = {
        "UNIT_WIDTH": float(recipe.unit_width),
        "MAP_SIZE": [float(side) for side in atlas_size([s.size for s in recipe.samples])],
        "TABLE_SIZE": image_size(tables),
        "SHIFT_COUNT": counts,
        "SHIFT_STEP": steps,
    }
    if isinstance(tables, Units):
        return constants | _units_constants(tables), ["units"]
    if isinstance(tables, Field):
        return constants | {
            "PERIOD": tables.period,
            "SPACING": tables.spacing,
            "PAGE": PAGE,
            "PAGE_SIZE": PAGE_SIZE,
            "BIAS": float(SOURCE_BIAS),
            "BEND_STEP": tables.spacing / BEND_STEPS,
            "ROTATION_STEP": ROTATION_STEP,
        }, ["field"]
    constants |= _grid_constants(base_grid(tables))
    if not isinstance(tables, Interchange):
        return constants, ["grid"]
    return constants | {
        "NODES": tables.nodes,
        "LAYOUTS": tables.layouts,
        "SHARPNESS": tables.sharpness,
        "FIRST_ROW": Records.of(tables.base).rows,
        "SHIFT_BIAS": float(shift_bias(tables)),
    }, ["grid", "interchange"]


def _grid_constants(grid: Grid) -> Constants:
    records = Records.of(grid)
    return {
        "BLOCK": [axis.size for axis in grid.axes],
        "CELLS": [axis.cells for axis in grid.axes],
        "MARGIN": [float(axis.margin) for axis in grid.axes],
        "MIDDLE": [axis.margin + axis.overlap / 2 for axis in grid.axes],
        "LANE": [grid.cut_scale(axis)[1] for axis in (0, 1)],
        "SOFTNESS": [float(width) for width in grid.softness],
        "CLASSES": grid.classes,
        "COLORS": grid.colors,
        "SPANS": records.spans,
        "RECORDS_A_ROW": records.per_row,
        "BIAS": float(records.bias),
    }


def _units_constants(units: Units) -> Constants:
    sections = Sections.of(units)
    return {
        "TILE": units.tile,
        "TILES": units.tiles,
        "PLACES": units.choices.shape[3],
        "CLASSES": units.classes,
        "DRAWS": units.draws,
        "STOPS": float(TONE_STOPS * units.tone),
        "FIRST_COLUMN": sections.columns,
        "FIRST_ROW": sections.rows,
        "FIRST_CHOICE": sections.choices,
        "FIRST_CELL": sections.cells,
        "MOVES": MOVES,
        "MOVE_BIAS": MOVE_BIAS,
        "MIRRORED": MIRRORED,
        "SWAPPED": SWAPPED,
    }


def _literal(value: float | Sequence[float]) -> str:
    if not isinstance(value, Sequence):
        return number(value)
    return f"{'vec2' if isinstance(value[0], float) else 'ivec2'}({', '.join(map(number, value))})"
