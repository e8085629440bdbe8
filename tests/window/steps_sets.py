"""Dragging one map of a set onto the 3D view."""

import shutil

import bpy
from driver import FOLDER, click, idle, key, material, move, place, shot, stored, xdotool


def drop_map():
    downloads = FOLDER / "downloads"
    downloads.mkdir(exist_ok=True)
    names = {
        "color": "T_Stones_A",
        "normal": "T_Stones_N",
        "roughness": "T_Stones_M",
        "height": "x",
    }
    for role, name in names.items():
        shutil.copy(FOLDER / "stones" / f"{role}.png", downloads / f"{name}.png")
    area = place("PROPERTIES")["area"]
    area.type = "FILE_BROWSER"
    yield 2.0
    space = area.spaces.active
    space.show_region_toolbar = space.params.use_filter = False
    space.params.directory, space.params.display_type = bytes(downloads), "THUMBNAIL"
    yield 2.0
    region = place("FILE_BROWSER")["region"]
    x, y = area.x + 60, region.y + region.height - 60
    yield from shot("map to drag")
    for start in (x, x + 2):  # the thumbnail is a button, which must wake first
        yield from move(start, y, 1.0)
    xdotool("mousedown", 1)
    for way in (0, 5, 20, 60, 200, 500, 700, 710):
        yield from move(x - way, y, 0.5)
    xdotool("mouseup", 1)
    yield 2.0
    yield from key("Return")  # in Blender's menu of what to do with the image
    yield from idle()
    area.type = "PROPERTIES"
    place()["area"].spaces.active.shading.type = "SOLID"
    yield 2.0
    yield from shot("map dropped")
    assert stored.group_node(material()) and "x.png" in bpy.context.scene.patchfield.notes
    yield from click("browse_sample", across=0.76)
    yield 2.0
    yield from shot("set in the browser")
    yield from move(600, 300, 1.0)
    yield from key("Escape")


STEPS = (drop_map,)
