"""Running a group's formulas again over the nodes that they made, to change only numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from bpy.types import Node, NodeTree

from ..data.blender_types import has_key, present
from .graph import FRAME_COLOR, FRAME_LABEL_SIZE, Graph, Operand, Value

_COUNT, _FRAMES = "patchfield_nodes", "patchfield_frames"


def foreign_nodes(tree: NodeTree) -> list[Node]:
    """Return the nodes in a `NumberedGraph`'s group that it did not make. The first release kept no count."""

    def is_own(node: Any) -> bool:
        if node.type != "FRAME":
            return bool(node.name.isdecimal() and int(node.name) <= tree.get(_COUNT, np.inf))
        if has_key(tree, _FRAMES):
            return node.name in tree[_FRAMES].split("\n") and not node.text
        return node.label_size == FRAME_LABEL_SIZE and np.allclose(node.color, FRAME_COLOR)

    return [node for node in tree.nodes if not is_own(node)]


class NumberedGraph(Graph):
    """Names its nodes in the order that they are made, so that `Replay` finds them."""

    count = 0

    def node(self, kind: str, inputs: dict[Any, Operand] | None = None, **settings: object) -> Any:
        if kind == "NodeFrame":
            return super().node(kind, inputs, **settings)
        self.count += 1
        return super().node(kind, inputs, **settings | {"name": str(self.count)})

    def finish(self) -> NodeTree:
        tree = super().finish()
        tree[_COUNT] = self.count
        tree[_FRAMES] = "\n".join(node.name for node in self.made if node.type == "FRAME")
        return tree

    def _declare(
        self, name: str, way: str, kind: str, text: str, settings: dict[str, object]
    ) -> None:
        """Declare a socket unless it is there already, as in a group that is filled again."""
        items = present(self.tree.interface).items_tree
        if not any(
            getattr(item, "name", "") == name and getattr(item, "in_out", "") == way
            for item in items
        ):
            super()._declare(name, way, kind, text, settings)


class Replay(Graph):
    """A graph that sets new numbers on the nodes that a `NumberedGraph` made.

    The formulas must ask for the same nodes as before. A `KeyError` says that one is gone.
    """

    def __init__(self, tree: NodeTree) -> None:
        super().__init__(tree)
        self._nodes, self._count = {node.name: node for node in tree.nodes}, 0

    @contextmanager
    def frame(self, label: str) -> Iterator[None]:
        yield

    def node(self, kind: str, inputs: dict[Any, Operand] | None = None, **settings: object) -> Any:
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
        if any(a != np.float32(b) for a, b in zip(olds, news, strict=True)):
            super().connect(operand, socket)

    def _declare(
        self, name: str, way: str, kind: str, text: str, settings: dict[str, object]
    ) -> None:
        pass
