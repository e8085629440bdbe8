"""What the button does to the scene that the artist has."""

import bpy
import numpy as np
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.addon.jobs import viewport
from patchfield.addon.jobs.selection import Selection
from patchfield.addon.materials.generated import MODIFIER
from patchfield.addon.materials.principled import size_of
from patchfield.addon.synthesis.operators import click_arguments
from patchfield.core.base.errors import PatchfieldError
from support import save, scenes
from support.comparing import data_names
from support.rendering import emit, render
from support.sidebar import drawn

ops = bpy.ops.patchfield


@pytest.fixture
def click(stones_folder):
    def run(sample=stones_folder, method="quilt", **options):
        panel = bpy.context.scene.patchfield
        panel.filepath, panel.method = str(sample), method
        assert ops.synthesize(**click_arguments(bpy.context) | {"in_place": True} | options) == {
            "FINISHED"
        }
        return bpy.context.active_object.active_material

    return run


def notes():
    return bpy.context.scene.patchfield.notes


def tables(material):
    return stored_recipe.tables(stored_recipe.group_node(material).node_tree)


def cube(**place):
    bpy.ops.mesh.primitive_cube_add(**place)
    return bpy.context.active_object


def on_faces(target):
    target.update_from_editmode()
    slots = [slot.material for slot in target.material_slots] or [None]
    return [slots[face.material_index] for face in target.data.polygons]


def edit_faces(target, *chosen):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type="FACE")
    bpy.ops.mesh.select_all(action="DESELECT")
    bpy.ops.object.mode_set(mode="OBJECT")
    for index in chosen:
        target.data.polygons[index].select = True
    bpy.ops.object.mode_set(mode="EDIT")


def test_a_script_without_the_new_arguments_gets_what_it_did(plane, stones_folder):
    active, materials = cube(), []
    plane.select_set(True)
    for _ in range(2):
        ops.synthesize(filepath=str(stones_folder))
        materials.append(active.active_material)
    node = stored_recipe.group_node(materials[1])
    assert materials[0] != materials[1] and plane.active_material is None
    assert node.inputs["Vector"].links[0].from_socket.name == "UV"
    assert node.inputs["Scale"].default_value == 1


def test_every_selected_object_gets_one_material_and_keeps_its_old_one(plane, click):
    left_out, _ = cube(), cube()
    plane.active_material = old = bpy.data.materials.new("Old")
    for chosen in (plane, bpy.context.scene.camera):
        chosen.select_set(True)
    material = click()
    assert (plane.active_material, left_out.active_material) == (material, None)
    assert old.use_fake_user and size_of(material) == 2


def test_another_click_replaces_the_recipe_and_leaves_no_copies(plane, click, stones, tmp_path):
    material, panel = click(), bpy.context.scene.patchfield
    material.node_tree.nodes.new("ShaderNodeRGB").name = "Mine"
    panel.shown_size = panel.size = 0.5
    first, names = tables(material), data_names()
    assert click() == material and "the same" in notes()
    panel.material_seed = panel.seed = 3
    assert click() == material and tables(material) != first and "the same" not in notes()
    assert data_names() == names
    gravel = save(tmp_path / "gravel.png", stones.maps["color"][::-1])
    assert click(gravel, "feather") == material
    assert [m.name for m in bpy.data.materials] == ["gravel"]
    assert "Mine" in material.node_tree.nodes and size_of(material) == 0.5
    assert stored_recipe.seed(stored_recipe.group_node(material)) == 3
    separate = click(in_place=False)
    assert separate != material and material.use_fake_user and size_of(separate) == 0.5


def test_an_edited_recipe_is_kept_in_a_copy(plane, imported, interchange, click):
    imported(interchange)
    ops.reject_patch(index=1, rejected=True)
    edited = tables(plane.active_material)
    click()
    [kept] = [m for m in bpy.data.materials if m.name.endswith("(edited)")]
    assert tables(kept) == edited and kept.use_fake_user and kept.name in notes()


