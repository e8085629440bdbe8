"""Bake onto object, in scenes with modifiers, several slots and the artist's own materials."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

from patchfield.addon.baking import object_job, object_passes, object_request
from patchfield.addon.terrain.building import terrain_node
from patchfield.core import save_recipe
from patchfield.core.base.depth import convert, to_float
from patchfield.core.base.progress import silent
from patchfield.core.images.reading import read_image
from support import noise, scenes, slow, with_maps
from support.comparing import data_names
from support.lighting import correlation_and_ratio, lit
from support.rendering import emit, render
from support.terrains import add_layers, tinted

ops = bpy.ops.patchfield


@pytest.fixture
def give(tmp_path):
    """Put a recipe's material in the active slot, and return its node."""

    def load(recipe):
        save_recipe(recipe, tmp_path / "given.patchfield")
        ops.import_recipe(filepath=str(tmp_path / "given.patchfield"))
        return bpy.context.object.active_material.node_tree.nodes["Patchfield"]

    return load


def look_at(centre, width, rotation=(0, 0, 0)):
    scene = bpy.context.scene
    scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(camera)
    camera.data.type, camera.data.ortho_scale, camera.rotation_euler = "ORTHO", width, rotation
    camera.location = Vector(centre) + Euler(rotation).to_matrix() @ Vector((0, 0, 30))


def bake_object(folder, side=256, **options):
    return ops.bake_object(directory=str(folder), width=side, height=side, margin=3, **options)


def assert_alike(before, least=0.97):
    correlation, ratio = correlation_and_ratio(lit(48), before)
    assert correlation > least
    assert ratio == pytest.approx(1, abs=0.04)


def assert_bakes_alike(folder, gltf=True, **options):
    """In Blender, and after a trip through glTF. What was there stays as it was."""
    target, before = bpy.context.object, lit(48)
    assert before.std() > 0.02
    own = (target.data, len(target.data.loops), [m.name for m in target.modifiers])
    materials = {m: len(m.node_tree.nodes) for m in bpy.data.materials if m.users and not m.library}
    libraries = bpy.data.libraries[:]
    bake_object(folder, **options)
    assert (target.data, len(target.data.loops), [m.name for m in target.modifiers]) == own
    assert all(m.users and len(m.node_tree.nodes) == count for m, count in materials.items())
    assert bpy.data.libraries[:] == libraries
    assert_alike(before)
    if gltf:
        path = str(folder / "object.glb")
        bpy.ops.export_scene.gltf(filepath=path, use_selection=True, export_apply=True)
        for item in bpy.data.objects:
            item.hide_render = item.type == "MESH"
        bpy.ops.import_scene.gltf(filepath=path)
        assert_alike(before)


def two_layers(ground, give, recipe, scale):
    """Red ground, and green where a rule or a mask puts it."""
    terrain = add_layers(ground, give, [tinted(recipe, 0), tinted(recipe, 1)])
    for layer in terrain.layers:
        layer.scale = scale
    return terrain


def test_generated_ground_is_baked_onto_a_copy_and_undo_takes_it_back(give, recipe, tmp_path):
    ground = scenes.generated_ground()
    give(recipe).inputs["Scale"].default_value = 0.3
    look_at((0, 0, 0), 3.8)
    bpy.ops.ed.undo_push()
    names = data_names()
    assert_bakes_alike(tmp_path)
    copy = bpy.data.objects["Plane baked"]
    assert (ground.hide_get(), len(copy.modifiers), len(copy.data.uv_layers)) == (True, 0, 1)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert ([o.name for o in bpy.data.objects], data_names()) == (["Camera", "Plane"], names)
    assert bpy.context.object.visible_get()


def test_thick_ground_shows_its_top(give, recipe, tmp_path):
    ground = scenes.thick_ground()
    assert two_layers(ground, give, recipe, 14).layers[1].use_slope  # so the underside is green
    look_at((0, 0, 0), 19)
    assert_bakes_alike(tmp_path)
    red, green, _ = lit(48).mean(axis=(0, 1))
    assert red > 3 * green


def test_painted_ground_keeps_its_band_and_splat_maps_hold_it(give, recipe, tmp_path):
    ground = scenes.painted_ground()
    path = two_layers(ground, give, recipe, 20).layers[1]
    path.use_slope, path.mask, path.attribute = False, "ATTRIBUTE", "Path"
    look_at((0, 0, 0), 19)
    assert_bakes_alike(tmp_path, splat=True)
    assert "Grid baked" not in bpy.data.objects  # its own UVs hold the bake
    splat = read_image(tmp_path / "splat_1.png", color=False).astype(int)
    assert np.abs(splat.sum(axis=2) - 255).max() <= 2
    assert (splat[110:146] == (0, 255, 0, 0)).all()
    assert (splat[:70] == (255, 0, 0, 0)).all()


