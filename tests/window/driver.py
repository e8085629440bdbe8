"""Using a real Blender window with the mouse. Each `yield` waits that many seconds."""

import importlib
import itertools
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

import bpy
import numpy as np

_folder, *CHOSEN = sys.argv[sys.argv.index("--") + 1 :]
FOLDER, SHOTS = Path(_folder), itertools.count()


def module(name):
    return importlib.import_module(f"bl_ext.user_default.patchfield.{name}")


client, stored = module("addon.jobs.client"), module("addon.data.stored_recipe")


def window():
    return bpy.context.window_manager.windows[0]


def place(kind="VIEW_3D", part="WINDOW"):
    area = next(a for a in window().screen.areas if a.type == kind)
    return {
        "window": window(),
        "area": area,
        "region": next(r for r in area.regions if r.type == part),
    }


def call(operator, *how, **options):
    with bpy.context.temp_override(**place()):
        operator(*how, **options)


def material():
    return bpy.context.view_layer.objects.active.active_material


def tables():
    return stored.peek(stored.group_node(material()).node_tree)[0]


def xdotool(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)


def move(x, y, wait=0.15):
    xdotool("mousemove", int(x), int(900 - y))
    yield wait


def click_at(x, y):
    yield from move(x - 2, y)
    yield from move(x, y)
    xdotool("click", 1)
    yield 0.7


def key(name):
    xdotool("key", name)
    yield 1.0


def click(command, across=0.25):
    yield from click_at(*(yield from find(command, across)))


def enter(name, value, across=0.6):
    """Type a number into the sidebar's field."""
    yield from click(name, across)
    xdotool("key", "ctrl+a", "type", value)
    yield from key("Return")


def is_over(name):
    """Whether the pointer is on the sidebar's button for this operator or property."""
    with bpy.context.temp_override(**place(part="UI")):
        copies = bpy.ops.ui.copy_python_command_button, bpy.ops.ui.copy_data_path_button
        copied = any(copy.poll() and copy() for copy in copies)
        text = bpy.context.window_manager.clipboard.replace("patchfield_endless.", "patchfield.")
        return copied and f"patchfield.{name}" in text


def find(name, across=0.25):
    """Run the pointer down the sidebar until it is over that button."""
    region = place(part="UI")["region"]
    rows = range(region.y + region.height - 30, region.y, -13)
    for wait, y in itertools.product((0.06, 0.4), rows):  # more slowly, if Blender lagged behind
        yield from move(region.x + across * region.width, y, wait)
        if is_over(name):
            yield from [0.15] * 3  # it may be the button that the pointer has left
            if is_over(name):
                return region.x + across * region.width, y - 2
    raise AssertionError(f"No button for {name}")


def fold_first_panel():
    region = place(part="UI")["region"]
    yield from click_at(region.x + 70, region.y + region.height - 16)


def open_only(name):
    """Fold the panels down to this one, and open it."""
    for index, panel in enumerate(_panels()):
        region = place(part="UI")["region"]
        if (yield from is_open(panel)) != (panel.__name__ == name):
            yield from click_at(region.x + 70, region.y + region.height - 16 - 28 * index)
        if panel.__name__ == name:
            return
    raise AssertionError(f"No panel {name}")


def is_open(panel):
    drawn = []
    panel.append(note := lambda *_: drawn.append(True))  # only an open one draws
    place(part="UI")["region"].tag_redraw()
    yield from [0.15] * 3
    panel.remove(note)
    return bool(drawn)


def toggle_sub_panel(name, below):
    """One of the first panel's, whose headers lie under this button. It returns where it clicked."""
    panels = module("addon.synthesis.sub_panels").CLASSES
    wanted = next(panel for panel in panels if panel.__name__ == f"PATCHFIELD_PT_{name}")
    was_open, (x, top) = (yield from is_open(wanted)), (yield from find(below))
    for y in range(int(top) - 36, int(top) - 400, -18):
        yield from click_at(x, y)
        if (yield from is_open(wanted)) != was_open:
            return x, y
        yield from click_at(x, y)  # it may have opened another
    raise AssertionError(f"No panel {name}")


def _panels():
    with bpy.context.temp_override(**place(part="UI")):
        return [
            cls
            for cls in module("addon")._CLASSES
            if getattr(cls, "bl_space_type", "") == "VIEW_3D"
            and not getattr(cls, "bl_parent_id", "")
            and getattr(cls, "poll", bool)(bpy.context)
        ]


def idle():
    deadline = time.monotonic() + 400
    while client.current_job():
        assert time.monotonic() < deadline
        yield 0.3
    yield 0.7


def drag(start, *onwards):
    yield from move(*start, 0.5)
    xdotool("mousedown", 1)
    for point in np.linspace(start, *onwards, 21)[1:] if len(onwards) == 1 else onwards:
        yield from move(*point, 0.05)
    xdotool("mouseup", 1)
    yield 1.5
    yield from idle()


def browse_to(folder, name=""):
    """In the file browser that a button has opened."""
    yield 1.5
    options = place("FILE_BROWSER")["area"].spaces.active.params
    options.directory = bytes(folder)
    if name:
        options.filename = name
    yield from move(600, 300, 1.0)


def choose(folder, name=""):
    yield from browse_to(folder, name)
    yield from shot("browser")
    yield from key("Return")
    yield from idle()


def screen():
    """From Xvfb's own copy, an XWD file: Blender's screenshots are black there. Row 0 is the lowest."""
    data = Path(os.environ["BLENDER_USER_RESOURCES"], "Xvfb_screen0").read_bytes()
    return np.frombuffer(data[-900 * 1400 * 4 :], np.uint8).reshape(900, 1400, 4)[::-1, :, 2::-1]


def shot(name):
    yield from move(560, 300, 0.7)
    path = FOLDER / f"{next(SHOTS):02} {name}.png"
    module("core.images.writing").write_image(screen(), path, color=True)
    print("Step:", name, flush=True)


def open_tab():
    yield from move(500, 450)
    yield from key("n")
    yield from [0.2] * 4  # the tabs exist only once the sidebar has been drawn
    place(part="UI")["region"].active_panel_category = "Patchfield"
    place()["area"].tag_redraw()


def run(steps):
    """Then end Blender, with a status that says whether they all worked."""

    def tick():
        try:
            return next(steps)
        except StopIteration:
            print("Every step worked.", flush=True)
            os._exit(0)
        except Exception:
            traceback.print_exc()
            list(shot("failure"))
            os._exit(1)

    bpy.app.timers.register(tick, first_interval=3, persistent=True)


def synthesize(method):
    call(bpy.ops.patchfield.offer_new)
    bpy.context.scene.patchfield.method = method
    place()["area"].tag_redraw()
    yield from click("synthesize(")
    yield from idle()
    place()["area"].spaces.active.shading.type = "SOLID"  # a preview would slow every later step


def in_sight(name):
    """Software OpenGL takes long to compile a material."""
    yield 2.0
    while bpy.app.is_job_running("SHADER_COMPILATION"):
        yield 0.5
    yield 2.0
    yield from shot(name)
