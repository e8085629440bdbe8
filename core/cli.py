"""The `patchfield` command."""

import argparse
import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from .choices import (
    ALPHA_USES,
    DEFAULT_INCIDENCE,
    DEFAULT_LAYOUTS,
    DEFAULT_PATCHES,
    DEFAULT_VARIETY,
    METHODS,
)
from .errors import PatchfieldError
from .files import check_writable
from .images.writing import FORMATS, write_maps
from .loading import load_sample
from .naming import IMAGE_SUFFIXES
from .progress import part
from .recipe import describe
from .recipe_file import load_recipe, save_recipe

_BAD_INPUT = 2
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    meter = _Meter()
    try:
        arguments = _parser().parse_args(argv)
        lines = arguments.run(arguments, meter)
    except (PatchfieldError, MemoryError) as error:
        meter.clear()
        message = "not enough memory" if isinstance(error, MemoryError) else str(error)
        print("patchfield:", " ".join(message.splitlines()), file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        meter.clear()
        print("patchfield: interrupted", file=sys.stderr)
        return _INTERRUPTED
    meter.clear()
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding))
    return 0


class _Meter:
    """Progress on standard error: one line that a terminal rewrites, or now and then a line in a log."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (0.3 if self._terminal else 2.0)
        self._shown = 0

    def __call__(self, fraction: float, label: str) -> None:
        # Input is checked in the first tenth, and a log should hold nothing but its one error.
        if time.monotonic() < self._due or (fraction <= 0.1 and not self._terminal):
            return
        self._due = time.monotonic() + (0.05 if self._terminal else 2.0)
        text = f"{fraction:4.0%} {label}"
        if self._terminal:
            print(f"\r{text:{self._shown}}", end="", file=sys.stderr, flush=True)
            self._shown = len(text)
        else:
            print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._shown:
            print("\r" + " " * self._shown, end="\r", file=sys.stderr, flush=True)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise PatchfieldError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="patchfield", description="Endless textures from one sample.")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(name: str, run: object, summary: str) -> argparse.ArgumentParser:
        # An abbreviation that works today would break when a flag is added.
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    sub = command("synthesize", _synthesize, "make a recipe from a sample")
    add = sub.add_argument
    add("sample", nargs="*", metavar="SAMPLE", help="an image, a material's maps, or their folder")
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
    add("--exclude", metavar="MASK", help="an image that is white where nothing may be copied")
    add("--alpha", choices=ALPHA_USES, default="auto", help="what transparency in the colour means")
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
        help="arrangements that a tile can have; 0 is no limit, which Blender cannot show",
    )

    sub = command("bake", _bake, "write a window of a recipe as images")
    add = sub.add_argument
    add("recipe", metavar="NAME.patchfield")
    add("-o", "--output", required=True, type=Path, metavar="DIR")
    add("--size", type=int, nargs=2, metavar=("W", "H"), help="default: the period, or 2048 2048")
    add("--origin", type=int, nargs=2, default=(0, 0), metavar=("X", "Y"), help="bottom left texel")
    add("--seed", type=int, default=0, metavar="N", help="another arrangement of the same recipe")
    add("--format", choices=FORMATS, help="default: exr for float maps, png for the rest")

    sub = command("info", _info, "describe a recipe")
    sub.add_argument("recipe", metavar="NAME.patchfield")
    sub.add_argument("--json", action="store_true")

    sub = command("demo", _demo, "synthesize and bake the bundled samples")
    sub.add_argument("-o", "--output", required=True, type=Path, metavar="DIR")
    return parser


# The commands import numba only once their input has been read.


def _synthesize(arguments: argparse.Namespace, meter: _Meter) -> list[str]:
    output = arguments.output
    if output.suffix.lower() in IMAGE_SUFFIXES:
        raise PatchfieldError(f"{output}: a recipe is not an image; name it NAME.patchfield")
    check_writable(output)
    maps = {}
    for pair in arguments.map:
        role, _, path = pair.partition("=")
        if not path:
            raise PatchfieldError(f"--map takes ROLE=FILE, not {pair!r}")
        maps[role] = path
    sample = load_sample(
        arguments.sample,
        maps=maps,
        crop=arguments.crop,
        exclude=arguments.exclude,
        flatten=arguments.flatten,
        alpha=arguments.alpha,
        progress=part(meter, 0, 0.1),
    )
    from .synthesis import synthesize

    recipe = synthesize(
        sample,
        arguments.method,
        arguments.seed,
        arguments.tile,
        patch=arguments.patch,
        overlap=arguments.overlap,
        variety=arguments.variety,
        patches=arguments.patches,
        incidence=arguments.incidence,
        layouts=arguments.layouts,
        progress=part(meter, 0.1, 0.95),
    )
    meter(0.95, "Writing the recipe")
    save_recipe(recipe, output)
    summary = f"{recipe.method}, {_extent(recipe.period)}, with {', '.join(sample.maps)}"
    return [*(f"Note: {note}" for note in sample.notes), f"Wrote {output}: {summary}"]


def _bake(arguments: argparse.Namespace, meter: _Meter) -> list[str]:
    recipe = load_recipe(arguments.recipe)
    check_writable(arguments.output / "color.png")
    from .baking import bake

    window = (arguments.size, arguments.origin, arguments.seed)
    maps = bake(recipe, *window, progress=part(meter, 0, 0.4))
    paths = write_maps(maps, arguments.output, arguments.format, part(meter, 0.4, 1))
    clipped = [
        r for r, pixels in maps.items() if pixels.dtype.kind == "f" and paths[r].suffix == ".png"
    ]
    notes = [f"Note: PNG holds the float {role} map in 16 bits, from 0 to 1" for role in clipped]
    return notes + [f"Wrote {path}" for path in paths.values()]


def _info(arguments: argparse.Namespace, meter: _Meter) -> list[str]:
    recipe = load_recipe(arguments.recipe)
    facts = describe(recipe)
    if arguments.json:
        return [json.dumps(facts, indent=2)]
    rows = {
        "format version": facts["format_version"],
        "method": recipe.method,
        "extent": _extent(recipe.period),
        "sample": "{}, {} x {}".format(recipe.sample.name, *recipe.sample.size),
        "maps": ", ".join(f"{role} ({a.dtype})" for role, a in recipe.sample.maps.items()),
        "tables": f"{facts['table_bytes']:,} bytes",
        **facts["settings"],
    }
    return [f"{name + ':':16}{value}" for name, value in rows.items()]


def _demo(arguments: argparse.Namespace, meter: _Meter) -> list[str]:
    from .demo import run_demo

    return [f"{path}: {what}" for path, what in run_demo(arguments.output, meter).items()]


def _extent(period: tuple[int, int] | None) -> str:
    return f"period {period[0]} x {period[1]}" if period else "endless"
