"""Persson's cheap terrain: every layer is quilted on one grid, so that each cell can take any layer.

The layers' maps lie side by side in one atlas, and their table images one above another.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.depth import convert, from_float, linear_to_srgb, srgb_to_linear, to_float
from ..base.errors import about
from ..base.masks import stretched
from ..base.progress import Progress, part
from ..loading.sample_files import resized
from ..model.atlas import side_by_side
from ..model.grid import Grid
from ..model.sample import Sample
from ..synthesis.quilt.making import make_grid
from ..synthesis.stitch.source_sampler import SourceSampler
from ..synthesis.study.defaults import choose_softness
from ..synthesis.study.paving import make_paving
from ..table_image.format import grid_image
from .layer_maps import packed_maps
from .rules import EVEN_TONE

_ATLAS_WIDTH = 8192
_VARIETY = 0.1
_OVERLAP = 0.38  # of the patch: room for the border between two layers to wander


def shared_layers(
    samples: Sequence[Sample], progress: Progress
) -> tuple[Grid, np.ndarray, list[dict[str, np.ndarray]]]:
    """Quilt all layers alike. Return one of their grids, the table image, and each layer's packed maps."""
    width = min(max(sample.size[0] for sample in samples), 2048, _ATLAS_WIDTH // len(samples))
    samples, studies = [_at_width(sample, width) for sample in samples], []
    for sample in samples:
        with about(sample.name):
            studies.append(SourceSampler(sample).study)  # which keeps patches inside their sample
    finest = min(studies, key=lambda study: study.patch)
    lattice = next((study.lattice for study in studies if study.lattice), None)
    overlap = max(round(_OVERLAP * finest.patch), *finest.overlaps)
    paving = make_paving(finest.patch, (overlap, overlap), lattice, None)
    across, up = np.max(
        [choose_softness(study.features, paving) for study in studies], axis=0
    ).tolist()
    images = []
    for index, (sample, study) in enumerate(zip(samples, studies, strict=True)):
        step, rng = (
            part(progress, index / len(samples), (index + 1) / len(samples)),
            np.random.default_rng(0),
        )
        with about(sample.name):
            grid = make_grid(
                study.features, study.lattice, paving, _VARIETY, rng, step, softness=(across, up)
            )
        images.append(
            grid_image(
                replace(grid, sources=grid.sources + np.array([index * width, 0], np.uint16))
            )
        )
    return grid, np.concatenate(images), [packed_maps(sample.maps) for sample in samples]


def atlas_of(layers: Sequence[dict[str, np.ndarray]], tones: np.ndarray) -> dict[str, np.ndarray]:
    """Put the layers side by side at `EVEN_TONE`. `tones` are their mean colours, in linear light."""
    depth = np.result_type(*(layer["color"].dtype for layer in layers))
    colors, normals = (
        [convert(x[name], depth, color=False) for x in layers] for name in ("color", "normal")
    )
    for color, tone in zip(colors, tones, strict=True):
        light = srgb_to_linear(to_float(color[..., :3])) * (EVEN_TONE / tone).astype(np.float32)
        color[..., :3] = from_float(linear_to_srgb(light), depth)
    return {"color": side_by_side(colors), "normal": side_by_side(normals)}


def _at_width(sample: Sample, width: int) -> Sample:
    size = (width, max(1, min(round(sample.size[1] * width / sample.size[0]), 4 * width)))
    if size == sample.size:
        return sample
    rows = round(size[1] * sample.size[0] / width)  # a very tall sample loses its top
    excluded = None if sample.excluded is None else stretched(sample.excluded[:rows], size)
    return Sample(
        {r: resized(a[:rows], size) for r, a in sample.maps.items()}, sample.name, excluded=excluded
    )
