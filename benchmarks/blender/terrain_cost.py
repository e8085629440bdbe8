"""Time Cycles on the demo's terrain: `terrain_cost.py FIGURES PERCENT BLEND [FIRST_RELEASE_BLEND]`.

Each is a scene that `demo/terrain.py` saved. `PERCENT` is of its picture's sides.
"""

import runpy
import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from render_cost import brightness, cpu_seconds
from stage import blender, line_up, new_plane, report

_DEMO = Path(__file__).resolve().parents[2] / "demo" / "terrain.py"
_ROUNDS = 7
_APART = 3000  # metres between copies of the terrain: farther than the camera sees


def appended(path: Path, copy: Path) -> Any:
    """The terrain's material, with groups of its own. Blender will not append from the open file."""
    copy.write_bytes(path.read_bytes())
    with blender.data.libraries.load(str(copy)) as (_, wanted):
        wanted.materials = ["Terrain"]
    return wanted.materials[0]


def main(percent: int, scene_file: Path, first_release: Path | None) -> None:
    new_plane()
    blender.ops.wm.open_mainfile(filepath=str(scene_file))
    scene, ground = blender.context.scene, blender.context.active_object
    exact = ground.active_material.copy()
    exact.node_tree.nodes["Patchfield Terrain"].inputs["Exact"].default_value = True
    plain = appended(scene_file, scene_file.with_name("plain.blend"))
    runpy.run_path(str(_DEMO))["tile_plainly"](plain)
    materials = {"plain images": plain, "Patchfield": ground.active_material, "with Exact": exact}
    if first_release:
        materials["first release"] = appended(first_release, scene_file.with_name("first.blend"))

    scene.render.resolution_percentage, scene.cycles.use_adaptive_sampling = percent, False
    scene.render.threads_mode, scene.render.threads = "FIXED", 1
    scene.render.use_persistent_data = True
    line_up(ground, materials.values(), _APART)
    times, shown = np.empty((1 + _ROUNDS, len(materials))), {}
    for repeat_times in times:
        for index, name in enumerate(materials):
            scene.camera.location.x = index * _APART
            repeat_times[index] = cpu_seconds()
            if name not in shown:
                shown[name] = brightness()
    # The first round loads the scene.
    seconds = dict(zip(materials, np.median(times[1:], axis=0).tolist(), strict=True))
    report({"blender": bpy.app.version_string, "seconds": seconds, "brightness": shown})


if __name__ == "__main__":
    main(int(sys.argv[2]), Path(sys.argv[3]), Path(sys.argv[4]) if sys.argv[4:] else None)
