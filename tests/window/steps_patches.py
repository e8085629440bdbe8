"""Choosing, painting and dragging patches."""

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from driver import (
    FOLDER,
    call,
    choose,
    click,
    click_at,
    client,
    drag,
    fold_first_panel,
    key,
    material,
    module,
    move,
    place,
    shot,
    stored,
    synthesize,
    tables,
    xdotool,
)

edit_queue, tool = module("addon.jobs.edit_queue"), module("addon.curation.tool")


def idle():
    """Until the clicks that wait are done too."""
    yield from [0.2] * 3
    while edit_queue.is_busy():
        yield 0.3
    yield 0.7


def held():
    with bpy.context.temp_override(**place()):
        return module("addon.data.held_tools").holding(bpy.context)


def slow_job():
    """One that lasts until it is closed, so that the clicks meanwhile are sure to wait."""
    client._current = job = client.Job()
    return job


def click_in_view(x, y):
    """At a point of the ground."""
    region, view = place()["region"], place()["area"].spaces.active.region_3d
    across, up = location_3d_to_region_2d(region, view, (x, y, 0))
    yield from click_at(region.x + across, region.y + up)


def curate():
    bpy.context.scene.patchfield.filepath = "//stones/color.png"
    yield from synthesize("interchange")
    yield from fold_first_panel()
    yield from click("show_patches")
    yield from idle()
    yield from click("reject_patch")
    yield from idle()
    yield from shot("curated")
    assert tables().rejected.sum() == 1
    job = slow_job()
    yield from click("reject_patch", 0.7)
    for _ in range(2):  # Restore and Reject again, with the pointer at rest
        yield from [0.2] * 3
        xdotool("click", 1)
    yield from [0.2] * 3
    yield from shot("clicks waiting")
    assert edit_queue.waiting() == 3, "The gallery ignored a click"
    job.close()
    yield from idle()
    assert tables().rejected.sum() == 2
    yield from reject_by_clicking()
    yield from fold_first_panel()


def reject_by_clicking():
    scene, view = bpy.context.scene, place()["area"].spaces.active
    engine, scene.render.engine = scene.render.engine, "CYCLES"  # EEVEE is slow to compile here
    scene.cycles.preview_samples, scene.render.preview_pixel_size = 1, "2"
    view.shading.type, view.shading.use_scene_world_render = "RENDERED", False
    call(bpy.ops.wm.tool_set_by_id, name="builtin.cursor")
    yield from click("start_rejecting")
    yield from shot("reject tool")
    assert held()
    before, job = tables().rejected.sum(), slow_job()
    places = [(-2, -2), (-0.5, -2.5), (-1, 0), (1, -2), (-2.5, 0.5), (0.3, 0.3)]
    for x, y in places:
        yield from click_in_view(x, y)
    assert edit_queue.waiting() == len(places), "The tool ignored a click"
    yield from shot("clicks waiting on the object")
    yield from key("Escape")
    assert not held() and edit_queue.waiting() == len(places)
    assert bpy.context.workspace.tools.from_space_view3d_mode("OBJECT").idname == "builtin.cursor"
    job.close()
    yield from idle()
    rejected = tables().rejected.sum()
    assert rejected > before + 1
    assert any("repeating tile" in answer for answer in tool.answers)
    yield from key("ctrl+z")
    assert tables().rejected.sum() == rejected - 1
    yield from click("start_rejecting")
    yield from click_in_view(-5, -5)
    assert "no surface" in tool.answers[-1]
    yield from shot("rejected by clicking")
    job = slow_job()
    yield from click_in_view(2, -2)
    xdotool("click", "--repeat", 2, "--delay", 60, 1)  # which Blender takes for a double click
    yield from [0.2] * 4
    assert edit_queue.waiting() == 3, "The tool ignored a double click"
    for _ in range(2):  # the first leaves the tool, and the second cancels
        yield from key("Escape")
    assert not edit_queue.waiting()
    job.close()
    call(bpy.ops.wm.tool_set_by_id, name="builtin.select_box")
    view.shading.type, scene.render.engine = "SOLID", engine


def stroke(start, end):
    yield from move(*start, 0.3)
    xdotool("mousedown", 1)
    yield 0.3
    yield from move(*end, 0.5)
    xdotool("mouseup", 1)
    yield 0.5


def undo_and_redo_on_the_canvas():
    """The second undo goes back to before there was a canvas."""

    def shown():
        image = place("IMAGE_EDITOR")["area"].spaces.active.image
        assert image, "The canvas went blank"
        return hash(image.pixels[:])

    region, seen = place("IMAGE_EDITOR")["region"], [shown()]
    for keys, name in (("ctrl+z", "undone"), ("ctrl+shift+z", "redone")):
        yield from move(region.x + region.width / 2, region.y + region.height / 2)
        for _ in range(2):
            yield from key(keys)
            yield from idle()
            seen.append(shown())
        yield from shot(f"{name} twice")
    assert seen[0] == seen[4] != seen[1] == seen[2] == seen[3]


def paint_and_drag():
    bpy.context.scene.patchfield.filepath = "//stones/color.png"
    bpy.context.scene.patchfield.brush_radius = 16
    yield from synthesize("stitch")
    yield from fold_first_panel()
    yield from click("add_sample")
    yield from choose(FOLDER / "snow", "color.png")
    yield from click("start_tool")
    yield from idle()
    yield from drag((480, 480), (680, 440))
    first, job = stored.tables(stored.group_node(material()).node_tree), slow_job()
    assert tables().owners.sum()
    for y in (400, 520):
        yield from stroke((480, y), (600, y))
    yield from shot("strokes waiting")
    assert edit_queue.waiting() == 2, "A stroke was lost"
    job.close()
    yield from idle()
    for _ in range(2):
        assert stored.tables(stored.group_node(material()).node_tree) != first
        yield from key("ctrl+z")
    assert stored.tables(stored.group_node(material()).node_tree) == first
    painted, sidebar = tables().owners.sum(), place(part="UI")["region"]
    yield from move(sidebar.x + 100, sidebar.y + 300)
    yield from key("Escape")
    assert not held()
    yield from click("start_tool(tool='DRAG'")
    yield from idle()
    region = place("IMAGE_EDITOR")["region"]
    points = [region.view2d.view_to_region(*at) for at in ((0.05, 0.81), (0.6, 0.6))]
    yield from drag(*((region.x + x, region.y + y) for x, y in points))
    yield from shot("painted and dragged")
    assert tables().owners.sum() > painted
    yield from undo_and_redo_on_the_canvas()
    yield from key("Escape")
    assert not held()
    place("IMAGE_EDITOR")["area"].ui_type = "ShaderNodeTree"
    place("NODE_EDITOR")["area"].spaces.active.show_region_ui = True
    yield 1.0
    place("NODE_EDITOR", "UI")["region"].active_panel_category = "Patchfield"
    place("NODE_EDITOR")["area"].tag_redraw()
    yield from shot("shader editor")
    with bpy.context.temp_override(**place("NODE_EDITOR")):  # later steps need the whole view
        bpy.ops.screen.area_close()
    yield 1.0


STEPS = (curate, paint_and_drag)
