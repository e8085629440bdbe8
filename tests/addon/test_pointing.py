"""Finding what lies under a click: the texel that is rendered there, and the patch that holds it."""

from contextlib import closing
from dataclasses import replace
from operator import attrgetter
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from mathutils import Vector

from patchfield.addon.curation.gallery import interchange_of
from patchfield.addon.data import stored_recipe
from patchfield.addon.data.surface_points import first_surface_point
from patchfield.addon.jobs import client
from patchfield.addon.materials.texels import reading_at
from patchfield.addon.nodes.projection import SIDE_RELIEF
from patchfield.addon.painting.surface import Surface
from patchfield.core import bake, lookup
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.editing.curation import heights_at, patch_at, with_rejected
from patchfield.core.model.interchange import SHIFT_X, SHIFT_Y
from patchfield.core.model.sample import Sample
from patchfield.core.protocol.edits import Click
from patchfield.core.storage.archive import pack_tables
from patchfield.core.worker.curating import _clicked_patch
from support import scenes
from support.rendering import emit, render

ops = bpy.ops.patchfield
SIDE = 16


def look_from(eye, width):
    """Aim the camera at the origin. Returns the ray through each pixel."""
    camera = bpy.context.scene.camera
    camera.location, camera.data.type, camera.data.ortho_scale = eye, "ORTHO", width
    camera.rotation_euler = Vector(eye).to_track_quat("Z", "Y").to_euler()
    bpy.context.view_layer.update()
    steps, matrix = ((np.arange(SIDE) + 0.5) / SIDE - 0.5) * width, camera.matrix_world
    return [(matrix @ Vector((x, y, 0)), -matrix.col[2].xyz) for y in steps for x in steps]


def assert_texels_are_those_rendered(node, recipe, eye=(4, -7, 5)):
    rays, material = look_from(eye, 3), bpy.context.active_object.active_material
    emit(material, node.outputs["Color"])
    shown, errors = linear_to_srgb(render(SIDE)).reshape(-1, 3), []
    for ray, color in zip(rays, shown, strict=True):
        if (surface_point := first_surface_point(bpy.context, ray)) is None:
            continue
        sides, seed = reading_at(surface_point, node)
        texels = np.floor([side.texel for side in sides])
        scores = [side.facing for side in sides] + SIDE_RELIEF * heights_at(recipe, texels, seed)
        if len(sides) == 1 or np.diff(np.sort(scores))[-1] > 0.12:  # where one side shows alone
            corner = np.array(sides[scores.argmax()].texel) - 0.5
            around = np.floor(corner) + np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
            u, v = corner % 1
            weights = np.outer((1 - v, v), (1 - u, u)).ravel()
            errors.append(np.abs(weights @ to_float(lookup(recipe, around, seed)["color"]) - color))
    assert len(errors) > 40
    assert (np.max(errors, axis=1) < 0.03).mean() > 0.97  # the rest lie on seams and edges


def awkward(plane, node):
    """Mirrored, unevenly scaled, rotated and moved, with modifiers, and no control at its default."""
    bpy.ops.mesh.primitive_uv_sphere_add(segments=48, ring_count=24)
    target = bpy.context.active_object
    bpy.ops.object.shade_smooth()
    target.active_material, target.name = plane.active_material, "Säule"
    bpy.data.objects.remove(plane)
    target.scale, target.rotation_euler = (-0.7, 1.2, 0.9), (0.3, 0.2, 0.9)
    target.location = 0.3, 0.2, 0
    target.modifiers.new("Array", "ARRAY").relative_offset_displace = (0.6, 0, 0)
    target.modifiers.new("Twist", "SIMPLE_DEFORM").angle = 0.3
    for name, value in {"Rotation": 0.7, "Seed": -5, "Copies Differ": True, "Scale": 0.4}.items():
        node.inputs[name].default_value = value
    return target


