"""What nodes do to an image, found by sending a few values through them in its place."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Image

from ...core.base.roles import COLOR_ROLES
from ...core.loading.map_kinds import Part
from .node_values import LUMA, computed
from .tracing import Plug, Tracer, image_at, is_factor, is_texture

_RAMP = np.linspace(0, 1, 9)
_SWEEPS = {"r": [0], "g": [1], "b": [2], "a": [3], None: [0, 1, 2]}  # each runs along the ramp
_DEPTH = 200  # sockets in a row; well inside Python's limit on recursion
_SAME = 0.01
# What other images show while a colour is probed: as occlusion it changes nothing, as a mask hides nothing.
_PALE = (1 - _SAME / 4,) * 4


@dataclass(frozen=True)
class Effect:
    """How an image reaches an input."""

    part: Part
    flips_red: bool = False
    reaches: bool = True  # False if the input is the same whatever the image holds
    exact: bool = True  # False if the nodes do more than `part` and `flips_red` say
    unknown: str | None = None  # a node on the way that was taken to change nothing


def effect(tracer: Tracer, end: Plug, image: Image, role: str, signs: tuple[int, int]) -> Effect:
    """Find how an image reaches the input `end`.

    `signs` say whether the node that owns `end` inverts red, and green or a lone value.
    """
    rest = (0.5, 0.5, 1, 1) if role == "normal" else (0.5, 0.5, 0.5, 1)
    sent = np.tile(rest, (len(_SWEEPS), len(_RAMP), 1))
    for sweep, channels in zip(sent, _SWEEPS.values(), strict=True):
        sweep[:, channels] = _RAMP[:, None]
    probe = Probe(tracer, image, sent.reshape(-1, 4), _PALE if role in COLOR_ROLES else rest)
    got = np.broadcast_to(probe.value(end), (sent[..., 0].size, 3)).reshape(*sent.shape[:2], 3)
    reaches = _varies(got.reshape(-1, 3))

    if role == "normal":
        red, green = _falls(got[0, :, 0]), _falls(got[1, :, 1])
        wanted = np.where((red, green), 1 - sent[:2, :, :2], sent[:2, :, :2])
        exact = np.allclose(got[:2, :, :2], wanted, atol=_SAME)
        part = Part(role, inverted=green != (signs[1] < 0))
        return Effect(part, red != (signs[0] < 0), reaches, exact, probe.unknown)

    sweeps = dict(zip(_SWEEPS, got, strict=True))
    channel: str | None = "a" if _varies(sweeps["a"]) else None
    if _varies(sweeps[None]):
        channel = next((c for c in "rgb" if np.allclose(sweeps[c], sweeps[None])), None)
    values = sweeps[channel].mean(axis=1)
    falls = _falls(values)
    if role == "height" and _varies(values):  # its scale is the material's own affair
        values = (values - values.min()) / np.ptp(values)
    exact = np.allclose(values, 1 - _RAMP if falls else _RAMP, atol=_SAME)
    if role in COLOR_ROLES and channel is None:
        exact = np.allclose(got, 1 - sent[..., :3] if falls else sent[..., :3], atol=_SAME)
    part = Part(role, channel, falls != (signs[1] < 0))
    return Effect(part, False, reaches, exact, probe.unknown)


def sign(tracer: Tracer, plug: Plug) -> int:
    """Return -1 if an input, such as a strength, is negative, and otherwise 1."""
    return -1 if Probe(tracer, None, np.ones((1, 4)), (1,) * 4).value(plug)[0, 0] < 0 else 1


def _varies(values: np.ndarray) -> bool:
    return bool(np.ptp(values, axis=0).max() > 1e-9)


def _falls(values: np.ndarray) -> bool:
    return bool(values[-1] < values[0] - 1e-9)


class Probe:
    """The value of each socket while one image shows `sent`, and all the others show `rest`."""

    def __init__(
        self, tracer: Tracer, image: Image | None, sent: np.ndarray, rest: tuple[float, ...]
    ) -> None:
        self._tracer, self._image, self._sent, self._rest = tracer, image, sent, np.array([rest])
        self._values: dict[Plug, np.ndarray] = {}
        self.unknown: str | None = None

    def value(self, plug: Plug, depth: int = 0) -> np.ndarray:
        if plug not in self._values:
            self._values[plug] = self._found(plug, depth + 1)
        return self._values[plug]

    def _found(self, plug: Plug, depth: int) -> np.ndarray:
        socket, node, middling = plug.socket, plug.node, np.full((1, 3), 0.5)
        if depth > _DEPTH:
            self.unknown = node.label or node.name
            return middling
        if earlier := self._tracer.before(plug):
            value = self.value(earlier, depth)
            if socket.type in ("RGBA", "VECTOR", "SHADER"):
                return value
            weights = LUMA if earlier.socket.type == "RGBA" else np.full(3, 1 / 3)
            return (value @ weights)[:, None] * np.ones(3)
        if not socket.is_output or node.mute or node.type in ("VALUE", "RGB"):
            if not hasattr(socket, "default_value") or isinstance(socket.default_value, str):
                return middling
            return np.resize(np.array(socket.default_value, float), (1, 3))
        if is_texture(node):
            image = image_at(plug)
            texels = self._sent if image and image == self._image else self._rest
            alpha = node.type == "TEX_IMAGE" and socket.identifier == "Alpha"
            return texels[:, [3, 3, 3] if alpha else [0, 1, 2]]
        values = {earlier: self.value(earlier, depth) for earlier in plug.inputs()}
        if (result := computed(plug, list(values.values()))) is not None:
            return result
        inputs = sorted(values, key=is_factor)
        if carrier := next((earlier for earlier in inputs if _varies(values[earlier])), None):
            self.unknown = node.label or node.name
            return values[carrier]
        return middling
