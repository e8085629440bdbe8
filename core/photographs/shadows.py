"""Finding a cast shadow or a flash's glare, which no smooth gain can remove.

Either is one large place that is far darker or lighter than all the rest. Moss, stains and dark bricks
come in many places, so the rest is then no more even than they are.
"""

from typing import NamedTuple

import numpy as np

from ..base.components import components
from ..base.depth import convert
from ..base.masks import stretched, touching
from ..base.reducing import at_most, blurred, resized

_SIDE = 96  # cells
_BLUR = 2.5  # cells
# The least ratio between its brightness and the rest's. Glare on light ground soon reaches white.
_LEAST_RATIOS = {"a shadow": 2.0, "glare": 1.6}
_STANDS_OUT = 3.5  # deviations of the rest
_RIM = 2.0  # deviations, down to which its soft edge belongs to it
_FAINT = 0.06  # a share of brightness that does not show as a blotch
_AREA = (0.008, 0.55)  # of the picture
_MOST_PLACES = 3
_STRIPE = 0.95  # of a row or a column: what a stripe fills
_MARGIN = 2  # cells


class Unlike(NamedTuple):
    mask: np.ndarray  # bool, at the picture's size
    what: str  # as in "a shadow at the top left"


def find_unlike(pixels: np.ndarray, unseen: np.ndarray | None) -> Unlike | None:
    """Find a shadow or glare in a colour map, ignoring what is `unseen`."""
    height, width = pixels.shape[:2]
    if min(width, height) < _SIDE // 2:
        return None
    size, step = at_most((width, height), _SIDE), max(1, min(width, height) // (4 * _SIDE))
    light = convert(pixels[::step, ::step], np.float32, color=True).clip(0, 1e3).mean(axis=2)
    seen = np.ones(size[::-1], bool) if unseen is None else ~stretched(unseen, size)
    if seen.mean() < _AREA[1]:
        return None
    cells = np.log(resized(light, size) + 0.01 * light.mean() + 1e-6)
    levels = blurred(cells * seen, _BLUR) / np.maximum(blurred(seen * 1.0, _BLUR), 1e-3)
    apart, spread = _from_the_rest(levels, seen)
    found, names = np.zeros_like(seen), []
    for sign, name in ((-1, "a shadow"), (1, "glare")):
        parts = components(seen & (sign * apart > max(_RIM * spread, _FAINT)))
        cores = parts * (sign * apart > max(_STANDS_OUT * spread, np.log(_LEAST_RATIOS[name])))
        large = np.flatnonzero(np.bincount(cores.ravel())[1:] >= _AREA[0] * seen.size) + 1
        large = large[[not _is_stripe(parts == part) for part in large]] if len(large) else large
        if 0 < len(large) <= _MOST_PLACES:
            found |= np.isin(parts, large)
            names.append(f"{name} {_where(np.isin(cores, large))}")
    padded = np.pad(found, _MARGIN)
    found = touching(padded, (_MARGIN,) * 2, (_MARGIN + 1,) * 2)[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    if not names or (found | ~seen).mean() > _AREA[1]:
        return None
    return Unlike(stretched(found, (width, height)), " and ".join(names))


def _is_stripe(place: np.ndarray) -> bool:
    """Whether a place runs level or upright right through the picture, as a road's line or a rail does."""
    for lines in (place, place.T):
        whole = lines.mean(axis=1) > _STRIPE
        if not (whole[0] or whole[-1]) and lines[whole].sum() > 0.5 * place.sum():
            return True
    return False


def _from_the_rest(levels: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, float]:
    """Each cell's distance from a plane through the commonest levels, and the rest's deviation about it."""
    ordered = np.sort(levels[seen])
    half = len(ordered) // 2
    start = int(np.argmin(ordered[half:][:half] - ordered[:half]))
    rest = seen & (levels >= ordered[start]) & (levels <= ordered[start + half])
    terms = np.dstack([np.ones(levels.shape), *np.indices(levels.shape)])
    for _ in range(6):
        apart = levels - terms @ np.linalg.lstsq(terms[rest], levels[rest], rcond=None)[0]
        spread = 1.48 * float(np.median(np.abs(apart[rest]))) + 1e-3
        rest = seen & (np.abs(apart) < 3 * spread)
    return apart, spread


def _where(mask: np.ndarray) -> str:
    row, column = (np.argwhere(mask).mean(axis=0) * 3 / mask.shape).astype(int)
    place = f"{('bottom', '', 'top')[row]} {('left', '', 'right')[column]}".strip()
    return f"at the {place}" if place else "in the middle"