def test_the_texel_under_a_ray_is_the_one_rendered(plane, imported, interchange):
    node = imported(interchange)
    awkward(plane, node)
    assert_texels_are_those_rendered(node, interchange)  # on the UVs, without a size
    for projection, space in [
        ("UV", "OBJECT"),
        ("BOX", "OBJECT"),
        ("BOX", "WORLD"),
        ("TRIPLANAR", "OBJECT"),
        ("TRIPLANAR", "WORLD"),
    ]:
        ops.set_projection(projection=projection, space=space)
        if heading := node.id_data.nodes["Real Size"].inputs.get("Heading"):
            heading.default_value = 0.4
        assert_texels_are_those_rendered(node, interchange)


def test_instances_back_faces_and_a_mapping_node_are_followed(plane, imported, interchange):
    plane.data.uv_layers.remove(plane.data.uv_layers[0])
    node, tree = imported(interchange), plane.active_material.node_tree
    mapping = tree.nodes.new("ShaderNodeMapping")
    mapping.inputs["Location"].default_value = mapping.inputs["Scale"].default_value = 0.3, 0.5, 1
    tree.links.new(node.inputs["Vector"].links[0].from_socket, mapping.inputs[0])
    tree.links.new(mapping.outputs[0], node.inputs["Vector"])
    node.inputs["Copies Differ"].default_value = True
    copies = bpy.data.collections.new("Copies")
    copies.objects.link(plane)
    for place in [(-1, 0, 0), (-1, -1, 0), (0, -1, 0)]:
        bpy.ops.object.collection_instance_add(collection="Copies", location=place)
    bpy.context.view_layer.objects.active = plane
    assert_texels_are_those_rendered(node, interchange, eye=(1, -2, -7))


@pytest.mark.slow
def test_instances_of_geometry_nodes_are_followed(imported, interchange):
    ground = scenes.generated_ground()
    node, tree = imported(interchange), ground.modifiers[0].node_group
    material = ground.active_material
    ops.set_projection(projection="BOX")
    node.inputs["Copies Differ"].default_value = True
    bpy.context.scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    bpy.context.collection.objects.link(bpy.context.scene.camera)
    made = tree.nodes["Grid"].outputs[0]
    for kind in ("SetMaterial", "GeometryToInstance"):
        step = tree.nodes.new(f"GeometryNode{kind}")
        tree.links.new(made, step.inputs[0])
        made = step.outputs[0]
    tree.nodes["Set Material"].inputs["Material"].default_value = material
    tree.links.new(made, tree.nodes["Group Output"].inputs[0])
    assert_texels_are_those_rendered(node, interchange)
    assert (
        first_surface_point(bpy.context, (Vector((0, 0, 9)), Vector((0, 0, -1)))).material
        == material
    )


@pytest.mark.parametrize("add", ["object.metaball_add", "curve.primitive_bezier_circle_add"])
def test_a_ray_stops_at_what_is_not_a_mesh(plane, add):
    attrgetter(add)(bpy.ops)(location=(0.5, -0.5, 2))
    target = bpy.context.active_object
    target.active_material = bpy.data.materials.new("Above")
    if target.type == "CURVE":
        target.data.bevel_depth = 0.2
    surface_point = first_surface_point(bpy.context, (Vector((0.5, 0.5, 9)), Vector((0, 0, -1))))
    assert surface_point.material == target.active_material


