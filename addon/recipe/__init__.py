"""The Material, Placement and Recipe panels."""

from ..ui.sidebar import also_in_shader_editor
from . import file_operators, material_operators, operators, panels

CLASSES = (
    *operators.CLASSES,
    *material_operators.CLASSES,
    *file_operators.CLASSES,
    *also_in_shader_editor(panels.CLASSES),
)
