from dataclasses import replace

import bpy
import numpy as np
import pytest

from patchfield.addon.data import active, canvas_image, stored_recipe
from patchfield.addon.jobs import client
from patchfield.addon.materials.linked_images import material_images
from patchfield.addon.painting import canvas_refresh
from patchfield.addon.painting.stitched import canvas_of
from patchfield.core import bake, fill, load_sample
from patchfield.core.demo import samples
from patchfield.core.images.reading import read_image
from patchfield.core.images.writing import write_maps
from patchfield.core.model.sample import Sample
from support import save
from support.comparing import assert_render_equals_bake, data_names, exported

ops = bpy.ops.patchfield


def stroke(*points):
    return [{"name": "", "loc": point, "time": 0} for point in points]


def color(tmp_path):
    return bake(exported(tmp_path))["color"]


@pytest.fixture
def node(plane, imported, stitched, tmp_path):
    """A stitched material with a second sample, which is smaller, deeper, and has only colour."""
    bricks = samples.bricks(144).maps["color"][:100].astype(np.uint16) * 257
    write_maps({"color": bricks}, tmp_path / "bricks")
    found = imported(stitched)
    ops.add_sample(filepath=str(tmp_path / "bricks"))
    return found


def test_strokes_and_drops_update_the_material_and_are_saved(node, tmp_path):
    count, before = len(data_names()), color(tmp_path)
    ops.paint(stroke=stroke((20, 30), (250, 100)), radius=20)
    ops.drop(sample=1, source=(70, 50), target=(100, 200), radius=25)
    assert len(data_names()) == count
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    recipe, plane = exported(tmp_path), bpy.context.active_object
    after = bake(recipe)["color"]
    assert recipe.tables.owners[65, 135] == 1
    assert np.array_equal(after[190:210, 90:110], recipe.samples[1].maps["color"][40:60, 60:80])
    assert np.array_equal(after[150:, 200:], before[150:, 200:])
    for role in ("color", "normal"):
        assert_render_equals_bake(
            plane, stored_recipe.group_node(plane.active_material), recipe, role, seed=2
        )


def test_each_edit_is_one_undo_step_and_the_next_starts_from_there(node, tmp_path):
    bpy.ops.ed.undo_push(message="Start")
    pictures = [color(tmp_path)]
    for y in (50, 150):
        ops.paint("EXEC_DEFAULT", True, stroke=stroke((20, y), (200, y)), radius=15)
        pictures.append(color(tmp_path))
    for picture in pictures[-2::-1]:
        bpy.ops.ed.undo()
        assert np.array_equal(color(tmp_path), picture)
    ops.drop(sample=0, source=(64, 64), target=(250, 100), radius=10)
    recipe, plane = exported(tmp_path), bpy.context.active_object
    assert not recipe.tables.owners.any()
    assert_render_equals_bake(plane, stored_recipe.group_node(plane.active_material), recipe)


def test_edits_go_on_after_the_worker_has_ended(node, tmp_path):
    ops.paint(stroke=stroke((20, 30)), radius=10)
    client.stop_worker()
    ops.paint(stroke=stroke((120, 30)), radius=10)
    assert exported(tmp_path).tables.owners[30, [20, 70, 120]].tolist() == [1, 0, 1]


