"""Choosing, painting and dragging patches."""

import bpy
from driver import (
    FOLDER,
    choose,
    click,
    drag,
    fold_first_panel,
    idle,
    key,
    move,
    place,
    shot,
    synthesize,
    tables,
)


def curate():
    yield from synthesize("interchange")
    yield from fold_first_panel()
    yield from click("show_patches")
    yield from idle()
    yield from click("reject_patch")
    yield from idle()
    yield from shot("curated")
    assert tables().rejected.sum() == 1
    yield from fold_first_panel()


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
    bpy.context.scene.patchfield.brush_radius = 16
    yield from synthesize("stitch")
    yield from fold_first_panel()
    yield from click("add_sample")
    yield from choose(FOLDER / "snow", "color.png")
    yield from click("start_tool")
    yield from idle()
    yield from drag((480, 480), (680, 440))
    painted = tables().owners.sum()
    assert painted
    yield from click("start_tool(tool='DRAG'")
    yield from idle()
    region = place("IMAGE_EDITOR")["region"]
    points = [region.view2d.view_to_region(*at) for at in ((0.05, 0.81), (0.6, 0.6))]
    yield from drag(*((region.x + x, region.y + y) for x, y in points))
    yield from shot("painted and dragged")
    assert tables().owners.sum() > painted
    yield from undo_and_redo_on_the_canvas()
    place("IMAGE_EDITOR")["area"].ui_type = "ShaderNodeTree"
    place("NODE_EDITOR")["area"].spaces.active.show_region_ui = True
    yield 1.0
    place("NODE_EDITOR", "UI")["region"].active_panel_category = "Patchfield"
    place("NODE_EDITOR")["area"].tag_redraw()
    yield from shot("shader editor")


STEPS = (curate, paint_and_drag)
