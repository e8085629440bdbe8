"""Following a socket's links upstream, through reroutes, muted nodes and groups."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from bpy.types import Image

from ...core.base.roles import output_name
from ..data import stored_recipe
from ..data.blender_types import is_group
from ..data.endless_nodes import is_endless_node, originals

# Blender's stubs know neither the kinds of node nor those of socket.
Node: TypeAlias = Any
Socket: TypeAlias = Any


class Plug(NamedTuple):
    """A socket, and the group nodes that were entered to reach it."""

    socket: Socket
    scope: tuple[Node, ...] = ()

    @property
    def node(self) -> Node:
        return self.socket.node

    def input(self, key: str | int) -> "Plug":
        return Plug(self.node.inputs[key], self.scope)

    def inputs(self) -> list["Plug"]:
        return [Plug(socket, self.scope) for socket in self.node.inputs if socket.enabled]


class Tracer:
    """A follower of links, which is valid until the nodes change.

    It lists each tree's links once, whereas `socket.links` does so at each call.
    """

    def __init__(self) -> None:
        self._links: dict[object, dict[Socket, Socket]] = {}

    def before(self, plug: Plug) -> Plug | None:
        """The socket whose value this one only passes on, if there is one."""
        socket, scope, node = plug.socket, plug.scope, plug.node
        if not socket.is_output:
            if (tree := socket.id_data) not in self._links:
                live = [link for link in tree.links if link.is_valid and not link.is_muted]
                self._links[tree] = {link.to_socket: link.from_socket for link in live}
            found = self._links[tree].get(socket)
        elif node.mute:
            found = next(
                (k.from_socket for k in node.internal_links if k.to_socket == socket), None
            )
        elif node.type == "REROUTE":
            found = node.inputs[0]
        elif node.type == "GROUP_INPUT" and scope:
            found, scope = _twin(socket, scope[-1].inputs), scope[:-1]
        elif is_endless_node(node) and (original := _original(socket)):
            found = original
        elif getattr(node, "node_tree", None) and not (is_recipe(node) or is_normal_map(node)):
            ends = [n for n in node.node_tree.nodes if n.type == "GROUP_OUTPUT"]
            end = max(ends, key=lambda end: end.is_active_output, default=None)
            found, scope = _twin(socket, end.inputs if end else ()), (*scope, node)
        else:
            found = None
        return None if found is None else Plug(found, scope)

    def upstream(
        self,
        start: Plug,
        stop: Callable[[Node], bool] | None = None,
        skip: Callable[[Plug], bool] | None = None,
    ) -> Iterator[Plug]:
        """The outputs that feed a socket, with a node's factor last. It goes no further than images.

        Nor does it pass the nodes of `stop`, or enter the inputs of `skip`.
        """
        waiting, seen = [start], set()
        while waiting:
            if (plug := waiting.pop()) in seen or (skip and skip(plug)):
                continue
            seen.add(plug)
            if earlier := self.before(plug):
                waiting.append(earlier)
            elif plug.socket.is_output and not plug.node.mute:
                yield plug
                if not (is_texture(plug.node) or (stop and stop(plug.node))):
                    waiting += sorted(plug.inputs(), key=is_factor)[::-1]


def is_factor(plug: Plug) -> bool:
    return bool(plug.socket.identifier.startswith("Fac"))


def is_recipe(node: Node) -> bool:
    return is_group(node) and stored_recipe.is_recipe_group(node.node_tree)


def is_texture(node: Node) -> bool:
    return node.type == "TEX_IMAGE" or is_recipe(node)


def is_normal_map(node: Node) -> bool:
    """Whether this is Blender's Normal Map node, or the group that replaces it on a mesh without UVs."""
    group = getattr(node, "node_tree", None)
    return node.type == "NORMAL_MAP" or bool(group and group.name.startswith(".Patchfield normal"))


def image_at(plug: Plug) -> Image | None:
    """The image that an output shows. A Patchfield node shows its sample's."""
    node = plug.node
    if is_recipe(node):
        maps = stored_recipe.map_images(node).items()
        return next((i for role, i in maps if output_name(role) == plug.socket.name), None)
    image = node.image if node.type == "TEX_IMAGE" else None
    return None if image is None or image.get("patchfield") == "table" else image


def _original(output: Socket) -> Socket | None:
    """The Image Texture's output that this one of an Endless node replaced."""
    for original in originals(output.node.node_tree):
        if output.name in (original.color, original.alpha):
            node = original.node_in(output.id_data)
            return node and node.outputs[1 if output.name == original.alpha else 0]
    return None


def _twin(socket: Socket, sockets: Iterable[Socket]) -> Socket | None:
    return next((other for other in sockets if other.identifier == socket.identifier), None)
