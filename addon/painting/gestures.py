"""Following the mouse from press to release, for painting and for dragging."""

import math

import numpy as np
from bpy.types import Context

from ...core.base.errors import PatchfieldError
from ...core.protocol.canvas import holds
from ...core.protocol.edits import EditResult
from ..data import canvas_image
from ..data.blender_types import GroupNode, present
from ..jobs import edit_queue
from ..jobs.client import Job
from ..jobs.edit_session import Edit
from .overlay import Overlay
from .stitched import canvas_of, stitched_node
from .surface import Surface

Point = tuple[float, float]
_PATIENCE = 0.03  # seconds that a move waits for its picture


class CanvasView:
    """The canvas in an Image Editor, with the methods of a `Surface`."""

    def __init__(self, context: Context, node: GroupNode) -> None:
        if (
            not canvas_image.shows(node.node_tree)
            or getattr(context.space_data, "image", None) != canvas_image.image()
        ):
            raise PatchfieldError(
                "To show this material's tile here, click Drag and drop or Paint on tile in the "
                "Patchfield tab"
            )
        self._region, self._canvas = present(context.region), canvas_of(node.node_tree)

    def texel_at(self, point: Point) -> Point | None:
        pixel, tile = canvas_image.pixel_at(self._region, point), self._canvas.tile
        return self._canvas.texel(tile, pixel) if holds(tile, pixel) else None

    def source_at(self, point: Point) -> tuple[int, Point] | None:
        pixel = canvas_image.pixel_at(self._region, point)
        owner = self._canvas.sample_at(pixel)
        return (
            None
            if owner is None
            else (owner, self._canvas.texel(self._canvas.samples[owner], pixel))
        )

    def zoom_at(self, point: Point) -> float:
        return canvas_image.zoom(self._region) / self._canvas.factor


def view_of(context: Context) -> CanvasView | Surface:
    view = CanvasView if present(context.area).type == "IMAGE_EDITOR" else Surface
    return view(context, stitched_node(context))


class Stroke:
    """A brush stroke, as lines of texels. A new line starts after leaving the object, and at a UV seam."""

    def __init__(self, context: Context, radius: float) -> None:
        view_of(context)
        self.lines: list[list[Point]] = []
        self._radius, self._overlay = radius, Overlay(context)
        self._last: Point | None = None
        self._broken, self._step = True, 4.0

    def move(self, context: Context, point: Point) -> None:
        view, start = view_of(context), self._last or point
        count = int(math.dist(start, point) / self._step) if self._last else 1
        for index in range(1, count + 1):
            x, y = (a + (b - a) * index / count for a, b in zip(start, point, strict=True))
            self._last, texel, zoom = (x, y), view.texel_at((x, y)), view.zoom_at((x, y))
            if texel is None or zoom is None:
                self._broken = True
                continue
            place = texel[0], texel[1]
            if self._broken or math.dist(place, self.lines[-1][-1]) > 3 * self._radius + 8 / zoom:
                self.lines.append([])
            self.lines[-1].append(place)
            self._broken, self._step = False, max(2.0, self._radius * zoom / 3)
            self._overlay.dab((x, y), self._radius * zoom)

    def collect_preview(self) -> bool:
        return True

    def close(self) -> None:
        self._overlay.close()


class Drag:
    """A drag that previews the feature stitched in under the pointer. Only the latest place is asked for."""

    def __init__(self, context: Context, point: Point, radius: float) -> None:
        found = CanvasView(context, stitched_node(context)).source_at(point)
        if found is None:
            raise PatchfieldError(
                "Press on a feature in a sample, at the left, and drag it onto the tile"
            )
        self.owner, self.source = found[0], [int(v) for v in found[1]]
        self.target: list[int] | None = None
        self._radius, self._overlay = radius, Overlay(context)
        self._asked: list[int] | None = None
        self._pending: tuple[Job, Edit, Point, float] | None = None

    def move(self, context: Context, point: Point) -> None:
        node = stitched_node(context)
        view = CanvasView(context, node)
        texel, zoom = view.texel_at(point), view.zoom_at(point)
        self.target = None if texel is None else [int(v) for v in texel]
        self._overlay.ring(point, self._radius * zoom)
        # An earlier drop may still be at work.
        free = self.collect_preview() and not edit_queue.is_busy()
        if free and self.target is not None and self.target != self._asked:
            job, self._asked = Job(), self.target
            try:
                edit = Edit(
                    node, job, {"preview": (self.owner, self.source, self.target, self._radius)}
                )
                job.start(edit.call)
            except BaseException:
                job.close()
                raise
            self._pending = job, edit, point, zoom
            self.collect_preview()
        if self.target is None:
            self._asked = None
            self._overlay.picture(None)

    def collect_preview(self) -> bool:
        """Take the worker's answer if it is there or nearly so. False while it is still busy."""
        if self._pending is None:
            return True
        job, edit, point, zoom = self._pending
        result: EditResult | None = job.wait(_PATIENCE)
        if result is None:
            return False
        edit.finish(result)
        preview = result["preview"]
        self._overlay.picture(np.load(preview["path"]), point, preview["reach"] * zoom)
        job.close()
        self._pending = None
        return True

    def close(self) -> None:
        self._overlay.close()
        if self._pending:
            self._pending[0].close()
