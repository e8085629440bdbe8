"""Make endless, on a material of the artist's own."""

import bpy
from driver import FOLDER, call, click, fold_first_panel, idle, key, material, module, shot


def is_endless():
    return bool(module("addon.data.endless_nodes").endless_nodes(material()))


def is_on():
    return module("addon.endless.converting").is_on(material())


def make_endless():
    ground, own = bpy.context.view_layer.objects.active, bpy.data.materials.new("Cobbles")
    ground.active_material, own.use_nodes = own, True
    nodes, links = own.node_tree.nodes, own.node_tree.links
    mapping = nodes.new("ShaderNodeMapping")
    mapping.inputs["Scale"].default_value = 6, 6, 6
    links.new(nodes.new("ShaderNodeTexCoord").outputs["UV"], mapping.inputs[0])
    for name, socket in (
        ("color", "Base Color"),
        ("roughness", "Roughness"),
        ("height", "Metallic"),
    ):
        image = nodes.new("ShaderNodeTexImage")
        image.image = bpy.data.images.load(str(FOLDER / "stones" / f"{name}.png"))
        links.new(mapping.outputs[0], image.inputs[0])
        links.new(image.outputs[0], nodes["Principled BSDF"].inputs[socket])
    links.remove(image.inputs[0].links[0])
    image.extension = "CLIP"  # a decal, which the panel must say that it left
    call(bpy.ops.ed.undo_push)
    yield from shot("own material")
    yield from fold_first_panel()
    yield from click("make_endless(")
    yield from shot("making endless")
    yield from idle()
    yield from shot("endless")
    assert is_endless()
    yield from key("ctrl+z")
    yield from shot("endless undone")
    assert not is_endless()
    yield from key("ctrl+shift+z")
    yield from click("before")
    assert not is_on()
    yield from shot("before")
    yield from click("before")
    assert is_on()
    yield from click("vary_material(", across=0.7)
    yield from idle()
    yield from shot("along one axis")
    assert material().patchfield_endless.report.startswith("Varied along")
    yield from fold_first_panel()
    yield from click("synthesize_again")
    yield from idle()
    yield from shot("endless, in the first panel")
    yield from click("restore_tiling")
    assert not is_endless()
    bpy.context.view_layer.objects.active.active_material = None


STEPS = (make_endless,)
