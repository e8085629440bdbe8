"""The commands' arguments."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from ..base.errors import PatchfieldError
from ..base.options import (
    ALPHA_USES,
    AXES,
    BONDS,
    DEFAULT_BLOCKS,
    DEFAULT_INCIDENCE,
    DEFAULT_JOINT,
    DEFAULT_JOINT_COLOR,
    DEFAULT_LAYOUTS,
    DEFAULT_PATCHES,
    DEFAULT_VARIETY,
    FORMATS,
    METHODS,
    NORMAL_STYLES,
    PACKINGS,
    SEARCHES,
    SHADERS,
)
from ..model.hashing import SEED_RANGE
from . import commands

_SAMPLE_HELP = "an image, a material's maps, or their folder or zip"
_FORMAT_HELP = "default: exr for float maps, png for the rest"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise PatchfieldError(f"{message} (see {self.prog} --help)")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="patchfield", description="Endless textures from one sample.")
    parsers = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(name: str, run: object, summary: str) -> argparse.ArgumentParser:
        # An abbreviation that works today would break when a flag is added.
        sub = parsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    sub = command("synthesize", commands.run_synthesize, "make a recipe from a sample")
    add = sub.add_argument
    add("sample", nargs="*", metavar="SAMPLE", help=_SAMPLE_HELP)
    add("-o", "--output", required=True, type=Path, metavar="NAME.patchfield")
    add("--method", choices=METHODS, default="auto")
    add("--seed", type=int, default=0, metavar="N")
    add("--tile", type=int, nargs=2, metavar=("W", "H"), help="repeat with exactly this period")
    add("--patch", type=int, metavar="PX", help="side of a patch (default: from the sample)")
    add("--overlap", type=int, metavar="PX", help="of neighbouring patches (default: likewise)")
    add(
        "--variety",
        type=float,
        default=DEFAULT_VARIETY,
        metavar="V",
        help="how much worse than the best a patch may fit, from 0 to 1 (default: %(default)s)",
    )
    add("--map", action="append", default=[], metavar="ROLE=FILE", help="give a file its role")
    add("--flatten", action="store_true", help="remove uneven lighting from the colour map")
    add("--crop", type=int, nargs=4, metavar=("X", "Y", "W", "H"), help="from the bottom left")
    add("--straighten", action="store_true", help="remove tilt and perspective, found from lines")
    add(
        "--corners",
        type=float,
        nargs=8,
        metavar=("X", "Y") * 4,
        help="straighten by hand: a rectangle's corners, anticlockwise from the bottom left",
    )
    add("--exclude", metavar="MASK", help="an image that is white where nothing may be copied")
    add("--alpha", choices=ALPHA_USES, default="auto", help="what transparency in the colour means")
    add("--relief", action="store_true", help="guess height and normals, if there are neither")
    add("--invert-relief", action="store_true", help="the same, with high and low swapped")
    add("--search", choices=SEARCHES, default="auto", help="how quilt and feather find patches")
    add("--along", choices=AXES, help="move patches along this axis only, so that bands stay")
    add("--trim", action="store_true", help="store only the part of the sample that is used")
    add = sub.add_argument_group("for photographs of single tiles or boards").add_argument
    add("--faces", action="store_true", help="each picture, or each in a folder, is one of them")
    add("--bond", choices=BONDS, default=BONDS[0], help="how they are laid (default: %(default)s)")
    text = "its width, as a share of a face's narrower side (default: %(default)s)"
    add("--joint", type=float, default=DEFAULT_JOINT, metavar="SHARE", help=text)
    add("--joint-color", type=int, nargs=3, default=DEFAULT_JOINT_COLOR, metavar=("R", "G", "B"))
    add = sub.add_argument_group("for --method units").add_argument
    add("--rows", type=int, metavar="N", help="of units in the sample (default: found)")
    add("--columns", type=int, metavar="N", help="units in a row (default: found)")
    add("--tone", type=float, default=0.0, metavar="T", help="vary units' brightness, from 0 to 1")
    add = sub.add_argument_group("for --method compat").add_argument
    add("--blocks", type=int, default=DEFAULT_BLOCKS, metavar="N", help="in the fixed set")
    add = sub.add_argument_group("for --method interchange").add_argument
    add("--patches", type=int, default=DEFAULT_PATCHES, metavar="N", help="how many to prepare")
    add(
        "--incidence",
        type=float,
        default=DEFAULT_INCIDENCE,
        metavar="P",
        help="the chance that a tile tries a patch",
    )
    add(
        "--layouts",
        type=int,
        default=DEFAULT_LAYOUTS,
        metavar="N",
        help="arrangements that a tile can have; 0 is no limit, which in Blender needs OSL",
    )

    add = sub.add_argument_group("for --method stitch").add_argument
    add("--radius", type=int, metavar="PX", help="of a patch (default: shrinks by itself)")
    add("--bend", type=int, metavar="PX", help="how far a feature may move (default: likewise)")
    add("--add", action="append", default=[], metavar="SAMPLE", help="a further sample")
    add("--guide", metavar="IMAGE", help="black for the first sample, up to white for the last")

    def repair(name: str, run: object, summary: str) -> Callable[..., object]:
        add = command(name, run, summary).add_argument
        add("sample", nargs="*", metavar="SAMPLE", help=_SAMPLE_HELP)
        add("-o", "--output", required=True, type=Path, metavar="DIR")
        add("--map", action="append", default=[], metavar="ROLE=FILE", help="give a file its role")
        add("--seed", type=int, default=0, metavar="N")
        add("--format", choices=FORMATS, help=_FORMAT_HELP)
        return add

    more = repair(
        "fill", commands.run_fill, "replace a part of a sample with patches from the rest"
    )
    more("--mask", required=True, metavar="MASK", help="an image that is white over that part")
    more("--radius", type=int, metavar="PX", help="of a patch; nothing farther away changes")
    more = repair("seamless", commands.run_seamless, "change a sample's borders so that it tiles")
    more("--band", type=int, metavar="PX", help="how far in from the borders it may change")

    sub = command("bake", commands.run_bake, "write a window of a recipe as images")
    add = sub.add_argument
    add("recipe", metavar="NAME.patchfield")
    add("-o", "--output", required=True, type=Path, metavar="DIR")
    add("--size", type=int, nargs=2, metavar=("W", "H"), help="default: the period, or 2048 2048")
    add("--origin", type=int, nargs=2, default=(0, 0), metavar=("X", "Y"), help="bottom left pixel")
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help=f"another arrangement of the same recipe, {SEED_RANGE}",
    )
    add("--format", choices=FORMATS, help=_FORMAT_HELP)
    add(
        "--normals", choices=NORMAL_STYLES, default="gl", help="green up (OpenGL) or down (DirectX)"
    )
    add("--orm", action="store_true", help="pack occlusion, roughness and metallic in one image")
    add("--pack", choices=PACKINGS, help="pack channels, and point normals, as this engine reads")
    add("--split", type=int, metavar="PX", help="write images of this side, as ROLE_COLUMN_ROW")
    add("--udim", action="store_true", help="number those as UDIMs")

    sub = command("export", commands.run_export, "write a recipe as a shader, with its images")
    add = sub.add_argument
    add("recipe", metavar="NAME.patchfield")
    add("--shader", required=True, choices=SHADERS)
    add("-o", "--output", required=True, type=Path, metavar="DIR")
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help=f"the shader's seed, {SEED_RANGE}, unless its user sets one",
    )

    sub = command("info", commands.run_info, "describe a recipe")
    sub.add_argument("recipe", metavar="NAME.patchfield")
    sub.add_argument("--json", action="store_true")

    sub = command("demo", commands.run_demo, "synthesize and bake the bundled samples")
    sub.add_argument("-o", "--output", required=True, type=Path, metavar="DIR")
    return parser
