"""Choosing an interchange recipe's patches."""

from ..ui.sidebar import also_in_shader_editor
from . import gallery, operators, panels, tool

__all__ = ["CLASSES", "gallery", "tool"]

CLASSES = (*operators.CLASSES, *also_in_shader_editor(panels.CLASSES))
