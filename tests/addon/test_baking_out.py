"""Baking for other programs."""

import bpy
import pytest

from patchfield.addon.baking import destination
from patchfield.addon.data.meshes import can_hold_a_bake
from patchfield.addon.materials import wiring
from patchfield.addon.recipe.panels import size_in_words
from patchfield.core import bake
from patchfield.core.images.reading import read_image
from support.comparing import data_names
from support.floors import units_recipe
from support.lighting import correlation_and_ratio, lit
from support.terrains import add_layers, tinted

ops = bpy.ops.patchfield


@pytest.mark.parametrize(
    "options",
    [{}, {"normals": "DX", "orm": True, "file_format": "TIFF"}, {"split": 128, "udim": True}],
)
def test_the_plain_material_of_a_bake_looks_like_the_original(
    plane, imported, recipe, options, tmp_path
):
    imported(recipe).inputs["Scale"].default_value = 1.5
    tree = plane.active_material.node_tree
    tree.links.remove(tree.get_output_node("ALL").inputs["Displacement"].links[0])
    before = lit()
    bpy.context.view_layer.objects.active = plane
    ops.bake(
        directory=str(tmp_path / "out"),
        width=384,
        height=256,
        origin=(-40, -9),
        make_material=True,
        **options,
    )
    assert not [node for node in plane.active_material.node_tree.nodes if node.type == "GROUP"]
    correlation, ratio = correlation_and_ratio(lit(), before)
    assert correlation > 0.995
    assert ratio == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("kind", ["terrain", "no uvs", "uvs"])
@pytest.mark.slow
def test_a_baked_object_renders_alike_after_gltf(plane, imported, recipe, kind, tmp_path):
    bpy.data.objects.remove(plane)
    bpy.ops.mesh.primitive_uv_sphere_add(
        radius=0.55, location=(0.5, 0.5, 0), rotation=(0.9, 0, 0), calc_uvs=kind != "no uvs"
    )
    bpy.ops.object.shade_smooth()
    ball = bpy.context.active_object
    if kind == "terrain":
        for entry in ball.data.uv_layers[0].uv:  # tiled, so that they cannot hold a bake
            entry.vector *= 3
        terrain = add_layers(ball, imported, [recipe, tinted(recipe, 1)])
        terrain.layers[0].projection, terrain.layers[1].projection = "UV", "TRIPLANAR"
        terrain.layers[0].scale, terrain.layers[1].scale = 1, 1.2
    else:
        imported(recipe).inputs["Scale"].default_value = 2 if kind == "uvs" else 1
    before, old = lit(), ball.active_material
    bpy.context.view_layer.objects.active = ball
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.samples = "BLENDER_WORKBENCH", 77
    ops.bake_object(directory=str(tmp_path / "out"), width=512, height=512, margin=4)
    assert (scene.render.engine, scene.cycles.samples, old.use_fake_user) == (
        "BLENDER_WORKBENCH",
        77,
        True,
    )
    assert len(ball.data.uv_layers) == (2 if kind == "terrain" else 1)
    assert {path.stem for path in (tmp_path / "out").iterdir()} == {
        "color",
        "normal",
        "roughness",
        "height",
    }

    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "ball.glb"))
    bpy.data.objects.remove(ball)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "ball.glb"))
    correlation, ratio = correlation_and_ratio(lit(), before)
    assert correlation > 0.985
    assert ratio == pytest.approx(1, abs=0.03)
    tree = bpy.data.objects["Sphere"].active_material.node_tree  # and the normals matter to that
    tree.links.remove(tree.nodes["Principled BSDF"].inputs["Normal"].links[0])
    assert 1 - correlation_and_ratio(lit(), before)[0] > 3 * (1 - correlation)


