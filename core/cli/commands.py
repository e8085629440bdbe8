"""What each command does. They import only what they need, and numba only once their input is read."""

import argparse
import json
from pathlib import Path

import numpy as np

from ..base.errors import PatchfieldError, about
from ..base.files import check_writable
from ..base.progress import Progress, part
from ..images.writing import write_maps
from ..loading.file_names import IMAGE_SUFFIXES
from ..model.hashing import seed_note
from ..model.sample import Sample
from ..storage.archive import load_recipe, save_recipe
from ..storage.summary import describe


def run_synthesize(arguments: argparse.Namespace, meter: Progress) -> list[str]:
    output = arguments.output
    if output.suffix.lower() in IMAGE_SUFFIXES:
        raise PatchfieldError(f"{output}: a recipe is not an image; name it NAME.patchfield")
    check_writable(output)
    from ..loading.loader import load_sample

    sample = load_sample(
        arguments.sample,
        maps=_given_maps(arguments),
        crop=arguments.crop,
        exclude=arguments.exclude,
        flatten=arguments.flatten,
        alpha=arguments.alpha,
        straighten=arguments.straighten,
        corners=arguments.corners,
        relief=arguments.relief,
        invert_relief=arguments.invert_relief,
        faces=arguments.faces,
        bond=arguments.bond,
        joint=arguments.joint,
        joint_color=arguments.joint_color,
        progress=part(meter, 0, 0.1),
    )
    samples = [sample] + [
        load_sample(
            path,
            flatten=arguments.flatten,
            straighten=arguments.straighten,
            relief=arguments.relief,
            invert_relief=arguments.invert_relief,
        )
        for path in arguments.add
    ]
    from ..synthesis import synthesize

    recipe = synthesize(
        samples,
        arguments.method,
        arguments.seed,
        arguments.tile,
        patch=arguments.patch,
        overlap=arguments.overlap,
        variety=arguments.variety,
        search=arguments.search,
        blocks=arguments.blocks,
        trim=arguments.trim,
        patches=arguments.patches,
        incidence=arguments.incidence,
        layouts=arguments.layouts,
        radius=arguments.radius,
        bend=arguments.bend,
        guide=arguments.guide,
        rows=arguments.rows,
        columns=arguments.columns,
        tone=arguments.tone,
        along=arguments.along,
        progress=part(meter, 0.1, 0.95),
    )
    meter(0.95, "Writing the recipe")
    save_recipe(recipe, output)
    summary = f"{recipe.method}, {_extent(recipe.period)}, with {', '.join(recipe.sample.maps)}"
    lines = _notes(*samples) + [f"Note: {note}" for note in recipe.notes]
    if found := recipe.settings.get("found"):
        lines.append(f"Found {found}")
    return [*lines, f"Wrote {output}: {summary}"]


def run_bake(arguments: argparse.Namespace, meter: Progress) -> list[str]:
    recipe = load_recipe(arguments.recipe)
    check_writable(arguments.output / "color.png")
    from ..baking.to_files import Output, bake_files

    output = Output(
        arguments.format,
        arguments.normals,
        arguments.orm,
        arguments.split,
        arguments.udim,
        pack=arguments.pack,
    )
    paths = bake_files(
        recipe, arguments.output, arguments.size, arguments.origin, arguments.seed, output, meter
    )
    wrote = [
        f"Wrote {first} and {len(more)} more" if more else f"Wrote {first}"
        for first, *more in paths.values()
    ]
    return _seed_notes(arguments.seed) + _clipped(recipe.sample.maps, arguments) + wrote


def run_export(arguments: argparse.Namespace, meter: Progress) -> list[str]:
    recipe = load_recipe(arguments.recipe)
    from ..shaders import export_shader

    with about(arguments.recipe):
        paths = export_shader(recipe, arguments.shader, arguments.output, arguments.seed, meter)
    return _seed_notes(arguments.seed) + [f"Wrote {path}" for path in paths]


def _notes(*samples: Sample) -> list[str]:
    return [f"Note: {note}" for sample in samples for note in sample.notes]


