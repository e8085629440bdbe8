"""Running a group's formulas again over the nodes that they made, to change only numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .graph import Graph, Operand, Value


class NumberedGraph(Graph):
    """Names its nodes in the order that they are made, so that `Replay` finds them."""

    count = 0

    def node(self, kind: str, inputs: dict[Any, Operand] | None = None, **settings: Any) -> Any:
        if kind == "NodeFrame":
            return super().node(kind, inputs, **settings)
        self.count += 1
        return super().node(kind, inputs, **settings | {"name": str(self.count)})


class Replay(Graph):
    """The formulas must ask for the same nodes as before. A `KeyError` says that one is gone."""

    def __init__(self, tree: Any) -> None:
        super().__init__(tree)
        self._nodes, self._count = {node.name: node for node in tree.nodes}, 0

    @contextmanager
    def frame(self, label: str) -> Iterator[None]:
        yield

    def node(self, kind: str, inputs: dict[Any, Operand] | None = None, **settings: Any) -> Any:
        self._count += 1
        node = self._nodes[str(self._count)]
        self.feed(node, inputs)
        return node

    def connect(self, operand: Operand, socket: Any) -> None:
        if isinstance(operand, Value):
            return
        old = socket.default_value
        olds = old[:] if socket.type in ("VECTOR", "RGBA") else [old]
        news = [operand] * len(olds) if isinstance(operand, int | float) else operand
        # Each change makes Blender look the whole tree over.
        if any(abs(a - b) > 1e-7 * abs(b) for a, b in zip(olds, news, strict=True)):
            super().connect(operand, socket)

    def _declare(self, name: str, way: str, kind: str, text: str, settings: dict[str, Any]) -> None:
        pass
