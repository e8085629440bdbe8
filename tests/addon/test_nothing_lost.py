"""Faults during a job: each ends in one message, with the scene intact, and the next click works."""

import os
import resource
import signal
import time
from types import CellType, FunctionType, SimpleNamespace

import bpy
import numpy as np
import pytest

import patchfield
from patchfield.addon.baking.object_operator import PATCHFIELD_OT_bake_object
from patchfield.addon.data import stored_recipe
from patchfield.addon.jobs import client
from patchfield.addon.materials import old_tries
from patchfield.addon.synthesis import table_hazards
from patchfield.addon.synthesis.operators import PATCHFIELD_OT_synthesize
from patchfield.core import bake, synthesize
from support import run_python
from support.comparing import assert_render_equals_bake, data_names, exported
from support.terrains import add_layers

ops = bpy.ops.patchfield


def clicked(kind, **properties):
    """An operator whose job is under way, as after a click. Without a window, none can be modal."""
    plain = type("Clicked", kind.__bases__[:1], properties)
    for name, method in vars(kind).items():
        if isinstance(method, FunctionType):
            # A method that calls super() holds its class in its closure.
            closure = method.__closure__ and (CellType(plain),)
            setattr(plain, name, FunctionType(method.__code__, method.__globals__, closure=closure))
    operator = plain()
    operator.messages, operator.properties = [], SimpleNamespace(is_property_set=lambda name: False)
    operator.options = SimpleNamespace(is_invoke=True)
    operator.report = lambda level, text: operator.messages.append(text)
    operator.begin_job(bpy.context)
    while client.current_job().progress[1] == "Starting":
        assert send(operator, "TIMER") == {"PASS_THROUGH"}
    return operator


def send(operator, event):
    time.sleep(0.002)
    return operator.modal(bpy.context, SimpleNamespace(type=event, value="PRESS"))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda: os.kill(client.running_worker().pid, signal.SIGKILL), "worker stopped"),
        (lambda: bpy.data.objects.remove(bpy.data.objects["Plane"]), "object was deleted"),
        (lambda: bpy.ops.ed.undo(), "cancelled by the undo"),
        (lambda: bpy.ops.wm.open_mainfile(filepath=bpy.data.filepath), "another file"),
    ],
)
def test_a_fault_during_a_job(plane, stones_folder, tmp_path, fault, cause):
    plane.active_material = bpy.data.materials.new("Old")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    for step in ("First", "Second"):
        bpy.ops.ed.undo_push(message=step)
    before, operator = data_names(), clicked(PATCHFIELD_OT_synthesize, filepath=str(stones_folder))
    folder = client.current_job().folder
    fault()
    while (outcome := send(operator, "TIMER")) == {"PASS_THROUGH"}:
        pass
    assert (outcome, len(operator.messages)) == ({"CANCELLED"}, 1)
    assert cause in operator.messages[0]
    assert (cause in bpy.context.scene.patchfield.notes) == (cause == "another file")
    assert (data_names(), bpy.data.materials["Old"].use_fake_user, folder.exists()) == (
        before,
        False,
        False,
    )
    bpy.ops.mesh.primitive_plane_add()
    assert ops.synthesize(filepath=str(stones_folder)) == {"FINISHED"}


def test_cancelling_an_object_bake_ends_its_process_and_writes_nothing(
    plane, imported, recipe, tmp_path
):
    imported(recipe)
    settings = {
        "width": 2048,
        "height": 2048,
        "margin": 2,
        "samples": 64,
        "normals": "GL",
        "overwrite": False,
        "prefix": "",
        "splat": False,
        "pack": "NONE",
    }
    before, operator = (
        data_names(),
        clicked(PATCHFIELD_OT_bake_object, directory=str(tmp_path / "out"), **settings),
    )
    process = client.current_job()._own
    assert send(operator, "ESC") == {"CANCELLED"}
    assert (process.poll() is None, (tmp_path / "out").exists(), data_names()) == (
        False,
        False,
        before,
    )


