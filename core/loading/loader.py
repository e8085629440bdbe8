"""The public `load_sample`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..base.errors import PatchfieldError
from ..base.files import PathLike
from ..base.masks import marked
from ..base.options import BONDS, DEFAULT_JOINT, DEFAULT_JOINT_COLOR
from ..base.progress import Progress, silent
from ..images.reading import read_image
from ..model.sample import Sample
from ..photographs.perspective import Corners
from ..photographs.preparing import Preparation
from .face_files import face_files
from .faces import Laying, load_faces
from .finding import find_maps, material_name
from .sample_files import load_files


def load_sample(
    paths: PathLike | Iterable[PathLike] = (),
    *,
    maps: Mapping[str, PathLike] | None = None,
    crop: tuple[int, int, int, int] | None = None,
    exclude: PathLike | None = None,
    flatten: bool = False,
    alpha: str = "auto",
    straighten: bool = False,
    corners: Corners | None = None,
    relief: bool = False,
    invert_relief: bool = False,
    faces: bool = False,
    bond: str = BONDS[0],
    joint: float = DEFAULT_JOINT,
    joint_color: Sequence[int] = DEFAULT_JOINT_COLOR,
    progress: Progress = silent,
) -> Sample:
    """Load one image, the maps of one material, or their folder or zip.

    Roles come from the files' names and pixels, and one map finds the rest of its set. A lone image is the
    colour map. `maps` gives the file for a role outright. `crop` is x, y, width and height from the
    bottom left. Nothing is copied from where the image `exclude` is white. `flatten` removes uneven
    lighting. `alpha` says whether the colour map's transparency is a `hole` or a `cutout`.
    `straighten` removes tilt and perspective, found from the pattern's lines. `corners` does so by
    hand: x and y of a rectangle's four corners, anticlockwise from the bottom left.
    `relief` guesses height and normal maps if there are neither, and `invert_relief` inverts the guess.

    With `faces`, each picture, or each in a folder, is one whole tile or board. They are to be laid in a
    `bond`: grid, running, random or herringbone. The `joint` is a share of a face's narrower side, and its
    colour is sRGB from 0 to 255.

    The sample's `notes` say what was assumed.
    """
    picked = [paths] if isinstance(paths, str | os.PathLike) else paths
    if faces:
        if maps or crop or exclude or flatten or straighten or corners is not None:
            raise PatchfieldError(
                "faces are used whole, with no maps, crop, mask, flattening or straightening"
            )
        return load_faces(*face_files(picked), Laying(bond, joint, joint_color, relief), progress)
    mask = None if exclude is None else marked(read_image(Path(exclude), color=False))
    files = find_maps(picked, maps, skip=[] if exclude is None else [Path(exclude)])
    how = Preparation(
        crop,
        mask,
        flatten,
        alpha,
        straighten=straighten,
        corners=corners,
        relief=relief or invert_relief,
        invert_relief=invert_relief,
    )
    return load_files(files, material_name(files), how, progress=progress)
