"""What first-steps.sh runs inside Blender: the jobs of docs/first-steps.md, done as the page says."""

import shutil
import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))

from bpy_extras.view3d_utils import location_3d_to_region_2d
from driver import (
    CHOSEN,
    FOLDER,
    browse_to,
    call,
    click_at,
    drag,
    idle,
    key,
    material,
    module,
    move,
    open_only,
    open_tab,
    place,
    run,
    toggle_sub_panel,
    window,
    xdotool,
)
from figures import (
    PICTURES,
    ROW,
    Box,
    box_of,
    button,
    save,
    save_sidebar,
    save_view,
    sidebar,
    until_idle,
)
from mathutils import Euler
from PIL import Image

OWN = FOLDER / "first-steps"
GAME = OWN / "remade-for-the-pictures"
VIEW, SAMPLES = (980, 590), 12
# Outside the sidebar, buttons cannot be asked for their names. These are Debian's Blender 4.3's.
_DIALOG, _WIDTH = Box(1152, 540, 1400, 830), Box(1257, 738, 1391, 758)
_FILE, _MENUS, _GLTF = Box(30, 876, 62, 896), Box(0, 416, 476, 900), Box(250, 433, 457, 453)


def shrink_view():
    whole = box_of(place()["area"])
    for x, y, delta in (
        (whole.right, 400, VIEW[0] - whole.right),
        (500, whole.bottom - 1, whole.top - whole.bottom - VIEW[1]),
    ):
        yield from move(x, y + 1)
        yield from until_idle()
        with bpy.context.temp_override(window=window()):
            bpy.ops.screen.area_move(x=x, y=y, delta=delta)
        yield from until_idle()


def open_scene(name):
    bpy.ops.wm.open_mainfile(filepath=str(OWN / name))
    yield 0
    scene, area = window().scene, place()["area"]
    scene.render.engine, area.spaces.active.shading.type = "BLENDER_WORKBENCH", "RENDERED"
    scene.cycles.preview_samples, scene.cycles.max_bounces = SAMPLES, 1
    scene.world.cycles.sampling_method = "NONE"  # so that every sample finds the sun
    view = area.spaces.active
    view.show_region_toolbar = view.show_region_tool_header = view.show_region_header = False
    view.show_gizmo = view.overlay.show_overlays = False
    yield from until_idle()
    yield from shrink_view()
    yield from open_tab()
    yield from until_idle()


def start():
    preferences = bpy.context.preferences
    preferences.use_preferences_save = preferences.view.show_tooltips = False
    preferences.view.filebrowser_display_type = "SCREEN"
    preferences.system.use_region_overlap, preferences.system.viewport_aa = False, "OFF"
    yield from click_at(300, 200)  # the splash screen


def press(box):
    yield from click_at(*box.middle)
    yield from until_idle()
    yield from idle()
    yield from until_idle()


def press_for_material(box):
    """Under Workbench, a note would say that the material cannot show, and no thumbnail is drawn."""
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.preview_samples = "CYCLES", 1
    yield from until_idle()
    yield from press(box)
    scene.render.engine, scene.cycles.preview_samples = "BLENDER_WORKBENCH", SAMPLES


def type_in(text):
    yield from until_idle()
    xdotool("key", "ctrl+a", "type", text)
    yield from key("Return")
    yield from until_idle()


def pick(box, path):
    """A file, in the browser that this button opens."""
    yield from press(box)
    yield from browse_to(path.parent, path.name)
    yield from key("Return")
    yield from idle()
    yield from until_idle()


def make_endless():
    bar = sidebar()
    yield from save_sidebar(
        "tab", 264, Box(bar.right - 22, bar.top - 212, bar.right - 5, bar.top - 146)
    )
    make = yield from button("make_endless(")
    yield from save_view("repeating", make, first=2)
    yield from press_for_material(make)
    assert module("addon.data.endless_nodes").endless_nodes(material())
    yield from save_view("endless")


def from_a_photograph():
    """In the yard, as the first job left it."""
    view = place()["area"].spaces.active.region_3d
    view.view_location, view.view_distance = (0.95, 0, 1), 4.1
    view.view_rotation = Euler((1.5, 0, -0.3)).to_quaternion()
    yield from click_at(200, 800)
    assert bpy.context.view_layer.objects.active.name == "Wall"
    folder = yield from button("browse_sample", 0.91)
    yield from pick(folder, OWN / "wall.jpg")
    size = yield from button("shown_size")
    yield from press(size)
    yield from type_in("1.3")
    synthesize = yield from button("synthesize(")
    header = yield from toggle_sub_panel("photograph", "synthesize(")
    straighten = yield from button("straighten", 0, 0.45)
    yield from press(straighten)
    yield from save_sidebar("photograph", 450, folder, size, straighten, synthesize, first=2)
    photograph = Image.open(OWN / "wall.jpg").resize((600, 450), Image.Resampling.LANCZOS)
    photograph.save(PICTURES / "slanted.jpg", quality=72, optimize=True)
    yield from click_at(*header)
    yield from press_for_material(synthesize)
    assert module("addon.data.active").kind(bpy.context) == "units"
    yield from save_view("wall")


