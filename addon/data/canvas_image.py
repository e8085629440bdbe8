"""The image that a stitched material is edited on. The worker draws it, and it is not kept."""

from pathlib import Path

import bpy
from bpy.types import Area, Context, Image, NodeTree, Region, SpaceImageEditor

from . import stored_recipe
from .blender_types import present

_NAME = "Patchfield canvas"
_drawn: stored_recipe.State | None = None
_unsure = False  # the worker was asked to draw, and its answer has not been taken
_viewers: set[int] = set()  # the addresses of the Image Editors that show it, or did before an undo


def path() -> Path:
    return Path(bpy.app.tempdir, "patchfield-canvas.tga")


def image() -> Image | None:
    return bpy.data.images.get((_NAME, None))


def shows(group: NodeTree) -> bool:
    return bool(_drawn and _drawn.group() == group and image())


def drawn_group() -> NodeTree | None:
    return _drawn.group() if _drawn else None


def is_stale(group: NodeTree) -> bool:
    """Whether there is a canvas to keep true, and it is not that of the group as it is now."""
    if _drawn is None or not (image() or _viewers):
        return False
    return _unsure or not (shows(group) and _drawn.matches(group))


def expect_drawing() -> None:
    global _unsure
    _unsure = True


def reload(group: NodeTree) -> None:
    global _drawn, _unsure
    _drawn, _unsure = stored_recipe.State(group), False
    _show()


def note_viewers() -> None:
    """Remember which Image Editors show the canvas, before an undo or redo.

    An undo that takes the image away would empty its editors for good.
    """
    global _viewers
    found = image()
    _viewers = {
        space.as_pointer()
        for space in _image_editors()
        if (space.image == found if space.image else space.as_pointer() in _viewers)
    }


def restore() -> None:
    """After an undo or redo, put the canvas back as it was last drawn."""
    if _drawn and (image() or _viewers) and path().is_file():
        _show()


def _show() -> None:
    if (found := image()) is None:
        found = bpy.data.images.load(str(path()))
        found.name = _NAME
    found.filepath_raw = str(path())
    for space in _image_editors():
        if space.image is None and space.as_pointer() in _viewers:
            space.image = found
    reload_image()


def _image_editors() -> list[SpaceImageEditor]:
    areas = [area for screen in bpy.data.screens for area in screen.areas]
    return [space for area in areas for space in area.spaces if isinstance(space, SpaceImageEditor)]


def reload_image() -> None:
    if found := image():
        found.reload()
    context = bpy.context
    for window in present(context.window_manager).windows:
        for area in window.screen.areas:
            if area.type == "IMAGE_EDITOR":
                area.tag_redraw()


def remove() -> None:
    global _drawn
    _drawn = None
    _viewers.clear()
    if found := image():
        bpy.data.images.remove(found)


def editor_area(context: Context) -> Area:
    """An Image Editor that shows the canvas. The current area is split for one if need be."""
    areas = present(context.window).screen.areas
    if (area := next((a for a in areas if a.ui_type == "IMAGE_EDITOR"), None)) is None:
        before = list(areas)
        with context.temp_override(area=max(before, key=lambda a: a.width * a.height)):
            bpy.ops.screen.area_split(direction="VERTICAL", factor=0.499)
        area = next(a for a in areas if a not in before)
        area.ui_type = "IMAGE_EDITOR"
    space = area.spaces.active
    assert isinstance(space, SpaceImageEditor)
    space.image, space.ui_mode = image(), "VIEW"
    space.show_region_toolbar = True
    return area


def pixel_at(region: Region, point: tuple[float, float]) -> tuple[float, float]:
    """Convert a place in an Image Editor's region to the canvas' pixels."""
    (u, v), (width, height) = present(region.view2d).region_to_view(*point), present(image()).size
    return u * width, v * height


def zoom(region: Region) -> float:
    """Return how many of the region's pixels one pixel of the canvas spans."""
    return 100 / (pixel_at(region, (100, 0))[0] - pixel_at(region, (0, 0))[0])
