"""What all operators share: a job that runs beside the interface, or blocks when a script calls it."""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import bpy
from bpy.types import Context, Event, Operator, OperatorOptions, OperatorProperties, Timer

from ...core.base.errors import PatchfieldError, reason
from ...core.protocol.tasks import Call
from ..data.blender_types import Outcome, present
from . import viewport
from .client import Job, current_job

Result = TypeVar("Result")
_BUSY = "Patchfield is busy; Esc cancels its job"


class JobOperator(Generic[Result]):
    """A mixin for an operator that runs a job. Its task fixes the types of `request` and `finish`."""

    options: OperatorOptions
    properties: OperatorProperties
    report: Callable[..., None]
    patience = 0.0  # seconds to wait for a job before letting it run beside the interface
    falls_short = False  # `finish` left the artist something to do
    _job: Job | None = None
    _timer: Timer | None = None

    def request(self, context: Context, job: Job) -> Call[Result]:
        """Return what to ask of the worker. This must change nothing."""
        raise NotImplementedError

    def finish(self, context: Context, result: Result) -> str:
        """Use the result, and say what was done."""
        raise NotImplementedError

    def failed(self, context: Context, message: str) -> None:
        self.report({"ERROR"}, message)

    @classmethod
    def check_context(cls, context: Context) -> None:
        """Raise a `PatchfieldError` that says why the operator cannot run, if it cannot."""
        raise NotImplementedError

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        return polled(cls, context)

    def execute(self, context: Context) -> Outcome:
        return self.guarded(context, self.start)

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type == "ESC" and event.value == "PRESS":
            self.cancel(context)
            self.report({"WARNING"}, "Cancelled")
            return {"CANCELLED"}
        return self.guarded(context, self._step) if event.type == "TIMER" else {"PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        """End the job and its timer. Blender calls this too, when it loads another file or quits."""
        if job := self._job:
            job.close()
            self._job = None
        if timer := self._timer:
            present(context.window_manager).event_timer_remove(timer)
            self._timer = None
            viewport.show_status(context, None)
            viewport.wake_buttons()

    def begin_job(self, context: Context) -> Job:
        self._job = job = Job()
        request = self.request(context, job)
        job.changes_scene = job.output_folder is None
        job.start(request)
        return job

    def start(self, context: Context) -> Outcome:
        if (running := current_job()) and running.operator is type(self):
            raise PatchfieldError(_BUSY)
        job = self.begin_job(context)
        job.operator = type(self)
        blocks = not self.options.is_invoke or bpy.app.background
        if (result := job.wait(math.inf if blocks else self.patience)) is not None:
            return self._done(context, result)
        return self.go_modal(context)

    def go_modal(self, context: Context) -> Outcome:
        if self._timer is None:
            self._timer = present(context.window_manager).event_timer_add(
                0.05, window=context.window
            )
            assert isinstance(self, Operator)
            present(context.window_manager).modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _step(self, context: Context) -> Outcome:
        assert self._job is not None
        if (result := self._job.poll()) is not None:
            return self._done(context, result)
        done, label = self._job.progress
        viewport.show_status(context, f"Patchfield: {label}, {done:.0%}. Esc cancels")
        return {"PASS_THROUGH"}

    def _done(self, context: Context, result: Result) -> Outcome:
        if done := self.finish(context, result):
            self.report({"WARNING" if self.falls_short else "INFO"}, done)
        return {"FINISHED"}

    def guarded(self, context: Context, step: Callable[[Context], Outcome]) -> Outcome:
        outcome: Outcome = {"CANCELLED"}
        try:
            outcome = step(context)
        except PatchfieldError as error:
            self.failed(context, str(error))
        except OSError as error:
            self.failed(context, f"{error.filename or 'A temporary file'}: {reason(error)}")
        finally:
            if outcome & {"FINISHED", "CANCELLED"}:
                self.cancel(context)
        return outcome


def in_context(operator: Any, check: Callable[[Context], object], context: Context) -> bool:
    """Poll an operator by `check` alone, even during a job. If that fails, the greyed button says why."""
    try:
        check(context)
    except PatchfieldError as error:
        operator.poll_message_set(str(error))
        return False
    return True


def polled(operator: Any, context: Context) -> bool:
    """Return whether no other operator's job runs, and this one's `check_context` passes."""
    # The job's own button stays enabled: Blender keeps a grey one grey while the pointer rests on it.
    if (job := current_job()) and job.operator is not operator:
        operator.poll_message_set(_BUSY)
        return False
    return in_context(operator, operator.check_context, context)


def browse(operator: Operator, context: Context, given: str) -> Outcome:
    """Ask for a path, unless the caller gave this property."""
    if operator.properties.is_property_set(given) or bpy.app.background:
        return operator.execute(context)
    present(context.window_manager).fileselect_add(operator)
    return {"RUNNING_MODAL"}
