"""The sidebar shows the material in hand, and that material remembers how it was made."""

import shutil

import bpy
from driver import (
    FOLDER,
    browse_to,
    call,
    choose,
    click,
    click_at,
    enter,
    idle,
    key,
    material,
    module,
    place,
    shot,
    stored,
    tables,
    toggle_sub_panel,
)


def made_with():
    return stored.manifest(stored.group_node(material()).node_tree)["settings"]


def select(*targets):
    call(bpy.ops.object.select_all, action="DESELECT")
    for target in targets:
        target.select_set(True)
    bpy.context.view_layer.objects.active = targets[0]
    place()["area"].tag_redraw()
    yield 0.5


def cube_of(sample, x):
    call(bpy.ops.mesh.primitive_cube_add, location=(x, 0, 1))
    yield from click("browse_sample", 0.85)
    yield from choose(FOLDER, sample)
    yield from shot(f"{sample} chosen")
    yield from click("synthesize(")
    yield from idle()
    return bpy.context.view_layer.objects.active


def two_cubes():
    """Under Workbench, where no slow preview comes between the clicks."""
    scene, ground = bpy.context.scene, bpy.context.view_layer.objects.active
    engine, scene.render.engine = scene.render.engine, "BLENDER_WORKBENCH"
    for name in ("snow", "bricks"):
        shutil.copy(FOLDER / name / "color.png", FOLDER / f"my {name}.png")
    snow = yield from cube_of("my snow.png", -2)
    bricks = yield from cube_of("my bricks.png", 2)
    yield from shot("after one synthesis")

    header = yield from toggle_sub_panel("units", "synthesize_again")
    yield from shot("counted")
    assert (material().patchfield.shown_rows, material().patchfield.shown_columns) == (18, 6)
    yield from enter("shown_rows", 7, 0.4)
    yield from click_at(*header)
    yield from click("synthesize_again")
    yield from idle()
    yield from shot("wrong rows")
    assert "that you gave" in material().patchfield.notes
    yield from key("ctrl+z")
    snow, bricks = (bpy.data.objects[name] for name in ("Cube", "Cube.001"))
    yield from enter("shown_tone", 0.5, 0.4)
    assert tables().tone == 0.5

    call(bpy.ops.wm.save_as_mainfile, filepath=str(FOLDER / "snow" / "copy.blend"), copy=True)
    (FOLDER / "my snow.png").unlink()
    call(bpy.ops.object.empty_add)
    empty = bpy.context.view_layer.objects.active
    yield from select(empty, snow, bricks)
    yield from enter("material_seed", 4)
    assert {stored.seed(stored.group_node(cube.active_material)) for cube in (snow, bricks)} == {4}
    yield from select(snow)
    yield from click("synthesize_again")
    yield from idle()
    assert material().name == "my snow" and made_with()["seed"] == 4 and "found" not in made_with()
    yield from shot("the first cube again")

    yield from tile_faces()
    bpy.data.batch_remove([snow, bricks, empty])
    yield from select(ground)
    module("addon.ui.choosing").choose_files(bpy.context, "//stones/color.png")
    bpy.context.scene.render.engine = engine


def tile_faces():
    (folder := FOLDER / "tiles").mkdir(exist_ok=True)
    rock = module("core.demo.samples").rock(256).maps["color"]
    for number in range(6):
        face = rock[40 * number :][:40, :160]
        module("core.images.writing").write_image(face, folder / f"slate {number}.png", color=True)
    yield from click("browse_sample", 0.76)
    yield from browse_to(folder)
    yield from key("a")  # all of them
    yield from key("Return")
    yield from shot("faces chosen")
    yield from click("synthesize(")
    yield from idle()
    assert made_with()["found"] == "6 faces" and material().patchfield.filepath.endswith(
        "slate 0.png"
    )
    yield from shot("a floor of faces")


STEPS = (two_cubes,)
