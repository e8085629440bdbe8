"""Both bakes, through their dialogs."""

import bpy
from driver import FOLDER, call, choose, click, key, material, open_only, place, shot


def baking():
    out, last = FOLDER / "baked", bpy.context.window_manager.operator_properties_last
    out.mkdir(exist_ok=True)
    call(bpy.ops.object.select_all, action="DESELECT")
    call(bpy.ops.mesh.primitive_plane_add, size=4, location=(0, 0, 1))
    call(bpy.ops.object.modifier_add, type="ARRAY")
    call(bpy.ops.patchfield.synthesize, filepath=str(FOLDER / "stones"), size=2.0, method="auto")
    slab, name = bpy.context.view_layer.objects.active, material().name.replace(".", "_")
    yield from open_only("PATCHFIELD_PT_material")
    yield from shot("material panel")
    for operator in ("bake", "bake_object"):
        last(f"patchfield.{operator}").width = last(f"patchfield.{operator}").height = 256

    yield from click("bake(")
    yield from choose(out)
    assert bpy.data.images.load(str(out / f"{name}_color.png")).size[:] == (256, 256)

    yield from click("bake_object")
    yield 1.5
    browser = place("FILE_BROWSER")["area"].spaces.active
    assert browser.params.directory.decode().rstrip("/") == str(out)
    yield from shot("a clash")
    (out / "object").mkdir(exist_ok=True)
    yield from choose(out / "object")
    assert (out / "object" / f"{name}_color.png").is_file()
    assert bpy.context.view_layer.objects.active.name == f"{slab.name} baked"
    yield from shot("baked copy")
    yield from key("ctrl+z")
    assert not [item for item in bpy.data.objects if item.name == "Plane baked"]
    assert bpy.context.view_layer.objects.active.visible_get()


STEPS = (baking,)
