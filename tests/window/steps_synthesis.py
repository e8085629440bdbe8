"""Making a material: one click, reshuffling and baking."""

import os
from pathlib import Path

import bpy
from driver import (
    FOLDER,
    call,
    choose,
    click,
    client,
    find,
    idle,
    in_sight,
    key,
    material,
    module,
    place,
    shot,
    stored,
    synthesize,
    tables,
    xdotool,
)


def one_click(name, add, size, distance):
    """Choose a file and click, in Solid view. PATCHFIELD_SAMPLE names another file than the bricks."""
    sample = Path(os.environ.get("PATCHFIELD_SAMPLE", FOLDER / "bricks" / "color.png"))
    ground, view = bpy.context.view_layer.objects.active, place()["area"].spaces.active
    before = view.region_3d.view_distance
    ground.hide_set(True)
    call(add, size=size)
    view.region_3d.view_distance = distance
    bpy.context.scene.patchfield.filepath = ""
    yield from click("browse_sample", 0.85)
    yield from choose(sample.parent, sample.name)
    yield from click("synthesize(")
    yield from idle()
    assert view.shading.type == "MATERIAL"
    assert module("addon.materials.principled").size_of(material()) == 2
    yield from in_sight(name)
    view.shading.type = "SOLID"
    return ground, before


def back_to(ground, distance):
    bpy.data.objects.remove(bpy.context.view_layer.objects.active)
    ground.hide_set(False)
    ground.select_set(True)
    bpy.context.view_layer.objects.active = ground
    place()["area"].spaces.active.shading.type = "SOLID"
    place()["area"].spaces.active.region_3d.view_distance = distance
    yield 0.5


def default_cube():
    before = yield from one_click("default cube", bpy.ops.mesh.primitive_cube_add, 2, 8)
    yield from back_to(*before)


def click_again():
    """Under Workbench, where no slow preview comes between the clicks."""
    scene = bpy.context.scene
    engine, scene.render.engine = scene.render.engine, "BLENDER_WORKBENCH"
    scene.patchfield.filepath = "//stones/color.png"
    yield from click("synthesize(")
    yield from idle()
    yield from click("synthesize_again")
    yield from idle()
    yield from find("synthesize_again")
    first, count = material(), len(bpy.data.materials)
    for _ in range(2):
        yield from [0.2] * 4  # a frame each, however slowly they are drawn
        scene.patchfield.notes = ""
        xdotool("click", 1)  # the pointer has not moved since the job began
        yield 1.0
        yield from idle()
        assert "the same" in scene.patchfield.notes, "The button ignored a click"
    assert material() == first and len(bpy.data.materials) == count
    yield from shot("again")
    scene.render.engine, bpy.context.view_layer.objects.active.active_material = engine, None


def large_plane():
    before = yield from one_click("50 m plane", bpy.ops.mesh.primitive_plane_add, 50, 30)
    yield from back_to(*before)


def first_texture():
    bpy.context.scene.patchfield.filepath = "//stones/color.png"
    call(bpy.ops.ed.undo_push)
    yield from click("synthesize(")
    yield from shot("working")
    yield from key("Escape")
    assert not client.current_job() and material() is None
    yield from synthesize("auto")
    yield from shot("synthesized")
    assert stored.group_node(material())
    yield from key("ctrl+z")
    assert material() is None
    call(
        bpy.ops.wm.drop_import_file,
        "INVOKE_DEFAULT",
        directory=str(FOLDER / "stones"),
        files=[{"name": "color.png"}],
    )
    yield from shot("dropped")
    yield from key("Escape")


def reshuffle_and_bake():
    yield from synthesize("compat")
    before = tables().sources
    yield from click("reshuffle")
    yield from idle()
    assert (tables().sources != before).any()
    yield from click("bake(")
    yield from choose(FOLDER)
    assert list(FOLDER.glob("*_normal.png"))
    bpy.context.scene.render.use_simplify, bpy.context.scene.cycles.texture_limit = True, "128"
    yield from shot("baked, with a bad setting")
    yield from click("fix_settings")
    assert bpy.context.scene.cycles.texture_limit == "OFF"


STEPS = (default_cube, large_plane, click_again, first_texture, reshuffle_and_bake)
