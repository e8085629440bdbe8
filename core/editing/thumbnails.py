"""The sidebar's small pictures: of a sample, and of an interchange recipe's tiles and patches."""

from dataclasses import replace

import numpy as np
from PIL import Image

from ..baking.baker import bake
from ..base.depth import convert
from ..base.masks import stretched, touching
from ..base.options import BASE_CHOICES
from ..base.progress import Progress, part, silent
from ..base.reducing import at_most
from ..model.interchange import BOTTOM, LEFT, SHIFT_X, SHIFT_Y
from ..model.recipe import Recipe
from ..model.sample import Sample
from ..synthesis.interchange.making import make_base
from .made_from import interchange_of, study_of

THUMBNAIL = 128
_HALF_VIEW = 0.62  # of a patch's longer side, which leaves some of the tile round it
OUTLINE = (255, 160, 40)
_DIMMED = 0.3  # of an excluded area's brightness
_OUTLINE_REACHES = (10, 12)  # pixels from the patch to its inner and outer edge, before reducing


def small_sample(recipe: Recipe, size: tuple[int, int]) -> np.ndarray:
    """The sample as 8-bit RGB at this size. What is excluded is dimmed."""
    whole = Image.fromarray(shown(recipe).sample.maps["color"])
    picture = np.array(whole.resize(size, reducing_gap=2))
    if recipe.sample.excluded is not None:
        excluded = stretched(recipe.sample.excluded, size)
        picture[excluded] = picture[excluded] * _DIMMED
    return picture


def marked_sample(recipe: Recipe) -> np.ndarray:
    """The sample's thumbnail, with a line round any shadow or glare."""
    sample, size = recipe.sample, at_most(recipe.sample.size, THUMBNAIL)
    picture = small_sample(recipe, size)
    if sample.unlike is not None:
        unlike = np.pad(stretched(sample.unlike, size), 2)
        picture[(unlike & touching(~unlike, (2, 2), (3, 3)))[2:-2, 2:-2]] = OUTLINE
    return picture


def base_thumbnails(recipe: Recipe, progress: Progress = silent) -> list[np.ndarray]:
    interchange_of(recipe)
    (study, seed, variety), plain = study_of(recipe), shown(recipe)
    pictures = []
    for choice in range(BASE_CHOICES):
        step = part(progress, choice / BASE_CHOICES, (choice + 1) / BASE_CHOICES)
        tile = bake(replace(plain, tables=make_base(study, seed, choice, variety, step)))["color"]
        pictures.append(
            np.asarray(Image.fromarray(tile).resize((2 * THUMBNAIL,) * 2, reducing_gap=2))
        )
    return pictures


def patch_thumbnails(recipe: Recipe, indices: list[int]) -> list[np.ndarray]:
    """Each patch alone on the base tile, outlined. Row 0 is at the bottom."""
    tables, plain = interchange_of(recipe), shown(recipe)
    sample = plain.sample.maps["color"]
    base = bake(replace(plain, tables=tables.base))["color"]
    pictures = []
    for index in indices:
        patch, shape = tables.patches[index], tables.shape(index)
        # Twice the size, for a smoother picture once it is reduced.
        steps = np.linspace(-_HALF_VIEW, _HALF_VIEW, 2 * THUMBNAIL) * max(shape.shape)
        u, v = (steps + (side - 1) / 2 for side in shape.shape[::-1])
        x, y = (
            ((nodes + patch[start]) * side / tables.nodes).astype(int)
            for nodes, start, side in zip((u, v), (LEFT, BOTTOM), tables.tile, strict=True)
        )
        columns, rows = (np.rint(nodes).astype(int) + tables.nodes for nodes in (u, v))
        inside = np.pad(shape, tables.nodes)[np.ix_(rows, columns)]
        under = base.take(y, 0, mode="wrap").take(x, 1, mode="wrap")
        over = sample.take(y + patch[SHIFT_Y], 0, mode="wrap").take(
            x + patch[SHIFT_X], 1, mode="wrap"
        )
        picture = np.where(inside[..., None], over, under)
        # The outline stands a little off the seam, which is what the artist has to judge.
        near, far = (
            touching(inside, (reach, reach), (reach + 1, reach + 1)) for reach in _OUTLINE_REACHES
        )
        picture[far & ~near] = OUTLINE
        pictures.append(np.asarray(Image.fromarray(picture).reduce(2)))
    return pictures


def shown(recipe: Recipe) -> Recipe:
    """The recipe with only its first map, as 8-bit RGB."""
    role, pixels = next(iter(recipe.sample.maps.items()))
    shallow = convert(pixels, np.uint8, color=role == "color")
    return replace(
        recipe, samples=(Sample({"color": shallow.repeat(3 // pixels.shape[2], axis=2)}),)
    )
