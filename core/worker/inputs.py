"""Reading what Blender hands over."""

from pathlib import Path

import numpy as np

from ..channel import Request
from ..finding import MapFile
from ..images.reading import read_image
from ..kinds import Part
from ..loading import load_files
from ..masks import marked
from ..preparing import Preparation
from ..progress import Progress
from ..recipe import Recipe
from ..recipe_file import unpack_tables
from ..sample import Sample


def read_pixels(path: Path, *, color: bool) -> np.ndarray:
    """Blender hands over the pixels of unsaved images as arrays."""
    return np.load(path) if path.suffix == ".npy" else read_image(path, color=color)


def sample_of(source: Request, progress: Progress) -> Sample:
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
        how = Preparation(**options | {"exclude": mask})
    width, height = source.get("size", (None, None))

    def read(path: Path, *, color: bool) -> np.ndarray:
        return read_pixels(path, color=color)[:height, :width]

    return load_files(files, source["name"], how, read=read, progress=progress)


def stored_recipe(request: Request, folder: Path, progress: Progress) -> Recipe:
    """Put together a recipe from the tables and images of a material."""
    sample = sample_of(request["sample"], progress)
    return unpack_tables((folder / "tables").read_bytes(), sample.maps, sample.name)
