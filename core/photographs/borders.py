"""Whether an image's opposite borders match."""

import numpy as np

from ..base.depth import to_float

_FAINT = 0.02  # of full scale; compression leaves smaller seams in maps that tile
_LINES = 256  # the most pixels that are looked at along a border
_RUN = 4  # pixels that are averaged along a border, against noise


def seams(pixels: np.ndarray) -> tuple[float, float]:
    """Return the step between opposite borders, over the largest between two lines inside, for x and y.

    Joints make large steps too, and one of them often lies on the border.
    """
    ratios = []
    for lines in (pixels.swapaxes(0, 1), pixels):
        values = to_float(lines[:, :: lines.shape[1] // _LINES + 1]).astype(np.float64)
        steps = np.abs(values - np.roll(values, 1, axis=0)).mean(axis=(1, 2))
        ratios.append(steps[0] / steps[1:].max(initial=_FAINT))
    return float(ratios[0]), float(ratios[1])


def runs_on(pixels: np.ndarray) -> bool:
    """Whether each border plainly goes on in the opposite one. It reads only the outermost lines."""
    for lines in (pixels, pixels.swapaxes(0, 1)):
        length = lines.shape[1] // _RUN * _RUN
        if len(lines) < 4 or not length:
            return False
        outer = lines[[1, 0, -1, -2], :length].astype(np.float64)
        runs = outer.reshape(4, length // _RUN, -1).mean(axis=2)
        inner, across, other = np.abs(np.diff(runs, axis=0)).mean(axis=1)
        # Two plain borders are alike too, but say nothing.
        if not across < min(inner + other, 0.7 * runs[1].std()):
            return False
    return True
