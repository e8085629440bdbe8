"""A lookup as one Script node, with the sockets that it has when it is made of stock nodes."""

import hashlib
from pathlib import Path

from bpy.types import NodeTree, ShaderNodeScript

from ...core.base.errors import PatchfieldError
from ...core.model.units import JointColor
from .graph import Graph
from .one_tap import declare_drawing
from .units_lookup import ORIENTATION_X, ORIENTATION_Y, offer_joint


def build_script_lookup(
    name: str, path: Path, outputs: dict[str, str], *, seeded: bool, joint: JointColor | None = None
) -> NodeTree:
    """Build a lookup group round one Script node.

    `outputs` has the script's parameter for each socket, or "" for a socket that is 0.
    """
    graph = Graph.group(name, "Finds the patches at a point, in Open Shading Language")
    node = graph.node("ShaderNodeScript", label="Compiled lookup", width=220)
    load_script(node, path)
    position = graph.input("Position", "Vector", "In texels", hide_value=True)
    graph.connect(position, node.inputs.new("NodeSocketVector", "Position"))
    if seeded:
        graph.connect(graph.input("Seed", "Float"), node.inputs.new("NodeSocketFloat", "Seed"))
    declare_drawing(graph)  # unused, but their links stay for a change back to nodes
    for label, parameter in outputs.items():
        if not parameter:  # a constant, so that Cycles drops what it would mix in
            zero = graph.result(graph.node("ShaderNodeValue"))
            graph.connect(0.0, zero.socket)
            graph.output(label, "Float", zero)
            continue
        kind = "Vector" if parameter.startswith(("Tap", ORIENTATION_X, ORIENTATION_Y)) else "Float"
        if parameter not in node.outputs:
            node.outputs.new(f"NodeSocket{kind}", parameter)
        graph.output(label, kind, graph.result(node, parameter))
    offer_joint(graph, joint)
    return graph.finish()


def load_script(node: ShaderNodeScript, path: Path) -> None:
    """Compile an OSL file into the node, which then needs no file.

    Blender's own way would keep megabytes of source too, and fails where another OpenImageIO is installed.
    """
    import _cycles

    compiled = path.with_suffix(".oso")
    if not _cycles.osl_compile(str(path), str(compiled)):
        raise PatchfieldError(
            "Cycles could not compile the OSL lookup; the system console says why"
        )
    node.bytecode = code = compiled.read_text(encoding="utf-8", errors="replace")
    node.bytecode_hash = hashlib.sha256(code.encode()).hexdigest()[:32]
