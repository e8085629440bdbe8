"""Time EEVEE's compile and frame, on the scene of `render_cost.py`, in CPU seconds.

eevee_cost.py FIGURES BLEND FOLDER METHOD...

If BLEND exists, its materials are timed too. A compile is what the first render takes over a later
one. A frame is what further samples add, which leaves out the setting up of each render.

Anisotropic filtering is off. A GPU has it in hardware, while Mesa's software version makes any image
that is read through Object coordinates tens of times slower than through UVs.
"""

import sys
from pathlib import Path

import bpy
from render_cost import (
    SCALE,
    cpu_seconds,
    from_the_button,
    hex_tiled,
    light_and_frame,
    plain,
    rival,
)
from stage import blender, new_plane, report

_PIXELS, _SAMPLES, _ROUNDS = 384, 16, 3


def stored_materials(path: Path) -> dict[str, bpy.types.Material]:
    with blender.data.libraries.load(str(path)) as (held, wanted):
        wanted.materials = held.materials
    for material in wanted.materials:
        material.node_tree.nodes["Patchfield"].inputs["Scale"].default_value = SCALE
    return {material.name: material for material in wanted.materials}


def seconds_for(samples: int) -> float:
    blender.context.scene.eevee.taa_render_samples = samples
    return cpu_seconds()


def main(stored: Path, folder: Path, methods: list[str]) -> None:
    plane = new_plane()
    materials = {"hex tiling": rival(folder, hex_tiled)}
    materials |= {method: from_the_button(folder, method) for method in methods}
    if stored.exists():
        materials |= stored_materials(stored)
    plane.active_material = rival(folder, plain)
    light_and_frame(_PIXELS)
    scene = blender.context.scene
    scene.render.engine = "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"
    scene.eevee.use_shadows, scene.eevee.gi_cubemap_resolution = False, "128"
    scene.eevee.shadow_pool_size = scene.eevee.gi_irradiance_pool_size = "16"
    for settings in (blender.context.preferences.system, scene.render):
        if hasattr(settings, "anisotropic_filter"):
            settings.anisotropic_filter = "FILTER_0"
    seconds_for(1)  # EEVEE compiles its own shaders
    seconds = {}
    for name, material in materials.items():
        plane.active_material = material
        first = seconds_for(1)
        rounds = [(seconds_for(1), seconds_for(1 + _SAMPLES)) for _ in range(_ROUNDS)]
        short, long = map(min, zip(*rounds, strict=True))
        seconds[name] = first - short, long - short
    report({"blender": bpy.app.version_string, "seconds": seconds})


if __name__ == "__main__":
    main(Path(sys.argv[2]), Path(sys.argv[3]), sys.argv[4:])
