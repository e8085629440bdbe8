"""The table image of any recipe. It needs numba, so Blender's process reads only `table_image.py`."""

import numpy as np

from .field import Field
from .field_image import field_image
from .interchange import Interchange
from .interchange_image import interchange_image
from .recipe import Recipe
from .table_image import grid_image


def draw_table(recipe: Recipe) -> np.ndarray:
    tables = recipe.tables
    if isinstance(tables, Field):
        return field_image(tables, recipe.frames[:, 0])
    return interchange_image(tables) if isinstance(tables, Interchange) else grid_image(tables)
