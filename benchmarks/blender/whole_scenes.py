"""Click Make endless on all of each scene.

whole_scenes.py FIGURES SCENE.blend...
"""

import json
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from scene_scores import trial
from stage import blender, new_plane, report

from patchfield.addon.data.endless_nodes import endless_nodes


def scored(path: Path) -> dict[str, Any]:
    blender.ops.wm.open_mainfile(filepath=str(path))
    figures = trial(json.loads(path.with_suffix(".json").read_text()))
    changed = sum(bool(endless_nodes(material)) for material in blender.data.materials)
    start = time.perf_counter()
    with suppress(RuntimeError):  # a second click goes through only those that were left
        blender.ops.patchfield.make_endless()
    again = time.perf_counter() - start
    each_left = again / (len(blender.data.materials) - changed)
    return figures | {
        "changed": changed,
        "left": each_left * changed / (figures["seconds"] - again),
    }


if __name__ == "__main__":
    new_plane()
    scored(Path(sys.argv[2]))  # loads the kernels
    report({Path(path).stem: scored(Path(path)) for path in sys.argv[2:]})
