"""Baking to images and onto objects."""

from . import gltf_export
from .flat_operator import PATCHFIELD_OT_bake
from .leaving import PATCHFIELD_OT_leave_bake
from .object_operator import PATCHFIELD_OT_bake_object

CLASSES = (PATCHFIELD_OT_bake, PATCHFIELD_OT_bake_object, PATCHFIELD_OT_leave_bake)
HANDLERS = gltf_export.HANDLERS
