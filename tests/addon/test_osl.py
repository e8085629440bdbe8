import shutil

import bpy
import numpy as np
import pytest

from patchfield.addon.data import osl_scene, stored_recipe
from patchfield.addon.nodes.script_lookup import load_script
from patchfield.core import bake
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.shaders import export_shader
from support import ROOT, noise, run_python, slow, with_maps
from support.comparing import assert_render_equals_bake, data_names, exported
from support.floors import units_recipe
from support.rendering import emit, plain_material, render, show_window

ops = bpy.ops.patchfield


@pytest.mark.parametrize(
    "kind", ["endless", "feather", "compat", "interchange", "unlimited", "field"]
)
def test_osl_equals_the_bake(plane, imported, of_kind, kind):
    recipe = of_kind[kind]
    node = imported(recipe, "OSL")
    assert stored_recipe.shader(node.node_tree) == "OSL"
    assert_render_equals_bake(plane, node, recipe, origin=(-700, -333))
    assert_render_equals_bake(plane, node, recipe, "normal", (-190, 900), seed=-123456)


@pytest.mark.parametrize("kind", ["endless", "unlimited", "field"])
@pytest.mark.quick("endless")
def test_the_exported_shader_equals_the_bake(plane, of_kind, kind, tmp_path):
    assert_export_equals_bake(plane, of_kind[kind], tmp_path)


@pytest.mark.parametrize("kind", ["slabs", *slow("planks", "hexagons", "tile")])
def test_the_exported_shader_of_units_equals_the_bake(plane, kind, tmp_path):
    assert_export_equals_bake(plane, noisy_units(kind), tmp_path)


@pytest.mark.parametrize("kind", ["slabs", "tile", *slow("planks", "hexagons")])
def test_osl_units_equal_the_bake(plane, imported, kind):
    recipe = noisy_units(kind)
    node = imported(recipe, "OSL")
    assert stored_recipe.shader(node.node_tree) == "OSL"
    assert_render_equals_bake(plane, node, recipe, origin=(-700, -333))
    assert_render_equals_bake(plane, node, recipe, "normal", (-190, 900), seed=-123456)


def noisy_units(kind):
    """Noise shows any texel that is read from the wrong place, and any normal that is rotated wrongly."""
    recipe = units_recipe(kind)
    color, normal = (noise(*recipe.sample.size, seed=seed) for seed in (0, 1))
    return with_maps(recipe, **recipe.sample.maps | {"color": color, "normal": normal})


def assert_export_equals_bake(plane, recipe, folder):
    path = export_shader(recipe, "osl", folder / "a é", seed=5)[0]
    osl_scene.check_available(bpy.context)
    osl_scene.enable(bpy.context)
    material = plane.active_material = plain_material(None)
    nodes = material.node_tree.nodes
    node = nodes.new("ShaderNodeScript")
    load_script(node, path)
    node.inputs.new("NodeSocketVector", "Vector")
    material.node_tree.links.new(
        nodes.new("ShaderNodeTexCoord").outputs["UV"], node.inputs["Vector"]
    )
    show_window(plane, (-100, -200), 384, recipe.unit_width)
    for role, baked in bake(recipe, (384, 384), (-100, -200), 5).items():
        kind = "NodeSocketColor" if baked.shape[2] == 3 else "NodeSocketFloat"
        emit(material, node.outputs.new(kind, role.title()))
        rendered = linear_to_srgb(render(384)) if role == "color" else render(384)
        assert (np.abs(rendered - to_float(baked)).max(axis=2) <= 2 / 255).mean() >= 0.999


def test_an_osl_material_renders_after_its_file_has_moved(plane, imported, interchange, tmp_path):
    node = imported(interchange, "OSL")
    emit(plane.active_material, node.outputs["Color"])
    here = render(96)
    for name in ("first", "second", "home", "temporary"):
        (tmp_path / name).mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "first" / "scene.blend"))
    shutil.copy(tmp_path / "first" / "scene.blend", tmp_path / "second")
    shutil.rmtree(tmp_path / "first")
    (tmp_path / "imported.patchfield").unlink()
    script = (
        "import bpy, numpy, os; from rendering import render\n"
        "bpy.ops.wm.open_mainfile(filepath=os.path.abspath('scene.blend'))\n"
        "numpy.save('there', render(96)); os._exit(0)"
    )
    empty = {
        "HOME": tmp_path / "home",
        "XDG_CACHE_HOME": tmp_path / "home",
        "TMPDIR": tmp_path / "temporary",
    }
    run_python(
        "-c", script, cwd=tmp_path / "second", PYTHONPATH=ROOT / "tests" / "support", **empty
    )
    assert here.std() > 0.01
    assert np.array_equal(np.load(tmp_path / "second" / "there.npy"), here)


def test_the_switch_sets_the_scene_up_and_goes_back(plane, imported, stitched, tmp_path):
    node = imported(stitched)
    count = len(data_names())
    assert "only in Cycles" in osl_scene.obstacle(bpy.context)
    ops.set_shader(shader="OSL")
    assert osl_scene.obstacle(bpy.context) is None
    ops.drop(source=(64, 64), target=(100, 100), radius=20)
    assert stored_recipe.shader(node.node_tree) == "OSL"
    recipe = exported(tmp_path)
    assert_render_equals_bake(plane, node, recipe)
    ops.set_shader(shader="NODES")
    bpy.context.scene.cycles.shading_system = False
    assert len(data_names()) == count
    assert_render_equals_bake(plane, node, recipe)


def test_unlimited_layouts_need_osl(plane, imported, interchange, tmp_path):
    node = imported(interchange, "OSL")
    ops.set_layouts(unlimited=True)
    ops.show_patches()
    assert exported(tmp_path).tables.layouts == 0
    with pytest.raises(RuntimeError, match="unlimited layouts"):
        ops.set_shader(shader="NODES")
    assert stored_recipe.shader(node.node_tree) == "OSL"


def test_the_sidebar_exports_a_shader_and_overwrites_nothing_unasked(
    plane, imported, recipe, tmp_path
):
    imported(recipe).inputs["Seed"].default_value = 9
    ops.export_shader(directory=str(tmp_path / "out"))
    assert "#define PATCHFIELD_SEED 9\n" in (tmp_path / "out" / "patchfield.glsl").read_text()
    with pytest.raises(RuntimeError, match="exists"):
        ops.export_shader(directory=str(tmp_path / "out"), language="OSL", overwrite=False)
