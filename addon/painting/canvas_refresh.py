"""Keeping the canvas true after an undo, with a timer that has the worker draw it again."""

from contextlib import suppress

import bpy
from bpy.app.handlers import persistent

from ...core.base.errors import PatchfieldError
from ..data import active, canvas_image, stored_recipe
from ..data.blender_types import GroupNode, Handlers
from ..jobs import edit_session
from ..jobs.client import Job, current_job

_redrawing: tuple[Job, edit_session.Edit] | None = None


def refresh() -> None:
    if _stale_node() and not bpy.app.timers.is_registered(_redraw):
        bpy.app.timers.register(_redraw, persistent=True)


def _canvas_node() -> GroupNode | None:
    """Return the node whose canvas to show: the active object's, which tools act on, or the last drawn."""
    if active.kind(bpy.context) == "field":
        return active.node(bpy.context)
    return stored_recipe.node_using(canvas_image.drawn_group())


def _stale_node() -> GroupNode | None:
    node = _canvas_node()
    return node if node and canvas_image.is_stale(node.node_tree) else None


@persistent
def _undoing(*_: object) -> None:
    canvas_image.note_viewers()


@persistent
def _undone(*_: object) -> None:
    if _canvas_node():
        canvas_image.restore()
        refresh()


@persistent
def _drop_canvas(*_: object) -> None:
    """Remove the canvas image from a loaded file, since its own file was a temporary one."""
    canvas_image.remove()


def _redraw() -> float | None:
    """Take a timer's step in redrawing the canvas. Return the seconds to the next, or None when done."""
    global _redrawing
    if _redrawing is None and current_job():
        return 0.1
    again = None
    with suppress(PatchfieldError, OSError):  # the next edit reports what is wrong
        if _redrawing is None:
            if (node := _stale_node()) is None:
                return None
            job = Job()
            _redrawing = job, edit_session.Edit(node, job, {}, draw=True)
            job.start(_redrawing[1].call)
        if (result := _redrawing[0].wait(0.2)) is None:
            return 0.02
        again = 0.0  # there may have been a further undo meanwhile
        _redrawing[1].finish(result)
        # After an undo, an Image Editor misses the first reload.
        bpy.app.timers.register(canvas_image.reload_image, first_interval=0.1)
    if _redrawing is not None:
        _redrawing[0].close()
        _redrawing = None
    return again


HANDLERS: Handlers = [
    (bpy.app.handlers.undo_pre, _undoing),
    (bpy.app.handlers.redo_pre, _undoing),
    (bpy.app.handlers.undo_post, _undone),
    (bpy.app.handlers.redo_post, _undone),
    (bpy.app.handlers.load_post, _drop_canvas),
]


def stop() -> None:
    global _redrawing
    for timer in (_redraw, canvas_image.reload_image):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)
    _redrawing = None
