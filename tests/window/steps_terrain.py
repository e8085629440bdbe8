"""Building a terrain and baking it."""

import bpy
from driver import FOLDER, choose, click, click_at, idle, material, place, shot


def terrain():
    settings = bpy.context.scene.patchfield
    settings.ground, settings.cliff, settings.peak = (
        str(FOLDER / n) for n in ("stones", "rock", "snow")
    )
    bpy.context.view_layer.objects.active.active_material = None
    yield 0.5
    region = place(part="UI")["region"]
    yield from click_at(region.x + 70, region.y + region.height - 44)  # folds Material
    yield from click_at(region.x + 70, region.y + region.height - 72)  # opens Terrain
    yield from shot("preset")
    yield from click("terrain_preset")
    yield from idle()
    yield from shot("terrain")
    assert len(material().patchfield_terrain.layers) == 3
    yield from click("update_terrain(shared=True", 0.55)
    yield from idle()
    assert material().patchfield_terrain.shared
    yield from click_at(region.x + 70, region.y + region.height - 44)
    yield from shot("shared")
    (FOLDER / "object").mkdir(exist_ok=True)
    bpy.context.window_manager.operator_properties_last("patchfield.bake_object").width = 128
    yield from click("bake_object")
    yield from choose(FOLDER / "object")
    yield from shot("object baked")
    assert material().name.endswith("baked")


STEPS = (terrain,)
