"""What Blender's glTF exporter calls before and after it works.

It follows every path through a material's nodes, and a lookup has too many for that to end. So the
materials show their images plainly while it runs.
"""

from contextlib import ExitStack
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..data.blender_types import Handlers
from .plain_tiling import tile_plainly

_undo = ExitStack()


def before_export(settings: dict[str, Any]) -> None:
    restore()
    # An export that fails never calls back. The timer and the handlers restore the materials then.
    bpy.app.timers.register(restore)
    if names := tile_plainly(_undo):
        which = names[0] if len(names) == 1 else f"{len(names)} materials"
        settings["log"].warning(
            f"glTF cannot hold Patchfield's nodes, so the images of {which} are tiled plainly. "
            "To export what you see, use Bake onto object first",
            popup=True,
        )


@persistent
def restore(*_: object) -> None:
    _undo.close()


def after_export() -> None:
    restore()
    if bpy.app.timers.is_registered(restore):
        bpy.app.timers.unregister(restore)


HANDLERS: Handlers = [
    (handlers, restore)
    for handlers in (
        bpy.app.handlers.save_pre,
        bpy.app.handlers.load_pre,
        bpy.app.handlers.undo_pre,
        bpy.app.handlers.render_init,
    )
]
