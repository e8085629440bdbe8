"""Telling the render engines apart, so that Cycles need not run what only EEVEE's mip levels need."""

from ..data.blender_types import present
from .graph import Graph, Operand, Value, mix

IN_CYCLES = "in Cycles"  # the label of a node that gives 0 once its first input's own value is 0


def in_eevee(graph: Graph) -> Value:
    """Return 1 in EEVEE and 0 in Cycles. That is undocumented, so the picture must be right with either.

    Cycles drops a link from a node that it does not know and keeps the socket's own value, while
    EEVEE reads 0. The result is a constant to Cycles, which then drops whatever is multiplied by it,
    and the unused side of a Mix of floats or colours. It keeps both sides of a Mix of vectors.
    """
    switch = mix(1.0, 0.0, _unknown(graph)).named("in EEVEE")
    graph.feed(present(switch.socket.node), {"Factor_Float": 1.0})
    return switch


def in_cycles(graph: Graph, value: Operand) -> Value:
    """Return `value` in Cycles and 0 in EEVEE, as a product, which a GPU's compiler can fold too."""
    inputs = {0: _unknown(graph), 1: value}
    node = graph.node("ShaderNodeMath", inputs, operation="MULTIPLY", label=IN_CYCLES)
    graph.feed(node, {0: 1.0})
    return graph.result(node)


def _unknown(graph: Graph) -> Value:
    return graph.result(graph.node("ShaderNodeUVAlongStroke", label="unknown to Cycles"))
