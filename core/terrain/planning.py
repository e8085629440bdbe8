"""Which layer each cell of the cheap terrain takes: the layers' rules, read off the mesh from above."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..base.parallel import kernel
from .rules import NOISE_GAIN, Rule

MAX_SIDE = 2048  # of the plan; on a larger terrain, cells share its texels


# An image with the index of its u among a corner's values, or the index of an attribute there.
Mask = tuple[np.ndarray, int] | int


class Masks(NamedTuple):
    """The masks that place a layer, in addition to its rules."""

    mask: Mask | None = None
    adds: bool = False  # whether `mask` adds to the rules' cover, or else limits it
    added: Mask | None = None  # by painting, which has the last word
    erased: Mask | None = None


def plan_layers(
    triangles: np.ndarray,
    rules: Sequence[Rule],
    masks: Sequence[Masks],
    step: np.ndarray,
    noise_size: float,
) -> tuple[np.ndarray, list[int], int]:
    """Return the plan's layer numbers, its first texel's cell, and the cells along a texel's side.

    `triangles` is (count, 3, values): x, y, z, the normal's z, and what the masks read.
    `step` is the distance between cells.
    """
    cells = triangles[..., :2] / step
    first = np.floor(cells.min(axis=(0, 1))) - 1
    span = np.ceil(cells.max(axis=(0, 1))) + 2 - first
    factor = math.ceil(span.max() / MAX_SIDE)
    columns, rows = np.ceil(span / factor).astype(int)
    ground = np.full((rows, columns, triangles.shape[2] - 2), -np.inf, np.float32)
    _draw(
        ground,
        (cells - first - (factor - 1) / 2) / factor,
        np.ascontiguousarray(triangles[..., 2:]),
    )
    ground = _grown(ground)

    rng, layers = np.random.default_rng(0), np.zeros((rows, columns), np.uint8)
    for number, (rule, own) in enumerate(zip(rules, masks, strict=True)):
        cover = _cover(ground, rule, own)
        blotches = _blotches((columns, rows), noise_size / (factor * step.mean()), rng)
        cover += NOISE_GAIN * rule.noise * (blotches - 0.5) * cover * (1 - cover)
        layers[cover > rng.random((rows, columns))] = number  # the dither
    return layers, first.astype(np.int64).tolist(), factor


def _cover(ground: np.ndarray, rule: Rule, masks: Masks) -> np.ndarray:
    """Return how much a layer covers each cell, from 0 to 1. It mirrors `addon/nodes/terrain_cover.py`."""
    slope = np.degrees(np.arccos(ground[..., 1].clip(-1, 1)))
    covers = [
        (np.minimum(value - band[0], band[1] - value) / band[2] + 0.5).clip(0, 1)
        for value, band in ((slope, rule.slope), (ground[..., 0], rule.altitude))
        if band
    ]
    if masks.mask is not None and not masks.adds:
        covers.append(_read(ground, masks.mask))
    by_hand = masks.added is not None or (masks.mask is not None and masks.adds)
    cover = np.full(slope.shape, bool(covers) or not by_hand, np.float32)
    for other in covers:
        cover *= other
    if masks.mask is not None and masks.adds:
        cover += (1 - cover) * _read(ground, masks.mask)
    if masks.added is not None and masks.erased is not None:
        added = _read(ground, masks.added)
        cover *= 1 - (_read(ground, masks.erased) - added).clip(0)
        cover += (1 - cover) * added
    return cover


def _read(ground: np.ndarray, mask: Mask) -> np.ndarray:
    if isinstance(mask, int):
        return ground[..., mask - 2].clip(0, 1)
    pixels, u = mask
    y, x = (
        (ground[..., u - 1 - axis] * side).clip(0, side - 1).astype(int)
        for axis, side in enumerate(pixels.shape)
    )
    return pixels[y, x].clip(0, 1)


def _blotches(size: tuple[int, int], width: float, rng: np.random.Generator) -> np.ndarray:
    columns, rows = (math.ceil(side / max(width, 1)) + 1 for side in size)
    values = rng.uniform(0.25, 0.75, (rows, columns)).astype(np.float32)
    return np.asarray(Image.fromarray(values).resize(size, Image.Resampling.BICUBIC))


def _grown(ground: np.ndarray) -> np.ndarray:
    """Fill cells just off the mesh from their neighbours, as they reach onto it. The rest are made level."""
    for axis, shift in ((0, 1), (0, -1), (1, 1), (1, -1)) * 2:
        ground = np.where(np.isinf(ground[..., :1]), np.roll(ground, shift, axis), ground)
    ground[np.isinf(ground[..., 0])] = np.arange(ground.shape[2]) == 1
    return ground


@kernel
def _draw(ground: np.ndarray, corners: np.ndarray, values: np.ndarray) -> None:
    """Give each whole position the values of the highest triangle over it. The first value is height."""
    rows, columns, count = ground.shape
    for n in range(len(corners)):
        (ax, ay), (bx, by), (cx, cy) = corners[n, 0], corners[n, 1], corners[n, 2]
        area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        for y in range(max(math.ceil(min(ay, by, cy)), 0), min(int(max(ay, by, cy)) + 1, rows)):
            for x in range(
                max(math.ceil(min(ax, bx, cx)), 0), min(int(max(ax, bx, cx)) + 1, columns)
            ):
                b = ((x - ax) * (cy - ay) - (y - ay) * (cx - ax)) / area
                c = ((bx - ax) * (y - ay) - (by - ay) * (x - ax)) / area
                a = 1 - b - c
                if not (a > -1e-6 and b > -1e-6 and c > -1e-6):
                    continue
                if (
                    a * values[n, 0, 0] + b * values[n, 1, 0] + c * values[n, 2, 0]
                    > ground[y, x, 0]
                ):
                    for k in range(count):
                        ground[y, x, k] = (
                            a * values[n, 0, k] + b * values[n, 1, k] + c * values[n, 2, k]
                        )
