"""The first panel, which shows the material in hand or makes a new one from a sample."""

from ..ui.sidebar import also_in_shader_editor
from . import (
    again,
    browsing,
    file_handler,
    marking_operators,
    operators,
    panels,
    repair,
    sample_icon,
    sub_panels,
    table_hazards,
)

__all__ = ["CLASSES", "sample_icon"]

CLASSES = (
    *operators.CLASSES,
    *again.CLASSES,
    *browsing.CLASSES,
    *marking_operators.CLASSES,
    *file_handler.CLASSES,
    *repair.CLASSES,
    *table_hazards.CLASSES,
    *also_in_shader_editor((*panels.CLASSES, *sub_panels.CLASSES)),
)
