"""The first panel, which makes a material from a sample."""

from ..ui.sidebar import also_in_shader_editor
from . import (
    browsing,
    corner_operators,
    file_handler,
    operators,
    panels,
    repair,
    sample_icon,
    table_hazards,
)

__all__ = ["CLASSES", "sample_icon"]

CLASSES = (
    *operators.CLASSES,
    *browsing.CLASSES,
    *corner_operators.CLASSES,
    *file_handler.CLASSES,
    *repair.CLASSES,
    *table_hazards.CLASSES,
    *also_in_shader_editor(panels.CLASSES),
)
