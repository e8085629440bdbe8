"""Finding the units in a pattern's cell, and judging whether their outlines are real joints."""

import numpy as np

from ...base.reducing import smoothed
from .cell import Cell
from .regions import NONE, Joining, Regions, basins, spread

# Levels at which borders are removed, as shares of the way from a face's edges to a joint's.
_LEVELS = (0.04, 0.08, 0.14, 0.22, 0.33, 0.47, 0.62)
_FACE_QUANTILE, _JOINT_QUANTILE = 0.3, 0.99  # of the edges' strength over the cell
_LEAST_CONTRAST = 1.5  # between those two, for a watershed to have anything to follow
_THIN, _SMALL = 0.35, 0.15  # of the usual thickness: less is mortar, unless it is a compact inlay
_COMPACT = 36  # an outline's length over the thickness. A square has 16, and on its corner 32
_CALM_REACH, _CALM = 3, 0.25  # points from any edge; the least share of such, over the usual one
_LEAST_THICKNESS = 2.0  # points; a region's thickness is its area over its outline's length
_ONE_TONE = 0.3  # share of two regions' variance in tone that their difference may have
_SAME_TONE = 0.003  # a variance, as a share of the sample's, that cannot be seen
_TONE_PROBES, _TONE_BORDERS = 64, 48
_BUSY = 0.25  # the share of the strong edges that lie far from any outline, in a motif
_PLAIN_PARTS = 4  # regions in a cell, that are too few to be a motif
_TONE_COPIES = 4  # fewer say nothing about whether tones go together
_WOBBLE, _SHORTEST_LINE, _LINE_SPACING = 3, 3, 6  # points
_SQUARE = 0.85  # the share of the outlines that must follow straight lines
_WIDE = 5.0  # points across a joint's ridge. A mere step between two tones makes one of four
_JOINT_REACH = 4  # points from an outline within which its joint's edges lie


def joint_strength(cell: Cell) -> np.ndarray:
    """The copies' mean, blurred so that the two edges of a narrow joint make one ridge."""
    return cell.mean(smoothed(cell.edges.strength, 2))


def find_outlines(cell: Cell, strength: np.ndarray) -> Regions | None:
    """A region for each unit of the cell, or None if no joints enclose any.

    Joining two units does no harm, since they then move together. Splitting one does. So borders go
    until just before the faces would run together without end.
    """
    face, joint = np.quantile(strength, (_FACE_QUANTILE, _JOINT_QUANTILE))
    if joint < _LEAST_CONTRAST * face:
        return None
    first = basins(cell, strength)
    calm = np.bincount(
        first.numbers, cell.highest_nearby(strength, _CALM_REACH) < (face + joint) / 2
    )
    joining, enclosed = Joining.of(first, strength), []
    for share in _LEVELS:
        level = face + share * (joint - face)
        joining = joining.up_to(level)
        faces, endless = thick_regions(joining, first, level)
        # Where joints meet, mortar can be thick, but none of it is far from an edge.
        calm_share = np.bincount(joining.numbers, calm) / np.bincount(joining.numbers, first.areas)
        faces &= calm_share >= _CALM * calm.sum() / cell.size
        if (faces & endless).any():
            break
        enclosed.append((joining, faces))
    if not enclosed:
        return None
    # Real units keep their count over several levels. Failing that, take the level before the last,
    # unless all levels enclosed faces: the last has usually lost some joints already.
    counts = [np.count_nonzero(faces) for _, faces in enclosed]
    steady = [n for n in range(1, len(counts)) if counts[n] == counts[n - 1]]
    last = len(counts) - 1 if len(counts) == len(_LEVELS) else max(len(counts) - 2, 0)
    joining, faces = enclosed[max(steady, key=lambda n: (counts.count(counts[n]), n), default=last)]
    regions = faces_alone(joining, first, faces)
    return _squared(_centred(regions, strength), strength) if regions else None


def _squared(regions: Regions, strength: np.ndarray) -> Regions:
    """Straighten the outlines if nearly all are level or upright, so that units of one size fit exactly."""
    cell, (own, other) = regions.cell, regions.crossings(strength)[1]
    upright, bands, near_lines = cell.sides[0][0][own] == other, [], 0
    for places, crossed in ((cell.x, own[upright]), (cell.y, own[~upright])):
        counts = np.bincount(places[crossed], minlength=places.max() + 1).astype(float)
        starts, near = np.zeros(len(counts) + 1, int), np.arange(-_WOBBLE, _WOBBLE + 1)
        while (sums := smoothed(counts, axes=(0,))).max() > _SHORTEST_LINE:
            lines = sums.argmax() + near
            weights = counts[lines % len(counts)]
            starts[round(lines @ weights / weights.sum()) % len(counts) + 1] = 1
            near_lines, counts[lines % len(counts)] = near_lines + weights.sum(), 0
        bands.append(np.cumsum(starts)[places])
        if bands[-1].max() > len(counts) / _LINE_SPACING:  # a slanted outline, taken for many lines
            return regions
    if near_lines < _SQUARE * len(own):
        return regions
    boxes = bands[1] * (bands[0].max() + 1) + bands[0]
    labels = regions.numbers * 2**16 + (regions.copies + 2**7) @ (2**8, 1)
    pairs, firsts, votes = np.unique(boxes * 2**40 + labels, return_index=True, return_counts=True)
    order = np.argsort(votes, kind="stable")
    winners = np.zeros(boxes.max() + 1, np.int64)
    winners[pairs[order] >> 40] = firsts[order]  # the last write wins, and it has the most votes
    points = winners[boxes]
    near_outlines = np.zeros(cell.size, bool)
    near_outlines[own] = True
    moved_far = (labels[points] != labels) & ~cell.highest_nearby(near_outlines, 2 * _WOBBLE)
    kept = not moved_far.any() and len(np.unique(regions.numbers[points])) == len(regions.areas)
    return Regions(cell, regions.numbers[points], regions.copies[points]) if kept else regions


