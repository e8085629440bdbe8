"""Drawing a field for the Image Editor: the whole canvas, and the patch under the pointer."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from ..baking.baker import bake
from ..base.depth import convert
from ..base.files import whole_files
from ..base.roles import COLOR_ROLES
from ..model.field import Field
from ..model.recipe import Recipe
from ..model.sample import Sample
from ..protocol.canvas import Box, Canvas

_BACKGROUND = (40, 40, 40)


class CanvasPainter:
    """Keeps the canvas as last drawn, and redraws only where the field has changed since."""

    def __init__(self, recipe: Recipe) -> None:
        assert recipe.period is not None
        self._recipe = replace(recipe, samples=tuple(map(_picture, recipe.samples)))
        self._canvas = Canvas.of(recipe.period, [sample.size for sample in recipe.samples])
        self._image = Image.new("RGB", self._canvas.size, _BACKGROUND)
        self._shown: Field | None = None
        for box, sample in zip(self._canvas.samples, self._recipe.samples, strict=True):
            self._put(sample.maps["color"], box, 0, 0)

    def draw(self, field: Field, path: Path) -> None:
        factor, (_, _, *size) = self._canvas.factor, self._canvas.tile
        spans = [[(0, size[0])], [(0, size[1])]]
        if (old := self._shown) is not None:
            changed = field.owners != old.owners
            changed |= field.shifts.view(np.int32)[..., 0] != old.shifts.view(np.int32)[..., 0]
            changed.flat[np.flatnonzero(field.bends != old.bends) // 3] = True
            spans = [_spans(changed.any(axis=a), field.spacing / factor, size[a]) for a in (0, 1)]
        for left, right in spans[0]:
            for bottom, top in spans[1]:
                window = ((right - left) * factor, (top - bottom) * factor)
                texels = self._baked(field, window, (left * factor, bottom * factor))
                self._put(texels, self._canvas.tile, left, bottom)
        self._shown = field
        with whole_files([path]) as (draft,):
            self._image.save(draft)

    def preview(self, field: Field, centre: Sequence[int], reach: int) -> np.ndarray:
        """Bake the texels within `reach` of a place, reduced if they are many."""
        corner = (centre[0] - reach, centre[1] - reach)
        picture = Image.fromarray(self._baked(field, (2 * reach, 2 * reach), corner))
        return np.asarray(picture.reduce(-(-reach // 256)))

    def _baked(self, field: Field, size: tuple[int, int], origin: tuple[int, int]) -> np.ndarray:
        return bake(self._recipe.with_tables(field), size, origin)["color"]

    def _put(self, texels: np.ndarray, box: Box, x: int, y: int) -> None:
        picture = Image.fromarray(texels).reduce(self._canvas.factor)
        top = self._image.height - box[1] - y - picture.height
        self._image.paste(picture.transpose(Image.Transpose.FLIP_TOP_BOTTOM), (box[0] + x, top))


def _picture(sample: Sample) -> Sample:
    """Return a sample whose only map is this one's first, as 8-bit colour."""
    role, pixels = next(iter(sample.maps.items()))
    pixels = convert(pixels, np.uint8, color=role in COLOR_ROLES)
    return Sample({"color": np.broadcast_to(pixels, (*pixels.shape[:2], 3))})


def _spans(changed: np.ndarray, per_node: float, length: int) -> list[tuple[int, int]]:
    """The runs of pixels that these nodes reach."""
    squares = changed | np.roll(changed, -1)
    ends = np.flatnonzero(np.diff(squares, prepend=False, append=False)).reshape(-1, 2)
    return [(int(a * per_node), min(int(np.ceil(b * per_node)), length)) for a, b in ends]
