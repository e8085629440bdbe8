"""Making a photograph square on, and saying when it needs that."""

from contextlib import suppress

import numpy as np

from ..base.depth import full_scale
from ..base.errors import PatchfieldError, about
from ..base.masks import is_hole
from ..model.sample import Sample
from .borders import runs_on
from .perspective import framed, projected, square_onto
from .tilt import Slant, find_slant, glance_at_slant

_ROLES = ("color", "height", "normal", "ao", "roughness", "alpha")  # in which to look for lines
# Degrees of tilt, and shares of keystone. Less than the first pair is not worth resampling for.
_TO_MEND, _TO_MENTION = (0.3, 0.012), (0.8, 0.025)
_WANDER = 4.5  # pixels by which threads and courses stray from level by themselves
_MEANT = 15  # degrees. A pattern that slants more, with no perspective, was probably laid so
_ROUGHLY = 256  # pixels a side that are enough to tell a hole from a cut-out
_INSET = np.array([(0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)])
_BY_HAND = "Corners (--corners)"


def by_corners(sample: Sample, corners: np.ndarray) -> Sample:
    """Straighten what lies between the corners into a rectangle."""
    return _seen(sample, square_onto(corners), "Straightened from its corners", unit_square=True)


def by_lines(sample: Sample) -> Sample:
    """Straighten a sample by its lines. If it has none, or needs nothing, it only gets a note."""
    if runs_on(_pictures(sample)[0]):
        return _noted(sample, "It tiles, so it is square on already and was left as it is")
    if (slant := _slant(sample)) is None:
        return _noted(
            sample,
            f"Straighten found no straight lines, and left it as it is; {_BY_HAND} works by hand",
        )
    doubt = ""
    if not slant.is_whole:
        doubt = f". Its lines tell the perspective only one way; if some is left, use {_BY_HAND}"
    wander = np.degrees(_WANDER / np.prod(sample.size, dtype=np.float64) ** 0.5)
    if not _exceeds(slant, np.clip(wander, _TO_MEND[0], _TO_MENTION[0]), _TO_MEND[1]):
        return _noted(sample, f"It looks square on already, and was left as it is{doubt}")
    view = _view(slant, sample.size)
    return _seen(sample, view, f"Straightened {_described(slant)}", doubt, unit_square=False)


def likely_corners(sample: Sample) -> np.ndarray:
    """Return corners to start placing from: a rectangle of the surface, as far as its lines tell."""
    if slant := _slant(sample):
        with suppress(PatchfieldError):  # too little would be left
            view, size = framed(_view(slant, sample.size), sample.size, unit_square=False)
            return projected(view, _INSET * size)
    return _INSET * sample.size


def suggestion(sample: Sample) -> list[str]:
    """Return a note if the sample needs straightening. Every load asks, so this only glances."""
    pixels = _pictures(sample)[0]
    slant = None if runs_on(pixels) else glance_at_slant(pixels, _unseen(sample))
    if slant is None or not _exceeds(slant, *_TO_MENTION):
        return []
    if abs(slant.tilt) > _MEANT and slant.sure_keystone < _TO_MENTION[1]:
        return []
    return [
        f"The pattern seems to have {_described(slant)}; "
        "Straighten (--straighten) would make it square on, so that its lines meet"
    ]


def _slant(sample: Sample) -> Slant | None:
    unseen = _unseen(sample)
    return next(filter(None, (find_slant(pixels, unseen) for pixels in _pictures(sample))), None)


def _view(slant: Slant, size: tuple[int, int]) -> np.ndarray:
    unit, view = (size[0] * size[1]) ** 0.5, np.eye(3)
    view[:2, :2], view[2, :2] = slant.axes, slant.horizon @ slant.axes
    return np.array([[unit, 0, size[0] / 2], [0, unit, size[1] / 2], [0, 0, 1]]) @ view


def _seen(
    sample: Sample, view: np.ndarray, done: str, doubt: str = "", *, unit_square: bool
) -> Sample:
    with about(sample.name):
        view, size = framed(view, sample.size, unit_square=unit_square)
    from .warping import warped

    return warped(sample, view, size, f"{done}, which leaves {size[0]} x {size[1]} pixels{doubt}")


def _pictures(sample: Sample) -> list[np.ndarray]:
    return [sample.maps[role] for role in _ROLES if role in sample.maps] or [*sample.maps.values()]


def _unseen(sample: Sample) -> np.ndarray | None:
    """Return the mask of what is excluded or a hole. A fence's gaps are not in it: they are its pattern."""
    alpha = sample.maps.get("alpha")
    step = max(1, min(sample.size) // _ROUGHLY)
    if alpha is None or not is_hole(alpha[::step, ::step]):
        return sample.excluded
    clear = alpha[..., 0] < 0.5 * full_scale(alpha.dtype)
    return clear if sample.excluded is None else clear | sample.excluded


def _exceeds(slant: Slant, tilt: float, keystone: float) -> bool:
    return slant.sure_tilt > tilt or slant.sure_keystone > keystone


def _described(slant: Slant) -> str:
    parts = []
    if abs(slant.tilt) >= 0.1:
        parts.append(f"a tilt of {abs(slant.tilt):.1f} degrees")
    if slant.keystone >= 0.01:
        parts.append(f"a perspective of {slant.keystone:.0%}")
    return " and ".join(parts) or f"a skew of {slant.sure_tilt:.1f} degrees"


def _noted(sample: Sample, note: str) -> Sample:
    return Sample(sample.maps, sample.name, (*sample.notes, note), sample.excluded)
