"""What Make endless changes and leaves in a scene, its list, and what it adds to the file."""

import json

import bpy
import numpy as np
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.addon.data.endless_nodes import endless_nodes
from patchfield.addon.endless.listing import listed, totals
from patchfield.core import bake, load_recipe
from support import ROOT, SHARED, load_script, needs_shared, save, scenes
from support.bands import clouds, grey_sample, road, wall_with_a_window
from support.rendering import emit, render

ops = bpy.ops.patchfield
PLASTER = grey_sample(128 + 25 * clouds(128, 2))


@pytest.fixture
def tiled(plane, tmp_path):
    """Give an object a glowing material that shows a sample so many times."""

    def give(sample, across, up, name="Wall", target=plane):
        if not (path := tmp_path / f"{id(sample)}.png").exists():
            save(path, sample.maps["color"])
        material = target.active_material = scenes.hand_wired(path, (across, up, 1))
        material.name, node = name, material.node_tree.nodes["Image Texture"]
        node.image = next(image for image in bpy.data.images if image.name == path.name)
        emit(material, node.outputs[0])
        return material

    return give


def beside(target, x, *, linked=False):
    copy = target.copy()
    copy.data, copy.location.x = target.data if linked else target.data.copy(), x
    bpy.context.collection.objects.link(copy)
    copy.select_set(True)
    return copy


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def first_line(material):
    return material.patchfield_endless.report.splitlines()[0]


@pytest.mark.parametrize(
    ("sample", "repeats", "why"),
    [
        (PLASTER, (1, 1), "shows it once"),
        (wall_with_a_window(), (3, 1), "one large feature"),
        (wall_with_a_window(), (3, 3), "one large feature"),
        (grey_sample(np.full((64, 64), 90.0)), (5, 5), "flat colour"),
    ],
    ids=["once", "window", "windows", "flat"],
)
def test_what_would_be_harmed_is_left_with_its_reason(tiled, sample, repeats, why):
    material = tiled(sample, *repeats)
    with pytest.raises(RuntimeError, match=f"Wall: Left: .*{why}"):
        ops.make_endless()
    assert not endless_nodes(material) and why in first_line(material)


@pytest.mark.parametrize("up", [1, 3])
def test_a_road_varies_along_its_length_only(tiled, up):
    material = tiled(road(), 6, up)
    before = render(192)[..., 0]
    ops.make_endless()
    material.patchfield_endless.seed, material.patchfield_endless.copies_differ = 3, True
    after = render(192)[..., 0]
    assert first_line(material) == "Varied along U only"
    assert correlation(before.mean(axis=1), after.mean(axis=1)) > 0.99
    assert correlation(before[before < 0.2], after[before < 0.2]) < 0.6


def test_a_photograph_that_the_mesh_repeats_is_changed_though_it_does_not_tile(tiled):
    tiled(grey_sample(128 + 30 * clouds(256, 3)[:128, :128]), 8, 8)
    before = render(192)
    ops.make_endless()
    assert correlation(before, render(192)) < 0.3


def test_modules_that_met_still_meet_and_are_not_called_endless(tiled, plane):
    material = tiled(grey_sample(128 + 30 * clouds(128, 4)), 2, 2)
    for x in (1, 2):
        beside(plane, x, linked=True)
    ops.make_endless()
    bpy.context.scene.camera.location.x = 1
    steps = np.abs(np.diff(render(256)[..., 0], axis=1)).mean(axis=0)
    assert steps[126:130].max() < 1.5 * np.median(steps)
    assert first_line(material).startswith("Varied, but it repeats after 2 x")


def test_faces_with_vertices_of_their_own_are_one_island(tiled, plane):
    tiled(PLASTER, 4, 4)
    plane.modifiers.new("Fine", "SUBSURF").subdivision_type = "SIMPLE"
    plane.modifiers["Fine"].levels = 3
    plane.modifiers.new("Split", "EDGE_SPLIT").split_angle = 0
    assert ops.make_endless() == {"FINISHED"}


def test_a_set_is_left_as_a_whole(tiled):
    material = tiled(PLASTER, 4, 4)
    tree = material.node_tree
    other = tree.nodes.new("ShaderNodeTexImage")
    other.image, other.extension = tree.nodes["Image Texture"].image.copy(), "MIRROR"
    tree.links.new(tree.nodes["Mapping"].outputs[0], other.inputs[0])
    tree.links.new(other.outputs[0], tree.nodes["Emission"].inputs["Strength"])
    with pytest.raises(RuntimeError, match="Mirror"):
        ops.make_endless()


