"""Making a photograph fit to copy from: a crop, straightening, holes and masks, and even light."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.depth import from_float, full_scale, to_float
from ..base.errors import PatchfieldError, about, whole_number
from ..base.masks import is_hole, stretched
from ..base.options import ALPHA_USES
from ..model.sample import MAX_SIDE, Sample
from .lighting import flattened, unevenness
from .perspective import Corners, checked_corners
from .relief import with_relief
from .shadows import find_unlike
from .straightening import by_corners, by_lines, suggestion


@dataclass(frozen=True, eq=False)
class Preparation:
    crop: tuple[int, int, int, int] | None = None  # x, y, width, height, from the bottom left
    exclude: np.ndarray | None = None  # bool, over the whole picture
    flatten: bool = False
    alpha: str = "auto"
    # In place of `crop`: the shares to cut off the left, right, bottom and top.
    crop_shares: tuple[float, ...] | None = None
    straighten: bool = False
    corners: Corners | None = None  # in the whole picture. They overrule `straighten`
    corner_shares: Sequence[float] | None = None  # in place of `corners`: of the width and height
    relief: bool = False
    invert_relief: bool = False


def prepare(whole: Sample, how: Preparation, *, alpha_from_color: bool) -> Sample:
    """Crop, straighten, mask and relight a sample as `how` says.

    `alpha_from_color` says that the alpha map is only the colour file's fourth channel.
    """
    if how.alpha not in ALPHA_USES:
        raise PatchfieldError(f"alpha must be one of {', '.join(ALPHA_USES)}, not {how.alpha!r}")
    window = _window(
        whole, _crop_of_shares(whole, how.crop_shares) if how.crop_shares else how.crop
    )
    excluded = None if how.exclude is None else stretched(how.exclude, whole.size)[window]
    cropped = {role: pixels[window] for role, pixels in whole.maps.items()}
    part = Sample(cropped, whole.name, whole.notes, excluded)
    if (corners := _corners(whole, how)) is not None:
        part = by_corners(part, corners - (window[1].start or 0, window[0].start or 0))
    elif how.straighten:
        part = by_lines(part)
    else:
        part = replace(part, notes=(*part.notes, *suggestion(part)))
    maps, notes, excluded = dict(part.maps), list(part.notes), part.excluded

    if alpha_from_color:
        alpha = maps.pop("alpha")
        sheer = alpha[..., 0] < 0.98 * full_scale(alpha.dtype)
        if not sheer.any() or how.alpha == "ignore":
            pass
        elif how.alpha == "hole" or (how.alpha == "auto" and is_hole(alpha)):
            notes.append("The transparent part was taken as a hole, and is not copied")
            excluded = sheer if excluded is None else excluded | sheer
            maps["color"] = _filled(maps["color"], sheer)
        else:
            notes.append("The transparency was taken as a cut-out, and kept as the alpha map")
            maps["alpha"] = alpha
    if excluded is not None and excluded.all():
        raise PatchfieldError(f"{whole.name}: all of the sample is excluded or transparent")

    unlike = None
    if "color" in maps:
        unseen = excluded
        if "alpha" in maps:
            clear = maps["alpha"][..., 0] < 0.5 * full_scale(maps["alpha"].dtype)
            unseen = clear if excluded is None else excluded | clear
        found = find_unlike(maps["color"], unseen)
        if found and how.flatten:
            notes.append(f"It seems to have {found.what}, which is not copied")
            excluded, unseen = (
                found.mask if m is None else m | found.mask for m in (excluded, unseen)
            )
        elif found:
            notes.append(
                f"It seems to have {found.what}; Flatten Lighting (--flatten) would leave that out"
            )
        unlike = found.mask if found else None
        if how.flatten:
            maps["color"] = flattened(maps["color"], unseen)
        elif not found and (ratio := unevenness(maps["color"], unseen)):
            notes.append(
                f"The lighting looks uneven, by {ratio:.1f} times; "
                "Flatten Lighting (--flatten) would remove the blotches"
            )
    sample = Sample(
        maps, whole.name, tuple(notes), excluded, unlike=unlike, whole_width=whole.size[0]
    )
    return with_relief(sample, invert=how.invert_relief) if how.relief else sample


def _corners(sample: Sample, how: Preparation) -> np.ndarray | None:
    corners = how.corners
    if how.corner_shares is not None:
        corners = np.reshape(how.corner_shares, (4, 2)) * sample.size
    with about(sample.name):
        return None if corners is None else checked_corners(corners, sample.size)


def _crop_of_shares(sample: Sample, crop_shares: tuple[float, ...]) -> tuple[int, int, int, int]:
    width, height = sample.size
    left, right, bottom, top = map(round, np.multiply(crop_shares, (width, width, height, height)))
    if left + right >= width or bottom + top >= height:
        raise PatchfieldError(f"{sample.name}: the crop leaves nothing of the sample")
    return left, bottom, width - left - right, height - bottom - top


def _window(sample: Sample, crop: tuple[int, int, int, int] | None) -> tuple[slice, slice]:
    if crop is None:
        return slice(None), slice(None)
    if np.shape(crop) != (4,):
        raise PatchfieldError("the crop must be four numbers: x, y, width and height")
    x, y, width, height = (whole_number("a number of the crop", n, 0, MAX_SIDE) for n in crop)
    if not (0 < width <= sample.size[0] - x and 0 < height <= sample.size[1] - y):
        raise PatchfieldError(
            f"{sample.name}: the crop of {width} x {height} at ({x}, {y}) is not inside its "
            f"{sample.size[0]} x {sample.size[1]} pixels"
        )
    return slice(y, y + height), slice(x, x + width)


def _filled(color: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Fill a hole with the mean colour, because a renderer's mip levels average over it too."""
    if hole.all():
        return color
    result = color.copy()
    result[hole] = from_float(
        to_float(color[~hole][::7]).mean(axis=0, dtype=np.float64), color.dtype
    )
    return result
