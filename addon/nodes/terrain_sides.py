"""The three sides of a terrain's triplanar projection, in the order in which they are read."""

from typing import NamedTuple

from .graph import Operand, Value, dot, math, multiply_add
from .one_tap import Drawing

_DITHER = 0.12  # of a normal's component: sides that face alike are each left out at times


class Side(NamedTuple):
    place: Value
    tangent: Value
    up: Operand
    facing: Value


def three_sides(point: Value, normal: Value, drawn: Drawing | None) -> list[Side]:
    """Return the sides seen from above, along x and along y.

    With One Tap, the side that faces least changes places with the last.
    Cycles can then leave the last out. It needs two, to let the higher texel win between them. The
    blend of all three does not depend on their order.
    """
    x, y, z = normal.split()
    axes = ((z, (1, 0, 0)), (x, (0, 1, 0)), (y, (-1, 0, 0)))
    tangents = [(math("SIGN", part) * across).named("tangent") for part, across in axes]
    ups: list[Operand] = [(0, 1, 0), (0, 0, 1), (0, 0, 1)]
    facings = [abs(part) for part, _ in axes]
    if drawn:
        # The lookups' cuts use the draw itself, so this uses its lower digits.
        x, y, z = multiply_add(math("FRACTION", drawn.draw * 256), _DITHER, abs(normal)).split()
        top_last, x_last = (
            math("LESS_THAN", own, math("MINIMUM", y, other)) * drawn.one_tap
            for own, other in ((z, x), (x, z))
        )
        tangents, facings = (_reordered(values, top_last, x_last) for values in (tangents, facings))
        change = top_last * (0, -1, 1)
        ups = [change + ups[0], ups[1], ups[2] - change]
    return [
        Side(point.graph.vector(dot(point, tangent), dot(point, up)), tangent, up, facing)
        for tangent, up, facing in zip(tangents, ups, facings, strict=True)
    ]


def _reordered(values: list[Value], top_last: Value, x_last: Value) -> list[Value]:
    top, along_x, along_y = values
    first, second = (along_y - top) * top_last, (along_y - along_x) * x_last
    return [top + first, along_x + second, along_y - first - second]
