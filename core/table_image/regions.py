"""The connected regions of a picture of keys that wraps round both ways."""

import numpy as np

from ..base.parallel import lean_kernel, step

# What a key gains from one period to the next, leftwards and downwards. A patch that crosses an edge
# has its shift changed by a period, and is still one patch. Plain numbers gain nothing.
Wrap = tuple[int, int]
NO_WRAP: Wrap = (0, 0)


def connected_regions(keys: np.ndarray, wrap: Wrap = NO_WRAP) -> np.ndarray:
    """Number each 4-connected region of one key from 0 up, as int32 (rows, columns)."""
    keys = np.ascontiguousarray(keys, np.int64)
    regions, parents = np.empty(keys.shape, np.int32), np.empty(keys.size, np.int32)
    _label(regions, parents, np.empty_like(parents), keys, wrap)
    return regions


@lean_kernel
def _label(
    regions: np.ndarray, parents: np.ndarray, numbers: np.ndarray, keys: np.ndarray, wrap: Wrap
) -> None:
    """Union-find over the runs of one key within a row."""
    rows, columns = keys.shape
    runs = 0
    for j in range(rows):
        for i in range(columns):
            if i == 0 or keys[j, i] != keys[j, i - 1]:
                parents[runs], runs = runs, runs + 1
            regions[j, i] = runs - 1

    for j in range(rows):
        if keys[j, -1] + wrap[0] == keys[j, 0]:
            parents[_root(parents, regions[j, 0])] = _root(parents, regions[j, -1])
        over, joined = wrap[1] if j == 0 else 0, False
        for i in range(columns):
            alike = keys[j - 1, i] + over == keys[j, i]
            if alike and not (joined and keys[j, i] == keys[j, i - 1]):  # once for a pair of runs
                parents[_root(parents, regions[j, i])] = _root(parents, regions[j - 1, i])
            joined = alike

    count = 0
    for run in range(runs):
        if parents[run] == run:
            numbers[run], count = count, count + 1
    for run in range(runs):
        numbers[run] = numbers[_root(parents, np.int32(run))]
    for j in range(rows):
        for i in range(columns):
            regions[j, i] = numbers[regions[j, i]]


@step
def _root(parents: np.ndarray, run: np.int32) -> np.int32:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run