def _seed_notes(seed: int) -> list[str]:
    note = seed_note(seed)
    return [f"Note: {note}"] if note else []


def run_fill(arguments: argparse.Namespace, meter: Progress) -> list[str]:
    from ..loading.mask_and_guide import as_mask

    sample = _sample_to_repair(arguments, [Path(arguments.mask)])
    mask = as_mask(arguments.mask, sample)
    if not mask.any():
        raise PatchfieldError(
            f"{arguments.mask}: nothing is white in it, so there is nothing to fill"
        )
    from ..editing.repairing import fill

    maps = fill(
        sample, mask, radius=arguments.radius, seed=arguments.seed, progress=part(meter, 0, 0.8)
    )
    return _notes(sample) + _written(maps, arguments, part(meter, 0.8, 1))


def run_seamless(arguments: argparse.Namespace, meter: Progress) -> list[str]:
    sample = _sample_to_repair(arguments, [])
    from ..editing.repairing import make_seamless

    maps = make_seamless(
        sample, band=arguments.band, seed=arguments.seed, progress=part(meter, 0, 0.8)
    )
    same = all(np.array_equal(pixels, sample.maps[role]) for role, pixels in maps.items())
    notes = [f"Note: {sample.name} tiles already, and was left as it is"] if same else []
    return _notes(sample) + notes + _written(maps, arguments, part(meter, 0.8, 1))


def _sample_to_repair(arguments: argparse.Namespace, skip: list[Path]) -> Sample:
    check_writable(arguments.output / "color.png")
    from ..loading.finding import find_maps, material_name
    from ..loading.sample_files import load_files

    files = find_maps(arguments.sample, _given_maps(arguments), skip=skip)
    return load_files(files, material_name(files), None)


def _given_maps(arguments: argparse.Namespace) -> dict[str, str]:
    maps = {}
    for pair in arguments.map:
        role, _, path = pair.partition("=")
        if not path:
            raise PatchfieldError(f"--map takes ROLE=FILE, not {pair!r}")
        maps[role] = path
    return maps


def _written(
    maps: dict[str, np.ndarray], arguments: argparse.Namespace, progress: Progress
) -> list[str]:
    paths = write_maps(maps, arguments.output, arguments.format, progress)
    return _clipped(maps, arguments) + [f"Wrote {path}" for path in paths.values()]


def _clipped(maps: dict[str, np.ndarray], arguments: argparse.Namespace) -> list[str]:
    floats = [
        role
        for role, pixels in maps.items()
        if pixels.dtype.kind == "f" and arguments.format == "png"
    ]
    return [f"Note: PNG holds the float {role} map in 16 bits, from 0 to 1" for role in floats]


def run_info(arguments: argparse.Namespace, meter: Progress) -> list[str]:
    recipe = load_recipe(arguments.recipe)
    facts = describe(recipe)
    facts["file_bytes"] = Path(arguments.recipe).stat().st_size
    if arguments.json:
        return [json.dumps(facts, indent=2)]
    rows = {
        "format version": facts["format_version"],
        "method": recipe.method,
        "extent": _extent(recipe.period),
        "sample": "{}, {} x {}".format(recipe.sample.name, *recipe.sample.size),
        "maps": ", ".join(f"{role} ({a.dtype})" for role, a in recipe.sample.maps.items()),
        "tables": f"{facts['table_bytes']:,} bytes",
        "recipe": f"{facts['recipe_bytes']:,} bytes with its sample; the file has {facts['file_bytes']:,}",
        "bits a pixel": "{:.3g}, against {} in a bake of {} x {}".format(
            facts["bits_per_pixel"], facts["bake_bits_per_pixel"], *facts["bake_size"]
        ),
        **facts["settings"],
    }
    return [f"{name + ':':16}{value}" for name, value in rows.items()]


def run_demo(arguments: argparse.Namespace, meter: Progress) -> list[str]:
    from ..demo.comparing import run_demo

    return [f"{path}: {what}" for path, what in run_demo(arguments.output, meter).items()]


def _extent(period: tuple[int, int] | None) -> str:
    return f"period {period[0]} x {period[1]}" if period else "endless"
