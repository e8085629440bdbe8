"""Make endless: the artist's own materials stop repeating, in place."""

from ..ui.sidebar import also_in_shader_editor
from . import listing, operators, panels, settings

__all__ = ["CLASSES", "settings"]

CLASSES = (
    *settings.CLASSES,
    *operators.CLASSES,
    *listing.CLASSES,
    *also_in_shader_editor(panels.CLASSES),
)
