"""A library override, whose mesh stays in the other file."""

import bpy
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.addon.terrain.building import terrain_of
from patchfield.core import save_recipe

ops = bpy.ops.patchfield


@pytest.fixture
def override(tmp_path):
    def make(*, uvs=True, slots=1, link="OBJECT", editable=True):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.ops.mesh.primitive_cube_add(calc_uvs=uvs)
        cube, path = bpy.context.object, str(tmp_path / "library.blend")
        for slot in range(slots):
            cube.data.materials.append(material := bpy.data.materials.new("Old"))
            material.use_nodes, cube.data.polygons[slot].material_index = True, slot
        cube.material_slots[0].link = link
        bpy.data.libraries.write(path, {cube})
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        with bpy.data.libraries.load(path, link=True) as (_, wanted):
            wanted.objects = ["Cube"]
        scene, layer = bpy.context.scene, bpy.context.view_layer
        scene.collection.objects.link(linked := wanted.objects[0])
        target = linked.override_hierarchy_create(scene, layer, do_fully_editable=editable)
        layer.update()
        layer.objects.active = target
        target.select_set(True)
        return target

    return make


def test_a_slot_that_is_linked_to_the_object_takes_every_kind_of_material(
    override, recipe, stones_folder, tmp_path
):
    target, shown = override(), []
    save_recipe(recipe, tmp_path / "a.patchfield")
    for operator, options in (
        (ops.synthesize, {"filepath": str(stones_folder), "method": "feather", "size": 1}),
        (ops.bake, {"directory": str(tmp_path), "width": 16, "height": 16, "make_material": True}),
        (ops.import_recipe, {"filepath": str(tmp_path / "a.patchfield")}),
    ):
        assert operator(**options) == {"FINISHED"}
        assert target.active_material not in (None, *shown)
        shown.append(target.active_material)
    for material in (shown[0], shown[2]):
        assert stored_recipe.group_node(material)
        ops.add_layer(material=material.name)
    with pytest.raises(RuntimeError, match="mesh of Cube is linked"):
        ops.paint_layer()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert len(terrain_of(bpy.context.object.active_material).layers) == 2


@pytest.mark.parametrize(("uvs", "slots"), [(True, 1), (False, 1), (True, 2)])
@pytest.mark.quick("False-1")
def test_a_bake_goes_onto_a_copy_if_the_mesh_would_have_to_change(
    override, imported, recipe, uvs, slots, tmp_path
):
    target = override(uvs=uvs, slots=slots)
    imported(recipe)
    ops.bake_object(directory=str(tmp_path / "out"), width=32, height=32, margin=1, samples=1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert (bpy.context.object == target) == (uvs and slots == 1)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    baked = bpy.context.object
    assert [slot.material.name.endswith("baked") for slot in baked.material_slots] == [True] * slots
    assert len(baked.data.uv_layers) == 1


@pytest.mark.parametrize(
    ("options", "remedy"),
    [({"link": "DATA"}, "link its material slot to the object"), ({"editable": False}, "editable")],
)
def test_any_other_override_is_told_what_to_do(override, stones_folder, options, remedy):
    override(**options)
    with pytest.raises(RuntimeError, match=remedy):
        ops.synthesize(filepath=str(stones_folder))
