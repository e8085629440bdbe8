"""Baking to images and onto objects."""

from . import gltf_export
from .flat_operator import PATCHFIELD_OT_bake
from .object_operator import PATCHFIELD_OT_bake_object

CLASSES = (PATCHFIELD_OT_bake, PATCHFIELD_OT_bake_object)
HANDLERS = gltf_export.HANDLERS
