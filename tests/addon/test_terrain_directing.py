"""Placing a terrain's layers by hand, adjusting them, and reading their coverage."""

from math import radians
from types import SimpleNamespace
from unittest.mock import MagicMock

import bpy
import numpy as np
import pytest

from patchfield.addon.terrain import attributes, layers, paint, panels
from patchfield.addon.terrain.building import changing, ensure_coverage, terrain_node, terrain_of
from patchfield.core import synthesize
from patchfield.core.demo import samples
from support import scenes, slow
from support.lighting import lit
from support.rendering import EEVEE, emit, render
from support.terrains import DARK, PALE, save_red_green_blue, shares, show, show_coverage

ops = bpy.ops.patchfield
BOTH_MODES = pytest.mark.parametrize("saved", ["blended", "shared"], indirect=True)
SHARED_IS_SLOW = pytest.mark.parametrize("saved", ["blended", *slow("shared")], indirect=True)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    recipe = synthesize(samples.stones(64), "quilt", tile=(96, 96))
    blended = save_red_green_blue(recipe, tmp_path_factory.mktemp("terrain"))
    ops.update_terrain(shared=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(shared := blended.with_name("shared.blend")))
    return {"blended": blended, "shared": shared}


@pytest.fixture
def saved(request, files):
    return files[getattr(request, "param", "blended")]


@pytest.fixture
def terrain(saved):
    """Green is the chosen layer. It has no rule, and lies on red. Blue is for steep ground."""
    bpy.ops.wm.open_mainfile(filepath=str(saved))
    return terrain_of(bpy.context.active_object.active_material)


def ground():
    return bpy.context.active_object


def subdivide(cuts):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.subdivide(number_cuts=cuts)
    bpy.ops.object.mode_set(mode="OBJECT")


def places():
    return np.array([vertex.co for vertex in ground().data.vertices])


def quarters(engine="CYCLES"):
    """The layer that shows in the middle of each quarter, from left to right."""
    if terrain_of(ground().active_material).shared:
        ops.update_terrain()
    middles = shares(render(32, engine)).mean(axis=0).reshape(4, 8, 3)[:, 3:5].mean(axis=1)
    return "".join("RGB"[m.argmax()] if m.max() > 0.9 else "?" for m in middles)


def on_the_right_half(layer):
    """By a rule."""
    for vertex in ground().data.vertices:
        vertex.co.z = 0.1 * vertex.co.x
    layer.use_altitude, layer.altitude_min, layer.altitude_fade = True, 0.05, 0.001


