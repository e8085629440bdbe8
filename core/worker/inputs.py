"""Reading what Blender hands over."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.depth import full_scale
from ..base.errors import PatchfieldError
from ..base.masks import marked, same_shape, stretched
from ..base.options import BONDS
from ..base.progress import Progress
from ..images.reading import read_image
from ..loading.faces import Laying, load_faces
from ..loading.map_kinds import MapFile, Part
from ..loading.sample_files import load_files
from ..model.recipe import Recipe
from ..model.sample import Faces, Sample
from ..photographs.preparing import Preparation, prepare
from ..protocol.samples import SampleFile, SampleFiles
from ..storage.archive import unpack_tables


def read_pixels(
    path: Path,
    *,
    color: bool,
    notes: list[str] | None = None,
    alpha_is_data: bool = True,
    as_blender: bool = True,
) -> np.ndarray:
    """Read an image, by default as Blender shows it. Blender hands over unsaved images as arrays."""
    if path.suffix == ".npy":
        return np.asarray(np.load(path))
    return read_image(
        path, color=color, notes=notes, alpha_is_data=alpha_is_data, as_blender=as_blender
    )


def _reader(files: list[MapFile]) -> Callable[..., np.ndarray]:
    """Make a reader that reads a material's images as its nodes do, or a bake would differ from a render."""
    wired = {file.path for file in files if file.wiring}
    # An Image Texture node divides by alpha only when its Alpha output is in use.
    cut_out = {file.path for file in files if file.wiring and file.wiring.channel == "a"}

    def read(
        path: Path, *, color: bool, notes: list[str] | None = None, alpha_is_data: bool = False
    ) -> np.ndarray:
        packed = path not in cut_out if path in wired else alpha_is_data
        return read_pixels(
            path, color=color, notes=notes, alpha_is_data=packed, as_blender=path in wired
        )

    return read


def is_used(file: SampleFile) -> bool:
    return file["kind"] != "ignore" or file["wiring"] is not None


def sample_of(source: SampleFiles, progress: Progress) -> Sample:
    options = source.get("preparation")
    if floor := source.get("floor"):
        laying = Laying(**floor, relief=bool(options and options.get("relief")))
        paths = [Path(file["path"]) for file in source["files"]]
        return load_faces(paths, source["name"], laying, progress)
    files = [
        MapFile(
            Path(file["path"]),
            file["kind"],
            Part(**file["wiring"]) if file["wiring"] else None,
            kind_is_guess=file.get("kind_is_guess", False),
            word=file.get("word", ""),
            loose=file.get("loose", False),
            picked=file.get("picked", False),
        )
        for file in source["files"]
    ]
    how = None
    if options:
        mask = (
            marked(read_pixels(Path(options["exclude"]), color=False))
            if options["exclude"]
            else None
        )
        how = Preparation(
            exclude=mask,
            flatten=options["flatten"],
            alpha=options["alpha"],
            crop_shares=options["crop_shares"],
            straighten=options.get("straighten", False),
            corner_shares=options.get("corner_shares"),
            relief=options.get("relief", False),
            invert_relief=options.get("invert_relief", False),
        )
    if "notes" not in source:  # only a material has them
        kinds: dict[Path, str] = {}
        sample = load_files(
            files, source["name"], how, read=_reader(files), progress=progress, kinds=kinds
        )
        if "kinds" in source:
            Path(source["kinds"]).write_text(
                json.dumps([kinds.get(f.path, "ignore") for f in files])
            )
        return sample
    images = load_files(files, source["name"], None, read=_reader(files), progress=progress)
    sample = _of_material(images, source)
    return sample if how is None else _prepared(sample, how)


def _of_material(images: Sample, source: SampleFiles) -> Sample:
    """Add to a material's images what else the material knows of their sample."""
    sample, notes = images, [*source["notes"], *images.notes]
    if "tables" in source:
        recipe = unpack_tables(Path(source["tables"]).read_bytes(), images.maps, images.name)
        sample = replace(recipe.samples[0], faces=_faces_of(recipe, source.get("bond")))
        if len(recipe.samples) > 1:
            notes.append(f"Of the material's samples only the first, {sample.name}, is used")
    elif "excluded" in source:
        mask = marked(read_image(Path(source["excluded"]), color=False))
        sample = replace(images, excluded=stretched(mask, images.size))
    if sample.excluded is not None:
        notes.append("What the material's sample excludes stays excluded")
    maps = dict(sample.maps)
    if source.get("guessed"):
        maps.pop("height", None)
        maps.pop("normal", None)
    if source["flips_red"]:
        normal = maps["normal"] = maps["normal"].copy()
        normal[..., 0] = full_scale(normal.dtype) - normal[..., 0]
    return replace(sample, maps=maps, name=images.name, notes=tuple(notes))


def _faces_of(recipe: Recipe, new_bond: str | None) -> Faces | None:
    """Return the faces in a recipe's settings if they fit its sample: a file's settings may hold anything."""
    match recipe.settings.get("faces"):
        case [int(number), int(width), int(height), str(bond)] if min(number, width, height) > 0:
            across, up = recipe.sample.size
            if bond in BONDS and number <= (across // width) * (up // height):
                return Faces(number, width, height, new_bond or bond)
    return None


def _prepared(sample: Sample, how: Preparation) -> Sample:
    """Prepare a material's sample, adding the sidebar's mask to the sample's own."""
    excluded = sample.excluded
    if how.exclude is not None:
        if not same_shape(how.exclude.shape, sample.size[::-1]):
            raise PatchfieldError(
                "{}: is {} x {}, not the same shape as the mask at {} x {}".format(
                    sample.name, *sample.size, *how.exclude.shape[::-1]
                )
            )
        added = stretched(how.exclude, sample.size)
        excluded = added if excluded is None else excluded | added
    result = prepare(sample, replace(how, exclude=excluded), alpha_from_color=False)
    if result.size != sample.size:
        return result
    return replace(result, trimmed=sample.trimmed, faces=sample.faces)


def stored_recipe(source: SampleFiles, folder: Path, progress: Progress) -> Recipe:
    """Put together a recipe from the tables and images of a material."""
    sample = sample_of(source, progress)
    return unpack_tables((folder / "tables").read_bytes(), sample.maps, sample.name)
