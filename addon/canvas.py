"""The image that a stitched material is edited on. The worker draws it, and it is not kept."""

from pathlib import Path
from typing import Any

import bpy

from . import stored

_NAME = "Patchfield canvas"
_drawn: stored.State | None = None


def path() -> Path:
    return Path(bpy.app.tempdir, "patchfield-canvas.tga")


def image() -> Any:
    return bpy.data.images.get((_NAME, None))


def shows(group: Any) -> bool:
    return bool(_drawn and _drawn.group() == group and image())


def stale_group() -> Any:
    """The group that the canvas shows, if an undo has changed it since."""
    group = _drawn and image() and _drawn.group()
    return group if _drawn and group and not _drawn.matches(group) else None


def reload(group: Any) -> None:
    global _drawn
    if (found := image()) is None:
        found = bpy.data.images.load(str(path()))
        found.name = _NAME
    found.filepath_raw = str(path())
    _drawn = stored.State(group)
    reload_image()


def reload_image() -> None:
    if found := image():
        found.reload()
    context: Any = bpy.context
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "IMAGE_EDITOR":
                area.tag_redraw()


def remove() -> None:
    global _drawn
    _drawn = None
    if found := image():
        bpy.data.images.remove(found)


def editor_area(context: Any) -> Any:
    """An Image Editor that shows the canvas. The current area is split for one if need be."""
    areas = context.window.screen.areas
    if (area := next((a for a in areas if a.ui_type == "IMAGE_EDITOR"), None)) is None:
        before = list(areas)
        with context.temp_override(area=max(before, key=lambda a: a.width * a.height)):
            bpy.ops.screen.area_split(direction="VERTICAL", factor=0.499)
        area = next(a for a in areas if a not in before)
        area.ui_type = "IMAGE_EDITOR"
    space = area.spaces.active
    space.image, space.ui_mode = image(), "VIEW"
    space.show_region_toolbar = True
    return area


def pixel_at(region: Any, point: tuple[float, float]) -> tuple[float, float]:
    """From a place in an Image Editor's region to one in the canvas' pixels."""
    (u, v), (width, height) = region.view2d.region_to_view(*point), image().size
    return u * width, v * height


def zoom(region: Any) -> float:
    """The region's pixels to one of the canvas."""
    return 100 / (pixel_at(region, (100, 0))[0] - pixel_at(region, (0, 0))[0])
