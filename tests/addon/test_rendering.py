"""A render equals a bake."""

from itertools import product

import bpy
import numpy as np
import pytest

from patchfield.core import bake, synthesize
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.base.reducing import reduced
from patchfield.core.base.roles import ROLES, channel_counts
from patchfield.core.demo import samples as demo_samples
from patchfield.core.model.hashing import white_noise
from patchfield.core.model.sample import Sample
from support import ROOT, noise, run_python, with_maps
from support.comparing import assert_render_equals_bake
from support.eevee import assert_no_grazing_lines, eevee_pair
from support.rendering import emit, plain_material, render, show_window


@pytest.mark.parametrize(
    ("method", "tile"),
    [
        *product(["quilt", "feather", "compat"], [None, (301, 173), (20, 7)]),
        ("interchange", None),
        ("stitch", (301, 173)),
        ("stitch", (20, 7)),
    ],
)
@pytest.mark.quick(
    "quilt-None", "feather-tile4", "compat-tile8", "interchange-None", "stitch-tile10"
)
def test_cycles_equals_the_bake(plane, imported, stones, method, tile):
    # Noise shows any texel that is read from the wrong place.
    recipe = with_maps(synthesize(stones, method, tile=tile, patches=200), color=noise(128, 128))
    node = imported(recipe)
    for origin, seed in [((0, 0), 0), ((-700, -333), 0), ((-190, 900), 7), ((55, -1), -123456)]:
        assert_render_equals_bake(plane, node, recipe, origin=origin, seed=seed)


@pytest.mark.parametrize("method", ["quilt", "interchange"])
@pytest.mark.quick("quilt")
def test_cycles_equals_the_bake_on_a_lattice_that_is_not_square(plane, imported, method):
    sample = Sample({"color": demo_samples.bricks(333).maps["color"][:250, :301]})
    recipe = synthesize(sample, method, patches=100)
    assert method != "quilt" or any(axis.size % axis.cells for axis in recipe.tables.axes)
    node = imported(recipe)
    node.inputs["Scale"].default_value = 4
    assert_render_equals_bake(plane, node, recipe, origin=(-600, -500), seed=3, side=1024)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float16, np.float32])
@pytest.mark.quick("uint16", "float16")
def test_every_role_and_depth_equals_the_bake(plane, imported, stones, dtype):
    maps = {r: noise(128, 128, channel_counts(r)[-1], dtype, i) for i, r in enumerate(ROLES)}
    maps["emission"] = maps["emission"][..., :1]
    if np.dtype(dtype).kind == "f":
        maps = {role: np.abs(pixels) / 2 for role, pixels in maps.items()}  # light is not negative
    recipe = with_maps(synthesize(stones, "feather"), **maps)
    node = imported(recipe)
    for role in ROLES:
        assert_render_equals_bake(plane, node, recipe, role, origin=(-60, -60), side=128)


def test_patches_equal_the_bake_in_normals_and_data(plane, imported, interchange):
    node = imported(interchange)
    for role in ("normal", "height"):
        assert_render_equals_bake(plane, node, interchange, role, origin=(-200, -200), seed=1)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.quick("uint8")
def test_bent_patches_on_a_coarse_mesh_equal_the_bake(plane, imported, bent, dtype):
    maps = {role: np.abs(noise(700, 700, 3, dtype)) for role in ("color", "normal")}
    recipe = with_maps(bent, **maps)
    node = imported(recipe)
    for role in maps:
        assert_render_equals_bake(plane, node, recipe, role, origin=(-300, -400), side=800)


def test_white_noise_is_the_hash_that_the_baker_uses(plane):
    material = plane.active_material = plain_material(None)
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    floor, hashed = nodes.new("ShaderNodeVectorMath"), nodes.new("ShaderNodeTexWhiteNoise")
    floor.operation = "FLOOR"
    link(nodes.new("ShaderNodeTexCoord").outputs["UV"], floor.inputs[0])
    link(floor.outputs[0], hashed.inputs[0])
    emit(material, hashed.outputs["Value"])
    show_window(plane, (-16, -16), 32, 1)
    y, x = np.indices((32, 32)) - 16
    assert np.abs(render(32)[..., 0] - white_noise(x, y, 0)).max() < 1e-6


