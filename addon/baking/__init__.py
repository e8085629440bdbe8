"""Baking to images and onto objects."""

from . import gltf_export, operators

CLASSES = operators.CLASSES
HANDLERS = gltf_export.HANDLERS