def test_the_canvas_follows_edits_and_undo(node, tmp_path):
    def shows_the_recipe():
        left, bottom, width, height = canvas_of(active.node(bpy.context).node_tree).tile
        drawn = read_image(canvas_image.path(), color=True)[
            bottom : bottom + height, left : left + width
        ]
        recipe = exported(tmp_path)
        shallow = [Sample({"color": np.uint8(s.maps["color"] // 257)}) for s in recipe.samples]
        return np.array_equal(drawn, bake(replace(recipe, samples=tuple(shallow)))["color"])

    bpy.ops.ed.undo_push(message="Start")
    ops.start_tool("EXEC_DEFAULT", True, tool="DRAG", on_canvas=True)
    assert canvas_image.image().size[:] == canvas_of(node.node_tree).size
    ops.paint("EXEC_DEFAULT", True, stroke=stroke((-20, -5), (40, 9)), radius=20)
    assert shows_the_recipe()
    bpy.ops.ed.undo()
    assert not shows_the_recipe()
    assert bpy.app.timers.is_registered(canvas_refresh._redraw)
    while canvas_refresh._redraw() is not None:  # timers do not run without a window
        pass
    assert shows_the_recipe()


def test_a_painted_guide_is_stitched_in(node, tmp_path):
    guide = bpy.context.scene.patchfield.guide = bpy.data.images.new("Guide", 8, 8)
    guide.pixels[: 4 * 32] = [1.0] * 4 * 32
    ops.apply_guide()
    owners = exported(tmp_path).tables.owners
    assert owners[: len(owners) // 2 - 1].all()
    assert not owners[len(owners) // 2 + 15 : -15].any()


def test_a_copy_of_the_group_keeps_its_own_tables(plane, node, tmp_path):
    first, recipe = node.node_tree, exported(tmp_path)
    first.use_fake_user, node.node_tree = True, first.copy()
    ops.paint(stroke=stroke((90, 90)), radius=40)
    node.node_tree = first
    assert_render_equals_bake(plane, node, recipe)


def test_a_bad_edit_says_why_and_changes_nothing(node, imported, recipe, tmp_path):
    names, tables = data_names(), stored_recipe.tables(node.node_tree)
    for edit, cause in [
        (lambda: ops.paint(), "one point"),
        (lambda: ops.paint(stroke=stroke((0, 0)), sample=2), "number"),
        (lambda: ops.drop(source=(500, 5)), "source's x"),
        (lambda: ops.drop(radius=4000), "radius"),
        (lambda: ops.apply_guide(), "guide image"),
        (lambda: ops.add_sample(filepath=str(tmp_path / "none.png")), "none.png"),
    ]:
        with pytest.raises(RuntimeError, match=cause):
            edit()
    assert (data_names(), stored_recipe.tables(node.node_tree)) == (names, tables)
    imported(recipe)
    with pytest.raises(RuntimeError, match="Stitch"):
        ops.paint(stroke=stroke((0, 0)))


def test_fill_and_make_seamless_give_images_that_are_a_sample_in_turn(
    plane, stones_folder, tmp_path
):
    hole = np.pad(np.full((20, 30), 255, np.uint8), ((50, 58), (40, 58)))
    mask = save(tmp_path / "mask.png", hole)
    ops.fill(filepath=str(stones_folder), mask=str(mask), seed=2)
    panel = bpy.context.scene.patchfield
    panel.source = "MATERIAL"
    ops.make_seamless()
    assert {part.role for part in material_images(plane.active_material)} == {
        "color",
        "normal",
        "roughness",
        "height",
    }
    ops.synthesize()
    for role, pixels in fill(load_sample(stones_folder), mask, seed=2).items():
        assert np.array_equal(exported(tmp_path).sample.maps[role], pixels)


def finish_redraw():
    while canvas_refresh._redraw() is not None:
        pass


def image_editor():
    screen = bpy.data.screens["UV Editing"]
    return next(area for area in screen.areas if area.type == "IMAGE_EDITOR").spaces.active


@pytest.mark.parametrize("tool", ["drop", "paint"])
@pytest.mark.quick("paint")
def test_the_canvas_stays_in_its_editor_through_undo_and_redo(
    plane, imported, stitched, stones_folder, tool
):
    def shown():
        finish_redraw()
        image = image_editor().image
        return image and (image.size[:], hash(image.pixels[:]))

    bpy.ops.ed.undo_push(message="No material")
    imported(stitched)
    bpy.ops.ed.undo_push(message="One sample")
    ops.add_sample("EXEC_DEFAULT", True, filepath=str(stones_folder))
    ops.start_tool("EXEC_DEFAULT", True, tool="DRAG", on_canvas=True)
    image_editor().image = canvas_image.image()
    before = shown()
    if tool == "drop":
        ops.drop("EXEC_DEFAULT", True, sample=1, source=(70, 50), target=(100, 200), radius=20)
    else:
        ops.paint("EXEC_DEFAULT", True, sample=1, stroke=stroke((20, 30)), radius=20)
    seen = [shown()]
    for _ in range(4):
        bpy.ops.ed.undo()
        seen.append(shown())
    assert seen[0] != seen[1] == seen[2] == before
    assert seen[3] not in (None, before) and seen[4] is None
    for wanted in seen[-2::-1]:
        bpy.ops.ed.redo()
        assert shown() == wanted

    other = image_editor().image = bpy.data.images.new("The artist's", 4, 4)
    name = other.name
    for message in ("Opened", "Later"):
        bpy.ops.ed.undo_push(message=message)
    bpy.ops.ed.undo()
    assert image_editor().image.name == name


def test_a_redo_during_a_redraw_leaves_the_canvas_true(node):
    bpy.ops.ed.undo_push(message="Start")
    ops.start_tool("EXEC_DEFAULT", True, tool="DRAG", on_canvas=True)
    ops.paint("EXEC_DEFAULT", True, stroke=stroke((20, 30)), radius=20)
    wanted = canvas_image.path().read_bytes()
    bpy.ops.ed.undo()
    client.stop_worker()  # so that the redraw takes more than one step
    assert canvas_refresh._redraw() is not None
    bpy.ops.ed.redo()
    finish_redraw()
    assert canvas_image.path().read_bytes() == wanted
