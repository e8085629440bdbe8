"""Setting terrains up."""

import bpy
import numpy as np

from patchfield.addon.terrain.building import changing, terrain_node, terrain_of
from patchfield.core import save_recipe
from patchfield.core.base.depth import srgb_to_linear
from support import with_maps
from support.rendering import emit, new_scene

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


def save_red_green_blue(recipe, folder):
    """A file with a terrain of three `flat` layers, to open for each test. Only the last has a rule."""
    plane = new_scene()
    for channel, name in enumerate(("Red", "Green", "Blue")):
        path, earlier = folder / f"{name}.patchfield", plane.active_material
        save_recipe(tinted(recipe, channel, flat=True), path)
        bpy.ops.patchfield.import_recipe(filepath=str(path))
        source = plane.active_material
        source.name, plane.active_material = name, earlier
        bpy.ops.patchfield.add_layer(material=name)
    with changing(plane.active_material) as terrain:
        terrain.scale, terrain.active, terrain.layers[1].use_slope = 0.05, 1, False
        for layer in terrain.layers:
            layer.noise = 0
    terrain_node(plane.active_material).inputs["Distance Fade"].default_value = 0
    show(plane, "Color")
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "terrain.blend"))
    return folder / "terrain.blend"