@pytest.mark.parametrize(
    ("kind", "uvs"), [("recipe", True), ("interchange", False), ("stitched", False)]
)
def test_nine_maps_with_bump_fit_the_stack_of_cycles(plane, imported, request, kind, uvs):
    maps = {role: noise(128, 128, channel_counts(role)[-1]) // 4 + 128 for role in ROLES}
    if not uvs:
        plane.data.uv_layers.remove(plane.data.uv_layers[0])
    imported(with_maps(request.getfixturevalue(kind), **maps))
    assert render(32, samples=4).mean() > 0.1  # past its stack, a material is black


def test_an_object_without_uvs_shows_the_texture_on_every_side(plane, imported, recipe):
    bpy.data.objects.remove(plane)
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0.5, 0.5, 0.5), calc_uvs=False)
    cube = bpy.context.active_object
    bpy.ops.object.transform_apply()
    node = imported(recipe)
    emit(cube.active_material, node.outputs["Color"])
    camera, quarter = bpy.context.scene.camera, np.pi / 2
    for location, rotation in [
        ((0.5, 0.5, 5), (0, 0, 0)),
        ((0.5, -5, 0.5), (quarter, 0, 0)),
        ((5, 0.5, 0.5), (quarter, 0, quarter)),
    ]:
        camera.location, camera.rotation_euler = location, rotation
        difference = linear_to_srgb(render(128)) - to_float(bake(recipe, (128, 128))["color"])
        assert np.abs(difference).max() <= 2 / 255


def test_normals_without_uvs_lean_as_they_do_with_uvs(plane, imported, recipe):
    plane.rotation_euler.z = 0.3
    pictures = []
    for _ in range(2):
        imported(recipe)
        nodes = plane.active_material.node_tree.nodes
        tree_normal = nodes["Principled BSDF"].inputs["Normal"].links[0].from_socket
        emit(plane.active_material, tree_normal)
        pictures.append(render(128))
        for layer in plane.data.uv_layers:
            plane.data.uv_layers.remove(layer)
    assert pictures[0][..., :2].max() > 0.5
    assert np.quantile(np.abs(pictures[0] - pictures[1]), 0.999) < 0.01


def test_the_blend_renders_the_same_without_the_add_on(plane, imported, recipe, tmp_path):
    node = imported(recipe)
    node.inputs["Scale"].default_value, node.inputs["Seed"].default_value = 3, 5
    bpy.ops.object.light_add(type="SUN", rotation=(0.7, 0, 0))
    here = render(96, samples=2)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    script = (
        "import bpy, numpy, os, sys; from rendering import render\n"
        "bpy.ops.wm.open_mainfile(filepath=os.path.abspath('scene.blend'))\n"
        "numpy.save('there', render(96, samples=2))\n"
        "assert not any('patchfield.' in name for name in sys.modules); os._exit(0)"
    )
    run_python("-c", script, cwd=tmp_path, PYTHONPATH=ROOT / "tests" / "support")
    assert here.std() > 0.005
    assert np.array_equal(np.load(tmp_path / "there.npy"), here)


@pytest.mark.parametrize("method", ["quilt", "feather", "interchange", "stitch"])
@pytest.mark.slow
def test_eevee_minifies_nearly_as_well_as_a_plain_texture(plane, imported, method, tmp_path):
    recipe = synthesize(
        Sample({"color": demo_samples.stones(512).maps["color"]}), method, patches=200
    )
    ours, plain, baked = eevee_pair(plane, imported, recipe, 2048, tmp_path, samples=8)
    wanted = np.moveaxis(reduced(np.moveaxis(baked, 2, 0), 8), 0, 2)
    assert np.abs(ours - wanted).mean() <= 2 * np.abs(plain - wanted).mean()


@pytest.mark.parametrize("method", ["quilt", "feather", "interchange", "stitch"])
@pytest.mark.quick("quilt", "stitch")
def test_eevee_draws_no_lines_at_a_grazing_angle(plane, imported, method, tmp_path):
    # Black and white bands: a pixel that takes the wrong mip level is grey, far from both.
    bands = np.where(np.arange(512) // 64 % 2, 255, 0).astype(np.uint8)
    sample = Sample({"color": np.broadcast_to(bands[None, :, None], (512, 512, 3))})
    assert_no_grazing_lines(plane, imported, synthesize(sample, method, patches=200), tmp_path)
