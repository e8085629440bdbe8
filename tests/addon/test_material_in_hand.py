"""The sidebar shows the active material, and that material remembers how it was made."""

import io
import shutil
import zipfile
from collections import Counter

import bpy
import numpy as np
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.addon.data.images import image_pixels
from patchfield.addon.materials.principled import size_of
from patchfield.addon.synthesis.mask_brush import Brush
from patchfield.addon.ui.choosing import choose_files
from patchfield.core.demo import samples
from support import noise, save
from support.comparing import exported
from support.floors import floor_sample, grid
from support.rendering import emit, plain_material, render
from support.sidebar import drawn, field, set_field
from support.terrains import add_layers

ops = bpy.ops.patchfield
HALF = (0.25, 0.25, 0.75, 0.25, 0.75, 0.75, 0.25, 0.75)


@pytest.fixture
def sand(plane, tmp_path):
    return save(tmp_path / "pictures" / "sand" / "sand.png", samples.stones(128).maps["color"])


@pytest.fixture
def bricks(plane, tmp_path):
    pixels = floor_sample(grid(192, 3, 8, 0.5)).maps["color"]
    return save(tmp_path / "pictures" / "bricks" / "bricks.png", pixels)


def synthesized(path=None, **settings):
    """Choose the picture and click, on a new cube."""
    bpy.ops.mesh.primitive_cube_add()
    if path:
        choose_files(bpy.context, str(path))
    for name, value in settings.items():
        setattr(bpy.context.scene.patchfield, name, value)
    drawn().press("Synthesize texture")
    return bpy.context.active_object


def select(*targets):
    for other in bpy.context.view_layer.objects:
        other.select_set(other in targets)
    bpy.context.view_layer.objects.active = targets[0]


def node(target):
    return stored_recipe.group_node(target.active_material)


def manifest(target):
    return stored_recipe.manifest(node(target).node_tree)


def tables(target):
    return stored_recipe.tables(node(target).node_tree)


def color(target):
    return image_pixels(stored_recipe.map_images(node(target))["color"])


def is_masked(target):
    return "samples/0/excluded.npy" in zipfile.ZipFile(io.BytesIO(tables(target))).namelist()


def painted_mask():
    brush = Brush((128, 128), None)
    brush.stroke(np.array([0.1, 0.1]), np.array([0.2, 0.1]), erases=False)
    return brush.image()


def test_synthesize_again_remakes_the_active_material_and_not_the_last(sand, bricks):
    first, second = synthesized(sand, method="feather"), synthesized(bricks)
    assert manifest(second)["method"] == "units"
    select(first)
    before, pixels, other = tables(first), color(first), tables(second)
    assert "sand" in drawn().text and "bricks" not in drawn().text and field("Method") == "feather"
    drawn().press("Synthesize again")
    assert tables(first) == before and "the same" in drawn(unfolded=True).text
    ops.synthesize_again(seed=5)
    assert (manifest(first)["method"], manifest(first)["settings"]["seed"]) == ("feather", 5)
    assert tables(first) != before and tables(second) == other
    assert np.array_equal(color(first), pixels) and first.active_material.name == "sand"


@pytest.mark.parametrize("by_script", [False, True])
def test_a_mask_and_a_crop_stay_with_their_picture(sand, bricks, by_script):
    first = synthesized(sand, exclude=painted_mask(), use_crop=True, crop=(0, 25, 0, 0))
    if by_script:
        bpy.context.scene.patchfield.filepath = str(bricks)
    second = synthesized(None if by_script else bricks)
    assert is_masked(first) and not is_masked(second) and color(second).shape[:2] == (192, 192)
    select(first)
    ops.synthesize_again(seed=2)
    assert is_masked(first) and color(first).shape[:2] == (128, 96) and field("Crop")
    set_field("Crop", False)
    first.active_material.patchfield.exclude = None
    ops.synthesize_again()
    assert not is_masked(first) and color(first).shape[:2] == (128, 128)


def test_a_material_needs_its_file_only_to_undo_a_step(sand):
    target = synthesized(sand, use_corners=True, corners=HALF)
    pixels, name = color(target), target.name
    sand.unlink()
    ops.synthesize_again(seed=3)
    assert np.array_equal(color(target), pixels) and "guess" in drawn(unfolded=True).text
    set_field("Guess Relief", False)
    set_field("Flatten Lighting", True)
    ops.synthesize_again()
    assert set(stored_recipe.map_images(node(target))) == {"color"}
    assert color(target).shape == pixels.shape and manifest(target)["unit_width"] == 128
    before = tables(target)
    target.active_material.patchfield.use_corners = False
    with pytest.raises(RuntimeError, match=r"sand\.png, which cannot be found"):
        ops.synthesize_again()
    assert tables(bpy.data.objects[name]) == before


