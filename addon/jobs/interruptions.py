"""Ending a job when an undo or another file replaces its scene."""

import bpy
from bpy.app.handlers import persistent

from ..data.blender_types import Handlers
from ..data.settings_types import settings_of
from .client import current_job

LOADED = "The job was cancelled, because another file was loaded"
_pending = False


@persistent
def _undoing(*_: object) -> None:
    if (job := current_job()) and job.changes_scene:
        job.abandon("The job was cancelled by the undo, and changed nothing")


@persistent
def _loading(*_: object) -> None:
    global _pending
    _pending = current_job() is not None
    if job := current_job():
        job.abandon(LOADED)


@persistent
def _loaded(*_: object) -> None:
    """Leave a note in the sidebar that the job was cancelled, since its operator went with the old file."""
    context = bpy.context
    if _pending and context.scene:
        settings_of(context).notes = LOADED


HANDLERS: Handlers = [
    (bpy.app.handlers.undo_pre, _undoing),
    (bpy.app.handlers.redo_pre, _undoing),
    (bpy.app.handlers.load_pre, _loading),
    (bpy.app.handlers.load_post, _loaded),
]