def test_a_full_disk_leaves_the_old_files(plane, imported, recipe, stones_folder, tmp_path):
    imported(recipe)
    (tmp_path / "out").mkdir()
    for name in ("color.png", "a.patchfield"):
        (tmp_path / "out" / name).write_text("old")
    before, worker = data_names(), client.running_worker().pid
    limits = resource.prlimit(worker, resource.RLIMIT_FSIZE)
    resource.prlimit(
        worker, resource.RLIMIT_FSIZE, (20000, limits[1])
    )  # its writes now fail part way
    for click in (
        lambda: ops.bake(directory=str(tmp_path / "out")),
        lambda: ops.export_recipe(filepath=str(tmp_path / "out" / "a.patchfield")),
        lambda: ops.synthesize(filepath=str(stones_folder)),
    ):
        with pytest.raises(RuntimeError, match="File too large") as raised:
            click()
        assert len(str(raised.value).strip().splitlines()) == 1
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["old", "old"]
    assert data_names() == before
    resource.prlimit(worker, resource.RLIMIT_FSIZE, limits)
    assert ops.bake(directory=str(tmp_path / "out"), width=64, height=64) == {"FINISHED"}


def test_a_read_only_folder_is_named():
    script = """
import os, tempfile
from pathlib import Path
from patchfield.core import PatchfieldError, save_recipe, synthesize
from patchfield.core.demo.samples import stones
from patchfield.core.baking.to_files import Output, bake_files
recipe = synthesize(stones(64), tile=(64, 64))
with tempfile.TemporaryDirectory() as folder:
    os.chmod(folder, 0o555)
    root = os.getuid() == 0
    if root:  # who may write anywhere
        os.setresuid(65534, 65534, 0)
    bake = lambda: bake_files(recipe, Path(folder), None, (0, 0), 0, Output())
    for write in (lambda: save_recipe(recipe, folder + "/a"), bake):
        try:
            write()
        except PatchfieldError as error:
            print(error)
    if root:
        os.setresuid(0, 0, 0)
    assert not os.listdir(folder)
"""
    assert run_python("-c", script).count("its folder is read-only") == 2


@pytest.mark.parametrize("how", ["append", "link", "duplicate"])
@pytest.mark.quick("link")
def test_a_material_can_be_appended_linked_and_duplicated(plane, imported, stitched, how, tmp_path):
    imported(stitched)
    terrain = add_layers(plane, imported, [stitched]).id_data
    bpy.data.libraries.write(
        str(tmp_path / "library.blend"), {terrain, bpy.data.materials["stones"]}
    )
    if how == "duplicate":
        copies = [bpy.data.materials["stones"].copy(), terrain.copy()]
    else:
        bpy.data.batch_remove([*bpy.data.materials, *bpy.data.node_groups, *bpy.data.images])
        with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=how == "link") as (
            _,
            wanted,
        ):
            wanted.materials = ["stones", "Terrain"]
        copies = wanted.materials
    plane.active_material = copies[1]
    assert ops.update_terrain.poll() == (how != "link")
    if how != "link":
        ops.update_terrain()
    plane.active_material = copies[0]
    assert np.array_equal(bake(exported(tmp_path))["color"], bake(stitched)["color"])
    if how == "link":
        with pytest.raises(RuntimeError, match="linked"):
            ops.drop(source=(64, 64))
        plane.active_material = copies[0].copy()
    else:
        ops.drop(source=(64, 64), radius=10)
    assert_render_equals_bake(
        plane, stored_recipe.group_node(plane.active_material), exported(tmp_path), side=128
    )


def test_disabling_leaves_nothing_behind(plane, stones_folder):
    def traces():
        handlers = [
            f
            for name in dir(bpy.app.handlers)
            if isinstance(h := getattr(bpy.app.handlers, name), list)
            for f in h
        ]
        return [
            *(name for name in dir(bpy.types) if name.startswith("PATCHFIELD")),
            *(f for f in handlers if f.__module__.startswith("patchfield")),
            *(
                n
                for kind in (bpy.types.Scene, bpy.types.Material)
                for n in dir(kind)
                if "patchfield" in n
            ),
        ]

    clicked(PATCHFIELD_OT_synthesize, filepath=str(stones_folder))
    worker, folder, count = client.running_worker(), client.current_job().folder, len(traces())
    patchfield.unregister()
    try:
        assert (traces(), worker.poll() is None, folder.exists()) == ([], False, False)
    finally:
        patchfield.register()
    assert len(traces()) == count > 40
    assert ops.synthesize(filepath=str(stones_folder)) == {"FINISHED"}


def test_settings_that_break_tables_are_found_and_mended(plane, imported, recipe, tmp_path):
    node, scene, system = imported(recipe), bpy.context.scene, bpy.context.preferences.system
    scene.cycles.texture_limit_render = "128"
    assert not table_hazards.hazards(bpy.context)
    scene.render.use_simplify, system.gl_texture_limit = True, "CLAMP_128"
    with pytest.raises(AssertionError):
        assert_render_equals_bake(plane, node, recipe, side=128)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.file.unpack_all()
    if resolution := hasattr(scene.cycles, "texture_resolution_render"):
        scene.cycles.texture_resolution_render = 0.5
    assert len(table_hazards.hazards(bpy.context)) == 3 + resolution
    ops.fix_settings()
    assert not table_hazards.hazards(bpy.context)
    assert_render_equals_bake(plane, node, recipe, side=128)


