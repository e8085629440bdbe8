"""Placing a photograph's corners, and painting its mask."""

import bpy
import numpy as np
from driver import (
    FOLDER,
    call,
    click,
    drag,
    idle,
    key,
    material,
    module,
    move,
    place,
    shot,
    toggle_sub_panel,
    window,
    xdotool,
)


def handles():
    running = [one for one in window().modal_operators if "drag_corners" in one.bl_idname]
    return running[0].handles if running else None


def on_screen(shares):
    region, (low, high) = place()["region"], handles().box
    return low + np.multiply(shares, high - low) + (region.x, region.y)


def open_handles():
    yield from click("place_corners", 0.65)
    yield from [0.2] * 4  # a frame each, however slowly they are drawn
    yield from idle()
    yield from move(500, 450, 0.5)
    assert handles()


def paint_mask():
    """On a picture with a shadow, for a material that is there already. Photograph is open."""
    photo = module("core.demo.samples").stones(256).maps["color"].copy()
    y, x = np.indices(photo.shape[:2])
    photo[np.hypot(x - 70, y - 190) < 55] //= 2
    module("core.images.writing").write_image(photo, FOLDER / "shadow.png", color=True)
    bpy.context.scene.patchfield.filepath = "//shadow.png"
    yield from click("synthesize(")
    yield from idle()
    assert "a shadow at the top left" in material().patchfield.notes
    yield from shot("a shadow, marked")
    yield from click("paint_mask", 0.5)
    yield from [0.2] * 4
    yield from idle()
    [brush] = [one for one in window().modal_operators if "brush_mask" in one.bl_idname]
    yield from move(500, 450, 0.5)
    region, (low, high) = place()["region"], brush.overlay.box
    start, end = low + np.array([(0.6, 0.2), (0.9, 0.3)]) * (high - low) + (region.x, region.y)
    yield from drag(start, end)
    yield from shot("painting a mask")
    yield from key("Return")
    mask = module("addon.data.images").image_pixels(material().patchfield.exclude)[..., 0]
    assert mask[64, 192] == 1 and not mask[128:].any()
    yield from click("synthesize_again")
    yield from idle()
    yield from shot("masked")
    yield from toggle_sub_panel("photograph", "synthesize_again")


def place_corners():
    perspective, scene = module("core.photographs.perspective"), bpy.context.scene
    # Each pixel of the photograph takes the brick that lies under it.
    true = np.array([(0.12, 0.1), (0.93, 0.16), (0.84, 0.9), (0.15, 0.84)])
    places = (np.dstack(np.meshgrid(np.arange(640), np.arange(480))) + 0.5) / (640, 480)
    wall = perspective.projected(np.linalg.inv(perspective.square_onto(true)), places)
    x, y = np.moveaxis(np.floor(wall * 432).astype(int) % 432, 2, 0)
    photo = module("core.demo.samples").bricks(432).maps["color"][y, x]
    module("core.images.writing").write_image(photo, FOLDER / "wall.png", color=True)
    settings, engine = scene.patchfield, scene.render.engine
    scene.render.engine, settings.filepath, settings.method = (
        "BLENDER_WORKBENCH",
        "//wall.png",
        "auto",
    )
    call(bpy.ops.ed.undo_push)
    yield from toggle_sub_panel("photograph", "synthesize(")
    yield from shot("photograph")
    yield from open_handles()
    yield from shot("corners found")
    yield from key("Escape")
    assert not handles() and not settings.use_corners

    yield from open_handles()
    for index, corner in enumerate(true):
        yield from drag(on_screen(handles().shares[index]), on_screen(corner))
    last = on_screen(true[3])
    xdotool("mousedown", 1)  # so that the magnifier stays while the pointer moves for the picture
    yield from [0.2] * 4
    xdotool("keydown", "shift")
    yield from [0.2] * 4
    yield from shot("corner held")
    assert handles().held
    yield from move(*last, 0.5)
    xdotool("keyup", "shift")
    xdotool("mouseup", 1)
    yield from key("Return")
    assert not handles() and settings.use_corners
    assert np.allclose(settings.corners, true.ravel(), atol=0.01)
    yield from key("ctrl+z")
    assert not bpy.context.scene.patchfield.use_corners
    yield from key("ctrl+shift+z")
    scene = bpy.context.scene
    settings = scene.patchfield

    yield from open_handles()
    assert np.allclose(handles().shares, true, atol=0.01)
    yield from click("synthesize(")
    yield from idle()
    assert not handles() and "from its corners" in settings.notes
    yield from shot("straightened")
    settings.filepath = "//stones/color.png"
    yield from shot("corners of another picture")
    assert not settings.use_corners
    yield from paint_mask()
    scene.render.engine, bpy.context.view_layer.objects.active.active_material = engine, None


STEPS = (place_corners,)