def test_a_copy_in_another_folder_finds_its_samples(sand, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "pictures" / "scene.blend"))
    target, settings = synthesized("//sand/sand.png", flatten=True), bpy.context.scene.patchfield
    settings.ground = settings.cliff = settings.peak = "//sand/sand.png"
    flattened, copy = color(target), tmp_path / "elsewhere" / "deeper" / "copy.blend"
    copy.parent.mkdir(parents=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(copy), copy=True)
    bpy.ops.wm.open_mainfile(filepath=str(copy))
    set_field("Flatten Lighting", False)
    ops.synthesize_again()
    assert not np.array_equal(color(bpy.context.active_object), flattened)
    assert ops.terrain_preset() == {"FINISHED"}
    shutil.rmtree(sand.parent)
    assert ops.update_terrain() == {"FINISHED"}


def test_marking_half_a_photograph_keeps_the_size_of_its_bricks(bricks):
    whole, half = synthesized(bricks), synthesized(use_corners=True, corners=HALF)
    assert color(half).shape[:2] == (96, 96) and size_of(half.active_material) == 2
    texels = [
        manifest(t)["unit_width"] * node(t).inputs["Scale"].default_value for t in (whole, half)
    ]
    assert texels == [96, 96]  # to a metre


def test_size_and_seed_act_on_a_terrain_and_a_bake_leads_back(plane, imported, recipe, tmp_path):
    terrain = add_layers(plane, imported, [recipe, recipe])
    terrain.layers[0].scale, terrain.layers[1].scale, terrain.layers[1].seed = 1, 3, 10
    set_field("Size", 2)
    set_field("Seed", 4)
    assert [(layer.scale, layer.seed) for layer in terrain.layers] == [(2, 4), (6, 14)]
    ops.bake_object(directory=str(tmp_path), width=16, height=16, samples=1)
    baked = plane.active_material
    assert not baked.patchfield_terrain.layers
    drawn().press("Back to Terrain")
    assert plane.active_material == terrain.id_data and baked.use_fake_user


def test_going_back_from_a_baked_copy_shows_the_original(plane, imported, recipe, tmp_path):
    imported(recipe)
    plane.data.uv_layers.remove(plane.data.uv_layers[0])
    plane.modifiers.new("Array", "ARRAY")
    ops.bake_object(directory=str(tmp_path), width=16, height=16, samples=1)
    copy = bpy.context.active_object
    assert copy != plane and plane.hide_render
    drawn().press("Back to")
    assert bpy.context.active_object == plane and copy.hide_render and not plane.hide_render


def test_seed_changes_all_that_is_selected_even_if_an_empty_is_active(sand, bricks):
    first, second, left = synthesized(sand), synthesized(bricks), synthesized()
    bpy.ops.object.empty_add()
    select(bpy.context.active_object, first, second)
    set_field("Seed", 7)
    assert [stored_recipe.seed(node(target)) for target in (first, second, left)] == [7, 7, 0]
    assert drawn().press("Synthesize again") == {"FINISHED"}


def test_rows_and_columns_show_what_was_counted_and_wrong_ones_are_questioned(bricks):
    target = synthesized(bricks)
    assert (field("Rows (counted)"), field("Columns (counted)")) == (8, 3)
    set_field("Rows", 5)
    set_field("Columns", 7)
    ops.synthesize_again()
    said = drawn(unfolded=True).text
    assert "Check the rows and columns that you gave" in said and "give their rows" not in said
    set_field("Rows", 0)
    set_field("Columns", 0)
    ops.synthesize_again()
    assert manifest(target)["settings"]["found"] == "24 bricks of one shape"


def test_tone_acts_at_once_and_spares_the_joints_and_a_copy(plane, bricks):
    choose_files(bpy.context, str(bricks))
    drawn().press("Synthesize texture")
    material, twin = plane.active_material, plane.active_material.copy()
    emit(material, node(plane).outputs["Color"])
    before = render(96)
    set_field("Tone per Brick", 0.6)
    change = np.abs(render(96) - before).max(axis=2)
    joints = (
        np.abs(before - before[np.unravel_index(before.sum(2).argmin(), (96, 96))]).max(2) < 0.004
    )
    assert joints.mean() > 0.01 and change[joints].max() < 0.004 < np.median(change[~joints])
    assert stored_recipe.peek(stored_recipe.group_node(twin).node_tree)[0].tone == 0
    ops.synthesize_again(seed=1)
    assert manifest(plane)["settings"]["tone"] == 0.6 == pytest.approx(field("Tone per Brick"))


def test_a_material_from_make_endless_is_in_the_same_panel(plane, sand):
    plane.active_material = material = plain_material(bpy.data.images.load(str(sand)))
    plane.data.uv_layers[0].uv.foreach_set("vector", [0, 0, 9, 0, 9, 9, 0, 9])
    drawn().press("Make endless")
    assert {"Seed", "Copies Differ", "Synthesize again"} < set(drawn().labels)
    assert not {"Size", "Synthesize texture", "Flatten Lighting"} & set(drawn(unfolded=True).labels)
    set_field("Seed", 3)
    assert material.patchfield_endless.seed == 3
    assert ops.synthesize_again(seed=4) == {"FINISHED"} and field("Seed") == 4