@pytest.mark.slow
def test_old_tries_go_unless_they_were_worked_on(plane, stones_folder):
    panel, counts = bpy.context.scene.patchfield, []
    panel.use_tile, panel.tile = True, (100, 100)
    for seed in range(old_tries.KEPT + 6):
        ops.synthesize(filepath=str(stones_folder), method="compat", seed=seed)
        material = plane.active_material
        if seed == 0:
            material.node_tree.nodes["Principled BSDF"].inputs["IOR"].default_value = 2
        elif seed == 1:
            ops.reshuffle(seed=77)
        elif seed == 2:
            material.name = "Mine"
        counts.append(len(data_names()))
    seeds = [
        stored_recipe.manifest(stored_recipe.group_node(m).node_tree)["settings"]["seed"]
        for m in bpy.data.materials
    ]
    assert sorted(seeds) == [0, 2, *range(5, old_tries.KEPT + 6), 77]
    assert counts[-1] == counts[-3]
    assert all(item.users for items in (bpy.data.images, bpy.data.node_groups) for item in items)


def test_a_dropped_image_becomes_the_sample(plane, stones, stones_folder, tmp_path):
    ops.synthesize_dropped(filepath=str(stones_folder / "normal.png"))
    assert bpy.context.scene.patchfield.filepath.endswith("normal.png")
    assert np.array_equal(exported(tmp_path).tables.sources, synthesize(stones).tables.sources)


def baked_after(change, folder):
    """The message of an object's bake, during which the artist made this change."""
    settings = {"width": 16, "height": 16, "margin": 1, "samples": 1, "normals": "GL"}
    settings |= {
        "pack": "NONE",
        "prefix": "",
        "splat": False,
        "overwrite": False,
        "make_material": True,
    }
    operator = clicked(PATCHFIELD_OT_bake_object, directory=str(folder), **settings)
    change()
    while (outcome := send(operator, "TIMER")) == {"PASS_THROUGH"}:
        pass
    assert (outcome, len(operator.messages)) == ({"FINISHED"}, 1)
    assert (folder / "color.png").is_file()
    return operator.messages[0]


def edit_mode():
    bpy.ops.object.mode_set(mode="EDIT")


def move_uvs():
    bpy.context.object.data.uv_layers[0].uv[0].vector.x = 0.3


def move_uvs_in_edit_mode():
    import bmesh

    edit_mode()
    mesh = bmesh.from_edit_mesh(bpy.context.object.data)
    next(iter(mesh.faces)).loops[0][mesh.loops.layers.uv[0]].uv.x = 0.3


def test_an_object_in_edit_mode_gets_its_bake(plane, imported, recipe, tmp_path):
    imported(recipe)
    baked_after(edit_mode, tmp_path / "out")
    assert (plane.mode, plane.active_material.name) == ("EDIT", "stones baked")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (move_uvs, "changed"),
        (move_uvs_in_edit_mode, "changed"),
        (edit_mode, "Edit Mode"),
        (lambda: bpy.context.object.modifiers.new("Array", "ARRAY"), "changed"),
        (lambda: bpy.data.objects.remove(bpy.context.object), "deleted"),
    ],
    ids=["uvs", "edited uvs", "edit mode", "modifier", "deleted"],
)
@pytest.mark.quick("edited uvs", "edit mode")
def test_a_bake_that_its_object_cannot_take_is_kept_on_a_copy(
    plane, imported, recipe, change, cause, tmp_path
):
    imported(recipe)
    if change is edit_mode:  # so that it needs new UVs
        plane.data.uv_layers[0].uv[0].vector.x = -3
    message = baked_after(change, tmp_path / "out")
    copy = bpy.data.objects["Plane baked"]
    assert cause in message and copy.name in message
    assert (copy.active_material.name, copy.visible_get()) == ("stones baked", False)
    assert [0 <= corner.vector.x <= 1 for corner in copy.data.uv_layers[0].uv] == [True] * 4
    assert all(corner.vector.x != pytest.approx(0.3) for corner in copy.data.uv_layers[0].uv)
    if cause != "deleted":
        assert (plane.active_material.name, plane.visible_get()) == ("stones", True)