def test_the_list_turns_each_change_off_and_on_and_survives_saving(tiled, plane, tmp_path):
    others = [beside(plane, x) for x in (2, 4, 6)]
    wall, _ = tiled(PLASTER, 4, 4), tiled(PLASTER, 5, 5, "Floor", others[0])
    tiled(PLASTER, 1, 1, "Sign", others[1])
    others[2].active_material = bpy.data.materials.new("Paint")
    plain = render(64)
    ops.make_endless()
    endless = render(64)
    assert correlation(plain, endless) < 0.4
    assert sum(image.get("patchfield") == "table" for image in bpy.data.images) == 1

    bpy.data.materials["Floor"].patchfield_endless.on = False
    bpy.context.scene.patchfield_endless.before = True
    assert np.array_equal(render(64), plain) and wall.patchfield_endless.on
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert bpy.context.scene.patchfield_endless.before
    bpy.context.scene.patchfield_endless.before = False
    assert np.array_equal(render(64), endless)
    assert totals(bpy.context) == "1 made endless, 1 turned off, 1 left, 1 without images"

    ops.vary_material(material="Sign")
    ops.vary_material(material="Wall", axes="V")
    ops.make_endless_again(seed=2)
    assert [first_line(m) for m in listed()][1:] == ["Made endless", "Varied along V only"]
    ops.restore_tiling()
    assert np.array_equal(render(64), plain) and not listed() and not bpy.data.node_groups


def test_in_edit_mode_it_takes_the_selected_faces_materials(tiled, plane):
    wall, floor = tiled(PLASTER, 4, 4), tiled(PLASTER, 4, 4, "Floor", beside(plane, 2))
    bpy.ops.object.join()
    for face in plane.data.polygons:
        face.select = face.index == 1
    for item in (*plane.data.vertices, *plane.data.edges):
        item.select = item.index >= 4
    bpy.ops.object.mode_set(mode="EDIT")
    ops.make_endless()
    assert endless_nodes(floor) and not endless_nodes(wall) and plane.mode == "EDIT"


def test_a_collections_instance_is_changed_through_its_empty(tiled, plane):
    material, hidden = tiled(PLASTER, 4, 4), bpy.data.collections.new("Kit")
    hidden.objects.link(plane)
    bpy.context.collection.objects.unlink(plane)
    bpy.ops.object.collection_instance_add(collection="Kit")
    ops.make_endless()
    assert endless_nodes(material)


def test_a_mesh_that_grows_later_does_not_repeat(tiled):
    material = tiled(PLASTER, 2, 2)
    ops.make_endless()
    material.node_tree.nodes["Mapping"].inputs["Scale"].default_value = (24, 24, 1)
    picture = render(384)[..., 0]
    spectrum = np.abs(np.fft.fft2(picture - picture.mean())) ** 2
    autocorrelation = np.fft.ifft2(spectrum).real / spectrum.mean()
    assert autocorrelation[4:-4].max() < 0.3 and autocorrelation[:, 4:-4].max() < 0.3


def test_each_further_material_adds_under_half_a_megabyte(tiled, plane, tmp_path):
    def size():
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True, compress=False)
        return (tmp_path / "a.blend").stat().st_size

    tiled(PLASTER, 6, 6)
    ops.make_endless()
    tiled(grey_sample(128 + 25 * clouds(512, 4, 1)), 6, 6, "Floor", beside(plane, 2))
    before = size()
    ops.make_endless()
    assert size() - before < 0.5e6


def test_a_jpeg_is_packed_as_it_is_unless_its_pixels_change(plane, stones, tmp_path):
    def packed():
        node = stored_recipe.group_node(plane.active_material)
        return {role: i.packed_file.data for role, i in stored_recipe.map_images(node).items()}

    files = {
        role: save(tmp_path / f"a_{role}.jpg", stones.maps[role]) for role in ("color", "height")
    }
    bpy.context.scene.patchfield.filepath = str(files["color"])
    ops.synthesize()
    assert packed() == {role: path.read_bytes() for role, path in files.items()}
    ops.export_recipe(filepath=str(tmp_path / "a.patchfield"))
    baked = bake(load_recipe(tmp_path / "a.patchfield"), (128, 128))["height"][..., 0] / 255
    emit(plane.active_material, stored_recipe.group_node(plane.active_material).outputs["Height"])
    assert np.abs(render(128)[..., 0] - baked).max() < 1.5 / 255
    bpy.context.scene.patchfield.flatten = True
    ops.synthesize()
    assert packed()["color"].startswith(b"\x89PNG")


@needs_shared
@pytest.mark.parametrize("name", ["ruin", "club", "smithy", "tokyo"])
@pytest.mark.quick("ruin")
def test_a_real_scene_is_not_harmed(name):
    bpy.ops.wm.open_mainfile(filepath=str(SHARED / "scenes" / f"{name}.blend"))
    labels = json.loads((SHARED / "scenes" / f"{name}.json").read_text())
    found = load_script(ROOT / "benchmarks" / "blender" / "scene_scores.py").trial(labels)
    assert not found["harmed"] and not found["missed"]


def test_a_window_in_rough_plaster_is_left_and_a_road_with_one_dash_is_not(tiled):
    rough = 128 + 33 * clouds(256, 1)
    window, street = rough.copy(), rough / 2
    window[112:208, 68:188] = 13
    street[12:18] = street[238:244] = street[125:131, 64:192] = 230
    samples = grey_sample(window), grey_sample(street)
    tiled(samples[0], 3, 1)
    with pytest.raises(RuntimeError, match="one large feature"):
        ops.make_endless()
    material = tiled(samples[1], 6, 1, "Street")
    ops.make_endless()
    assert first_line(material) == "Varied along U only"
