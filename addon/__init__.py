"""The Blender half: properties, panels, operators, node groups, and the worker's client."""

import atexit

import bpy

from . import baking, curation, endless, painting, recipe, synthesis, terrain, ui
from .data import images
from .jobs import client, edit_queue, edit_session, interruptions
from .materials import fitting

# The sidebar shows the panels in this order.
_CLASSES: tuple[type, ...] = (
    *ui.CLASSES,
    *synthesis.CLASSES,
    *endless.CLASSES,
    *recipe.CLASSES,
    *curation.CLASSES,
    *terrain.CLASSES,
    *painting.CLASSES,
    *baking.CLASSES,
)
_HANDLERS = (
    *interruptions.HANDLERS,
    *edit_queue.HANDLERS,
    *painting.canvas_refresh.HANDLERS,
    *terrain.HANDLERS,
    *images.HANDLERS,  # after the terrain's, which pack its paint
    *baking.HANDLERS,
    *fitting.HANDLERS,
    *endless.groups.HANDLERS,
    *ui.memory.HANDLERS,
)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    ui.properties.attach(terrain.settings.PatchfieldTerrain)
    endless.settings.attach()
    for handlers, function in _HANDLERS:
        handlers.append(function)
    ui.tools.register((*curation.tool.TOOLS, *painting.tools.TOOLS))
    bpy.types.TOPBAR_MT_help.append(ui.report.draw_in_menu)
    atexit.register(unregister)  # the bpy wheel hangs at exit while operators are registered


def unregister() -> None:
    if not hasattr(bpy.types.Scene, "patchfield"):
        return
    atexit.unregister(unregister)
    bpy.types.TOPBAR_MT_help.remove(ui.report.draw_in_menu)
    ui.tools.unregister()
    edit_queue.drop_all()
    baking.gltf_export.after_export()
    painting.canvas_refresh.stop()
    edit_session.forget()
    for handlers, function in _HANDLERS:
        if function in handlers:
            handlers.remove(function)
    if job := client.current_job():
        job.abandon("Patchfield was disabled")
    client.stop_worker()
    synthesis.sample_icon.clear()
    ui.stored_icons.clear()
    curation.gallery.gallery.clear()
    endless.settings.detach()
    ui.properties.detach()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
