"""Reading what Blender hands over."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.depth import full_scale
from ..base.errors import PatchfieldError
from ..base.masks import marked, same_shape, stretched
from ..base.progress import Progress
from ..images.reading import read_image
from ..loading.finding import MapFile
from ..loading.map_kinds import Part
from ..loading.preparing import Preparation, prepare
from ..loading.sample_files import load_files
from ..model.recipe import Recipe
from ..model.sample import Sample
from ..protocol.samples import SampleFiles
from ..storage.archive import unpack_tables


def read_pixels(path: Path, *, color: bool) -> np.ndarray:
    """Blender hands over the pixels of unsaved images as arrays."""
    return np.load(path) if path.suffix == ".npy" else read_image(path, color=color)


def sample_of(source: SampleFiles, progress: Progress) -> Sample:
    files = [
        MapFile(
            Path(file["path"]), file["kind"], Part(**file["wiring"]) if file["wiring"] else None
        )
        for file in source["files"]
    ]
    how = None
    if options := source.get("preparation"):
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
        )
    if "notes" not in source:  # only a material has them
        return load_files(files, source["name"], how, read=read_pixels, progress=progress)
    images = load_files(files, source["name"], None, read=read_pixels, progress=progress)
    sample = _of_material(images, source)
    return sample if how is None else _prepared(sample, how)


def _of_material(images: Sample, source: SampleFiles) -> Sample:
    """A material's images, with what else it knows of their sample."""
    sample, notes = images, [*source["notes"], *images.notes]
    if "tables" in source:
        recipe = unpack_tables(Path(source["tables"]).read_bytes(), images.maps, images.name)
        sample = recipe.samples[0]
        if len(recipe.samples) > 1:
            notes.append(f"Of the material's samples only the first, {sample.name}, is used")
    elif "excluded" in source:
        mask = marked(read_image(Path(source["excluded"]), color=False))
        sample = replace(images, excluded=stretched(mask, images.size))
    if sample.excluded is not None:
        notes.append("What the material's sample excludes stays excluded")
    maps = dict(sample.maps)
    if source["flips_red"]:
        normal = maps["normal"] = maps["normal"].copy()
        normal[..., 0] = full_scale(normal.dtype) - normal[..., 0]
    return replace(sample, maps=maps, name=images.name, notes=tuple(notes))


def _prepared(sample: Sample, how: Preparation) -> Sample:
    """The sidebar's mask adds to the sample's own."""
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
    return replace(result, trimmed=sample.trimmed) if result.size == sample.size else result


def stored_recipe(source: SampleFiles, folder: Path, progress: Progress) -> Recipe:
    """Put together a recipe from the tables and images of a material."""
    sample = sample_of(source, progress)
    return unpack_tables((folder / "tables").read_bytes(), sample.maps, sample.name)
