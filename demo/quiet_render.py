"""Rendering with Cycles behind one line of progress."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
from PIL import Image

from patchfield.core.base.progress import Progress


@contextmanager
def progress_line(log: Path) -> Iterator[Progress]:
    """Meanwhile all that Blender prints goes to `log`. Errors still show."""
    last, terminal = "", sys.stderr.isatty()

    def show(fraction: float, label: str) -> None:
        nonlocal last
        if terminal:
            print(f"\r{fraction:4.0%} {label:{len(last)}}", end="", file=sys.stderr, flush=True)
        elif label != last:
            print(f"{fraction:4.0%} {label}", file=sys.stderr, flush=True)
        last = label

    sys.stdout.flush()
    saved = os.dup(1)
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as file:
        os.dup2(file.fileno(), 1)
    try:
        yield show
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
        if terminal:
            print("\r" + " " * (5 + len(last)), end="\r", file=sys.stderr, flush=True)


def render(label: str, progress: Progress) -> Image.Image:
    """The current scene, as it is set up."""
    scene: Any = bpy.context.scene

    def report(statistics: str, *_: object) -> None:
        if found := re.search(r"Sample (\d+)/(\d+)", statistics):
            progress(int(found[1]) / int(found[2]), label)

    progress(0.0, label)
    handlers: Any = bpy.app.handlers.render_stats
    handlers.append(report)
    try:
        bpy.ops.render.render()
    finally:
        handlers.remove(report)
    with TemporaryDirectory() as folder:
        path = Path(folder, "render.png")
        bpy.data.images["Render Result"].save_render(str(path), scene=scene)
        with Image.open(path) as picture:
            return picture.convert("RGB")
