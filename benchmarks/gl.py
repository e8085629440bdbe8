"""Drawing an exported GLSL shader through moderngl, as its usage note says. Tests use this too."""

from functools import cache
from pathlib import Path
from typing import Any

import moderngl
import numpy as np

from patchfield.core.images.reading import read_image

_VERTEX = """
in vec2 corner;
out vec2 screen;
void main() { screen = corner; gl_Position = vec4(2.0 * corner - 1.0, 0.0, 1.0); }
"""
# A plane from half a sample width before the eye to the horizon at the top of the picture.
GRAZING = "vec2(screen.x - 0.5, 1.0) * 0.5 / (1.02 - screen.y)"


@cache
def context() -> Any:
    return moderngl.create_context(standalone=True, backend="egl")


class Painter:
    """Draws the vec3 `value`, an expression in `uv`, which is one in `screen`."""

    def __init__(
        self,
        folder: Path,
        uv: str,
        value: str,
        side: int,
        options: dict[str, int],
        version: str = "330",
    ) -> None:
        gl, head = context(), f"#version {version}\n"
        defines = "".join(f"#define PATCHFIELD_{name} {v}\n" for name, v in options.items())
        main = "in vec2 screen; out vec4 result;"
        main += f"void main() {{ vec2 uv = {uv}; result = vec4({value}, 1.0); }}"
        shader = (folder / "patchfield.glsl").read_text()
        program = gl.program(head + _VERTEX, head + defines + shader + main)
        self._textures: list[Any] = []
        for path in sorted(folder.glob("*.[pe]*")):
            if (name := f"patchfield_{path.stem}") in program:
                program[name] = len(self._textures)
                self._textures.append(_texture(path, bool(options.get("TOP_DOWN"))))
        corners = gl.buffer(np.array([0, 0, 2, 0, 0, 2], np.float32).tobytes())
        self._triangle = gl.vertex_array(program, corners, "corner")
        self._target = gl.simple_framebuffer((side, side), dtype="f4")

    def draw(self) -> None:
        self._target.use()
        for unit, texture in enumerate(self._textures):
            texture.use(unit)
        self._triangle.render()
        context().finish()

    def picture(self) -> np.ndarray:
        self.draw()
        pixels = np.frombuffer(self._target.read(dtype="f4"), np.float32)
        return pixels.reshape(*self._target.size, 3)


def _texture(path: Path, top_down: bool) -> Any:
    pixels = read_image(path, color=False)[:: -1 if top_down else 1]
    kind = {"uint8": "f1", "uint16": "nu2", "float16": "f2", "float32": "f4"}[pixels.dtype.name]
    texture = context().texture(pixels.shape[1::-1], pixels.shape[2], pixels.tobytes(), dtype=kind)
    if path.stem != "table":
        texture.build_mipmaps()
    return texture
