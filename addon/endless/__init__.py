"""Make endless: the artist's own materials stop repeating, in place."""

from ..ui.sidebar import also_in_shader_editor
from . import groups, listing, operators, panels, settings

__all__ = ["CLASSES", "groups", "settings"]

CLASSES = (
    *settings.CLASSES,
    *operators.CLASSES,
    *listing.CLASSES,
    *also_in_shader_editor(panels.CLASSES),
)
