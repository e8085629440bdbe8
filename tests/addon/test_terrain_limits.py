"""A terrain stays within EEVEE's uniform block."""

import bpy
import pytest

from patchfield.addon.nodes.graph import MAPPINGS_SKIPPED, Graph
from patchfield.addon.terrain import limits
from patchfield.addon.terrain.building import changing, terrain_node
from patchfield.addon.terrain.panels import limit_message
from support.floors import units_recipe
from support.rendering import EEVEE, render
from support.terrains import add_layers, tinted


@pytest.fixture
def green(interchange):
    return tinted(interchange, 1)


def heavy(plane, imported, recipe, count):
    """Triplanar layers with every rule. They share their images, so samplers are no limit."""
    first = add_layers(plane, imported, [recipe]).layers[0]
    with changing(plane.active_material) as terrain:
        reader, splat = first.reader, bpy.data.images.new("Splat", 4, 4)
        for _ in range(count - 1):
            terrain.layers.add().reader = reader
        terrain.space, terrain.variation = "OBJECT", 0.5
        for number, layer in enumerate(terrain.layers):
            layer.name, layer.projection, layer.mask = f"L{number}", "TRIPLANAR", "IMAGE"
            layer.use_slope, layer.use_altitude, layer.splat = True, True, splat
    return terrain


def test_four_triplanar_interchange_layers_fit_and_a_fifth_is_named(plane, imported, green):
    terrain = heavy(plane, imported, green, 5)
    tree = plane.active_material.node_tree
    assert limit_message(terrain).startswith("Left out: L4. EEVEE has no room")
    assert 0.8 < limits.uniform_bytes(tree) / limits.MAX_UNIFORM_BYTES < 1
    for _ in range(120):
        tree.nodes.new("ShaderNodeTexImage")
    assert "pink" in limit_message(terrain)


@pytest.mark.parametrize("engine", ["CYCLES", EEVEE])
@pytest.mark.slow
def test_four_triplanar_layers_of_units_fit(plane, imported, engine):
    terrain = heavy(plane, imported, tinted(units_recipe("slabs"), 1), 4)
    with changing(plane.active_material):
        for layer in terrain.layers:
            layer.tint, layer.roughness, layer.normal_strength = (0.5, 1, 1), 0.9, 2
            layer.rotation, layer.mask_mode, layer.paint_image = 1, "ADD", layer.splat
    assert limit_message(terrain) is None
    bpy.ops.object.light_add(type="SUN")
    mean = render(8, engine).mean(axis=(0, 1))
    assert mean[1] > 0.02 + mean[0]  # neither black nor pink


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.quick("True")
def test_the_stack_of_cycles_holds_three_layers_with_bump(plane, imported, recipe, exact):
    terrain = heavy(plane, imported, tinted(recipe, 1), 3)
    with changing(plane.active_material):
        for number, layer in enumerate(terrain.layers):
            layer.seed, layer.projection = number, "TRIPLANAR" if number == 2 else "TOP"
    tree, node = plane.active_material.node_tree, terrain_node(plane.active_material)
    node.inputs["Exact"].default_value = exact
    bump = tree.nodes.new("ShaderNodeDisplacement")
    bump.inputs["Scale"].default_value = 0.001
    tree.links.new(node.outputs["Height"], bump.inputs["Height"])
    tree.links.new(bump.outputs[0], tree.get_output_node("ALL").inputs["Displacement"])
    bpy.ops.object.light_add(type="SUN")
    mean = render(8).mean(axis=(0, 1))
    assert mean[1] > 0.02 + mean[0]  # not black


@pytest.mark.parametrize("kind", ["endless", "interchange", "field"])
@pytest.mark.slow
def test_the_stack_of_cycles_holds_a_height_that_is_read_after_the_colour(
    plane, imported, of_kind, kind
):
    terrain = heavy(plane, imported, tinted(of_kind[kind], 1), 4)
    with changing(plane.active_material):
        for number, layer in enumerate(terrain.layers):
            layer.seed, layer.projection = number, "TOP" if number in (1, 2) else "TRIPLANAR"
    tree, node = plane.active_material.node_tree, terrain_node(plane.active_material)
    tree.links.new(node.outputs["Height"], tree.nodes["Principled BSDF"].inputs["Coat Tint"])
    tree.nodes["Principled BSDF"].inputs["Coat Weight"].default_value = 0.01
    bpy.ops.object.light_add(type="SUN")
    assert render(8)[..., 1].min() > 0.02  # not black


@pytest.mark.slow
def test_a_change_slims_a_terrain_of_the_first_release(plane, imported, green):
    terrain = heavy(plane, imported, green, 4)
    for group in bpy.data.node_groups:
        del group[MAPPINGS_SKIPPED]
    assert "pink" in limit_message(terrain)
    terrain.blend = 0.2
    assert limit_message(terrain) is None


@pytest.mark.slow
@pytest.mark.parametrize("stored", [False, True])
def test_eevee_draws_four_triplanar_interchange_layers(
    plane, imported, green, tmp_path, monkeypatch, stored
):
    with monkeypatch.context() as patch:
        if stored:  # as the first release made it
            patch.setattr("patchfield.addon.nodes.graph.skip_mapping", lambda node: None)
        terrain = heavy(plane, imported, green, 4)
    if stored:
        for group in bpy.data.node_groups:
            del group[MAPPINGS_SKIPPED]
        terrain.blend = 0.2
    assert limit_message(terrain) is None
    bpy.ops.object.light_add(type="SUN")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    mean = render(8, EEVEE).mean(axis=(0, 1))
    assert mean[1] > 0.02 + mean[0]  # neither black nor pink


@pytest.mark.slow
@pytest.mark.skipif(bpy.app.version >= (5, 0), reason="it drops the inputs that a mode hides")
@pytest.mark.parametrize("share", [0.98, 1.02])
def test_eevee_turns_pink_where_that_is_predicted(plane, share):
    material = plane.active_material = bpy.data.materials.new("Long")
    material.use_nodes = True
    tree = material.node_tree
    tree.nodes.clear()
    graph = Graph.group("Sums", "")
    value = graph.input("In", "Vector")
    for _ in range(16):
        value = value + (0, 0.001, 0)
    graph.output("Out", "Vector", value)
    group, graph = graph.finish(), Graph(tree)
    value = graph.result(graph.node("ShaderNodeTexCoord"), "UV") * 0
    for _ in range(round(share * limits.MAX_UNIFORM_BYTES / limits.uniform_bytes(group))):
        value = graph.call(group, (value,), "Sums")["Out"]
    graph.node("ShaderNodeOutputMaterial", {"Surface": value})
    red, green, _ = render(8, EEVEE).mean(axis=(0, 1))
    assert (red > green) == (limits.uniform_bytes(tree) > limits.MAX_UNIFORM_BYTES) == (share > 1)
