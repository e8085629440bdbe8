"""Changing a material in a moment: what to ask of the worker, and what to do with its answer."""

from ...core.protocol.edits import Change, EditRequest, EditResult
from ...core.protocol.tasks import EDIT
from ..data import canvas_image, stored_recipe
from ..data.blender_types import GroupNode
from ..data.datablocks import all_or_nothing
from ..data.images import stored_size
from ..materials.group import replace_tables
from ..materials.principled import short_name
from . import client, inputs
from .client import Job

_session: tuple[object, ...] = ()  # the worker, and the samples that it has ready


class Edit:
    """One request to the worker. It holds no reference into Blender's data, which an undo would break."""

    def __init__(self, node: GroupNode, job: Job, change: Change, *, draw: bool = False) -> None:
        global _session
        group = node.node_tree
        self._before = stored_recipe.State(group)
        self._key, self._draw = (
            _key(node),
            "preview" not in change and (draw or canvas_image.shows(group)),
        )
        request: EditRequest = {
            "change": change,
            "canvas": canvas_image.path() if self._draw else None,
            "shader": stored_recipe.shader(group),
        }
        if self._draw:
            canvas_image.expect_drawing()
        dirty = any(image.is_dirty for image in stored_recipe.map_images(node).values())
        if _session == (client.running_worker(), self._key) and not dirty:
            (job.folder / "tables").write_bytes(stored_recipe.tables(group))
        else:
            _session = ()
            request["sample"] = inputs.from_node(node, job.folder)["sample"]
        self.call = EDIT(request)

    def finish(self, result: EditResult) -> None:
        global _session
        _session = (client.running_worker(), self._key)
        group = self._before.unchanged_group()
        if parts := result.get("parts"):
            with all_or_nothing():
                replace_tables(group, parts, short_name(parts["name"]))
        if self._draw:
            canvas_image.reload(group)


def remember(node: GroupNode) -> None:
    """Note that the worker holds this material's samples."""
    global _session
    _session = (client.running_worker(), _key(node))


def _key(node: GroupNode) -> tuple[object, ...]:
    images = [(i.session_uid, stored_size(i)) for i in stored_recipe.map_images(node).values()]
    return node.node_tree.session_uid, stored_recipe.manifest(node.node_tree)["samples"], images


def forget() -> None:
    global _session
    _session = ()
