"""Round patches stitched over a periodic field, after Lasram and Lefebvre, "Parallel patch-based
texture synthesis" (2012)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.distances import distances_to
from ...base.errors import about
from ...base.progress import Progress, part
from ...model.field import MAX_FIELD_SIDE, Field
from ...model.sample import Sample
from .disc import MIN_RADIUS
from .laying import AFTER_BENDING, BEFORE_BENDING
from .source_sampler import SourceSampler
from .start import (
    check_period,
    choose_period,
    choose_spacing,
    quilted,
    random_guide,
    stretched_guide,
)
from .stitcher import BEND, RADIUS, Stitcher

_ROUNDS = 20
_EFFORT = 1.5  # patches in a round, for each that a quilt would have
_LAST_SHARE = 0.25  # of the radius and the bend, by the last round
_SMALL_SHARE = 0.5  # below this, patches bend little
_DEEPEST = 100  # nodes inside its area, past which a sample is held no more firmly


def make_field(
    samples: Sequence[Sample],
    seed: int,
    tile: tuple[int, int] | None,
    guide: np.ndarray | None,
    *,
    patch: int | None,
    overlap: int | None,
    variety: float,
    radius: int | None,
    bend: float | None,
    progress: Progress,
) -> tuple[Field, dict[str, Any]]:
    """Stitch a field, and return it with its settings. A given `radius` or `bend` holds for every round."""
    samplers = []
    for sample in samples:
        with about(sample.name):
            samplers.append(SourceSampler(sample, patch, overlap))
    study, rng = samplers[0].study, np.random.default_rng(seed % 2**64)
    widest = radius or RADIUS * max(sampler.study.patch for sampler in samplers)
    with about(", ".join(sample.name for sample in samples)):
        period = tile or choose_period(samplers[0])
        spacing = (
            choose_spacing(period, samplers[0], widest) if max(period) <= MAX_FIELD_SIDE else 1
        )
        check_period(period, spacing, samplers)
        blank = Field.identity(period, spacing)
        if guide is None:
            guide = random_guide(len(samples), blank.owners.shape, 2 * study.patch / spacing, rng)
        owners = stretched_guide(guide, blank.owners.shape)
        field = quilted(blank, owners, samplers, patch, variety, rng, part(progress, 0.1, 0.3))

    stitcher = Stitcher(field, samplers)
    stitcher.begin(field, rng)
    if len(samples) > 1:
        owners = field.owners
        border = (owners != np.roll(owners, 1, 0)) | (owners != np.roll(owners, 1, 1))
        stitcher.hold(np.minimum(distances_to(border), _DEEPEST))
    largest = (min(owners.shape) - 3) // 2
    effort = math.ceil(_EFFORT * math.prod(period) / study.patch**2)
    for done, share in enumerate(np.geomspace(1, _LAST_SHARE, _ROUNDS)):
        progress(0.3 + 0.7 * done / _ROUNDS, "Stitching")
        rings = min(max(round((radius or share * widest) / spacing), MIN_RADIUS), largest)
        if rings >= MIN_RADIUS:
            centres = stitcher.worst(stitcher.grid_centres(rings), rings, effort)
            # Once patches bend little, one whose straight cut gains nothing is not worth bending.
            rules = AFTER_BENDING | (BEFORE_BENDING if bend is None and share < _SMALL_SHARE else 0)
            limit = (share * BEND * widest if bend is None else bend) / spacing
            stitcher.lay(
                centres, stitcher.wanted[centres[:, 1], centres[:, 0]], rings, limit, rules
            )
    settings = {"seed": seed, "patch": study.patch, "variety": variety}
    return field, settings | {
        "radius": round(widest),
        "bend": round(BEND * widest if bend is None else bend, 1),
    }
