"""In a second Blender: making any material give off one of its maps as light, which Cycles can bake.

Each shader node gives way to an Emission node, so the material's own Mix Shaders blend the maps.
"""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Material, NodeSocket

from ...core.protocol.bakes import BakedSurface
from ..data.blender_types import tree_of
from ..materials.tracing import Plug, Tracer
from ..materials.wiring import OCCLUSION, PRINCIPLED_INPUTS
from ..nodes.rewiring import readers, source
from ..nodes.shared_cells import coverage_names

Source = NodeSocket | float | tuple[float, ...]

_STRENGTH = "Emission Strength"
_MATTE: dict[str, Source] = {
    **{"color": 0.0, "roughness": 1.0, "metallic": 0.0},
    **{"specular": 0.0, "emission": 0.0, "alpha": 1.0},
}
# How shaders other than Principled differ from `_MATTE`. A string names one of the node's inputs.
_SHADERS: dict[str, dict[str, str | float]] = {
    "BSDF_DIFFUSE": {"color": "Color"},
    "BSDF_GLOSSY": {"color": "Color", "roughness": "Roughness", "metallic": 1.0},
    "BSDF_TRANSPARENT": {"alpha": 0.0},
    "EMISSION": {"emission": "Color", "roughness": 0.0},  # added to another, it changes no more
}
_ANY_OTHER: dict[str, str | float] = {"color": "Color", "roughness": "Roughness", "specular": 0.5}
_FLAT = {"height": 0.5, "ao": 1.0}  # for a material without that map; a layer's coverage is 0


