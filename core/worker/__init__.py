"""The child process that does Blender's heavy work, and stays warm between jobs."""

import threading

from ..protocol import tasks
from ..protocol.channel import answer, requests
from . import curating, editing, endless, photographs, recipes, terrain

_HANDLERS = {
    **tasks.SYNTHESIZE.served_by(recipes.run_synthesize),
    **tasks.PICTURE.served_by(photographs.run_picture),
    **tasks.IMPORT.served_by(recipes.run_import),
    **tasks.EXPORT.served_by(recipes.run_export),
    **tasks.EXPORT_SHADER.served_by(recipes.run_export_shader),
    **tasks.BAKE.served_by(recipes.run_bake),
    **tasks.REPAIR.served_by(recipes.run_repair),
    **tasks.ENDLESS.served_by(endless.run_endless),
    **tasks.LAYERS.served_by(terrain.run_layers),
    **tasks.SHARE.served_by(terrain.run_share),
    **tasks.CURATE.served_by(curating.run_curate),
    **tasks.EDIT.served_by(editing.run_edit),
    **tasks.ADD_SAMPLE.served_by(editing.run_add_sample),
}


def serve() -> None:
    for request in requests():
        if request["task"] == "warm_up":  # on a thread, so that a job waits only for what it needs
            threading.Thread(target=recipes.warm_up, daemon=True).start()
        else:
            answer(request, _HANDLERS)
