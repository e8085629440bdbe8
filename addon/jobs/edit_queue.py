"""Clicks and strokes that come while a job runs. Each waits in a queue, so that none is lost."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ..data import active, held_tools, stored_recipe
from ..data.blender_types import GroupNode, Handlers, Outcome
from . import viewport
from .client import current_job
from .job_operator import JobOperator, Result, in_context


@dataclass(eq=False)
class _Entry:
    begun: bool = False


_queue: list[_Entry] = []  # in the order of the clicks. An entry stays until its job has ended


def is_busy() -> bool:
    return bool(_queue or current_job())


def has_the_job() -> bool:
    return any(entry.begun for entry in _queue)


def waiting() -> int:
    return sum(not entry.begun for entry in _queue)


@persistent
def drop_all(*_: object) -> None:
    """Drop the queued edits, because an undo or a loaded file has taken their material away."""
    _queue.clear()


class QueuedEdit(JobOperator[Result]):
    """An operator that changes the material that was active at the click, once earlier jobs have ended."""

    _entry: _Entry | None = None

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        return in_context(cls, cls.check_context, context)

    def note(self, context: Context) -> None:
        """Keep what `request` needs of the moment of the click."""

    def node(self) -> GroupNode:
        """Return the Patchfield node of the clicked material, whichever object is active by now."""
        if node := stored_recipe.node_using(self._clicked.group()):
            return node
        raise PatchfieldError("The material changed while the click waited; try again")

    def start(self, context: Context) -> Outcome:
        waits = is_busy()
        if waits and not self.options.is_invoke:
            raise PatchfieldError("Patchfield is busy, and a script cannot wait for it")
        self._clicked = stored_recipe.State(active.node(context).node_tree)
        self.note(context)
        self._entry = _Entry(begun=not waits)
        _queue.append(self._entry)
        if context.area:  # the editor shows how many edits wait
            context.area.tag_redraw()
            viewport.wake_buttons()
        return self.go_modal(context) if waits else super().start(context)

    def modal(self, context: Context, event: Event) -> Outcome:
        escape = event.type == "ESC" and event.value == "PRESS"
        if escape and held_tools.holding(context):  # Esc leaves the tool, and keeps its edits
            held_tools.put_down(context)
            return {"RUNNING_MODAL"}
        if self._entry is None or self._entry.begun:
            return super().modal(context, event)
        if escape or self._entry not in _queue:
            self.cancel(context)
            self.report({"WARNING"}, "Cancelled what was waiting")
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type != "TIMER" or current_job() or _queue[0] is not self._entry:
            return {"PASS_THROUGH"}
        self._entry.begun = True
        outcome = self.guarded(context, self._begin)
        return {"PASS_THROUGH"} if "RUNNING_MODAL" in outcome else outcome

    def cancel(self, context: Context) -> None:
        if self._entry in _queue:
            _queue.remove(self._entry)
        super().cancel(context)

    def _begin(self, context: Context) -> Outcome:
        active.check_editable(context, self.node())
        return super().start(context)


HANDLERS: Handlers = [
    (bpy.app.handlers.undo_pre, drop_all),
    (bpy.app.handlers.redo_pre, drop_all),
    (bpy.app.handlers.load_pre, drop_all),
]