def stroke(layer, low, high):
    """As the brush would, with the colour that it has, between these values of x."""
    color = (*paint.COLORS[paint.loaded_stroke(bpy.context, ground()) or "ADD"], 1)
    if image := layer.paint_image:
        assert bpy.context.tool_settings.image_paint.canvas == image
        pixels = np.empty((*image.size, 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        pixels[:, int(low * len(pixels)) : int(high * len(pixels))] = color
        image.pixels.foreach_set(pixels.ravel())
    else:
        for x, entry in zip(places()[:, 0], ground().data.color_attributes.active_color.data):  # noqa: B905
            entry.color = color if low <= x <= high else entry.color


@pytest.mark.parametrize(
    ("saved", "cuts", "mode"),
    [
        ("blended", 0, "TEXTURE_PAINT"),
        ("blended", 31, "VERTEX_PAINT"),
        ("shared", 0, "TEXTURE_PAINT"),
        pytest.param("shared", 31, "VERTEX_PAINT", marks=pytest.mark.slow),
    ],
    indirect=["saved"],
)
def test_paint_adds_and_erases_and_leaves_the_rest_to_the_rules(terrain, cuts, mode, tmp_path):
    green = terrain.layers[1]
    if cuts:
        subdivide(cuts)
    terrain.splat_place = "BOUNDS"  # paint lies on the UVs all the same
    on_the_right_half(green)
    for kind, band in (("ADD", (0, 0.5)), ("ERASE", (0.5, 0.75)), ("RESTORE", (0.25, 0.5))):
        ops.paint_layer(stroke=kind)
        assert ground().mode == mode and paint.is_under_brush(bpy.context, green, ground())
        assert paint.loaded_stroke(bpy.context, ground()) == kind
        stroke(green, *band)
    ops.finish_painting()
    assert ground().mode == "OBJECT" and not layers.is_stale(terrain)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "painted.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "painted.blend"))
    assert quarters() == "GRRG"
    ops.clear_paint()
    assert quarters() == "RRGG" and not ground().data.color_attributes


def test_a_layer_without_rules_shows_only_where_it_is_painted_and_on_that_object(terrain):
    subdivide(7)
    first, other = ground(), ground().copy()
    other.data, other.location.x = first.data.copy(), 1
    bpy.context.collection.objects.link(other)
    ops.paint_layer()
    assert first.mode == "VERTEX_PAINT"  # an image would repeat its strokes on the other
    stroke(terrain.layers[1], 0.5, 1)
    ops.finish_painting()
    assert quarters() == "RRGG"
    bpy.context.scene.camera.location.x += 1
    assert quarters() == "RRRR"


def test_a_brush_that_lays_no_colour_is_put_down(terrain):
    ops.paint_layer()
    settings = bpy.context.tool_settings.image_paint
    (earlier := settings.brush).blend = "DARKEN"
    ops.paint_layer(stroke="ERASE")
    assert settings.brush != earlier and settings.brush.blend == "MIX"
    assert paint.loaded_stroke(bpy.context, ground()) == "ERASE"


def test_painting_a_copy_of_a_terrain_leaves_the_first_alone(terrain):
    ops.paint_layer()
    stroke(terrain.layers[1], 0, 0.25)
    ops.finish_painting()
    copy = ground().active_material = terrain.id_data.copy()
    ops.paint_layer()
    stroke(terrain_of(copy).layers[1], 0.5, 0.75)
    ops.finish_painting()
    assert quarters() == "GRGR"
    ground().active_material = terrain.id_data
    assert quarters() == "GRRR"


def test_what_cannot_be_painted_says_why_and_is_left_as_it_was(terrain):
    ground().modifiers.new("Ground", "NODES").node_group = made_by_nodes()
    with pytest.raises(RuntimeError, match="paint cannot reach"):
        ops.paint_layer()
    assert not (paint.is_painted(terrain.layers[1]) or ground().data.color_attributes)
    ground().modifiers[0].show_viewport = False
    ops.paint_layer()
    assert not paint.why_unseen(terrain.layers[1], ground())
    ground().modifiers[0].show_viewport = True
    assert "has none" in paint.why_unseen(terrain.layers[1], ground())
    terrain.active = 0
    with pytest.raises(RuntimeError, match="first layer lies under"):
        ops.paint_layer()


def made_by_nodes():
    """A new grid, whose float attribute Wet is 1 on the faces of its right half."""
    tree = bpy.data.node_groups.new("Ground", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = "GeometryNodeMeshGrid GeometryNodeInputPosition ShaderNodeSeparateXYZ ShaderNodeMath"
    grid, place, parts, right = map(tree.nodes.new, kinds.split())
    store, output = map(tree.nodes.new, ("GeometryNodeStoreNamedAttribute", "NodeGroupOutput"))
    for socket, value in zip(grid.inputs, (2, 2, 9, 9), strict=True):
        socket.default_value = value
    right.operation, store.domain, store.inputs["Name"].default_value = "ROUND", "FACE", "Wet"
    for start, end in ((place, parts), (parts, right), (grid, store), (store, output)):
        tree.links.new(start.outputs[0], end.inputs[0])
    tree.links.new(right.outputs[0], store.inputs["Value"])
    return tree


@SHARED_IS_SLOW
def test_a_float_attribute_from_geometry_nodes_is_a_mask(terrain):
    green, target = terrain.layers[1], ground()
    target.modifiers.new("Ground", "NODES").node_group = tree = made_by_nodes()
    output, give = tree.nodes["Group Output"], tree.nodes.new("GeometryNodeSetMaterial")
    give.inputs["Material"].default_value = terrain.id_data
    tree.links.new(output.inputs[0].links[0].from_socket, give.inputs[0])
    tree.links.new(give.outputs[0], output.inputs[0])
    assert attributes.choices(target) == ["Wet"]
    green.mask, green.channel, green.attribute = "ATTRIBUTE", "A", "Dry"
    assert 'no vertex group or attribute "Dry"' in attributes.mask_problem(green, target)
    green.attribute = "Wet"
    assert not attributes.mask_problem(green, target)
    assert quarters() == "RRGG"


@BOTH_MODES
@pytest.mark.parametrize("engine", ["CYCLES", *slow(EEVEE)])
def test_a_vertex_group_limits_the_rules_or_adds_to_them(terrain, engine):
    subdivide(15)
    green, x = terrain.layers[1], places()[:, 0]
    green.mask, green.attribute = "ATTRIBUTE", "Path"
    middle = np.flatnonzero(np.abs(x - 0.5) <= 0.25).tolist()
    ground().vertex_groups.new(name="Path").add(middle, 1, "REPLACE")
    assert attributes.is_unconnected(green, ground())
    if not terrain.shared:  # which connects it when it is applied
        ops.connect_masks()
    assert quarters(engine) == "RGGR"
    assert not attributes.is_unconnected(green, ground())
    on_the_right_half(green)
    assert quarters() == "RRGR"
    green.mask_mode = "ADD"
    assert quarters() == "RGGG"
    green.mask = "NONE"
    assert not ground().modifiers and not any("Mask" in g.name for g in bpy.data.node_groups)


def onto(scene, saved):
    """The saved terrain, on one of the ordinary scenes seen from above."""
    target = scene()
    with bpy.data.libraries.load(str(saved)) as (_, wanted):
        wanted.materials = ["Terrain"]
    target.active_material, side = wanted.materials[0], target.dimensions.x
    bpy.ops.object.camera_add(location=(0, 0, 5), rotation=(0, 0, radians(90)))
    camera = bpy.context.scene.camera = bpy.context.active_object
    camera.data.type, camera.data.ortho_scale = "ORTHO", side
    bpy.context.view_layer.objects.active = target
    return terrain_of(target.active_material)


def test_a_layer_masked_by_the_path_lies_on_that_band(saved):
    green = onto(scenes.painted_ground, saved).layers[1]
    green.mask, green.attribute = "ATTRIBUTE", "Path"
    y = np.abs(np.arange(40) / 2 - 9.75)
    shown = shares(render(40))[..., 1]
    assert shown[:, y < 2.5].min() > 0.95 and shown[:, y > 3].max() < 0.05


def test_a_terrain_shows_on_a_mesh_that_geometry_nodes_make(saved):
    material = onto(scenes.generated_ground, saved).id_data
    ground().active_material = None
    ops.add_layer(material=terrain_of(material).layers[2].material.name)
    show(ground(), "Color")
    assert quarters() == "BBBB"


@BOTH_MODES
def test_coverage_is_how_much_of_each_layer_shows(terrain):
    for vertex in ground().data.vertices:
        vertex.co.z = vertex.co.x
    with changing(terrain.id_data):
        for number, layer in enumerate(terrain.layers):
            layer.use_slope, layer.use_altitude = False, True
            layer.altitude_min, layer.altitude_fade = number / 3, 0.3
    if terrain.shared:
        ops.update_terrain()
    assert ensure_coverage(terrain.id_data) == ["Coverage 1", "Coverage 2", "Coverage 3"]
    shown = shares(render(48))
    show_coverage(ground())
    coverage = render(48)
    assert coverage.mean(axis=(0, 1)).min() > 0.2
    assert np.abs(coverage.sum(axis=2) - 1).max() < 1e-4
    assert np.abs(shown - coverage).max() < 0.05


@pytest.mark.parametrize("edited", [*slow(False), True])
def test_links_from_coverage_outlast_a_change_of_layers(terrain, edited):
    tree, node = terrain.id_data.node_tree, terrain_node(terrain.id_data)
    if edited:
        node.node_tree.nodes.new("ShaderNodeRGB")
    inputs = tree.nodes["Principled BSDF"].inputs
    tree.links.new(node.outputs["Coverage 2"], inputs["Metallic"])
    tree.links.new(node.outputs["Coverage 3"], inputs["Alpha"])
    terrain.space = "OBJECT"
    assert inputs["Alpha"].links[0].from_socket.name == "Coverage 3"
    ops.remove_layer()
    assert ensure_coverage(terrain.id_data) == ["Coverage 1", "Coverage 2"]
    assert inputs["Metallic"].links[0].from_socket.name == "Coverage 2"
    assert inputs["Base Color"].is_linked and not inputs["Alpha"].is_linked


@BOTH_MODES
def test_adjustments_change_only_their_layer_and_have_no_nodes_when_neutral(terrain):
    def pictures():
        for output in ("Color", "Roughness", "Normal"):
            show(ground(), output)
            yield render(16)

    green = terrain.layers[1]
    on_the_right_half(green)
    assert quarters() == "RRGG"
    count, before = len(terrain_node(terrain.id_data).node_tree.nodes), list(pictures())
    with changing(terrain.id_data):
        green.tint, green.roughness, green.normal_strength = (1, 0.5, 0.25), 0.5, 0
    after = list(pictures())
    assert np.allclose(np.array(after)[:, :, :6], np.array(before)[:, :, :6], atol=1e-4)
    for old, new, factor in zip(before, after, ((1, 0.5, 0.25), 0.5), strict=False):
        assert np.allclose(new[:, 10:], old[:, 10:] * factor, atol=1e-4)
    assert after[2][:, 10:].std(axis=(0, 1)).max() < 1e-4 < before[2][:, 10:, 1].std() / 100
    with changing(terrain.id_data):
        green.tint, green.roughness, green.normal_strength = (1, 1, 1), 1, 1
    assert len(terrain_node(terrain.id_data).node_tree.nodes) == count


@pytest.mark.parametrize("projection", [*slow("TOP"), "TRIPLANAR"])
def test_rotation_moves_a_layer_anticlockwise_with_its_normals(terrain, projection):
    ground().location.xy = (-0.5, -0.5)
    bpy.context.scene.camera.location.xy = (0, 0)
    green, tree = terrain.layers[1], terrain.id_data.node_tree
    green.projection, green.scale = projection, 1
    halved = tree.nodes.new("ShaderNodeMixRGB")  # so that no part is negative
    halved.inputs[2].default_value = (1, 1, 1, 1)
    tree.links.new(terrain_node(terrain.id_data).outputs["Normal"], halved.inputs[1])
    emit(terrain.id_data, halved.outputs[0])
    x, y, _ = np.moveaxis(np.rot90(2 * render(32) - 1, -1), 2, 0)  # row 0 is at the bottom
    green.rotation = radians(90)
    assert x.std() > 0.05
    assert np.abs(2 * render(32)[..., :2] - 1 - np.dstack([-y, x])).mean() < 0.005


@SHARED_IS_SLOW
def test_solo_shows_one_layer_where_it_lies(terrain):
    red, green, _ = terrain.layers
    on_the_right_half(green)
    green.solo = True
    assert quarters() == "??GG" and render(8)[:, :3].max() < 0.05
    red.solo = True
    assert not green.solo and quarters() == ("RR??" if terrain.shared else "RRRR")
    red.solo = False
    assert quarters() == "RRGG"


@SHARED_IS_SLOW
def test_a_swap_changes_the_sample_and_nothing_else(terrain):
    green = terrain.layers[1]
    on_the_right_half(green)
    green.scale, old = 0.3, green.material
    ops.swap_layer(material="Blue")
    assert quarters() == "RRBB"
    assert (green.name, round(green.scale, 5), old.use_fake_user) == ("Blue", 0.3, True)
    seen = np.reshape(layers.sample_image(green).preview.image_pixels_float, (-1, 4)).mean(axis=0)
    assert seen == pytest.approx(np.array([DARK, DARK, PALE, 255]) / 255, abs=0.01)
    assert layers.sample_image(green) == layers.sample_image(terrain.layers[2])
    assert all(item.users for items in (bpy.data.images, bpy.data.node_groups) for item in items)


@pytest.mark.parametrize("cuts", slow(31, 0))
def test_paint_is_baked_and_its_colours_stay_out_of_gltf(terrain, cuts, tmp_path):
    if cuts:
        subdivide(cuts)
    material = terrain.id_data
    shader, tree = material.node_tree.nodes["Principled BSDF"], material.node_tree
    tree.links.new(shader.outputs[0], tree.get_output_node("ALL").inputs["Surface"])
    ops.paint_layer()
    stroke(terrain.layers[1], 0.5, 1)
    ops.finish_painting()
    ground().select_set(True)
    before = lit(16).mean(axis=0)
    ops.bake_object(directory=str(tmp_path), width=64, height=64, samples=1)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "ground.glb"), use_selection=True)
    ground().hide_render = True
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "ground.glb"))
    assert before[2].argmax() == 0 and before[-2].argmax() == 1
    assert lit(16).mean(axis=0)[[2, -2]] == pytest.approx(before[[2, -2]], rel=0.1)