def dress_a_terrain():
    yield from open_only("PATCHFIELD_PT_terrain")
    yield from until_idle()
    build = yield from button("terrain_preset")
    fields = [build.lower(-26 * row) for row in (3, 2, 1)]
    for field, sample in zip(
        fields, ("courtyard/ground", "rock/sample", "snow/sample"), strict=True
    ):
        yield from pick(field._replace(left=field.right - ROW), FOLDER / sample / "color.png")
    yield from save_sidebar(
        "samples", 240, fields[0]._replace(bottom=fields[2].bottom), build, first=2
    )
    yield from press(build)
    remove = yield from button("remove_layer", 0.9, 0.98)
    add = remove.lower(-ROW)
    yield from save_view("terrain", add, first=4)
    yield from press(add)  # its menu opens below, with "From a sample file" first
    yield from pick(add.lower(ROW + 4), FOLDER / "courtyard" / "wall" / "color.png")
    yield from move(add.left - 120, add.bottom - 3 * ROW + 3, 0.5)
    xdotool("click", "--repeat", 2, "--delay", 60, 1)
    yield from type_in("Path")
    assert material().patchfield_terrain.layers[-1].name == "Path"
    paint = yield from button("paint_layer")
    yield from save_sidebar("new-layer", 290, paint, first=5)
    yield from press(paint)
    bpy.context.scene.tool_settings.unified_paint_settings.size = 40
    place()["area"].spaces.active.show_region_asset_shelf = False
    region, view = place()["region"], place()["area"].spaces.active.region_3d
    stroke = []
    for y in np.linspace(-6.5, 6, 40):
        above = (1.5 * np.sin(0.62 * y + 1.6) - 0.6 + 0.1 * y, y, 9)
        on_ground = bpy.context.view_layer.objects.active.ray_cast(above, (0, 0, -1))[1]
        stroke.append(
            np.add(location_3d_to_region_2d(region, view, on_ground), (region.x, region.y))
        )
    for _ in range(2):
        yield from drag(*stroke)
    done = yield from button("finish_painting")
    yield from save_view(
        "path", done, first=7, crop=box_of(place()["area"], 562)
    )  # without the shelf
    yield from press(done)


def bake():
    """The terrain, as the third job left it."""
    shutil.rmtree(GAME, ignore_errors=True)
    GAME.mkdir()
    yield from open_only("PATCHFIELD_PT_material")
    start = yield from button("bake_object")
    yield from save_sidebar("bake", 290, start, first=1)
    yield from press(start)
    yield from browse_to(GAME)
    samples = _WIDTH.lower(104)
    for field, text in ((_WIDTH, "1024"), (_WIDTH.lower(26), "1024"), (samples, "1")):
        yield from press(field)
        yield from type_in(text)
    yield from move(600, 300)
    yield from save(
        "bake-dialog", _DIALOG, _WIDTH._replace(left=1196, bottom=samples.bottom), first=2
    )
    yield from key("Return")
    yield from idle()
    assert material().name == "Terrain baked"


def export():
    yield from press(_FILE)
    yield from key("e")
    for x in (_GLTF.left - 50, _GLTF.left + 50):  # along Export's row, which keeps its menu open
        yield from move(x, 568, 0.5)
    yield from move(_GLTF.right - 30, _GLTF.middle[1], 0.5)
    yield from save("export", _MENUS, _GLTF, first=3)
    yield from press(_GLTF)
    yield from browse_to(GAME, "hills.glb")
    yield from key("Return")
    yield from until_idle()
    bpy.data.objects.remove(bpy.data.objects["Hills"])
    call(bpy.ops.import_scene.gltf, filepath=str(GAME / "hills.glb"))
    yield from save_view("exported", crop=box_of(place()["region"]))


def steps():
    scenes = {"yard": (make_endless, from_a_photograph), "hills": (dress_a_terrain, bake, export)}
    yield from start()
    for name in CHOSEN or scenes:
        yield from open_scene(f"{name}.blend")
        for job in scenes[name]:
            yield from job()


run(steps())