@pytest.mark.parametrize("had_one", [False, True])
def test_edit_mode_changes_the_selected_faces_and_one_undo_takes_it_back(plane, click, had_one):
    target = cube()
    old = bpy.data.materials.new("Old") if had_one else None
    if old:
        target.active_material = old
    bpy.ops.ed.undo_push()
    edit_faces(target, 5)
    bpy.ops.ed.undo_push()
    material = click()
    bpy.ops.ed.undo_push()
    name = material.name
    assert on_faces(target) == [old] * 5 + [material]
    bpy.ops.ed.undo()
    assert [m and m.name for m in on_faces(bpy.context.object)] == ["Old" if had_one else None] * 6
    assert name not in bpy.data.materials
    bpy.ops.ed.redo()
    assert on_faces(bpy.context.object)[5].name == name


def test_faces_are_synthesized_in_place_only_if_they_are_all_of_the_materials(plane, click):
    target = cube()
    wall = click()
    before = tables(wall)
    edit_faces(target, 5)
    top = click(method="feather")
    assert click(method="compat") == top != wall
    assert on_faces(target) == [wall] * 5 + [top] and tables(wall) == before
    bpy.ops.mesh.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match="Select some faces"):
        click()


def test_the_faces_are_those_of_the_click_unless_the_mesh_has_changed(plane):
    target, material = cube(), bpy.data.materials.new("New")
    edit_faces(target, 0)
    selection = Selection(bpy.context, others=True)
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.object.mode_set(mode="OBJECT")
    selection.give(material)
    assert on_faces(target) == [material] + [None] * 5
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.subdivide()
    with pytest.raises(PatchfieldError, match="was edited"):
        selection.give(material)


def append_node(ground, kind):
    tree = ground.modifiers[0].node_group
    node = tree.nodes.new(kind)
    tree.links.new(tree.nodes["Grid"].outputs[0], node.inputs[0])
    tree.links.new(node.outputs[0], tree.nodes["Group Output"].inputs[0])
    return node


@pytest.mark.parametrize("instanced", [False, True])
@pytest.mark.quick("True")
def test_generated_ground_shows_the_material(click, stones, instanced):
    ground = scenes.generated_ground()
    if instanced:
        append_node(ground, "GeometryNodeGeometryToInstance")
    click()
    assert MODIFIER in notes()
    material = click(in_place=False)
    assert len(ground.modifiers) == 2 and "does not show" not in notes()
    emit(material, stored_recipe.group_node(material).outputs["Color"])
    bpy.ops.object.camera_add(location=(0, 0, 5))
    camera = bpy.context.scene.camera = bpy.context.object
    camera.data.type, camera.data.ortho_scale = "ORTHO", 3.9
    picture, sample = render(64), ((stones.maps["color"] / 255 + 0.055) / 1.055) ** 2.4
    for measure in (np.mean, np.std):
        assert measure(picture, (0, 1)) == pytest.approx(measure(sample, (0, 1)), rel=0.25)


def test_a_material_that_nodes_set_stays_and_the_warning_says_what_to_do(click, capfd):
    ground = scenes.generated_ground()
    node = append_node(ground, "GeometryNodeSetMaterial")
    node.inputs["Material"].default_value = bpy.data.materials.new("Lava")
    click()
    assert "Lava" in notes() and "Set Material" in notes() and len(ground.modifiers) == 1
    assert "Warning" in "".join(capfd.readouterr())


def test_a_slot_without_faces_and_a_mesh_without_uvs_are_reported(click, stones_folder):
    target = scenes.two_slots()
    target.data.materials.append(None)
    target.active_material_index = 2
    click()
    assert "no face uses that slot" in notes()
    target.data.uv_layers.remove(target.data.uv_layers[0])
    target.active_material_index = 0
    cube()
    target.select_set(True)
    ops.synthesize(filepath=str(stones_folder), selected=True)
    assert f"{target.name} has no UVs" in notes()


def test_a_solid_view_goes_to_material_preview_and_a_rendered_one_stays(plane):
    [view] = [a.spaces.active for a in bpy.context.screen.areas if a.type == "VIEW_3D"]
    for before, after in (("SOLID", "MATERIAL"), ("RENDERED", "RENDERED")):
        view.shading.type = before
        assert viewport.show_materials(bpy.context) == [] and view.shading.type == after


def test_one_seed_is_shown(plane, click):
    def seeds():
        return [control.name for control in drawn(unfolded=True).controls if "seed" in control.name]

    assert seeds() == ["seed"]
    click()
    assert seeds() == ["material_seed"]