@pytest.mark.slow
def test_a_fifth_layer_goes_into_a_second_splat_map(plane, give, recipe, tmp_path):
    for vertex in plane.data.vertices:
        vertex.co.z = vertex.co.x
    terrain = add_layers(plane, give, [recipe] * 5)
    for number, layer in enumerate(terrain.layers[1:], 1):
        layer.projection, layer.use_slope, layer.use_altitude = "TOP", False, True
        layer.altitude_min, layer.altitude_max, layer.altitude_fade = number / 5, 2, 0.02
    bake_object(tmp_path, 40, splat=True, make_material=False)
    splats = np.dstack([read_image(tmp_path / f"splat_{n}.png", color=False) for n in (1, 2)])
    assert splats[20, 4::8].argmax(axis=1).tolist() == [0, 1, 2, 3, 4]
    emit(plane.active_material, terrain_node(plane.active_material).outputs["Coverage 4"])
    assert (
        np.abs(render(40, samples=16, filtered=True)[..., 0] - splats[..., 3] / 255).mean() < 0.03
    )


def test_two_slots_are_baked_at_once_with_the_depth_of_their_normals(give, recipe, tmp_path):
    cube, maps = scenes.two_slots(), recipe.sample.maps
    deep = with_maps(recipe, **maps | {"normal": convert(maps["normal"], np.uint16, color=False)})
    for cube.active_material_index, own in enumerate((tinted(recipe, 0), deep)):
        give(own).inputs["Scale"].default_value = 2
    look_at((0, 0, 0), 3.2, (0.9, 0, 0.7))
    assert_bakes_alike(tmp_path, side=384)
    assert [slot.material.name.endswith("baked") for slot in cube.material_slots] == [True, True]
    normals = read_image(tmp_path / "normal.png", color=False)
    assert (normals.dtype, bool((normals % 257).any())) == (np.uint16, True)


def test_the_copies_of_an_array_keep_their_own_stones(give, recipe, tmp_path):
    slab = scenes.arrayed()
    slab.scale, slab.modifiers[0].show_viewport = (1, 2, 1), False
    give(recipe).inputs["Scale"].default_value = 0.5
    ops.set_projection(projection="BOX")
    look_at((2, 0, 0), 4)
    assert_bakes_alike(tmp_path, side=384)
    assert read_image(tmp_path / "normal.png", color=False).dtype == np.uint8
    mesh = bpy.data.objects["Plane baked"].data
    sides = np.ptp([corner.vector for corner in mesh.uv_layers[0].uv[:4]], axis=0)
    assert sides.max() / sides.min() == pytest.approx(2, abs=0.01)  # pixels are square on it


def material_of(*kinds):
    """One with these nodes beside its Principled BSDF, and a way to link them."""
    material = bpy.data.materials.new("Own")
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    tree = material.node_tree
    nodes = [tree.nodes.new(f"ShaderNode{kind}") for kind in kinds]
    return material, tree.links.new, tree.get_output_node("ALL").inputs[0], *nodes


def test_the_artists_own_materials_are_baked_beside_an_endless_one(stones_folder, tmp_path):
    """Generated coordinates lie as they did, though the bake applies the modifiers."""
    grid = scenes.painted_ground()
    grid.active_material = scenes.hand_wired(stones_folder / "color.png", (2, 2, 1))
    ops.make_endless()
    mixed, link, surface, checks, mix, matte, glow = material_of(
        "TexChecker", "MixShader", "BsdfDiffuse", "Emission"
    )
    matte.inputs[0].default_value, glow.inputs[1].default_value = (0, 0.7, 0, 1), 1.5
    for source, sink in zip(
        (checks.outputs[1], matte.outputs[0], glow.outputs[0]), mix.inputs, strict=True
    ):
        link(source, sink)
    link(mix.outputs[0], surface)
    flat, *_ = material_of()
    flat.node_tree.nodes["Principled BSDF"].inputs[0].default_value = (0, 0.1, 0.9, 1)
    for material in (mixed, flat, None):
        grid.data.materials.append(material)
    for face in grid.data.polygons:
        face.material_index = 2 * (face.center.y > 0) + (face.center.x > 0)
    grid.modifiers.new("Twist", "SIMPLE_DEFORM").deform_axis = "Y"
    grid.modifiers.new("Solidify", "SOLIDIFY")
    look_at((0, 0, 0), 19)
    assert_bakes_alike(tmp_path, side=384)


