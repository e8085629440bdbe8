"""The coordinates at which an Image Texture node reads, computed from the nodes before it."""

from collections.abc import Callable

import numpy as np
from bpy.types import ShaderNode

from ..data.fingerprints import checksum
from ..materials.node_values import computed, mapped
from ..materials.probing import Probe
from ..materials.tracing import Node, Plug, Tracer

UVs = Callable[[str], np.ndarray]  # from a UV map's name, or "" for the one that renders

_PROBES = 4


class Coordinates(Probe):
    """A probe that works out where an Image Texture node reads.

    `spaces` has the values of a Texture Coordinate node's outputs other than UV, as far as they are known.
    """

    def __init__(
        self, tracer: Tracer, uvs: UVs, spaces: dict[str, np.ndarray] | None = None
    ) -> None:
        super().__init__(tracer, None, np.zeros((1, 4)), (0.5,) * 4)
        self._uvs, self._spaces = uvs, spaces or {}
        self.uv_maps: set[str] = set()
        self.known = True  # whether every node on the way could be worked out

    def of(self, image: Plug) -> np.ndarray:
        vector, own = image.input("Vector"), image.node.texture_mapping
        place = self.value(vector) if self._tracer.before(vector) else self._uv("")
        numbers = (np.array([n[:]]) for n in (own.translation, own.rotation, own.scale))
        return mapped(own.vector_type, place, *numbers)

    def other(self, plug: Plug, inputs: list[np.ndarray]) -> np.ndarray:
        return np.full((1, 3), 0.5)

    def _uv(self, name: str) -> np.ndarray:
        self.uv_maps.add(name)
        return self._uvs(name)

    def _found(self, plug: Plug, depth: int) -> np.ndarray:
        node = plug.node
        passive = node.mute or node.type in ("VALUE", "RGB") or not plug.socket.is_output
        if passive or self._tracer.before(plug):
            return super()._found(plug, depth)
        if node.type == "UVMAP" or (node.type, plug.socket.identifier) == ("TEX_COORD", "UV"):
            return self._uv(getattr(node, "uv_map", ""))
        if node.type == "TEX_COORD" and plug.socket.identifier in self._spaces and not node.object:
            return self._spaces[plug.socket.identifier]
        inputs = [self.value(earlier, depth) for earlier in plug.inputs()]
        if (result := computed(plug, inputs)) is not None:
            return result
        self.known = False
        return self.other(plug, inputs)


class _Signing(Coordinates):
    def other(self, plug: Plug, inputs: list[np.ndarray]) -> np.ndarray:
        node, common = plug.node, ShaderNode.bl_rna.properties
        names = [p.identifier for p in node.bl_rna.properties if p.identifier not in common]
        values = [getattr(getattr(node, name), "name_full", getattr(node, name)) for name in names]
        settings = [value for value in values if isinstance(value, str | int | float)]
        return _drawn(node.bl_idname, plug.socket.identifier, settings, *map(_rounded, inputs))


def signature(tracer: Tracer, image: Plug, default_uv: str) -> str:
    """Return a key that is equal for images that read at the same place, even through different nodes."""
    node: Node = image.node
    place = _Signing(tracer, lambda name: _drawn(name or default_uv) * (1, 1, 0)).of(image)
    box = node.projection == "BOX"
    return str([_rounded(place if box else place[:, :2]), box and node.projection_blend])


def _drawn(*facts: object) -> np.ndarray:
    return np.random.default_rng(checksum(facts)).random((_PROBES, 3))


def _rounded(values: np.ndarray) -> list[float]:
    return list((values.round(4) + 0.0).ravel())
