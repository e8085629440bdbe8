"""Reading a field recipe, texel by texel. `addon/nodes/field_lookup.py` is the same lookup in nodes."""

from typing import NamedTuple

import numpy as np

from ..base.parallel import helper, lean_kernel, step
from ..model.field import BEND_STEPS, ROTATION_STEP, Field
from ..model.hashing import seed_shift
from .mixing import (
    BYTE_TOP,
    EMPTY,
    NORMAL,
    SRGB,
    Map,
    Mix,
    Texel,
    added,
    centred,
    copy_texels,
    decoded,
    srgb_light,
    store,
    stored,
)
from .reader import Points, Reader, kernel_reader

_LEFT, _WIDTH, _HEIGHT = range(3)  # the columns of `frames`
_TIE = 1e-6  # of a byte: far more than decoding and encoding can move a value


class _Mesh(NamedTuple):
    owners: np.ndarray
    shifts: np.ndarray
    bends: np.ndarray
    spacing: int
    period: tuple[int, int]
    frames: np.ndarray


class _Node(NamedTuple):
    owner: int
    shift_x: int
    shift_y: int
    bend_x: int
    bend_y: int
    rotation: int


class _Tap(NamedTuple):
    """The corners of a square that belong to one patch, read together with their mean bend."""

    corners: int  # a bit for each
    weight: float
    source: int  # the lower left of the four texels to filter
    right: float  # the shares of those beside and above it
    up: float


# For a square's corners: bottom left, bottom right, top left, top right.
_Corners = tuple[_Node, _Node, _Node, _Node]
_Weights = tuple[float, float, float, float]


def field_reader(field: Field, frames: np.ndarray, points: Points, seed: int) -> Reader:
    """Return the reader of a field. `frames` say where the samples lie in the atlas."""
    mesh = _Mesh(field.owners, field.shifts, field.bends, field.spacing, field.period, frames)
    read, (right, up) = points.first_period(field.period), seed_shift(field, seed)
    places = (read.x + right) % field.period[0], (read.y + up) % field.period[1], read.scattered
    return kernel_reader(_read_field, mesh, places, read, points)


@lean_kernel
def _read_field(
    out: np.ndarray,
    pixels: Map,
    mesh: _Mesh,
    places: tuple[np.ndarray, np.ndarray, bool],
    start: int,
    stop: int,
) -> None:
    """Write some rows of a field into `out`. `places` are as `Points`, but within the period."""
    (xs, ys, scattered), spacing = places, mesh.spacing
    columns = 1 if scattered else len(xs)
    for row in range(start, stop):
        y = ys[row]
        j = y // spacing
        v = (y - j * spacing) / min(spacing, mesh.period[1] - j * spacing)
        column, i = 0, xs[row if scattered else 0] // spacing
        while column < columns:  # one pass crosses one square
            first = xs[row if scattered else column]
            width = min(spacing, mesh.period[0] - i * spacing)
            count = min(i * spacing + width - first, columns - column)
            corners = (
                _node(mesh, i, j),
                _node(mesh, i + 1, j),
                _node(mesh, i, j + 1),
                _node(mesh, i + 1, j + 1),
            )
            target = (row * columns + column) * pixels.channels
            source = _plain_source(pixels, mesh, corners, first, y, count)
            if source >= 0:
                copy_texels(out, target, pixels, source, count)
            else:
                for x in range(first, first + count):
                    weights = _bilinear((x - i * spacing) / width, v)
                    _blend(out, target, pixels, mesh, corners, weights, (x, y))
                    target += pixels.channels
            column += count
            i = i + 1 if i + 1 < mesh.owners.shape[1] else 0


@step
def _node(mesh: _Mesh, i: int, j: int) -> _Node:
    """Return the mesh's node (i, j). One past the last node is the next period's first."""
    over_x, over_y = i == mesh.owners.shape[1], j == mesh.owners.shape[0]
    column, row = np.uint64(0 if over_x else i), np.uint64(0 if over_y else j)
    return _Node(
        mesh.owners[row, column],
        mesh.shifts[row, column, 0] - over_x * mesh.period[0],
        mesh.shifts[row, column, 1] - over_y * mesh.period[1],
        mesh.bends[row, column, 0],
        mesh.bends[row, column, 1],
        mesh.bends[row, column, 2],
    )


@helper
def _one_patch(a: _Node, b: _Node) -> bool:
    return (a.shift_x == b.shift_x) & (a.shift_y == b.shift_y) & (a.owner == b.owner)


