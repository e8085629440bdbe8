"""What click-through.sh runs inside Blender: the `STEPS` of each feature's file, or those chosen."""

import importlib
import sys
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))

from driver import CHOSEN, FOLDER, call, click_at, module, open_tab, run, shot

FEATURES = (
    "synthesis",
    "in_hand",
    "sets",
    "photographs",
    "endless",
    "patches",
    "terrain",
    "baking",
)  # each has a steps_FEATURE.py


def start():
    for name in ("stones", "rock", "snow", "bricks"):
        maps = getattr(module("core.demo.samples"), name)(256).maps
        module("core.images.writing").write_maps(maps, FOLDER / name)
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    yield from click_at(300, 200)  # the splash screen
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    call(bpy.ops.mesh.primitive_grid_add, size=8)
    call(bpy.ops.wm.save_as_mainfile, filepath=str(FOLDER / "scene.blend"))
    yield from open_tab()
    yield from shot("empty")


def steps():
    files = (importlib.import_module(f"steps_{feature}") for feature in FEATURES)
    parts = {part.__name__: part for file in files for part in file.STEPS}
    yield from start()
    for name in CHOSEN or parts:
        yield from parts[name]()


run(steps())
