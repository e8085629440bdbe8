"""Terrain materials: layers of Patchfield materials, placed by rules."""

from ..ui.sidebar import also_in_shader_editor
from . import operators, paint, paint_operators, panels, settings

CLASSES = (
    *settings.CLASSES,
    *operators.CLASSES,
    *paint_operators.CLASSES,
    *also_in_shader_editor(panels.CLASSES),
)
HANDLERS = paint.HANDLERS
