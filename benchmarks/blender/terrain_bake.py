"""Time Bake onto object on the demo's terrain, with a fourth layer: `terrain_bake.py FIGURES FOLDER SIDE`.

`FOLDER` holds the samples. It uses only public operators, so that an earlier release can run it too.
"""

import runpy
import sys
import time
from pathlib import Path

import numpy as np
from stage import blender, report

_DEMO = Path(__file__).resolve().parents[2] / "demo" / "terrain.py"


def main(folder: Path, side: int) -> None:
    demo = runpy.run_path(str(_DEMO))
    material = demo["save_scene"](folder, folder / "terrain.blend")
    blender.ops.patchfield.add_layer(filepath=str(folder / "stones" / "sample"), use_slope=False)
    low = material.patchfield_terrain.layers[3]
    low.use_altitude, low.altitude_min, low.altitude_max, low.altitude_fade = True, -100, 10, 8
    mesh = blender.context.object.data
    places, vertices = np.empty((len(mesh.vertices), 3), "f"), np.empty(len(mesh.loops), "i")
    mesh.vertices.foreach_get("co", places.ravel())
    mesh.loops.foreach_get("vertex_index", vertices)
    uvs = (places[vertices, :2] / demo["SIDE"] + 0.5).clip(0, 1)
    mesh.uv_layers.new().uv.foreach_set("vector", uvs.ravel())
    start = time.perf_counter()
    blender.ops.patchfield.bake_object(
        directory=str(folder / "baked"), width=side, height=side, splat=True, overwrite=True
    )
    report({"seconds": time.perf_counter() - start})


if __name__ == "__main__":
    main(Path(sys.argv[2]), int(sys.argv[3]))