@pytest.mark.slow
def test_a_cut_out_keeps_its_holes_and_what_is_lost_is_named(plane, tmp_path, capfd):
    plane.active_material, link, surface, checks, mix, clear = material_of(
        "TexChecker", "MixShader", "BsdfTransparent"
    )
    shader = plane.active_material.node_tree.nodes["Principled BSDF"]
    for source, sink in zip(
        (checks.outputs[1], clear.outputs[0], shader.outputs[0]), mix.inputs, strict=True
    ):
        link(source, sink)
    link(checks.outputs[0], shader.inputs["Base Color"])
    link(checks.outputs[1], shader.inputs["Coat Tint"])
    link(mix.outputs[0], surface)
    assert_bakes_alike(tmp_path)
    assert "cannot hold the Coat Tint of Own" in capfd.readouterr().out
    assert to_float(read_image(tmp_path / "alpha.png", color=False)).mean() == pytest.approx(
        0.5, abs=0.03
    )
    assert read_image(tmp_path / "color.png", color=True).min() > 100


@pytest.mark.slow
@pytest.mark.parametrize("realized", [True, False])
def test_instances_are_baked_if_they_are_of_the_objects_kind(
    give, recipe, realized, tmp_path, capfd
):
    ground = scenes.generated_ground()
    tree = ground.modifiers[0].node_group
    grid, output = tree.nodes
    scatter, cube, own, join = (
        tree.nodes.new(f"GeometryNode{kind}")
        for kind in ("InstanceOnPoints", "MeshCube", "SetMaterial", "JoinGeometry")
    )
    give(recipe)
    ops.set_projection(projection="BOX", space="WORLD")
    own.inputs["Material"].default_value = ground.active_material if realized else material_of()[0]
    for source, sink in (
        (grid, scatter.inputs["Points"]),
        (cube, own.inputs[0]),
        (own, scatter.inputs["Instance"]),
        (scatter, join.inputs[0]),
        (grid, join.inputs[0]),
        (join, output.inputs[0]),
    ):
        tree.links.new(source.outputs[0], sink)
    bake_object(tmp_path, 64)
    assert len(bpy.context.object.data.polygons) == 4 + 9 * 6 * realized
    assert ("were joined" if realized else "were left out") in capfd.readouterr().out


@pytest.mark.parametrize("fault", ["black", *slow("no faces", "missing", "no terrain")])
def test_an_empty_bake_is_an_error_and_leaves_nothing(plane, fault, tmp_path):
    plane.active_material, link, _, texture = material_of("TexImage")
    link(texture.outputs[0], plane.active_material.node_tree.nodes["Principled BSDF"].inputs[0])
    texture.image = bpy.data.images.new("Black", 4, 4)
    if fault == "no faces":
        plane.modifiers.new("Mask", "MASK").vertex_group = plane.vertex_groups.new().name
    elif fault == "missing":
        texture.image.source, texture.image.filepath = "FILE", str(tmp_path / "gone.png")
    names, causes = data_names(), {"black": "came out empty", "no terrain": "come from a terrain"}
    with pytest.raises(RuntimeError, match=causes.get(fault, fault)):
        bake_object(tmp_path / "out", 16, splat=fault == "no terrain")
    assert (data_names(), (tmp_path / "out").exists()) == (names, False)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["subdivided", "remeshed", "linked", "painted"])
def test_other_ordinary_objects_bake_alike(give, recipe, kind, tmp_path):
    head = scenes.remeshed()
    head.rotation_euler.x, head.scale.x = -1.4, 1.3
    if kind != "remeshed":
        head.modifiers.clear()
    give(recipe).inputs["Scale"].default_value = 0.5
    material = head.active_material
    if kind == "subdivided":  # its UVs repeat, and its slot belongs to the object
        head.modifiers.new("Subdivision", "SUBSURF").levels = 0
        head.shape_key_add()
        head.shape_key_add().value = 1
        for corner in head.data.uv_layers[0].uv:
            corner.vector *= 3
        head.material_slots[0].link, head.active_material = "OBJECT", material
    elif kind == "linked":
        bpy.data.libraries.write(str(tmp_path / "library.blend"), {material})
        with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (found, wanted):
            wanted.materials = found.materials
        head.active_material = wanted.materials[0]
    elif kind == "painted":  # and not saved
        head.active_material, link, surface, texture = material_of("TexImage")
        texture.image = bpy.data.images.new("Painted", 8, 8)
        texture.image.pixels = np.random.default_rng(0).random(256).tolist()
        link(texture.outputs[0], surface)
    look_at((0, 0, 0), 3)
    assert_bakes_alike(tmp_path, gltf=False, side=512)
    assert (bpy.context.object != head) == (kind == "remeshed")
    assert bpy.context.object.active_material.name.endswith("baked")


