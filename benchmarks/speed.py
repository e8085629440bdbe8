"""Speed in a warm process, from file to file, at the first run, and in Cycles."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from measuring import (
    PATCHFIELD,
    SIDE,
    expect,
    fastest,
    gmic,
    heading,
    in_blender,
    lookup_over_gather,
    measure,
    row,
    samples,
    synthesize_and_bake,
)
from scipy import ndimage

from patchfield.core import bake, load_sample, synthesize
from patchfield.core.demo import samples as demo_samples
from patchfield.core.images.writing import write_maps
from patchfield.core.model.sample import Sample
from patchfield.core.storage.summary import describe

_OVER_HEX_TILING = {"quilt": 1.0, "units": 1.0, "interchange": 1.5, "stitch": 1.5, "auto": 1.25}


def _tile(sample: Sample, side: int = SIDE) -> None:
    bake(synthesize(sample, tile=(side, side)))


def _target(work: str, figure: float, limit: float, *, least: bool = False) -> None:
    row(work, f"{figure:.2f}", f"{'at least' if least else 'at most'} {limit}")
    expect(figure >= limit if least else figure <= limit, f"{work}: {figure:.2f}")


def _beside_gmic(folder: Path) -> None:
    """The same tile, made in two ways. Only file to file is what G'MIC is timed on."""
    heading("sample", "G'MIC's seconds", "over a warm call's", "over file to file's")
    for name, path in samples().items():
        warm = gmic(name) / fastest(partial(_tile, load_sample(path)), 5)
        commands = partial(synthesize_and_bake, path, folder, "--tile", SIDE, SIDE)
        whole = gmic(name) / fastest(commands, 2)
        row(name, f"{gmic(name):.1f}", f"{warm:.1f}", f"{whole:.1f}")
        expect(warm >= 20, f"{name}: a warm call is under 20 times as fast as G'MIC")
        expect(whole >= 5, f"{name}: from file to file, {whole:.1f} times as fast as G'MIC")


def synthesis(folder: Path) -> None:
    _beside_gmic(folder)
    heading("work", "figure", "target")
    peer, five = median(map(gmic, samples())), _five_maps(1024)
    _target(
        "G'MIC's time over a warm call's for an endless five-map recipe",
        peer / fastest(partial(synthesize, five)),
        15,
        least=True,
    )
    size = max(
        describe(synthesize(load_sample(path)))["table_bytes"] for path in samples().values()
    )
    _target("MB of tables, at most, in an endless recipe", size / 1e6, 4)
    name, path = list(samples().items())[-2]
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "empty")):
        seconds, _ = measure(*PATCHFIELD, "synthesize", path, "-o", folder / "first.patchfield")
    _target("The first synthesis, with compiling, over G'MIC's time", seconds / gmic(name), 2)


def reading(folder: Path) -> None:
    heading("work", "figure", "target")
    sample = load_sample(next(iter(samples().values())))
    pixels = np.zeros((1024, 1024, 3), np.uint8) + 1
    tiling = fastest(partial(np.tile, pixels, (8, 8, 1)), 5)
    for method, limit in {"quilt": 3, "units": 3, "interchange": 8, "stitch": 12}.items():
        recipe = synthesize(_bricks_like(sample) if method == "units" else sample, method)
        ratio = fastest(partial(bake, recipe, (8192, 8192))) / tiling
        _target(f"{method}: an 8192 x 8192 bake over numpy.tile", ratio, limit)
        _target(f"{method}: a lookup over a gather", lookup_over_gather(recipe), 10)


def _bricks_like(sample: Sample) -> Sample:
    """Of its width, and with only a colour map, as it has."""
    return Sample({"color": demo_samples.bricks(sample.size[0]).maps["color"]})


def scaling(folder: Path) -> None:
    heading("work", "figure", "target")
    sample = load_sample(list(samples().values())[-2])
    recipe = synthesize(sample)
    works: dict[str, Any] = {
        "endless synthesis": partial(synthesize, sample),
        "a tile's synthesis": partial(synthesize, sample, tile=(SIDE, SIDE)),
        "an 8192 x 8192 bake": partial(bake, recipe, (8192, 8192)),
    }
    for name, work in works.items():
        times = []
        for threads in (1, 2):
            with patch.object(numba.config, "NUMBA_NUM_THREADS", threads):
                times.append(fastest(work, 5))
        _target(f"One core's time over two's, for {name}", times[0] / times[1], 1.6, least=True)
    small, large = (fastest(partial(_tile, _five_maps(side))) for side in (648, 2049))
    _target("Ten times the sample's texels", large / small, 12)
    small, large = (fastest(partial(_tile, sample, side)) for side in (SIDE, round(SIDE * 10**0.5)))
    _target("Ten times the output's texels", large / small, 12)


