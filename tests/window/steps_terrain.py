"""Building a terrain, painting it and baking it."""

import os
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from driver import (
    FOLDER,
    call,
    choose,
    click,
    click_at,
    drag,
    enter,
    find,
    idle,
    key,
    material,
    move,
    open_only,
    place,
    shot,
    xdotool,
)
from mathutils import Euler, Vector

# PATCHFIELD_TEXTURES names another place for the folder of real material sets.
TEXTURES = Path(
    os.environ.get("PATCHFIELD_TEXTURES", Path(__file__).parents[3] / "shared/textures")
)
SETS = ("terrain_packed/ground037_alb_ht.png", "mossyrock", "Ground054_1K-JPG")
SIDE, PEAK, CLIFF = 16, 1, 2
PATH, ROCKS, GRASS = (0, -5), (5, -1.5), (-5, -2)  # places on the level ground


def build(paths):
    """Under Workbench, where no slow preview comes between the clicks."""
    scene = bpy.context.scene
    scene.render.engine = "BLENDER_WORKBENCH"
    scene.patchfield.ground, scene.patchfield.cliff, scene.patchfield.peak = map(str, paths)
    yield from open_only("PATCHFIELD_PT_terrain")
    yield from click("terrain_preset")
    yield from idle()
    assert len(material().patchfield_terrain.layers) == 3


def demo_samples():
    return [FOLDER / name for name in ("stones", "rock", "snow")]


def new_ground(cuts):
    """Level, with a steep hill at the back."""
    bpy.context.view_layer.objects.active.hide_set(True)
    call(bpy.ops.mesh.primitive_grid_add, size=SIDE, x_subdivisions=cuts, y_subdivisions=cuts)
    mesh = bpy.context.view_layer.objects.active.data
    for vertex in mesh.vertices if cuts > 2 else ():
        vertex.co.z = 3 * np.exp(-(((vertex.co.xy - Vector((-1, 4))).length / 3) ** 4))
    mesh.shade_smooth()
    view = place()["area"].spaces.active
    view.shading.type, view.region_3d.view_location = "SOLID", (2, -1, 0)
    view.region_3d.view_rotation = Euler((0.75, 0, 0)).to_quaternion()
    view.region_3d.view_distance = 30
    yield 0.5


def pick_layer(index):
    x, y = yield from find("remove_layer", 0.84)  # which is beside the second
    yield from click_at(x - 100, y + 20 * (1 - index))
    assert material().patchfield_terrain.active == index


def paint_along(start, end):
    region, view = place()["region"], place()["area"].spaces.active.region_3d
    ends = (location_3d_to_region_2d(region, view, (*at, 0)) for at in (start, end))
    yield from drag(*((region.x + x, region.y + y) for x, y in ends))


def in_cycles(name):
    scene, view = bpy.context.scene, place()["area"].spaces.active
    scene.render.engine, scene.cycles.preview_samples = "CYCLES", 6
    view.shading.use_scene_world_render, view.shading.type = False, "RENDERED"
    yield from [1.0] * 25
    yield from shot(name)
    view.shading.type, scene.render.engine = "SOLID", "BLENDER_WORKBENCH"


def at(image, point):
    pixels = np.array(image.pixels[:]).reshape(image.size[1], image.size[0], 4)
    x, y = (int((part / SIDE + 0.5) * side) for part, side in zip(point, image.size, strict=True))
    return pixels[y - 1 : y + 2, x - 1 : x + 2].mean(axis=(0, 1))


def painted_terrain():
    engine = bpy.context.scene.render.engine
    yield from new_ground(80)
    yield from build([TEXTURES / name for name in SETS] if TEXTURES.is_dir() else demo_samples())
    yield from shot("terrain")
    bpy.context.scene.tool_settings.unified_paint_settings.size = 28
    for layer, ends in ((PEAK, ((-7, -6), (7, -4))), (CLIFF, ((4, -2), (6, -1)))):
        yield from pick_layer(layer)
        yield from click("paint_layer")
        assert bpy.context.view_layer.objects.active.mode == "VERTEX_PAINT"
        for _ in range(2):
            yield from paint_along(*ends)
        yield from shot("painting")
    yield from in_cycles("path and rocks")
    yield from click("finish_painting")

    (folder := FOLDER / "object").mkdir(exist_ok=True)
    last = bpy.context.window_manager.operator_properties_last("patchfield.bake_object")
    last.width, last.height, last.samples = 512, 512, 1
    yield from open_only("PATCHFIELD_PT_material")
    yield from click("bake_object")
    yield from choose(folder)
    assert material().name.endswith("baked")
    yield from in_cycles("terrain baked")
    splat = bpy.data.images.load(str(next(folder.glob("*splat_1.png"))))
    splat.colorspace_settings.is_data, splat.alpha_mode = True, "CHANNEL_PACKED"
    assert [at(splat, point).argmax() for point in (GRASS, PATH, ROCKS)] == [0, PEAK, CLIFF]
    yield from open_only("PATCHFIELD_PT_synthesize")
    yield from shot("a baked terrain")
    yield from click("leave_bake")
    layers = material().patchfield_terrain.layers
    sizes = [2 * layer.scale for layer in layers]
    yield from enter("shown_size", sizes[0])
    assert np.allclose([layer.scale for layer in layers], sizes)
    yield from shot("the terrain again")
    bpy.context.scene.render.engine = engine


def coarse_terrain():
    """Four faces are painted on an image. Ctrl erases, and undo takes back one stroke."""
    engine = bpy.context.scene.render.engine
    yield from new_ground(2)
    yield from build(demo_samples())
    terrain = material().patchfield_terrain
    yield from click("update_terrain(shared=True", 0.55)
    yield from idle()
    assert terrain.shared
    yield from pick_layer(CLIFF)
    yield from click("paint_layer")
    yield from paint_along((-7, -6), (7, -4))
    xdotool("keydown", "ctrl")
    yield from paint_along((4, -2), (6, -1))
    xdotool("keyup", "ctrl")
    yield from shot("painting an image")
    image = terrain.layers[CLIFF].paint_image
    assert [at(image, point)[:3].argmax() for point in (ROCKS, PATH, GRASS)] == [0, 1, 2]
    yield from move(500, 450)
    yield from key("ctrl+z")
    image = material().patchfield_terrain.layers[CLIFF].paint_image
    assert [at(image, point)[:3].argmax() for point in (ROCKS, PATH)] == [2, 1]
    yield from click("finish_painting")
    yield from idle()
    yield from in_cycles("shared and painted")
    bpy.context.scene.render.engine = engine


STEPS = (painted_terrain, coarse_terrain)
