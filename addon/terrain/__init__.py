"""Terrain materials: layers of Patchfield materials, placed by rules."""

from . import operators, panels, settings

CLASSES = (*settings.CLASSES, *operators.CLASSES, *panels.CLASSES)
