"""A field under work, and the rounds of patches that improve it."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...base.errors import PatchfieldError
from ...base.parallel import run_ranges
from ...base.progress import Progress, silent
from ...model.field import BEND_STEPS, MAX_BEND, Field
from .disc import MIN_RADIUS, make_disc
from .energy import measure
from .features import make_mesh_features
from .laying import AFTER_BENDING, Offers, Round, Wanted, lay_patches
from .source_sampler import SourceSampler
from .window import HOLE, Mesh, read_window

RADIUS = 0.4  # of a quilt's patch
BEND = 0.07  # of the radius
_MOST_BEND = 0.25  # of the radius, whatever is asked

_OFFERS = 192  # sources that are screened for a patch
_TRIES = 3  # of those, that get a cut
_SHUNNED = 0.3  # of the radius
_WRONG_OWNER = 0.08  # the cost of a node of the wrong sample, for each node past the border
_USE_PROBES = 96  # along a side of the field, to count the use of a sample

_HOLE_CENTRES = 2000  # nodes that a round of filling draws its centres from
_HOLE_DEPTH = 0.6  # of the radius: how deep inside a hole the best centre lies
_LAST_SHARE = 0.4  # of the radius and the bend, by the last round of filling


class Stitcher:
    """A field under work, which rounds of patches improve.

    Radii and bends are in nodes here. `in_place` says that the field repairs its own sample.
    """

    def __init__(
        self, field: Field, samplers: Sequence[SourceSampler], *, in_place: bool = False
    ) -> None:
        self.samplers, self.in_place = samplers, in_place
        self.features = make_mesh_features(samplers, field.spacing)
        self.begin(field, np.random.default_rng(0))

    def begin(self, field: Field, rng: np.random.Generator) -> None:
        """Take up a field of the same spacing, and change it in place from now on."""
        self.field, self.rng = field, rng
        self.states = np.zeros(field.owners.shape, np.uint8)
        self.wanted = field.owners.copy()
        self._origin = field.shifts[0, 0].astype(int) * self.in_place
        self.owner_costs = np.zeros(field.owners.shape, np.float32)

    def hold(self, depths: np.ndarray) -> None:
        """Keep each node to its present sample, the more firmly the deeper it lies inside its area."""
        self.owner_costs = depths * np.float32(_WRONG_OWNER)

    def costs(self) -> np.ndarray:
        """Each node's part of the energy: of seams, bends and holes, and of showing the wrong sample."""
        field = self.field
        rows, columns = field.owners.shape
        costs = np.empty((rows + 1, columns + 1))  # one more, for the edges where the period wraps
        measure(costs, read_window(self.mesh, 0, 0, columns + 1, rows + 1), self.features)
        costs = np.roll(costs[:-1, :-1], (-((rows + 1) // 2), -((columns + 1) // 2)), (0, 1))
        return costs + self.owner_costs * (field.owners != self.wanted)

    def fitting(self, radius: float, owner: int, bend: float) -> int:
        """The largest radius up to this that the field and the sample have room for, or 0."""
        largest = min(round(radius), (min(self.field.owners.shape) - 3) // 2)
        for fair in (True, False):
            rings = largest
            while rings >= MIN_RADIUS:
                if self.samplers[owner].can_fit(self._reach(rings, owner, bend), fair=fair):
                    return rings
                rings -= max(1, rings // 10)
        return 0

    def grid_centres(self, radius: int) -> np.ndarray:
        """The centres of a grid of patches that do not touch, shifted at random."""
        lines = []
        for nodes in self.field.owners.shape[::-1]:
            count = nodes // (2 * radius + 2)
            lines.append((np.arange(count) * nodes // count + self.rng.integers(nodes)) % nodes)
        return np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)

    def worst(self, centres: np.ndarray, radius: int, count: int) -> np.ndarray:
        """The `count` centres with the most energy near their centres, where a patch can hide it."""
        if len(centres) <= count:
            return centres
        costs, near = self.costs(), np.arange(-(radius // 2), radius // 2 + 1)
        columns, rows = ((centres[:, a, None] + near) % costs.shape[1 - a] for a in (0, 1))
        sums = costs[rows[:, :, None], columns[:, None]].sum(axis=(1, 2))
        return centres[np.argsort(-sums, kind="stable")[:count]]

    def centres_among(self, nodes: np.ndarray, radius: int) -> np.ndarray:
        """Centres from the flat indices `nodes`, earlier ones first, as long as they do not touch."""
        size = np.array(self.field.owners.shape[::-1])
        left, centres = np.stack(np.divmod(nodes, size[0])[::-1], axis=1), []
        while len(left):
            centres.append(left[0])
            gaps = np.abs(left - left[0])
            left = left[np.minimum(gaps, size - gaps).max(axis=1) >= 2 * radius + 2]
        return np.array(centres).reshape(-1, 2)

    def lay(
        self,
        centres: np.ndarray,
        owners: np.ndarray | int,
        radius: int,
        bend: float,
        rules: int = AFTER_BENDING,
        offers: int = _OFFERS,
    ) -> None:
        """Lay one round of patches. A sample that has no room for the radius takes a smaller one."""
        owners = np.broadcast_to(owners, len(centres))
        bend, spacing = _bend_limit(radius, bend), self.field.spacing
        for owner in np.unique(owners).tolist():
            if not (rings := self.fitting(radius, owner, bend)):
                continue
            sampler, own = self.samplers[owner], centres[owners == owner]
            reach, period = (
                self._reach(rings, owner, bend),
                None if self.in_place else self.field.period,
            )
            sources, penalties = sampler.offer(
                own * spacing + self._origin, offers, reach, period, self.rng
            )
            if not self.in_place:
                penalties *= sampler.overuse(self._used(owner), sources, rings * spacing)
            slide = sampler.slide(rings * spacing, in_place=self.in_place)
            shunned = round(_SHUNNED * rings * spacing)
            how = Round(rules, _TRIES, slide, shunned, _bend_limit(rings, bend), 0)
            self.lay_from(own, owner, rings, how, sources, penalties)

    def lay_from(
        self,
        centres: np.ndarray,
        owner: int,
        radius: int,
        how: Round,
        sources: np.ndarray,
        penalties: np.ndarray,
    ) -> None:
        centres, sources = (np.ascontiguousarray(a, np.int64) for a in (centres, sources))
        offers = Offers(int(owner), centres, sources, np.ascontiguousarray(penalties, float))
        wanted, disc = Wanted(self.wanted, self.owner_costs), make_disc(radius)
        task = partial(lay_patches, self.mesh, wanted, self.features, disc, how, offers)
        run_ranges(task, len(centres))

    def fill_holes(
        self,
        depths: np.ndarray,
        owner: int,
        radius: float,
        bend: float,
        rounds: int,
        offers: int = _OFFERS,
        progress: Progress = silent,
    ) -> None:
        """Cover every hole from one sample, then go over the same area for some more `rounds`.

        `depths` says how deep inside the holes each node lies.
        """
        area = holes = np.flatnonzero(self.states == HOLE)
        if not len(area):
            return
        if not (rings := self.fitting(radius, owner, bend)):
            raise PatchfieldError("too little of the sample is left for a patch to be copied from")
        while len(holes):
            progress(0.4 * (1 - len(holes) / len(area)), "Filling")
            # The best centre covers all of a small hole, and still reaches the rim of a large one.
            some = self.rng.choice(holes, min(len(holes), _HOLE_CENTRES))
            some = some[
                np.argsort(np.abs(depths.flat[some] - _HOLE_DEPTH * rings) // 2, kind="stable")
            ]
            self.lay(self.centres_among(some, rings), owner, rings, bend, offers=offers)
            holes = holes[self.states.flat[holes] == HOLE]
        for done, share in enumerate(np.geomspace(1, _LAST_SHARE, rounds)):
            progress(0.4 + 0.6 * done / rounds, "Stitching")
            now = max(MIN_RADIUS, round(share * rings))
            centres = self.centres_among(self.rng.choice(area, min(len(area), _HOLE_CENTRES)), now)
            self.lay(centres, owner, now, share * bend, offers=offers)

    @property
    def mesh(self) -> Mesh:
        field = self.field
        return Mesh(
            field.owners, field.shifts, field.bends, self.states, field.spacing, field.period
        )

    def _reach(self, rings: int, owner: int, bend: float) -> int:
        """Return the texels that a patch reads from its source, with its blend, bend and slide."""
        spacing = self.field.spacing
        slide = self.samplers[owner].slide(rings * spacing, in_place=self.in_place)
        return math.ceil((rings + 1 + _bend_limit(rings, bend)) * spacing) + slide + 1

    def _used(self, owner: int) -> np.ndarray:
        """The places in a sample that a spread of the nodes show."""
        field = self.field
        step = max(1, math.isqrt(field.owners.size) // _USE_PROBES)
        places = np.stack(np.meshgrid(*(field.positions(a)[::step] for a in (0, 1))), axis=-1)
        return (places + field.shifts[::step, ::step])[field.owners[::step, ::step] == owner]


def _bend_limit(radius: int, bend: float) -> float:
    return float(min(bend, _MOST_BEND * radius, MAX_BEND / BEND_STEPS))
