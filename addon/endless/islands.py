"""How an image lies on faces: how far each UV island reaches, and where plain tiling hides a seam.

Faces meet where their edges lie at one place. So it does not matter that an importer has split the
vertices, or that a wall is built of separate modules.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .surfaces import Surface

WHOLE = 2e-3  # of an image: a smaller jump is none

_SHARP = math.cos(math.radians(80))  # a corner as sharp as a box's hides a seam
_NEAR = 1e-3  # of the usual edge: points that are nearer are at one place
_MOST_FACES = 4  # round one edge, as where two boxes meet
_MOST_RIMS = 2**21  # edges that are matched between objects
_HASH = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


class Islands(NamedTuple):
    spans: np.ndarray  # (islands, 2), in images
    areas: np.ndarray  # in the scene, with all copies
    images: float  # how many they show together
    jumps: np.ndarray  # (seams, 2 ends, 2): how far the coordinates jump across each smooth seam
    lengths: np.ndarray  # of those seams, in images
    between: np.ndarray  # whether each seam joins two islands, and not one island to itself


class _Edges(NamedTuple):
    ends: np.ndarray  # (edges, 2, 3)
    places: np.ndarray  # (edges, 2, 2), in the image
    normals: np.ndarray  # of their faces


def measure_islands(surfaces: Sequence[tuple[Surface, np.ndarray]]) -> Islands:
    """Measure the UV islands and their seams. Each surface comes with its corners' places in the image."""
    spans, areas, seams, rims, images = [], [], [], [], 0.0
    rims_each = _MOST_RIMS // len(surfaces)
    for surface, places in surfaces:
        following, faces, matrices = surface.following, surface.faces, np.array(surface.matrices)
        normals = _face_sums(np.cross(surface.points, surface.points[following]), faces) / 2
        ends, both = (np.stack([own, own[following]], axis=1) for own in (surface.points, places))
        edges = _Edges(ends, both, normals[faces])
        one, other, jumps = _meetings(edges)
        joined = (np.abs(jumps) < WHOLE).all(axis=(1, 2))
        islands = _components(len(normals), faces[one[joined]], faces[other[joined]])
        spans.append(_spans(places, islands[faces]))
        scale = (np.abs(np.linalg.det(matrices[:, :3, :3])) ** (2 / 3)).sum()
        areas.append(np.bincount(islands, np.linalg.norm(normals, axis=1)) * scale)
        crosses = places[:, 0] * places[following, 1] - places[:, 1] * places[following, 0]
        images += np.abs(np.bincount(faces, crosses)).sum() / 2 * len(matrices)
        between = (islands[faces[one]] != islands[faces[other]])[~joined]
        seams.append((jumps[~joined], _lengths(edges, one[~joined]) * len(matrices), between))
        rim = np.ones(len(faces), bool)
        rim[one] = rim[other] = False
        own = _Edges(*(values[rim] for values in edges))
        rims.append(_copies(own, matrices[: max(1, rims_each // max(1, len(own.ends)))]))
    edges = _Edges(*map(np.concatenate, zip(*rims, strict=True)))
    one, _, jumps = _meetings(edges)
    apart = (np.abs(jumps) >= WHOLE).any(axis=(1, 2))
    seams.append((jumps[apart], _lengths(edges, one[apart]), apart[apart]))
    jumps, lengths, between = map(np.concatenate, zip(*seams, strict=True))
    return Islands(np.concatenate(spans), np.concatenate(areas), images, jumps, lengths, between)


def _meetings(edges: _Edges) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of edges along which two faces meet smoothly, and the jump at each end."""
    if not len(edges.ends):
        return np.zeros(0, int), np.zeros(0, int), np.zeros((0, 2, 2))
    usual = np.median(np.linalg.norm(edges.ends[:, 0] - edges.ends[:, 1], axis=1))
    # A power of two, and an odd offset, keep round coordinates clear of the cells' borders.
    cell = 2.0 ** round(math.log2(max(_NEAR * usual, 1e-12)))
    cells = np.floor(np.nan_to_num(edges.ends) / cell + 0.437).astype(np.int64).view(np.uint64)
    keys = (cells * _HASH).sum(axis=2, dtype=np.uint64)
    pairs = keys.min(axis=1) * _HASH[0] + keys.max(axis=1)
    order = np.argsort(pairs, kind="stable")
    shared = [(gap, pairs[order[gap:]] == pairs[order[:-gap]]) for gap in range(1, _MOST_FACES)]
    one = np.concatenate([order[:-gap][equal] for gap, equal in shared])
    other = np.concatenate([order[gap:][equal] for gap, equal in shared])
    flipped = keys[one, 0] == keys[other, 0]  # two faces that face alike run opposite ways
    a, b = edges.normals[one], edges.normals[other]
    sizes = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    smooth = (a * b).sum(axis=1) * (1 - 2 * flipped) > _SHARP * sizes
    one, other, flipped = one[smooth], other[smooth], flipped[smooth, None, None]
    theirs = edges.places[other]
    return one, other, edges.places[one] - np.where(flipped, theirs, theirs[:, ::-1])


def _copies(edges: _Edges, matrices: np.ndarray) -> _Edges:
    """Return each copy's edges in world space. A mirrored copy's normals flip with its corners' order."""
    axes = matrices[:, :3, :3]
    ends = np.einsum("mab,neb->mnea", axes, edges.ends) + matrices[:, None, None, :3, 3]
    cofactors = np.cross(np.roll(axes, -1, axis=1), np.roll(axes, -2, axis=1))
    normals = np.einsum("mab,nb->mna", cofactors, edges.normals)
    places = np.tile(edges.places, (len(matrices), 1, 1))
    return _Edges(ends.reshape(-1, 2, 3), places, normals.reshape(-1, 3))


def _components(count: int, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Label `count` faces with numbers from 0, which are equal for those that the pairs connect."""
    roots = np.arange(count)
    while len(one):
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
        while ((further := roots[roots]) != roots).any():
            roots = further
        apart = roots[one] != roots[other]
        one, other = roots[one[apart]], roots[other[apart]]
    return np.unique(roots, return_inverse=True)[1]


def _spans(places: np.ndarray, islands: np.ndarray) -> np.ndarray:
    order = np.argsort(islands, kind="stable")
    starts = np.flatnonzero(np.diff(islands[order], prepend=-1))
    return np.maximum.reduceat(places[order], starts) - np.minimum.reduceat(places[order], starts)


def _face_sums(values: np.ndarray, faces: np.ndarray) -> np.ndarray:
    return np.add.reduceat(values, np.flatnonzero(np.diff(faces, prepend=-1)))


def _lengths(edges: _Edges, chosen: np.ndarray) -> np.ndarray:
    return np.linalg.norm(edges.places[chosen, 0] - edges.places[chosen, 1], axis=1)
