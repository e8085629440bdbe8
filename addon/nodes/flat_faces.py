"""The Box projection: each flat face has its own axes, one level and the other uphill.

The triangles of one plane have normals that differ in their last digits. The heading and the slope
are rounded, so that all of them get the same axes. A curved surface would break into its facets, so
there the steps are coarse: it is projected from above, or from the nearest of four sides.
"""

from collections.abc import Sequence
from math import atan2, cos, floor, hypot, log, radians, sin
from typing import NamedTuple

from .graph import Operand, Value, dot, math, mix, multiply_add


class Steps(NamedTuple):
    heading: float
    lead: float  # added before the heading is rounded down, so that no usual angle lies on a border
    level: float  # the sine of the steepest slope that is projected from above


FLAT = Steps(radians(1), radians(0.63), sin(radians(3)))
COARSE = Steps(radians(90), radians(45.03), sin(radians(60)))
_SLOPE_STEP = 1.01  # the ratio between two sines of a slope that are told apart


def face_frame(point: Value, normal: Value, curved: Value) -> tuple[Value, Value, Value]:
    """The point's texture coordinates, and the directions in which the two of them grow."""
    graph, (x, y, z) = point.graph, normal.split()
    coarser = [coarse - fine for fine, coarse in zip(FLAT, COARSE, strict=True)]
    step, lead, steepest = multiply_add(curved, coarser, FLAT).split()
    slope = math("LENGTH", normal * (1, 1, 0)).named("the slope's sine")
    level = math("LESS_THAN", slope, steepest).named("level")
    heading = math("SNAP", math("ARCTAN2", y, x) + lead, step).named("heading")
    inputs: dict[str, Operand] = {"Vector": (0, 1, 0), "Center": 0.0, "Angle": heading}
    side = graph.result(graph.node("ShaderNodeVectorRotate", inputs, rotation_type="Z_AXIS"))
    across = mix(side, math("SIGN", z) * (1, 0, 0), level).named("across")
    # Height over the slope's sine is the distance uphill. So courses are level, and meet at hips.
    steps = math("ROUND", math("LOGARITHM", slope.at_least(level).at_least(curved), _SLOPE_STEP))
    uphill = dot(point, mix((0, 0, 1), (0, 1, 0), level)) / math("POWER", _SLOPE_STEP, steps)
    return graph.vector(dot(point, across), uphill), across, math("CROSS_PRODUCT", normal, across)


def face_coordinates(
    point: Sequence[float], normal: Sequence[float], *, curved: bool
) -> tuple[float, float]:
    """Compute in Python the texture coordinates that `face_frame` gives at one point."""
    (x, y, z), steps = normal, COARSE if curved else FLAT
    if (slope := hypot(x, y)) < steps.level:
        return point[0] * (1 if z > 0 else -1), point[1]
    heading = floor((atan2(y, x) + steps.lead) / steps.heading) * steps.heading
    sine = 1 if curved else _SLOPE_STEP ** round(log(slope, _SLOPE_STEP))
    return point[1] * cos(heading) - point[0] * sin(heading), point[2] / sine