def test_a_new_picture_is_offered_without_changing_the_material(sand, bricks):
    target = synthesized(sand)
    material = target.active_material
    choose_files(bpy.context, str(bricks))
    assert "Synthesize again" not in drawn().labels
    drawn().press("New material")  # its cross
    assert "Synthesize again" in drawn().labels and target.active_material == material


def test_an_imported_recipe_is_remade_as_it_was_made(plane, imported, interchange):
    imported(interchange)
    assert field("Method") == "interchange"
    plane.active_material.patchfield.patches = 8
    ops.synthesize_again(seed=2)
    assert manifest(plane)["kind"] == "interchange"


@pytest.mark.parametrize("sample", ["photograph", "set", "faces"])
def test_few_controls_show_and_none_twice(bricks, stones_folder, tmp_path, sample):
    if sample == "faces":
        names = [save(tmp_path / f"tile {n}.png", noise(32, 32, seed=n)).name for n in range(3)]
        choose_files(bpy.context, str(tmp_path / names[0]), names)
    synthesized({"photograph": bricks, "set": stones_folder, "faces": None}[sample])
    assert len(drawn().controls) <= 15  # a Solid view adds one
    assert {label for label, n in Counter(drawn(unfolded=True).labels).items() if n > 1} <= {"Role"}
    labels = [getattr(bpy.ops.patchfield, name).get_rna_type().name for name in dir(ops)]
    assert labels.count("Synthesize again") == 1


def test_the_button_guesses_relief_and_a_script_only_if_it_asks(plane, bricks, stones_folder):
    def roles(target):
        return set(stored_recipe.map_images(node(target)))

    bpy.context.scene.patchfield.filepath = str(bricks)
    ops.synthesize(size=2)
    assert roles(plane) == {"color"}
    ops.synthesize(filepath=str(bricks), relief=True)
    wall = synthesized()
    assert roles(plane) == roles(wall) == {"color", "height", "normal"}
    assert "is a guess" in drawn().text and field("Roughness") == pytest.approx(0.85)
    height = image_pixels(stored_recipe.map_images(node(wall))["height"])[..., 0]
    set_field("Invert", True)
    ops.synthesize_again()
    inverted = image_pixels(stored_recipe.map_images(node(wall))["height"])[..., 0]
    assert height.std() > 0.02 and np.allclose(inverted, 1 - height, atol=0.01)
    assert ops.add_layer(material=wall.active_material.name) == {"FINISHED"}
    synthesized(stones_folder)
    assert "guess" not in drawn(unfolded=True).text.lower()


def test_several_photographs_are_laid_as_a_floor_that_outlives_them(plane, stones_folder, tmp_path):
    paths = [save(tmp_path / "oak" / f"oak {n}.png", noise(96, 24, seed=n)) for n in range(6)]
    choose_files(bpy.context, str(paths[0]), [path.name for path in paths])
    set_field("Bond", "herringbone")
    drawn().press("Synthesize texture")
    assert manifest(plane)["settings"]["found"] == "6 faces" and field("Size") == pytest.approx(0.6)
    assert (
        manifest(plane)["unit_width"] == manifest(plane)["settings"]["faces"][1] - 2
    )  # less a joint
    set_field("Bond", "running")
    ops.synthesize_again()
    assert manifest(plane)["settings"]["faces"][3] == "running"
    shutil.rmtree(tmp_path / "oak")
    set_field("Bond", "random")
    ops.synthesize_again(seed=1)
    assert manifest(plane)["settings"]["faces"][::3] == [6, "random"]
    assert manifest(plane)["unit_width"] == 96
    maps = sorted(stones_folder.iterdir())  # the maps of one set are no faces
    choose_files(bpy.context, str(maps[0]), [path.name for path in maps])
    assert not bpy.context.scene.patchfield.use_faces and field("Size") == 2


def test_a_source_material_that_shows_another_picture_now_is_not_used(sand, bricks):
    target = synthesized(sand)
    source = target.active_material
    source.name, settings = "Wall", bpy.context.scene.patchfield
    settings.source = "MATERIAL"
    ops.synthesize(size=2)
    copy, pixels = target.active_material, color(target)
    target.active_material = source
    ops.synthesize(filepath=str(bricks), in_place=True)
    target.active_material, copy.patchfield.flatten = copy, True
    ops.synthesize_again()
    assert color(target).shape == pixels.shape


def test_synthesize_again_keeps_a_resize_and_mends_a_removed_image(sand):
    target = synthesized(sand, method="compat", blocks=16)
    ops.resize(size=(300, 300))
    period, pixels = exported(sand.parent).period, color(target)
    bpy.data.images.remove(stored_recipe.map_images(node(target))["color"])
    ops.synthesize_again()
    assert period and exported(sand.parent).period == period
    assert np.array_equal(color(target), pixels)
