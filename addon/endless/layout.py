"""What the meshes say of a set of images: along which axes it repeats, and where it must be periodic."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..materials.tracing import Plug, Tracer
from .coordinates import Coordinates
from .islands import WHOLE, Islands, measure_islands
from .surfaces import Surface

_REPEATED = 1.1  # images that an island spans, from which it shows the image more than once
_MOSTLY, _NEARLY_ALL = 0.6, 0.9  # of the surface
_RARE = 0.01  # images of seam to each image of surface
_BY_CHANCE = 0.25  # the length of the hidden seams, over that of those that show anyway


@dataclass
class Layout:
    """How a set of images lies on the meshes. Pairs are along the image's x and y; lengths are in images."""

    repeats: tuple[bool, bool] = (True, True)  # on most of the surface
    mixed: bool = False  # too much of the surface to overlook shows only pieces of the image
    jumps: tuple[int, int] = (0, 0)  # divides each whole jump across a seam; 0 without any
    extent: tuple[int, int] = (0, 0)  # of the largest island; 0 if it is not known
    without_uvs: dict[str, str] = field(default_factory=dict)  # objects, and the map that they lack


def layout_of(tracer: Tracer, images: list[Plug], surfaces: list[Surface]) -> Layout:
    """Measure how the images lie on the surfaces.

    Coordinates that cannot be worked out, such as the world's, are taken to cover a surface.
    """
    layout, placed, unknown = Layout(), [], False
    for surface in surfaces:
        for image in images:
            coordinates, places = _placed(tracer, image, surface)
            lacking = coordinates.uv_maps - surface.uvs.keys()
            if absent := lacking - surface.attributes:
                layout.without_uvs[surface.name] = min(absent)
            elif lacking or not coordinates.known:
                unknown = True
            else:
                placed.append((surface, places))
    if placed and not unknown:
        islands = measure_islands(placed)
        shares = islands.areas @ (islands.spans > _REPEATED) / (islands.areas.sum() or 1)
        (across, up), layout.mixed = shares > _MOSTLY, bool(shares.max() < _NEARLY_ALL)
        width, height = (math.ceil(span - WHOLE) for span in islands.spans.max(axis=0))
        layout.repeats, layout.extent = (bool(across), bool(up)), (width, height)
        if images[0].node.projection == "FLAT":
            layout.jumps = _period(islands, 0), _period(islands, 1)
            if any(layout.jumps) and (_hidden(islands) & islands.between).any():
                layout.extent = 0, 0  # modules meet, and reach as far as their row does
    return layout


def _placed(tracer: Tracer, image: Plug, surface: Surface) -> tuple[Coordinates, np.ndarray]:
    def uvs(name: str) -> np.ndarray:
        return np.pad(surface.uvs.get(name, np.zeros((1, 2))), ((0, 0), (0, 1))).astype(float)

    coordinates = Coordinates(
        tracer, uvs, {"Object": surface.points, "Generated": surface.generated}
    )
    places = np.broadcast_to(np.nan_to_num(coordinates.of(image)), surface.points.shape)
    if image.node.projection == "BOX":  # its largest side counts
        return coordinates, places[:, np.argsort(np.ptp(places, axis=0))[1:]]
    return coordinates, places[:, :2]


def _hidden(islands: Islands) -> np.ndarray:
    """Return which seams plain tiling hides, since the coordinates jump by whole images there."""
    return (np.abs(islands.jumps - np.rint(islands.jumps[:, :1])) < WHOLE).all(axis=(1, 2))


def _period(islands: Islands, axis: int) -> int:
    """Return the longest period that hides nearly all the seams that plain tiling hides, or 0 for none."""
    whole, hidden = np.rint(islands.jumps[:, :1]), _hidden(islands)
    jumps, numbers = np.unique(np.abs(whole[hidden, 0, axis]).astype(np.int64), return_inverse=True)
    lengths = np.bincount(numbers, islands.lengths[hidden], len(jumps)) * (jumps > 0)
    spare = max(_RARE * islands.images, _BY_CHANCE * islands.lengths[~hidden].sum())
    rarest_first = np.argsort(lengths)
    return int(
        np.gcd.reduce(jumps[rarest_first][np.cumsum(lengths[rarest_first]) > spare], initial=0)
    )
