"""Terrains and bakes beside hair, Multires, UDIMs and shaders other than the Principled BSDF."""

import bpy
import numpy as np
import pytest

from patchfield.addon.terrain.appearance import appearance_of
from patchfield.addon.terrain.attributes import mask_problem
from patchfield.addon.terrain.ground import save_ground
from support.terrains import add_layers

ops = bpy.ops.patchfield


def textured(target, kind="BsdfPrincipled"):
    """Give it a material of one image, and return that image."""
    target.active_material = material = bpy.data.materials.new("Own")
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    tree = material.node_tree
    shader, texture = (tree.nodes.new(f"ShaderNode{name}") for name in (kind, "TexImage"))
    texture.image = bpy.data.images.new("Grid", 8, 8)
    texture.image.generated_type = "COLOR_GRID"
    tree.links.new(texture.outputs[0], shader.inputs[0])
    tree.links.new(shader.outputs[0], tree.get_output_node("ALL").inputs[0])
    return texture.image


def bake_object(folder, **options):
    ops.bake_object(directory=str(folder), width=16, height=16, margin=1, **options)


def test_a_diffuse_material_makes_no_glossy_layer(plane):
    textured(plane, "BsdfDiffuse")
    appearance = appearance_of(plane.active_material, plane, {"mean": [0.5] * 3, "roughness": 0.7})
    assert appearance.settings["roughness"] == 1


def test_hair_with_the_terrains_material_is_no_ground(plane, tmp_path):
    textured(plane)
    hair = bpy.data.hair_curves.new("Grass")
    hair.add_curves([3])
    hair.materials.append(plane.active_material)
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("Grass", hair))
    assert len(np.load(save_ground(bpy.context, plane.active_material, [], tmp_path))) == 2


@pytest.mark.slow
def test_paint_does_not_pass_for_a_mask_that_was_never_chosen(plane, imported, recipe):
    layer = add_layers(plane, imported, [recipe] * 2).layers[1]
    plane.data.uv_layers.remove(plane.data.uv_layers[0])
    ops.paint_layer()
    ops.finish_painting()
    layer.mask = "ATTRIBUTE"
    assert "reads a layer's paint" in mask_problem(layer, plane)


@pytest.mark.slow
def test_a_copy_that_keeps_its_materials_keeps_their_uvs(plane, tmp_path):
    textured(plane)
    plane.modifiers.new("Array", "ARRAY")
    bake_object(tmp_path, make_material=False)
    layers = bpy.data.objects["Plane baked"].data.uv_layers
    assert {x.name: x.active_render for x in layers} == {"UVMap": True, "Patchfield Bake": False}


@pytest.mark.slow
def test_a_bake_says_that_its_normals_hold_multires_detail(plane, tmp_path, capfd):
    textured(plane)
    tree = plane.active_material.node_tree
    shader = tree.get_output_node("ALL").inputs[0].links[0].from_node
    tree.links.new(tree.nodes.new("ShaderNodeNormalMap").outputs[0], shader.inputs["Normal"])
    bpy.ops.object.multires_subdivide(modifier=plane.modifiers.new("Sculpt", "MULTIRES").name)
    bake_object(tmp_path)
    assert "Multires modifier's detail" in capfd.readouterr().out


@pytest.mark.slow
def test_udims_are_baked_unless_they_are_missing(plane, imported, recipe, tmp_path):
    imported(recipe)
    ops.bake(directory=str(tmp_path), width=32, height=16, udim=True, make_material=True)
    bake_object(tmp_path / "whole", make_material=False)
    for path in tmp_path.glob("color.*"):
        path.unlink()
    with pytest.raises(RuntimeError, match="is missing"):
        bake_object(tmp_path / "pink")
