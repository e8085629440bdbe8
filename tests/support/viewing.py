"""Looking square on at what a material shows."""

from math import pi

import bpy
import numpy as np
from mathutils import Vector

from patchfield.core import bake
from patchfield.core.base.depth import linear_to_srgb, to_float

from .rendering import emit, render

FRONT, ABOVE = (pi / 2, 0, 0), (0, 0, 0)


def view(socket, center, width, rotation=ABOVE, side=128):
    """What a socket of the active material holds, seen from 30 m away."""
    scene = bpy.context.scene
    if scene.camera is None:
        scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.collection.objects.link(scene.camera)
    camera = scene.camera
    camera.data.type, camera.data.ortho_scale, camera.rotation_euler = "ORTHO", width, rotation
    camera.location = Vector(center) + camera.rotation_euler.to_matrix() @ Vector((0, 0, 30))
    emit(bpy.context.object.active_material, socket)
    return render(side)


def assert_shows(picture, recipe, origin):
    wanted = to_float(bake(recipe, picture.shape[:2], origin=origin)["color"])
    assert np.abs(linear_to_srgb(picture) - wanted).mean() < 1 / 255


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def slope_agreement(node, rotation):
    """Between the shading normal's lean and the height's slope, across and up the picture."""
    tree = node.id_data
    shifted = tree.nodes.new("ShaderNodeVectorMath")  # light is not negative
    shifted.inputs[1].default_value = (1, 1, 1)
    normal = tree.nodes["Principled BSDF"].inputs["Normal"].links[0].from_socket
    tree.links.new(normal, shifted.inputs[0])
    normals = view(shifted.outputs[0], (0, 0, 0), 2, rotation) - 1
    normals = normals @ np.array(bpy.context.scene.camera.rotation_euler.to_matrix())
    height = view(node.outputs["Height"], (0, 0, 0), 2, rotation)[..., 0]
    return [correlation(normals[..., n], -np.gradient(height, axis=1 - n)) for n in (0, 1)]
