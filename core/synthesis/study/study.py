"""What every method first learns about a sample."""

from dataclasses import dataclass, replace

from ...model.sample import Sample
from .defaults import check_sizes, choose_sizes, has_detail
from .features import Features, make_features
from .lattice import Lattice, find_lattice

_PERIODIC_SLIP = 0.06  # cycles that a lattice may be out of step across a sample that tiles


@dataclass(frozen=True, eq=False)
class Study:
    features: Features
    lattice: Lattice | None
    patch: int
    overlaps: tuple[int, int]
    tiles: tuple[bool, bool]  # whether its borders match, even if its lattice is not periodic
    given_patch: int | None = None  # the user's own, if any


def study_sample(sample: Sample, patch: int | None, overlap: int | None, *, lab: bool) -> Study:
    check_sizes(sample.size, patch, overlap)
    return study_features(make_features(sample, lab=lab), patch, overlap)


def study_features(features: Features, patch: int | None, overlap: int | None) -> Study:
    tiles = features.wraps
    if lattice := find_lattice(features):
        # A sample whose edges happen to match does not tile unless its lattice is periodic over it too.
        across, up = (
            features.wraps[a] and bool(lattice.slip(a, features.size[a]) < _PERIODIC_SLIP)
            for a in (0, 1)
        )
        features = replace(features, wraps=(across, up))
    return Study(features, lattice, *choose_sizes(features, lattice, patch, overlap), tiles, patch)


def is_smooth(study: Study) -> bool:
    """Whether a feather may suit the sample. With no detail to hide in, a cut would show as a step."""
    return study.lattice is None and not has_detail(study.features, min(study.overlaps))
