"""Picking the few sources that are worth a cut, by comparing probes round the patch's rim."""

from typing import NamedTuple

import numpy as np

from ...base.steps import kernel_step
from ..study.reuse import LEAST_ERROR
from .disc import Disc
from .energy import distance
from .features import CHANNELS, MeshFeatures, texel_at
from .window import LOCKED, OWNER, SHIFT_X, SHIFT_Y, STATE, Source, Window, is_empty, shown

_PROBES = 256
_PROBES_A_SIDE = 3  # for each node across the window: small discs need fewer
_LOCKED_PROBES = 4  # one locked node in so many is probed, since a cut cannot run there
_NEIGHBOURS = 32  # patches on a rim, at most, whose continuations are shunned
_LEAST_ENERGY = 0.05  # for each probe; keeps the noise of flat areas from counting
_SHUNNED_ERROR = 1e3  # worse than any fit, and better than being out of step with a lattice
# A source is given up after so many probes, if its error is so many times what it has to beat.
_EARLY_PROBES, _HOPELESS = 48, 1.4


class Rim(NamedTuple):
    """What one sample shows already, where the cut round a new patch of it may run."""

    owner: int
    places: np.ndarray  # (probes, 2): from the centre, in texels
    shown: np.ndarray  # the feature texel at each
    continuations: np.ndarray  # (patches, 2): the source that would carry on each patch there


@kernel_step
def read_rim(window: Window, disc: Disc, features: MeshFeatures, owner: int) -> Rim:
    nodes, places, spacing = window
    frames, side = features.frames, len(nodes)
    most = min(_PROBES, _PROBES_A_SIDE * side)
    texels, probe_places = np.empty(most, np.uint64), np.empty((most, 2), np.int64)
    known = np.empty((_NEIGHBOURS, 2), np.int64)
    count = patches = 0
    for node in disc.probes:
        j, i = divmod(node, side)
        if is_empty(nodes, j, i) or nodes[j, i, OWNER] != owner:
            continue
        if nodes[j, i, STATE] == LOCKED and node % _LOCKED_PROBES:
            continue
        probe_places[count, 0], probe_places[count, 1] = places[0, i], places[1, j]
        texels[count] = shown(nodes, frames, spacing, j, i, places[0, i], places[1, j])
        x, y = np.int64(nodes[j, i, SHIFT_X]), np.int64(nodes[j, i, SHIFT_Y])
        if patches < len(known) and not _any_within(known[:patches], x, y, 0):
            known[patches, 0], known[patches, 1], patches = x, y, patches + 1
        count += 1
        if count == most:
            break
    return Rim(owner, probe_places[:count], texels[:count], known[:patches])


@kernel_step
def best_sources(
    rim: Rim,
    features: MeshFeatures,
    sources: np.ndarray,
    penalties: np.ndarray,
    count: int,
    shunned: int,
) -> np.ndarray:
    """Return up to `count` different sources that fit the rim best.

    A source is shunned within `shunned` texels of a neighbouring patch's continuation: that fits
    perfectly, and would in the end rebuild the sample.
    """
    best, errors, found = np.empty((count, 2), np.int64), np.full(count, np.inf), 0
    for candidate in range(len(sources)):
        x, y, penalty = sources[candidate, 0], sources[candidate, 1], penalties[candidate]
        worst = 0
        for other in range(count):
            worst = other if errors[other] > errors[worst] else worst
        error = _error(rim, features, x, y, errors[worst] / penalty) * penalty
        if _any_within(rim.continuations, x, y, shunned):
            error += _SHUNNED_ERROR
        if error < errors[worst] and not _any_within(best[:found], x, y, 0):
            errors[worst], best[worst, 0], best[worst, 1] = error, x, y
            found = max(found, worst + 1)
    return best[:found]


@kernel_step
def slide_source(rim: Rim, features: MeshFeatures, x: int, y: int, limit: int) -> Source:
    """Move a source by up to `limit` texels, in steps that halve, while it fits better."""
    least = _error(rim, features, x, y, np.inf)
    while limit > 0:
        step, from_x, from_y = (limit + 1) // 2, x, y
        for dy in range(-1, 2):
            for dx in range(-1, 2):
                to_x, to_y = from_x + dx * step, from_y + dy * step
                error = _error(rim, features, to_x, to_y, least)
                if error < least:
                    least, x, y = error, to_x, to_y
        limit -= step
    return Source(rim.owner, x, y)


@kernel_step
def _error(rim: Rim, features: MeshFeatures, x: int, y: int, to_beat: float) -> float:
    """The squared difference over the summed energy, since a plain one favours bland patches."""
    owner, places, others, _ = rim
    texels, frames, _ = features
    difference, energy = 0.0, 1e-9  # a rim may have no probes
    for probe in range(len(others)):
        own = texel_at(frames, owner, x + places[probe, 0], y + places[probe, 1])
        difference += distance(texels, own, others[probe])
        energy += _LEAST_ENERGY
        for channel in range(CHANNELS):
            energy += texels[own, channel] ** 2 + texels[others[probe], channel] ** 2
        if probe == _EARLY_PROBES - 1 and difference > _HOPELESS * to_beat * energy:
            break
    return difference / energy + LEAST_ERROR


@kernel_step
def _any_within(sources: np.ndarray, x: int, y: int, reach: int) -> bool:
    found = False
    for n in range(len(sources)):
        found |= abs(sources[n, 0] - x) <= reach and abs(sources[n, 1] - y) <= reach
    return found