def cycles(
    folder: Path,
    methods: tuple[str, ...] = ("quilt", "feather", "interchange", "stitch"),
    texels: int = 1024,
    rows: int = 24,
) -> None:
    """A sunlit plane with the material that the button makes of a five-map set, beside its rivals."""
    write_maps(_five_maps(texels).maps, folder / "stones")
    write_maps(_five_maps(texels, demo_samples.bricks).maps, folder / "bricks")
    _render_cost(folder / "stones", methods, rows)
    _render_cost(folder / "bricks", ("quilt", "units"), rows)


def grain(folder: Path, rows: int = 24) -> None:
    """The same plane with a long quilt, which `auto` takes for streaks."""
    white = np.random.default_rng(0).normal(size=(1024, 1024))
    streaks = ndimage.gaussian_filter(white, (3, 40), mode="wrap")
    grey = (128 + 20 * streaks / streaks.std()).clip(0, 255).astype(np.uint8)[..., None]
    maps = dict.fromkeys(("ao", "roughness", "height"), grey) | {
        "color": grey.repeat(3, axis=2),
        "normal": np.dstack([np.full_like(grey, 128), grey, np.full_like(grey, 255)]),
    }
    expect("grain" in synthesize(Sample(maps)).settings, "Cycles: the long quilt was not chosen")
    write_maps(maps, folder / "grain")
    _render_cost(folder / "grain", ("auto",), rows)


def _render_cost(folder: Path, methods: tuple[str, ...], rows: int) -> None:
    figures = in_blender("render_cost.py", rows, folder, *methods)
    times, brightness = figures["seconds"], figures["brightness"]
    plain, hexagons = times["plain images"], times["hex tiling"]
    title = f"Blender {figures['blender']}, {folder.name}"
    heading(title, "CPU seconds", "over plain images", "over hex tiling")
    endless = times["Make endless, on UVs"] / times["hex tiling on UVs"]
    expect(endless <= 1, f"Cycles: Make endless takes {endless:.2f} times as long as hex tiling")
    for name, seconds in times.items():
        row(name, *(f"{seconds / unit:.2f}" for unit in (1, plain, hexagons)))
        expect(
            abs(brightness[name] / brightness["plain images"] - 1) < 0.1,
            f"Cycles: {name} does not look like the plain images, so its time means nothing",
        )
        if limit := _OVER_HEX_TILING.get(name):
            ratio = seconds / hexagons
            expect(ratio <= limit, f"Cycles: {name} takes {ratio:.2f} times as long as hex tiling")


def eevee(folder: Path, methods: tuple[str, ...] = ("quilt", "interchange", "stitch")) -> None:
    """The same plane. PATCHFIELD_FIRST_RELEASE may name a folder that holds that release's `patchfield`."""
    write_maps(_five_maps(1024).maps, folder / "stones")
    first, made = os.environ.get("PATCHFIELD_FIRST_RELEASE"), folder / "first.blend"
    if first:
        with patch.dict(os.environ, PYTHONPATH=first):
            in_blender("first_release.py", made, folder / "stones", *methods)
    else:
        print("PATCHFIELD_FIRST_RELEASE is not set, so the first release is not timed.")
    with patch.dict(os.environ, MESA_SHADER_CACHE_DISABLE="true", LP_NUM_THREADS="0"):
        figures = in_blender("eevee_cost.py", made, folder / "stones", *methods)
    times = figures["seconds"]
    heading(f"EEVEE {figures['blender']}", "CPU seconds to compile", "for a frame")
    for name, pair in times.items():
        row(name, *(f"{seconds:.2f}" for seconds in pair))
        before = times.get(f"{name}, first release", pair)
        for work, now, then in zip(("compile", "frame"), pair, before, strict=True):
            expect(now <= then, f"EEVEE: {name}'s {work} is slower than the first release's")


def _five_maps(side: int, draw: Callable[[int], Sample] = demo_samples.stones) -> Sample:
    maps = draw(side).maps
    return Sample(maps | {"ao": 128 + maps["height"] // 2})
