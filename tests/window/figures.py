"""Screenshots for the manual: cropped, and with a numbered mark round what to click."""

import time
from pathlib import Path
from typing import NamedTuple

import bpy
from driver import find, is_over, move, place, screen
from PIL import Image, ImageDraw

PICTURES = Path(__file__).parents[2] / "docs" / "first-steps"
ROW = 20  # a button's height in pixels
_MARK, _FINE = "#ffc21a", 3  # marks are drawn that many times too large, for smooth edges


class Box(NamedTuple):
    """In the screen's pixels, from its bottom left."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def middle(self):
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    def lower(self, pixels):
        return self._replace(bottom=self.bottom - pixels, top=self.top - pixels)


def box_of(part, height=None):
    """An area or a region, or so much of its top."""
    top = part.y + part.height
    return Box(part.x, top - (height or part.height), part.x + part.width, top)


def sidebar(height=None):
    return box_of(place(part="UI")["region"], height)


def button(name, left=0.0, right=1.0):
    """Where it is. Its ends are given as shares of the panel's width."""
    bar = sidebar()
    start, width = bar.left + 9, bar.right - bar.left - 44  # without the margins and the tabs
    ends = start + left * width, start + right * width
    x, y = yield from find(name, (sum(ends) / 2 - bar.left) / (bar.right - bar.left))
    edges = []
    for way in (-1, 1):
        reach = 0
        for step in (16, 8, 4, 2, 1):
            yield from move(x, y + 2 + way * (reach + step))
            yield from [0.05] * 2
            reach += step * bool(is_over(name))
        edges.append(y + 1 + way * reach)
    return Box(ends[0], edges[0], ends[1], edges[1])


def until_idle():
    """Blender has stopped drawing and rendering once it uses next to no processor time."""
    for _ in range(300):
        before = time.process_time()
        yield 0.8
        if time.process_time() - before < 0.04:
            return
    raise AssertionError("Blender is still busy")


def rest():
    """Take the pointer out of the picture, by way of the 3D view so that no button stays lit."""
    yield from move(100, 500)
    yield from until_idle()
    yield from move(500, 60)


def save(name, crop, *marks, first=None):
    """The marks are numbered from `first`, as the page's steps are."""
    yield from until_idle()
    picture = Image.fromarray(screen()[::-1].copy())
    layer = Image.new("RGBA", [side * _FINE for side in picture.size])
    pen = ImageDraw.Draw(layer)

    def from_top(box, margin=0):
        top, bottom = picture.height - box.top, picture.height - box.bottom
        return box.left - margin, top - margin, box.right + margin, bottom + margin

    for index, mark in enumerate(marks):
        left, top, right, bottom = (_FINE * edge for edge in from_top(mark, 3))
        pen.rounded_rectangle((left, top, right, bottom), 6 * _FINE, outline=_MARK, width=3 * _FINE)
        if first:
            at = left - 11 * _FINE, (top + bottom) / 2
            pen.circle(at, 12 * _FINE, _MARK, "black", _FINE)
            pen.text(
                at, str(first + index), "black", anchor="mm", font_size=17 * _FINE, stroke_width=1
            )
    layer = layer.reduce(_FINE)
    picture.paste(layer, mask=layer)
    PICTURES.mkdir(parents=True, exist_ok=True)
    picture.crop(from_top(crop)).save(PICTURES / f"{name}.jpg", quality=72, optimize=True)
    print("Picture:", name, flush=True)


def save_sidebar(name, height, *marks, first=None):
    yield from rest()
    crop = sidebar(height)
    yield from save(name, crop._replace(left=crop.left - 26), *marks, first=first)


def save_view(name, *marks, first=None, crop=None):
    """The 3D view, rendered. Between pictures Workbench draws it, which keeps clicks quick."""
    render = bpy.context.scene.render
    yield from rest()
    render.engine = "CYCLES"
    yield from save(name, crop or box_of(place()["area"]), *marks, first=first)
    render.engine = "BLENDER_WORKBENCH"
