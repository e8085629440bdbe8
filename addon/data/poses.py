"""What a projection reads from each object, and which objects bend.

A missing property or attribute reads as zero, which suits an upright, rigid object of flat faces.
"""

from bpy.types import Object

# Properties of an object.
TILT = "patchfield_tilt"  # the Euler angles that stand its mesh upright
CURVED = "patchfield_curved"  # 1 if its faces are facets of a curved surface

# Attributes of a mesh, for each projection: its normals before anything bends it.
REST_NORMALS = {"BOX": "patchfield_rest_face", "TRIPLANAR": "patchfield_rest_normal"}

# Displace, Simple Deform and the like shape a surface, which the texture should then cover evenly.
_BENDING = {
    *("ARMATURE", "CLOTH", "CURVE", "HOOK", "LAPLACIANDEFORM", "LATTICE", "MESH_CACHE"),
    *("MESH_DEFORM", "SOFT_BODY", "SURFACE_DEFORM", "WARP", "WAVE"),
}


def bends(target: Object) -> bool:
    """Whether shape keys, an armature or a like modifier can move its mesh's vertices."""
    if target.type != "MESH":
        return False
    has_keys = getattr(target.data, "shape_keys", None) is not None
    deformed_by_parent = target.parent is not None and target.parent_type in _BENDING
    return has_keys or deformed_by_parent or any(m.type in _BENDING for m in target.modifiers)
