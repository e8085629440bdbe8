"""What Blender's colour and converter nodes compute, for a few values at once.

A value has a row for each case and three columns. A float is the same in all three.
"""

from collections.abc import Callable

import numpy as np
from mathutils import Euler, Matrix

from .tracing import Node, Plug

LUMA = np.array([0.2126, 0.7152, 0.0722])
_Formula = Callable[..., np.ndarray]


def _divide(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.where(b == 0, 0, a / b)


def _length(a: np.ndarray) -> np.ndarray:
    return np.linalg.norm(a, axis=1, keepdims=True)


def _mix(factor: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a + (b - a) * factor


# By a Math or Vector Math node's operation, or a Mix node's blend type.
_OPERATIONS: dict[str, _Formula] = {
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "SCALE": np.multiply,
    "DIVIDE": _divide,
    "MULTIPLY_ADD": lambda a, b, c: a * b + c,
    "POWER": np.power,
    "SQRT": np.sqrt,
    "ABSOLUTE": np.abs,
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
    "LESS_THAN": lambda a, b: 1.0 * (a < b),
    "GREATER_THAN": lambda a, b: 1.0 * (a > b),
    "NORMALIZE": lambda a: _divide(a, _length(a)),
    "LENGTH": _length,
    "DOT_PRODUCT": lambda a, b: (a * b).sum(axis=1, keepdims=True),
    "MIX": lambda a, b: b,
    "DARKEN": np.minimum,
    "LIGHTEN": np.maximum,
    "DIFFERENCE": lambda a, b: np.abs(a - b),
    "EXCLUSION": lambda a, b: np.maximum(a + b - 2 * a * b, 0),
    "SCREEN": lambda a, b: 1 - (1 - a) * (1 - b),
    "OVERLAY": lambda a, b: np.where(a < 0.5, 2 * a * b, 1 - 2 * (1 - a) * (1 - b)),
    "LINEAR_LIGHT": lambda a, b: a + 2 * b - 1,
}


def computed(plug: Plug, values: list[np.ndarray]) -> np.ndarray | None:
    """An output's value from those of its node's enabled inputs, or None for an unknown node."""
    node = plug.node
    with np.errstate(all="ignore"):
        result = _formula(node, list(node.outputs).index(plug.socket), values)
    if result is None:
        return None
    if any(getattr(node, name, False) for name in ("use_clamp", "clamp_result")):
        result = result.clip(0, 1)
    return np.nan_to_num(result, posinf=0, neginf=0) * np.ones(3)


def _formula(node: Node, output: int, values: list[np.ndarray]) -> np.ndarray | None:
    match node.type, values:
        case "MATH" | "VECT_MATH", _ if node.operation in _OPERATIONS:
            return _OPERATIONS[node.operation](*values)
        case "MIX" | "MIX_RGB", [factor, a, b]:
            blend = node.blend_type if getattr(node, "data_type", "RGBA") == "RGBA" else "MIX"
            if getattr(node, "clamp_factor", True):
                factor = factor.clip(0, 1)
            return _mix(factor, a, _OPERATIONS[blend](a, b)) if blend in _OPERATIONS else None
        case "INVERT", [factor, color]:
            return _mix(factor, color, 1 - color)
        case "SEPARATE_COLOR" | "SEPRGB" | "SEPXYZ", [color] if _is_rgb(node):
            return color[:, output, None]
        case "COMBINE_COLOR" | "COMBRGB" | "COMBXYZ", _ if _is_rgb(node):
            return np.stack(np.broadcast_arrays(*(value[:, 0] for value in values)), axis=1)
        case "CURVE_RGB" | "CURVE_VEC" | "CURVE_FLOAT", [factor, color]:
            return _mix(factor, color, _curved(node, color))
        case "VALTORGB", [factor]:
            colors = np.array([node.color_ramp.evaluate(x)[:] for x in factor[:, 0]])
            return colors[:, 3:] if output else colors[:, :3]
        case "MAP_RANGE", [value, low, high, start, end, *_]:
            share = _divide(value - low, high - low)
            if node.interpolation_type != "LINEAR":  # near enough: they too rise from 0 to 1
                share = share.clip(0, 1) ** 2 * (3 - 2 * share.clip(0, 1))
            return _mix(share.clip(0, 1) if node.clamp else share, start, end)
        case "MAPPING", [vector, *location, rotation, scale]:
            return mapped(node.vector_type, vector, sum(location, np.zeros(3)), rotation, scale)
        case "VECTOR_ROTATE", [vector, centre, *rest]:
            matrix = _rotation(node.rotation_type, rest)
            return (vector - centre) @ (matrix if node.invert else matrix.T) + centre
        case "CLAMP", [value, low, high]:
            if node.clamp_type == "RANGE":
                low, high = np.minimum(low, high), np.maximum(low, high)
            return np.minimum(np.maximum(value, low), high)
        case "RGBTOBW", [color]:
            return color @ LUMA[:, None]
        case "GAMMA", [color, gamma]:
            return np.where(color > 0, color**gamma, color)
        case "BRIGHTCONTRAST", [color, bright, contrast]:
            return np.maximum((1 + contrast) * color + bright - contrast / 2, 0)
        case "DISPLACEMENT", [height, middle, scale, *_]:
            return (height - middle) * scale
    return None


def mapped(
    kind: str, vector: np.ndarray, shift: np.ndarray, rotation: np.ndarray, scale: np.ndarray
) -> np.ndarray:
    """Transform vectors as a Mapping node of this kind does."""
    matrix = np.array(Euler(rotation[0]).to_matrix())
    if kind == "TEXTURE":
        return _divide((vector - shift) @ matrix, scale)
    if kind == "NORMAL":
        return _OPERATIONS["NORMALIZE"](_divide(vector, scale) @ matrix.T)
    return (vector * scale) @ matrix.T + (shift if kind == "POINT" else 0)


def _rotation(kind: str, values: list[np.ndarray]) -> np.ndarray:
    if kind == "EULER_XYZ":
        return np.array(Euler(values[0][0]).to_matrix())
    axis = values[0][0] if kind == "AXIS_ANGLE" else np.eye(3)["XYZ".index(kind[0])]
    return np.array(Matrix.Rotation(values[-1][0, 0], 3, axis))


def _is_rgb(node: Node) -> bool:
    return getattr(node, "mode", "RGB") == "RGB"


def _curved(node: Node, color: np.ndarray) -> np.ndarray:
    mapping = node.mapping
    mapping.initialize()

    def along(curve: int, values: np.ndarray) -> np.ndarray:
        return np.array([mapping.evaluate(mapping.curves[curve], x) for x in values])

    if node.type == "CURVE_FLOAT":
        return along(0, color[:, 0])[:, None]
    channels = [along(3, c) for c in color.T] if node.type == "CURVE_RGB" else list(color.T)
    return np.stack([along(index, c) for index, c in enumerate(channels)], axis=1)
