"""Finding and removing a photograph's uneven lighting, which would show as blotches."""

import numpy as np

from ..base.depth import convert

_CELLS = 32  # along each side of the picture
_REACH = 1 / 6  # of a side: the deviation of the window that brightness is fitted in
_UNEVEN = 1.4  # brightest over darkest light, from which flattening is worth suggesting
_STRIP = 256


def flattened(pixels: np.ndarray, excluded: np.ndarray | None) -> np.ndarray:
    """Divide a colour map by its lighting. That is a gain in linear light, so contrast is kept."""
    means, weights = _cell_means(pixels, excluded)
    brightness = np.log(means.mean(axis=2, keepdims=True))
    # A colour cast drifts more slowly than brightness, and a closer fit would drain real colour.
    light = _fit(brightness, weights, _REACH, degree=2)
    light = light + _fit(np.log(means) - brightness, weights, np.inf, degree=1)
    weighted = means * weights[..., None]
    gains = np.log(weighted.sum(axis=(0, 1)) / (weighted / np.exp(light)).sum(axis=(0, 1))) - light

    height, width = pixels.shape[:2]
    across = _interpolated(gains.swapaxes(0, 1), np.arange(width), width).swapaxes(0, 1)
    result = np.empty_like(pixels)
    for start in range(0, height, _STRIP):
        rows = np.arange(start, min(start + _STRIP, height))
        linear = convert(pixels[rows], np.float32, color=True)
        lit = linear * np.exp(_interpolated(across, rows, height).astype(np.float64))
        top = np.finfo(pixels.dtype if pixels.dtype.kind == "f" else np.float32).max
        result[rows] = convert(np.clip(lit, -top, top).astype(np.float32), pixels.dtype, color=True)
    return result


def unevenness(pixels: np.ndarray, excluded: np.ndarray | None) -> float | None:
    """How many times brighter one part is lit than another, if that is enough to show."""
    means, weights = _cell_means(pixels, excluded)
    brightness = np.log(means.mean(axis=2, keepdims=True))
    light = _fit(brightness, weights, np.inf, degree=2)[weights > 0]
    low, high = np.quantile(light, (0.02, 0.98))
    # Broad features of the texture itself bend the fit too, but leave much of their like behind.
    nearer = _fit(brightness, weights, 1 / 16, degree=0)[weights > 0]
    stands_out = light.std() > 1.6 * (nearer - light).std()
    return float(np.exp(high - low)) if stands_out and high - low > np.log(_UNEVEN) else None


def _cell_means(pixels: np.ndarray, excluded: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The mean linear colour of each cell of a coarse grid, and how much of the cell counts."""
    # A prime stride, so that it is unlikely to keep step with a lattice.
    stride = next(p for p in (1, 3, 7, 13, 17) if min(pixels.shape[:2]) // p <= 1024)
    linear = convert(pixels[::stride, ::stride], np.float32, color=True).astype(np.float64)
    linear = np.clip(linear, 0, max(1, np.quantile(linear, 0.999)))
    counts = np.ones(linear.shape[:2]) if excluded is None else 1.0 - excluded[::stride, ::stride]
    sums = np.dstack([linear * counts[..., None], counts])
    for axis in (0, 1):
        cells = min(_CELLS, sums.shape[axis])
        sums = np.add.reduceat(sums, np.arange(cells) * sums.shape[axis] // cells, axis)
    means = sums[..., :-1] / np.maximum(sums[..., -1:], 1)
    return means + 1e-3 * means.mean() + 1e-9, sums[..., -1] + 1e-9 * (not counts.any())


def _fit(values: np.ndarray, weights: np.ndarray, reach: float, degree: int) -> np.ndarray:
    """Smooth cells by a polynomial fitted in a Gaussian window, which unlike a blur holds to the edges."""
    y, x = ((np.indices(weights.shape).T + 0.5) / weights.shape - 0.5).T.reshape(2, -1)
    terms = np.stack(
        [x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i)], axis=1
    )
    window = np.exp(-((x - x[:, None]) ** 2 + (y - y[:, None]) ** 2) / (2 * reach**2)) + 1e-6
    window *= weights.ravel()
    products = (terms[:, :, None] * terms[:, None, :]).reshape(len(x), -1)
    normal = np.einsum("ab,bk->ak", window, products).reshape(len(x), terms.shape[1], -1)
    smoother = np.einsum("ak,bk->ab", np.einsum("akl,al->ak", np.linalg.pinv(normal), terms), terms)
    flat = values.reshape(len(x), -1)
    fitted = np.einsum("ab,bc->ac", smoother * window, flat)
    known = flat[weights.ravel() > 0]
    return np.clip(fitted, known.min(axis=0), known.max(axis=0)).reshape(values.shape)


def _interpolated(cells: np.ndarray, texels: np.ndarray, side: int) -> np.ndarray:
    """Interpolate from the centres of cells to texels, along the first axis."""
    place = (texels + 0.5) / side * len(cells) - 0.5
    low = np.clip(np.floor(place).astype(int), 0, max(len(cells) - 2, 0))
    high = np.minimum(low + 1, len(cells) - 1)
    return cells[low] + (place - low)[:, None, None] * (cells[high] - cells[low])