def test_the_panels_say_what_is_wrong_with_a_mask_and_that_solo_is_on(terrain, monkeypatch):
    said, green, layout = [], terrain.layers[1], MagicMock()
    monkeypatch.setattr(panels, "paragraph", lambda layout, context, text, icon: said.append(text))
    green.mask, green.attribute, green.solo = "ATTRIBUTE", "Path", True
    for _ in range(2):
        for panel in (c for c in panels.CLASSES if hasattr(c, "draw")):
            panel.draw(SimpleNamespace(layout=layout), bpy.context)
        ground().vertex_groups.new(name="Path").add([0], 1, "REPLACE")
    assert ["Only Green" in text for text in said] == [True, False, True]
    assert '"Path"' in said[1]
    buttons = [call.args[0] for call in layout.mock_calls if call[0].endswith("operator")]
    assert buttons.count("patchfield.connect_masks") == 1
    green.attribute = ground().vertex_groups.new(name="Empty so far").name
    assert [modifier.name for modifier in ground().modifiers] == [attributes.MODIFIER]


@pytest.mark.parametrize("saved", ["shared"], indirect=True)
def test_done_says_why_shared_patches_cannot_be_placed(terrain):
    ops.paint_layer()
    terrain.layers[0].material = None
    with pytest.raises(RuntimeError, match=r"^Error: A layer has lost its") as raised:
        ops.finish_painting()
    assert "Traceback" not in str(raised.value) and ground().mode == "OBJECT"