class Surface:
    """One material of the object. Its maps are read before anything is changed."""

    def __init__(self, material: Material, path: Sequence[str] = ()) -> None:
        """Read a material's maps.

        `path` names the group nodes that lead to its terrain or Patchfield node, and that node.
        """
        self.material, self.path = material, path
        self.tree = tree_of(material)
        self.output = _output_of(material)
        self._shaders = shaders_of(material)
        self._strength = max(map(_own_strength, self._shaders))
        self._sources = [self._sources_of(node) for node in self._shaders]
        self._extras = _extras(self.output, path)
        self._emitters: list[Any] = []
        self._occludes = False  # whether its plain material must darken the colour itself
        self.has_normals = any(
            source(socket)
            for node in (*self._shaders, self.output)
            for socket in node.inputs
            if socket.name in ("Normal", "Displacement")
        )

    @property
    def extras(self) -> list[str]:
        """Its maps that no shader reads: the height, the occlusion and a terrain's coverages."""
        return list(self._extras)

    def constant(self, role: str) -> tuple[float, ...] | None:
        """The value of a shader's map, if that is the same everywhere."""
        found = [
            sources[role]
            for node, sources in zip(self._shaders, self._sources, strict=True)
            if role == "alpha" or node.type != "BSDF_TRANSPARENT" or len(self._shaders) == 1
        ]
        if any(isinstance(origin, NodeSocket) for origin in found):
            return None
        values = {value if isinstance(value, tuple) else (value,) * 3 for value in found}
        return values.pop() if len(values) == 1 else None  # type: ignore[return-value]

    def summary(self, brightest: float) -> BakedSurface:
        """Describe the plain material to make of this one.

        `brightest` is what the emission map was divided by.
        """
        values: dict[str, float | list[float]] = {}
        if main := next((n for n in self._shaders if n.type == "BSDF_PRINCIPLED"), None):
            values = {
                s.name: list(s.default_value) if s.type in ("RGBA", "VECTOR") else s.default_value
                for s in main.inputs
                if s.enabled and not source(s)
            }
        roles = ["normal"] if self.has_normals else []
        if self._occludes:
            roles.append("ao")
        for role, name in PRINCIPLED_INPUTS.items():
            if (value := self.constant(role)) is None:
                roles.append(role)
            elif role != "emission" or self._strength:
                values[name] = [*value, 1.0] if name.endswith("Color") else value[0]
        values[_STRENGTH] = self._strength * (brightest if "emission" in roles else 1)
        return {"roles": roles, "values": values}

    def losses(self) -> list[str]:
        """What a Principled BSDF of the maps will not show."""
        known, lost = {*PRINCIPLED_INPUTS.values(), "Normal", _STRENGTH}, []
        for node in self._shaders:
            if node.type == "BSDF_PRINCIPLED":
                lost += [s.name for s in node.inputs if s.name not in known and source(s)]
            elif node.type not in _SHADERS:
                lost.append(node.bl_label)
        if source(self.output.inputs["Volume"]):
            lost.append("Volume")
        return list(dict.fromkeys(lost))

    def emit(self, roles: Sequence[str]) -> None:
        """Make the material give off one map, or up to three grey ones.

        Normals cannot be baked after this, nor alpha after another map.
        """
        if not self._emitters:
            self._emitters = [_emitter_for(node) for node in self._shaders]
            self._extra_emitter = self._added_emitter()
        for node, emitter, own in zip(self._shaders, self._emitters, self._sources, strict=True):
            feed(emitter, [own.get(role, 0.0) for role in roles])
            if node.type == "BSDF_TRANSPARENT" and "alpha" not in roles:
                _bypass(emitter)
        feed(self._extra_emitter, [self._extras.get(r, _FLAT.get(r, 0.0)) for r in roles])
        for link in self.output.inputs["Displacement"].links:
            self.tree.links.remove(link)

    def sources(self, roles: Sequence[str]) -> list[Source]:
        """Where each of these maps comes from. It is empty if shaders or a bump change them further."""
        if len(self._shaders) > 1:
            return []
        if "normal" not in roles:
            return [(self._extras | self._sources[0]).get(r, _FLAT.get(r, 0.0)) for r in roles]
        socket = self._shaders[0].inputs.get("Normal")
        return [] if not socket or source(self.output.inputs["Displacement"]) else [_value(socket)]

    def _added_emitter(self) -> Any:
        """An Emission node whose light is added to the shaders'. It shows the maps that they do not read."""
        emitter, both = map(self.tree.nodes.new, ("ShaderNodeEmission", "ShaderNodeAddShader"))
        surface = self.output.inputs["Surface"]
        self.tree.links.new(source(surface), both.inputs[0])
        self.tree.links.new(emitter.outputs[0], both.inputs[1])
        self.tree.links.new(both.outputs[0], surface)
        return emitter

    def leave_occlusion_out(self) -> None:
        """Take the occlusion out of the colour, for an engine that reads both and would darken twice."""
        for node in self.tree.nodes:
            if node.label == OCCLUSION and node.type == "MIX" and "ao" in self._extras:
                _connect(0.0, node.inputs[0])
                self._occludes = True

    def _sources_of(self, node: Any) -> dict[str, Source]:
        names = PRINCIPLED_INPUTS if node.type == "BSDF_PRINCIPLED" else _SHADERS.get(node.type)
        sources = dict(_MATTE)
        for role, name in (names or _ANY_OTHER).items():
            if not isinstance(name, str):
                sources[role] = name
            elif name in node.inputs:
                sources[role] = _value(node.inputs[name])
        if strength := _strength_socket(node):
            sources["emission"] = self._glow(node, sources["emission"], _value(strength))
        return sources

    def _glow(self, node: Any, color: Source, strength: Source) -> Source:
        """Return a shader's emission, scaled by its strength as a share of the material's strongest."""
        if isinstance(strength, float):
            if not strength:
                return color if isinstance(color, NodeSocket) and not self._strength else 0.0
            if strength == self._strength:
                return color
        product = node.id_data.nodes.new("ShaderNodeVectorMath")
        shared = node.id_data.nodes.new("ShaderNodeMath")
        product.operation, shared.operation = "MULTIPLY", "DIVIDE"
        _connect(strength, shared.inputs[0])
        _connect(self._strength, shared.inputs[1])
        _connect(color, product.inputs[0])
        _connect(shared.outputs[0], product.inputs[1])
        return product.outputs[0]


def shaders_of(material: Material | None) -> list[Any]:
    """The shader nodes that its surface is mixed from, at any depth."""
    output = _output_of(material) if material else None
    if output is None:
        return []
    start = Plug(output.inputs["Surface"])
    found = Tracer().upstream(start, skip=lambda plug: plug.socket.type != "SHADER")
    return list(dict.fromkeys(plug.node for plug in found if _is_own_shader(plug.node)))


