"""Telling an OpenGL normal map from a DirectX one by its pixels.

Each test measures a correlation in many small blocks, and decides only if the blocks agree on its
sign. So a weak correlation counts where it is steady, and the length of the normals does not matter.
"""

from collections.abc import Iterator

import numpy as np

from ..base.depth import to_float

_BLOCK = 8  # pixels
_WINDOW = 256  # pixels; each scale looks at this much of the middle
_SURE = 6.0  # standard errors
_LEAST = 0.05  # a correlation below this is a fault of the compression, however steady


def green_direction(normals: np.ndarray, height: np.ndarray | None = None) -> int:
    """Return 1 if green points up (OpenGL), -1 if down (DirectX), and 0 if the pixels do not say.

    Red and green follow the height's slopes, in the same sense if green points up. That holds for
    a height map that is upside down, too. Without one, the slopes of a real surface have no curl:
    the x slope changes along y as the y slope does along x.
    """
    if height is not None:
        red, green = _follows(normals, height)
        if red and green:
            return red * green
    curl = _verdict([(_slope(n[..., 0], 0), _slope(n[..., 1], 1)) for n in _scales(normals)])
    # Ribs that run one way have no curl either way, and move only one channel.
    return curl or (green if height is not None else 0)


def height_direction(normals: np.ndarray, height: np.ndarray) -> int:
    """Return 1 if the normals' red shows white to be high, -1 if deep, and 0 if the maps are unrelated."""
    return _follows(normals, height)[0]


def _follows(normals: np.ndarray, height: np.ndarray) -> tuple[int, int]:
    """Whether red, and green, lean away from rising ground. The two maps have one size."""
    pairs = list(zip(_scales(normals), _scales(height), strict=True))
    red = _verdict([(n[1:-1, 1:-1, 0], -_slope(h[..., 0], 1)) for n, h in pairs])
    green = _verdict([(n[1:-1, 1:-1, 1], -_slope(h[..., 0], 0)) for n, h in pairs])
    return red, green


def _scales(pixels: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the picture's middle, ever wider and coarser, as fine grain is often painted on afterwards."""
    for factor in (1, 2, 4, 8, 16):
        rows, columns = (min(side // factor, _WINDOW) for side in pixels.shape[:2])
        if min(rows, columns) < 2 * _BLOCK + 2:
            return
        y, x = (pixels.shape[0] - rows * factor) // 2, (pixels.shape[1] - columns * factor) // 2
        window, step = pixels[y : y + rows * factor, x : x + columns * factor, :2], -(-factor // 4)
        offsets = range(0, factor, step)
        parts = (to_float(window[j::factor, i::factor]) for j in offsets for i in offsets)
        yield sum(parts, np.zeros(1))


def _slope(plane: np.ndarray, axis: int) -> np.ndarray:
    return plane[2:, 1:-1] - plane[:-2, 1:-1] if axis == 0 else plane[1:-1, 2:] - plane[1:-1, :-2]


def _verdict(pairs: list[tuple[np.ndarray, np.ndarray]]) -> int:
    """Return the sign of the correlation, or 0 if it is too weak at every scale or the scales disagree."""
    signs = set()
    for one, other in pairs:
        a, b = _blocks(one), _blocks(other)
        spread = np.sqrt(np.square(a).sum(axis=1) * np.square(b).sum(axis=1))
        varied = spread > 1e-9
        if varied.sum() < 4:
            continue
        each = (a * b).sum(axis=1)[varied] / spread[varied]
        # Blocks of a regular pattern are copies, which would seem to agree with no error at all.
        error = max(each.std(), 1 / _BLOCK) / np.sqrt(len(each))
        if abs(each.mean()) > max(_SURE * error, _LEAST):
            signs.add(int(np.sign(each.mean())))
    return signs.pop() if len(signs) == 1 else 0


def _blocks(plane: np.ndarray) -> np.ndarray:
    """Cut a plane into blocks, and return each as one row, less its mean."""
    rows, columns = (side // _BLOCK for side in plane.shape)
    cut = plane[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    values = cut.swapaxes(1, 2).reshape(rows * columns, -1).astype(np.float64)
    return values - values.mean(axis=1, keepdims=True)