def test_the_patch_at_a_texel_is_the_one_that_the_bake_took_it_from(interchange):
    width, height = interchange.sample.size
    places = np.dstack([*np.meshgrid(range(width), range(height)), np.zeros((height, width))])
    for layouts in (interchange.tables.layouts, 0):
        tables = replace(interchange.tables, layouts=layouts)
        marked = replace(
            interchange, tables=tables, samples=(Sample({"color": np.float32(places)}),)
        )
        texels = np.random.default_rng(0).integers(-2000, 2000, (300, 2))
        sources = lookup(marked, texels, 7)["color"]
        bare = bake(replace(marked, tables=tables.base))["color"]
        found = [patch_at(tables, texel.tolist(), 7) for texel in texels]
        whole = []
        for texel, source, index in zip(texels, sources, found, strict=True):
            x, y = inside = texel % tables.tile
            if index is None:
                assert np.allclose(source, bare[y, x], atol=1e-3)
            else:  # its home is this tile or one beside it
                homes = inside + np.array([[-1], [0], [1]]) * tables.tile
                wanted = (homes + tables.patches[index, [SHIFT_X, SHIFT_Y]]) % (width, height)
                whole.append((wanted == source[:2]).any(axis=0).all())
        assert None in found and len(whole) > 50 and np.mean(whole) > 0.6  # the rest are on seams


def texel_with(tables, patched):
    return next(
        (x, 40) for x in range(0, 9000, 7) if (patch_at(tables, (x, 40), 0) is not None) == patched
    )


def test_a_click_rejects_its_patch_or_says_why_not(plane, imported, interchange):
    node, tables = imported(interchange), interchange.tables
    node.inputs["Scale"].default_value = 9000 / interchange.unit_width

    def click(texel):
        ops.reject_at(origin=((texel[0] + 0.5) / 9000, (texel[1] + 0.5) / 9000, 5))

    bpy.ops.mesh.primitive_cube_add(size=3)
    cover = bpy.context.active_object
    bpy.context.view_layer.objects.active = plane
    texel, before = texel_with(tables, True), stored_recipe.tables(node.node_tree)
    with pytest.raises(RuntimeError, match="Cube has no material"):
        click(texel)
    cover.active_material = bpy.data.materials.new("Glass")
    with pytest.raises(RuntimeError, match="another material, Glass"):
        click(texel)
    cover.display_type = "WIRE"
    with pytest.raises(RuntimeError, match="repeating tile, not a patch"):
        click(texel_with(tables, False))
    cover.display_type = "TEXTURED"
    cover.hide_set(True)
    with pytest.raises(RuntimeError, match="no surface"):
        click((-100, 0))
    assert stored_recipe.tables(node.node_tree) == before
    click(texel)
    rejected = interchange_of(node.node_tree).rejected
    assert np.flatnonzero(rejected).tolist() == [patch_at(tables, texel, 0)]
    client._current = running = client.Job()
    with closing(running), pytest.raises(RuntimeError, match="busy"):
        click(texel)
    tree = plane.active_material.node_tree
    tree.links.new(tree.nodes.new("ShaderNodeTexNoise").outputs["Color"], node.inputs["Vector"])
    with pytest.raises(RuntimeError, match="Noise Texture"):
        click(texel)


def test_a_click_that_waited_means_the_patch_that_was_seen(interchange, tmp_path):
    texel, bare = (texel_with(interchange.tables, patched) for patched in (True, False))
    index = patch_at(interchange.tables, texel, 0)
    (tmp_path / "seen").write_bytes(pack_tables(interchange))
    since = with_rejected(interchange, index, True)
    click = Click(
        tables=tmp_path / "seen", texels=[bare, texel], facings=[0.3, 0.9], relief=0.2, seed=0
    )
    assert _clicked_patch(click, lambda: since) == index != patch_at(since.tables, texel, 0)


def test_the_brush_paints_only_the_faces_that_show_its_material(plane, imported, stitched):
    node = imported(stitched)
    context = SimpleNamespace(
        active_object=plane, evaluated_depsgraph_get=bpy.context.evaluated_depsgraph_get
    )
    ray = Vector((0.5, 0.5, 1)), Vector((0, 0, -1))
    assert Surface(context, node).texel_along(ray)[:] == (stitched.unit_width / 2,) * 2
    plane.data.materials.append(bpy.data.materials.new("Other"))
    plane.data.polygons[0].material_index = 1
    assert Surface(context, node).texel_along(ray) is None