@helper
def _bilinear(u: float, v: float) -> _Weights:
    return (1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v


@step
def _plain_source(pixels: Map, mesh: _Mesh, corners: _Corners, x: int, y: int, count: int) -> int:
    """Where to copy `count` texels from, if they are one unbent patch within its sample; else -1."""
    node, plain = corners[0], True
    for other in corners:
        plain &= _one_patch(node, other) & (other.bend_x | other.bend_y | other.rotation == 0)
    x, y, frames = x + node.shift_x, y + node.shift_y, mesh.frames
    if (
        plain
        and 0 <= x <= frames[node.owner, _WIDTH] - count
        and 0 <= y < frames[node.owner, _HEIGHT]
    ):
        return (y * pixels.width + frames[node.owner, _LEFT] + x) * pixels.channels
    return -1


@helper
def _blend(
    out: np.ndarray,
    target: int,
    pixels: Map,
    mesh: _Mesh,
    corners: _Corners,
    weights: _Weights,
    position: tuple[int, int],
) -> None:
    """Write one texel, from a tap for each patch among the corners."""
    used = (weights[0] > 0) | (weights[1] > 0) << 1 | (weights[2] > 0) << 2 | (weights[3] > 0) << 3
    rotation = 0.0
    if pixels.mixing == NORMAL:
        for corner in range(4):
            rotation += weights[corner] * corners[corner].rotation
        rotation *= ROTATION_STEP
    mix, waiting = EMPTY, used
    while waiting:
        tap = _next_tap(pixels, mesh, corners, weights, waiting, position)
        waiting, alone = waiting & ~tap.corners, tap.corners == used
        if tap.right == 0.0 and tap.up == 0.0:
            if alone and rotation == 0.0:
                copy_texels(out, target, pixels, tap.source, 1)
                return
            texel = decoded(pixels.values, tap.source, pixels)
        else:
            texel = _filtered(pixels, tap)
            if pixels.mixing == SRGB and pixels.top == BYTE_TOP:
                if alone and _rounded(out, target, texel, pixels.channels):
                    return
                red, green, blue = texel[0] / BYTE_TOP, texel[1] / BYTE_TOP, texel[2] / BYTE_TOP
                texel = srgb_light(red), srgb_light(green), srgb_light(blue)
        mix = added(mix, texel, tap.weight, pixels.mixing)
    store(out, target, _rotated(mix, rotation) if rotation != 0.0 else mix, pixels)


@step
def _next_tap(
    pixels: Map,
    mesh: _Mesh,
    corners: _Corners,
    weights: _Weights,
    waiting: int,
    position: tuple[int, int],
) -> _Tap:
    """Return the tap for the patch of the first corner that has a bit in `waiting`."""
    node, members = corners[0], 0
    weight = bend_x = bend_y = 0.0
    for corner in range(4):
        if waiting >> corner & 1:
            node = node if members else corners[corner]
            if _one_patch(node, corners[corner]):
                members |= 1 << corner
                weight += weights[corner]
                bend_x += weights[corner] * corners[corner].bend_x
                bend_y += weights[corner] * corners[corner].bend_y
    scale, frames, owner = mesh.spacing / BEND_STEPS / weight, mesh.frames, np.uint64(node.owner)
    x, right = _bent(position[0] + node.shift_x, bend_x * scale, frames[owner, _WIDTH])
    y, up = _bent(position[1] + node.shift_y, bend_y * scale, frames[owner, _HEIGHT])
    source = (y * pixels.width + frames[owner, _LEFT] + x) * pixels.channels
    return _Tap(members, weight, source, right, up)


@helper
def _bent(texel: int, bend: float, side: int) -> tuple[int, float]:
    """Split a bent position into a texel within the sample and a fraction.

    Splitting the bend alone makes it round alike wherever a crop puts the texel.
    """
    whole = np.floor(bend)
    texel += int(whole)
    return min(max(texel, 0), side - 1), bend - whole if 0 <= texel < side - 1 else 0.0


@step
def _filtered(pixels: Map, tap: _Tap) -> Texel:
    """Return a tap's bilinear texel, decoded unless it is 8-bit sRGB, which Cycles filters first."""
    beside = pixels.channels if tap.right > 0.0 else 0
    above = pixels.width * pixels.channels if tap.up > 0.0 else 0
    shares, deep = _bilinear(tap.right, tap.up), pixels.mixing == SRGB and pixels.top > BYTE_TOP
    x = y = z = 0.0
    for corner in range(4):
        source = tap.source + (corner & 1) * beside + (corner >> 1) * above
        texel = (
            decoded(pixels.values, source, pixels)
            if deep
            else stored(pixels.values, source, pixels)
        )
        share = shares[corner]
        x, y, z = x + share * texel[0], y + share * texel[1], z + share * texel[2]
    return centred((x, y, z), pixels)


@helper
def _rounded(out: np.ndarray, target: int, texel: Texel, channels: int) -> bool:
    """Store a lone tap's bytes without the powers that lead to light and back.

    That gives the same bytes unless a value is half way between two, and then this is false.
    """
    sure = True
    for channel in range(channels):
        byte = int(texel[channel] + 0.5)
        out[np.uint64(target + channel)] = byte
        sure &= abs(texel[channel] - byte) < 0.5 - _TIE
    return sure


@helper
def _rotated(normal: Mix, rotation: float) -> Mix:
    (x, y, z, length), cos, sin = normal, np.cos(rotation), np.sin(rotation)
    return cos * x - sin * y, sin * x + cos * y, z, length