@pytest.mark.parametrize(
    ("pack", "names"),
    [
        ("UNREAL", {"color", "normal", "orm", "height"}),
        ("UNITY", {"color", "normal", "mask", "height"}),
        ("TERRAIN3D", {"color_height", "normal_roughness", "ao"}),
    ],
)
def test_a_packed_bake_looks_as_its_material_did(plane, give, recipe, pack, names, tmp_path):
    give(with_maps(recipe, **recipe.sample.maps, ao=noise(128, 128, 1) // 4 + 128))
    assert_bakes_alike(tmp_path / "object", gltf=False, pack=pack)
    assert {path.stem for path in (tmp_path / "object").iterdir()} == names
    give(recipe)
    before = lit(48)
    ops.bake(directory=str(tmp_path / "flat"), width=128, height=128, pack=pack, make_material=True)
    assert_alike(before, 0.9)


def test_the_button_bakes_every_selected_object(plane, give, recipe, tmp_path):
    give(tinted(recipe, 0))
    others = [plane.copy() for _ in range(4)]
    for other, name in zip(others, ("plane", "Twin", "Bare", "Faceless"), strict=True):
        other.name, other.data = name, plane.data if name == "Twin" else plane.data.copy()
        bpy.context.collection.objects.link(other)
        other.select_set(True)
    green, twin, bare, faceless = others
    bare.data.materials.clear()
    faceless.data.clear_geometry()
    bpy.context.view_layer.objects.active = green
    give(tinted(recipe, 1))
    bpy.context.view_layer.objects.active = plane

    bake_object(tmp_path / "script", 16, make_material=False)
    assert [path.name for path in (tmp_path / "script").glob("*color*")] == ["color.png"]
    bake_object(tmp_path / "button", 16, selected=True)
    colors = sorted((tmp_path / "button").glob("*color*"), key=lambda path: path.name)
    assert [path.name for path in colors] == ["Plane_color.png", "plane_2_color.png"]
    assert [read_image(path, color=True).mean(axis=(0, 1)).argmax() for path in colors] == [0, 1]
    assert all(one.active_material.name.endswith("baked") for one in (plane, green, twin))
    assert not faceless.active_material.name.endswith("baked")


@pytest.mark.slow
def test_a_long_terrain_bake_skips_hidden_layers_and_looks_the_same(
    give, recipe, tmp_path, monkeypatch
):
    """In this process, so that it can be told to branch or not."""
    ground = scenes.painted_ground()
    terrain = add_layers(ground, give, [tinted(recipe, n % 3) for n in range(4)])
    for number, layer in enumerate(terrain.layers[1:]):
        layer.use_slope, layer.use_altitude, layer.altitude_fade = False, True, 0.5
        layer.altitude_min, layer.altitude_max = number - 1, number + 0.2
    terrain.layers[2].projection = "TRIPLANAR"
    for vertex in ground.data.vertices:
        vertex.co.z = 2.5 * vertex.co.x / ground.dimensions.x * 2
    settings = {
        "size": (96, 96),
        "margin": 2,
        "samples": 1,
        "normals": "gl",
        "pack": None,
        "splat": True,
    }
    requests = [
        object_request.prepare(bpy.context, ground, settings, tmp_path, tmp_path / name)
        for name in ("whole", "branched")
    ]
    fitted, fit = [], object_passes.Passes._fit
    monkeypatch.setattr(
        object_passes.Passes, "_fit", lambda *a: fitted.append(fit(*a)) or fitted[-1]
    )
    whole = object_job.bake(requests[0], silent)["maps"]
    monkeypatch.setattr(object_passes, "_LONG", 0)
    branched = object_job.bake(requests[1], silent)["maps"]
    assert fitted == [True] * 4
    assert read_image(Path(whole["splat_1"]), color=False).max(axis=(0, 1)).min() > 200
    for name in whole:
        one, other = (to_float(read_image(Path(m[name]), color=False)) for m in (whole, branched))
        assert np.abs(one - other).mean() < (0.01 if name == "normal" else 1e-4)
