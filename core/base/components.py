"""The connected parts of a mask."""

import numpy as np


def components(mask: np.ndarray) -> np.ndarray:
    """Number a mask's connected parts from 1, with 0 elsewhere. Texels also connect at their corners."""
    starts = mask & ~np.pad(mask, ((0, 0), (1, 0)))[:, :-1]
    runs = np.where(mask, np.cumsum(starts, dtype=np.int64).reshape(mask.shape), 0)
    above, below = runs[1:], np.pad(runs[:-1], ((0, 0), (1, 1)))
    pairs = []
    for shift in range(3):
        beside = below[:, shift : shift + mask.shape[1]]
        touch = (above > 0) & (beside > 0)
        touch[:, 1:] &= (above[:, 1:] != above[:, :-1]) | (beside[:, 1:] != beside[:, :-1])
        pairs.append(np.stack([above[touch], beside[touch]]))
    a, b = np.hstack(pairs)
    roots = np.arange(runs.max() + 1)
    while (apart := roots[a] != roots[b]).any():
        a, b = a[apart], b[apart]
        roots[np.maximum(roots[a], roots[b])] = np.minimum(roots[a], roots[b])
        while not np.array_equal(further := roots[roots], roots):
            roots = further
    return np.unique(roots, return_inverse=True)[1][runs]
