"""With Exact off, each sample of Cycles reads one tap, and their mean is the blend."""

import bpy
import numpy as np
import pytest

from patchfield.addon.baking.object_job import _blend_exactly
from patchfield.core import bake
from patchfield.core.base.depth import to_float
from support import noise, scenes, unmixed, with_maps
from support.rendering import emit, render, show_window

SIDE, ORIGIN = 96, (-40, -30)


def shown(node, output, samples=1, exact=False):
    emit(bpy.context.object.active_material, node.outputs[output], exact)
    return render(SIDE, samples=samples)


@pytest.mark.parametrize("kind", ["recipe", "interchange", "bent"])
def test_drawn_taps_average_to_the_bake_and_height_is_never_drawn(plane, imported, request, kind):
    recipe = request.getfixturevalue(kind)
    pixels = noise(*recipe.sample.size, 1)
    recipe = with_maps(recipe, color=pixels, roughness=pixels, height=pixels)
    node = imported(recipe)
    assert node.inputs["Exact"].default_value is False
    show_window(plane, ORIGIN, SIDE, recipe.unit_width)
    baked = to_float(bake(recipe, (SIDE, SIDE), ORIGIN)["roughness"])
    once, mean = (np.abs(shown(node, "Roughness", n) - baked) for n in (1, 64))
    assert (once > 0.05).mean() > 0.005  # it does draw
    assert mean.mean() < 0.02
    assert mean[once > 0.05].mean() < once[once > 0.05].mean() / 3
    assert (once[unmixed(recipe, (SIDE, SIDE), origin=ORIGIN)[1]] <= 2 / 255).all()
    assert (np.abs(shown(node, "Height") - baked) <= 2 / 255).mean() >= 0.999
    _blend_exactly()  # Bake object does what a Blender would that ignored the engine switch
    assert (np.abs(shown(node, "Roughness") - baked) <= 2 / 255).mean() >= 0.999


def test_the_three_evaluations_of_a_bump_get_the_same_draw(plane, imported, recipe):
    node = imported(recipe)
    tree = plane.active_material.node_tree
    draw = next(n for n in node.node_tree.nodes if n.label == "draw")
    output = next(n for n in node.node_tree.nodes if n.type == "GROUP_OUTPUT")
    node.node_tree.links.new(draw.outputs["Color"], output.inputs["Color"])
    assert shown(node, "Color").std() > 0.2
    bump = tree.nodes.new("ShaderNodeBump")
    bump.inputs["Distance"].default_value = 1
    tree.links.new(node.outputs["Color"], bump.inputs["Height"])
    assert shown(bump, "Normal")[..., 2].min() > 0.999


def test_a_triplanar_without_height_draws_one_side(imported, recipe):
    node = imported(with_maps(recipe, color=noise(128, 128)))
    material = bpy.context.object.active_material
    bpy.ops.patchfield.set_projection(projection="TRIPLANAR")
    bpy.data.objects.remove(bpy.context.object)
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.7, location=(0.5, 0.5, 0))
    bpy.context.object.active_material = material
    exact = shown(node, "Color", exact=True)
    once, mean = (np.abs(shown(node, "Color", samples) - exact) for samples in (1, 64))
    assert np.median(once) < 1e-3
    assert mean.mean() < 0.02
    assert mean.mean() < once.mean() / 3


def test_make_endless_has_exact_too_and_keeps_it():
    nodes = scenes.shared_material().active_material.node_tree.nodes
    bpy.ops.patchfield.make_endless(method="quilt")
    assert nodes["Endless"].inputs[-1].name == "Exact"
    assert nodes["Endless"].inputs["Exact"].default_value is False
    nodes["Endless"].inputs["Exact"].default_value = True
    bpy.ops.patchfield.make_endless_again(seed=1)
    assert nodes["Endless"].inputs["Exact"].default_value is True
