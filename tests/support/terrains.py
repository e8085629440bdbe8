"""Setting terrains up."""

import bpy
import numpy as np

from patchfield.addon.terrain.building import terrain_node, terrain_of
from patchfield.core.base.depth import srgb_to_linear
from support import with_maps
from support.rendering import emit

PALE, DARK = 200, 60


def tinted(recipe, channel, flat=False):
    """Only this channel of its colour is not zero. With `flat`, it is `PALE` and the others `DARK`."""
    own, color = np.arange(3) == channel, recipe.sample.maps["color"]
    nearly_flat = np.where(own, PALE, DARK) + (color > 200)  # a sample needs some detail
    color = nearly_flat if flat else np.maximum(color, 60) * own
    return with_maps(recipe, **recipe.sample.maps | {"color": color.astype(np.uint8)})


def add_layers(target, imported, recipes):
    for recipe in recipes:
        earlier = target.active_material
        imported(recipe)
        name = target.active_material.name
        if terrain_of(earlier):
            target.active_material = earlier
        bpy.ops.patchfield.add_layer(material=name)
    return target.active_material.patchfield_terrain


def shares(picture):
    """Of three `flat` layers, from their colours."""
    dark, pale = srgb_to_linear(np.float32([DARK, PALE]) / 255)
    return (picture - dark) / (pale - dark)


def show(target, output):
    emit(target.active_material, terrain_node(target.active_material).outputs[output])


def show_coverage(target):
    """Of the first three layers, as red, green and blue."""
    material = target.active_material
    tree, outputs = material.node_tree, terrain_node(material).outputs
    joined = tree.nodes.new("ShaderNodeCombineColor")
    for number, socket in enumerate(joined.inputs, 1):
        socket.default_value = 0
        if f"Coverage {number}" in outputs:
            tree.links.new(outputs[f"Coverage {number}"], socket)
    emit(material, joined.outputs[0])