def _is_own_shader(node: Any) -> bool:
    """Whether the node makes a shader, and does not only mix others or pass them on."""
    takes_shaders = any(socket.type == "SHADER" for socket in node.inputs)
    return not takes_shaders and node.type not in ("GROUP", "GROUP_INPUT")


def light_bare_colors(material: Material) -> None:
    """Put an Emission node after a colour that is linked straight to the surface. Cycles shows it so."""
    tree, output = material.node_tree, _output_of(material)
    if tree and output and (bare := source(output.inputs["Surface"])) and bare.type != "SHADER":
        emitter = tree.nodes.new("ShaderNodeEmission")
        tree.links.new(bare, emitter.inputs["Color"])
        tree.links.new(emitter.outputs[0], output.inputs["Surface"])


def _output_of(material: Material) -> Any:
    if not material.node_tree or (bpy.app.version < (5, 0) and not material.use_nodes):
        return None
    return material.node_tree.get_output_node("CYCLES")


def _value(socket: Any) -> Source:
    own = socket.default_value
    return source(socket) or (own[:3] if socket.type == "RGBA" else own)


def _strength_socket(node: Any) -> Any:
    return node.inputs.get("Strength" if node.type == "EMISSION" else _STRENGTH)


def _own_strength(node: Any) -> float:
    socket = _strength_socket(node)
    return 0.0 if socket is None else 1.0 if source(socket) else socket.default_value


def _emitter_for(node: Any) -> Any:
    if name := node.get("emitter"):  # another material shares its group
        return node.id_data.nodes[name]
    emitter = node.id_data.nodes.new("ShaderNodeEmission")
    node["emitter"] = emitter.name
    for socket in readers(next(s for s in node.outputs if s.type == "SHADER")):
        node.id_data.links.new(emitter.outputs[0], socket)
    return emitter


def _bypass(emitter: Any) -> None:
    """Make Mix Shaders that read this node give their other side, so a cut-out's edge is not darkened."""
    for socket in readers(emitter.outputs[0]):
        mix: Any = socket.node
        if mix.type == "MIX_SHADER":
            _connect(float(socket == mix.inputs[1]), mix.inputs[0])


def feed(emitter: Any, sources: Sequence[Source]) -> None:
    if len(sources) > 1:
        joined = emitter.id_data.nodes.new("ShaderNodeCombineColor")
        for origin, channel in zip(sources, joined.inputs, strict=False):
            _connect(origin, channel)
        sources = joined.outputs
    _connect(sources[0], emitter.inputs["Color"])


def _connect(origin: Source, socket: Any) -> None:
    for link in socket.links:
        socket.id_data.links.remove(link)
    if isinstance(origin, NodeSocket):
        socket.id_data.links.new(origin, socket)
    elif socket.type == "VALUE":
        socket.default_value = origin
    else:
        socket.default_value[:3] = origin if isinstance(origin, tuple) else (origin,) * 3


def _extras(output: Any, path: Sequence[str]) -> dict[str, NodeSocket]:
    found = {}
    if (relief := source(output.inputs["Displacement"])) and relief.node.type == "DISPLACEMENT":
        height = source(relief.node.inputs["Height"])
        if height:
            found["height"] = height
    if path:
        outer, node = [], output.id_data.nodes[path[0]]
        for name in path[1:]:
            outer.append(node)
            node = node.node_tree.nodes[name]
        outputs = node.outputs
        for name in (n for n in ("Height", "AO", *coverage_names(outputs)) if n in outputs):
            found[name.lower()] = _led_out(outputs[name], outer)
    return found


def _led_out(socket: Any, outer: Sequence[Any]) -> Any:
    """The socket's value in the material's own tree. Each group round it gets an output for it."""
    for node in reversed(outer):
        group = node.node_tree
        item = group.interface.new_socket("Baked", in_out="OUTPUT", socket_type="NodeSocketFloat")
        ends = [end for end in group.nodes if end.type == "GROUP_OUTPUT"]
        for end in ends or [group.nodes.new("NodeGroupOutput")]:
            group.links.new(socket, next(s for s in end.inputs if s.identifier == item.identifier))
        socket = next(s for s in node.outputs if s.identifier == item.identifier)
    return socket
