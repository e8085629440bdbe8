from dataclasses import replace

import bpy
import numpy as np
import pytest

from patchfield.addon.curation.gallery import gallery
from patchfield.core import bake
from support.comparing import assert_render_equals_bake, data_names, exported

ops = bpy.ops.patchfield


def test_choices_update_the_material_and_are_saved(plane, imported, interchange, tmp_path):
    imported(interchange)
    count = len(data_names())
    ops.show_patches()
    index = gallery.patches[0]
    assert {f"patch {index}", "tile 3"} <= set(gallery.icons)
    assert np.array(gallery.icons[f"patch {index}"].image_pixels_float).std() > 0.05
    ops.turn_page(step=-1)
    assert gallery.on_page()[-1] == gallery.patches[-1]

    ops.reject_patch(index=index)
    ops.more_patches(count=20)
    ops.set_incidence(incidence=0.4)
    assert len(data_names()) == count
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    recipe = exported(tmp_path)
    assert np.flatnonzero(recipe.tables.rejected).tolist() == [index]
    assert (len(recipe.tables.patches), recipe.tables.incidence) == (
        len(interchange.tables.patches) + 20,
        0.4,
    )
    plane = bpy.context.active_object
    assert_render_equals_bake(
        plane, plane.active_material.node_tree.nodes["Patchfield"], recipe, side=700
    )


@pytest.mark.slow
def test_another_tile_is_one_undo_step(plane, imported, interchange, tmp_path):
    node = imported(interchange)
    bpy.ops.ed.undo_push(message="Start")
    ops.choose_tile("EXEC_DEFAULT", True, index=2)
    recipe = exported(tmp_path)
    assert recipe.settings["base"] == 2
    assert not np.array_equal(recipe.tables.base.sources, interchange.tables.base.sources)
    assert_render_equals_bake(plane, node, recipe)
    bpy.ops.ed.undo()
    assert np.array_equal(bake(exported(tmp_path))["color"], bake(interchange)["color"])


def test_the_sidebar_synthesizes_interchange(plane, stones_folder, tmp_path):
    bpy.context.scene.patchfield.patches = 30
    ops.synthesize(filepath=str(stones_folder), method="interchange")
    assert len(exported(tmp_path).tables.patches) == 30


def test_what_cannot_be_curated_says_why(plane, imported, interchange, recipe):
    imported(recipe)
    with pytest.raises(RuntimeError, match="Interchange"):
        ops.more_patches()
    with pytest.raises(RuntimeError, match="unlimited layouts"):
        imported(replace(interchange, tables=replace(interchange.tables, layouts=0)))
    imported(interchange)
    with pytest.raises(RuntimeError, match="number must be"):
        ops.reject_patch(index=4000)
