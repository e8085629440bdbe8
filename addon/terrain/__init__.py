"""Terrain materials: layers of Patchfield materials, placed by rules."""

from . import operators, panels, settings

__all__ = ["operators", "panels", "settings"]