def test_an_object_bake_is_the_texture_and_overwrites_nothing_unasked(
    plane, imported, recipe, tmp_path
):
    imported(recipe)
    (tmp_path / "normal.png").write_text("mine")
    names = data_names()
    with pytest.raises(RuntimeError, match="exists"):
        ops.bake_object(directory=str(tmp_path))
    assert ((tmp_path / "normal.png").read_text(), data_names()) == ("mine", names)
    ops.bake_object(
        directory=str(tmp_path), width=128, height=128, overwrite=True, make_material=False
    )
    assert data_names() == names
    baked = read_image(tmp_path / "color.png", color=True)[..., :3].astype(float)
    assert correlation_and_ratio(baked, bake(recipe, (128, 128))["color"])[0] > 0.95


def test_uvs_that_overlap_or_spill_cannot_hold_a_bake(plane):
    bpy.ops.mesh.primitive_cube_add()
    mesh = bpy.context.active_object.data
    layer = mesh.uv_layers[0]
    assert can_hold_a_bake(mesh, layer)
    for index in range(4):
        layer.uv[index].vector = layer.uv[index + 4].vector
    assert not can_hold_a_bake(mesh, layer)
    plane.data.uv_layers[0].uv[0].vector.x = -0.2
    assert not can_hold_a_bake(plane.data, plane.data.uv_layers[0])
    plane.data.uv_layers[0].uv.foreach_set("vector", [0.5] * 8)
    assert not can_hold_a_bake(plane.data, plane.data.uv_layers[0])


def test_the_plain_material_uses_its_height_as_the_original_did(plane, imported, recipe, tmp_path):
    imported(recipe).inputs["Scale"].default_value = 1.5
    wiring.relief_socket(plane.active_material).default_value = 0.2
    before = lit()
    ops.bake(directory=str(tmp_path), width=256, height=256, make_material=True)
    correlation = correlation_and_ratio(lit(), before)[0]
    assert correlation > 0.97
    ops.set_displacement(enable=True)
    assert plane.active_material.displacement_method == "BOTH"
    ops.set_displacement(enable=False)
    wiring.relief_socket(plane.active_material).default_value = 0
    assert 1 - correlation_and_ratio(lit(), before)[0] > 3 * (1 - correlation)


def test_a_stretched_floor_says_so_and_keeps_its_size_on_the_object(
    plane, imported, tmp_path, capfd
):
    floor = units_recipe("slabs")
    imported(floor)
    ops.bake(directory=str(tmp_path), width=300, height=340, seamless=True, make_material=True)
    assert "does not divide 300 x 340, so a tile of 320 x 320" in capfd.readouterr().out
    assert read_image(tmp_path / "color.png", color=True).shape[:2] == (340, 300)
    mapping = next(n for n in plane.active_material.node_tree.nodes if n.type == "MAPPING")
    assert mapping.inputs["Scale"].default_value[:2] == pytest.approx([floor.unit_width / 320] * 2)


def test_named_files_clash_only_with_their_own_name(imported, recipe, tmp_path):
    imported(recipe)
    name, out = destination.file_name("Mur [é]: 1/2.001"), tmp_path / "out"
    assert name == "Mur_[é]_1_2_001"
    options = {"directory": str(out), "width": 16, "height": 16, "overwrite": False}
    for prefix in (name, "Other", ""):
        ops.bake(prefix=prefix, **options)
    found = destination.clashes(str(out), destination.patterns(name, recipe.sample.maps))
    assert {path.name for path in found} == {f"{name}_{role}.png" for role in recipe.sample.maps}
    for prefix, message in ((name, "exists"), ("../up", "cannot have '/'")):
        with pytest.raises(RuntimeError, match=message):
            ops.bake(prefix=prefix, **options)
    assert len(list(out.iterdir())) == 3 * len(recipe.sample.maps)


def test_the_recipe_panel_compares_sizes_in_bytes():
    facts = {"recipe_bytes": 5_350_000, "bake_size": [2048, 2048], "bake_bits_per_pixel": 72}
    assert (
        "take 5.3 MB. As images of 2048 x 2048 pixels, the texture would take 38 MB"
        in size_in_words(facts)
    )