def _centred(regions: Regions, strength: np.ndarray) -> Regions:
    """Move the outlines to the middle of wide joints. A watershed follows one of their two edges."""
    cell, outline = regions.cell, regions.crossings(strength)[1]
    filled = -cell.highest_nearby(-cell.highest_nearby(strength, _JOINT_REACH), _JOINT_REACH)
    near = np.zeros(cell.size, bool)
    near[outline] = True
    level = (np.quantile(filled, _FACE_QUANTILE) + np.median(filled[outline])) / 2
    joints = cell.highest_nearby(near, 2 * _JOINT_REACH) & (filled > level)
    left = np.bincount(regions.numbers[~joints], minlength=len(regions.areas))
    if joints.sum() < _WIDE * outline.shape[1] or not left.all():
        return regions
    return spread(cell, np.where(joints, NONE, regions.numbers), regions.copies, cell.size)


def faces_alone(joining: Joining, first: Regions, faces: np.ndarray) -> Regions | None:
    """Share the other regions out among the faces, so that outlines follow the middle of the mortar."""
    if not faces.any():
        return None
    regions = joining.applied(first)
    numbers = np.where(faces, np.cumsum(faces) - 1, NONE)[regions.numbers]
    return spread(first.cell, numbers, regions.copies, first.cell.size)


def thick_regions(joining: Joining, first: Regions, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Which regions are thick enough to be units, and which run into their own copies."""
    borders, areas = joining.borders, np.bincount(joining.numbers, first.areas)
    looped = (borders.first == borders.second) & (borders.strengths < level)
    lengths = np.where(looped, 0, borders.lengths)
    outline = sum(np.bincount(end, lengths, len(areas)) for end in (borders.first, borders.second))
    thickness = areas / np.maximum(outline, 1)
    usual = np.average(thickness, weights=areas)
    endless = np.bincount(borders.first[looped], minlength=len(areas)) > 0
    inlaid = (outline < _COMPACT * thickness) & (thickness > 2 * _LEAST_THICKNESS)
    least = np.where(inlaid, _SMALL, _THIN) * usual
    return thickness >= np.maximum(least, _LEAST_THICKNESS), endless


def is_printed(regions: Regions, strength: np.ndarray) -> bool:
    """Whether the regions are parts of a motif: neighbours' tones do not differ from copy to copy."""
    cell, borders = regions.cell, regions.crossings(strength)[0].gathered()[0]
    probes, alike = inner_points(regions, _TONE_PROBES), np.zeros(len(borders.first))
    for number in np.argsort(-borders.lengths, kind="stable")[:_TONE_BORDERS]:
        pair = probes[[borders.first[number], borders.second[number]]]
        pair[1] += borders.apart[number] @ cell.lattice.basis
        points = pair.reshape(-1, 2)
        copies = cell.copies(points.min(axis=0), points.max(axis=0))
        if len(copies) >= _TONE_COPIES:
            x, y = np.moveaxis(cell.in_sample(points, copies), 2, 0)
            values = cell.edges.read(cell.edges.planes, x, y)
            tones = values.reshape(-1, len(copies), 2, _TONE_PROBES).mean(axis=3)
            step, own = np.diff(tones).var(axis=1).sum(), tones.var(axis=1).sum()
            alike[number] = 1 if step < _ONE_TONE * own + _SAME_TONE else -1
    motif = len(regions.areas) > _PLAIN_PARTS or (
        len(regions.areas) > 1 and _is_busy(regions, strength)
    )
    return bool(motif and alike @ borders.lengths > 0)


def _is_busy(regions: Regions, strength: np.ndarray) -> bool:
    """Whether many of the strong edges that all copies share lie far from any outline."""
    near = np.zeros(regions.cell.size, bool)
    near[regions.crossings(strength)[1]] = True
    strong = strength > np.quantile(strength, (_FACE_QUANTILE, _JOINT_QUANTILE)).mean()
    far = strong & ~regions.cell.highest_nearby(near, 3 * _JOINT_REACH)
    return bool(far.sum() > _BUSY * strong.sum())


def inner_points(regions: Regions, count: int) -> np.ndarray:
    """Return positions that are spread over each region, as (regions, count, 2)."""
    order = np.argsort(regions.numbers, kind="stable")
    shares = np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1
    starts = np.cumsum(regions.areas) - regions.areas
    return regions.positions[order[starts[:, None] + (shares * regions.areas[:, None]).astype(int)]]


def clarity(regions: Regions, strength: np.ndarray) -> float:
    """How much stronger the edges along the outlines are than those of the faces."""
    outlines = regions.crossings(strength)[1]
    thickness = regions.cell.size / max(outlines.size, 1)  # a small unit must keep some of its face
    near = regions.cell.highest_nearby(strength, min(_JOINT_REACH, int(thickness / 3)))
    on_outlines = near[outlines].mean()
    return float(on_outlines / max(np.quantile(near, _FACE_QUANTILE), 1e-9))
