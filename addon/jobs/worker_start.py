"""The script that each child process starts with. `children.py` tells it where everything is."""

import faulthandler
import importlib
import importlib.util
import json
import logging
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

_log = logging.getLogger("patchfield")


def _load(name: str) -> ModuleType:
    return importlib.import_module(f"patchfield.{name}")


def _serve(module: str, setup: dict[str, Any]) -> None:
    sys.path[:] = dict.fromkeys([*setup.get("first", ()), *sys.path, *setup["last"]])
    _log.info("Starting %s with the path %s", module, sys.path)
    libraries = _load("core.base.libraries")
    if "blender" in setup:
        libraries.use_blenders_dlls(Path(setup["blender"]))
    if "wheels" in setup:
        wheels = [Path(wheel) for wheel in setup["wheels"]]
        libraries.use_wheels(wheels, Path(setup["shared"]), Path(setup["copies"]))
    try:
        server = _load(module)
    finally:
        for name in ("numpy", "numba", "llvmlite", "PIL"):
            if library := sys.modules.get(name):
                _log.info("%s %s: %s", name, getattr(library, "__version__", ""), library.__file__)
    server.serve()


def _main() -> None:
    sys.stderr = open(2, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
    faulthandler.enable()
    _log.addHandler(logging.StreamHandler())
    _log.setLevel(logging.INFO)
    setup = json.loads(os.environ["PATCHFIELD_SETUP"])
    spec = importlib.util.spec_from_file_location("patchfield", Path(setup["root"], "__init__.py"))
    assert spec is not None
    sys.modules["patchfield"] = importlib.util.module_from_spec(spec)
    try:
        _serve(sys.argv[-1], setup)
    except Exception as error:
        traceback.print_exc()
        why = _load("core.base.libraries").load_failure(error)
        print(_load("core.protocol.channel").LAST_WORDS + why, file=sys.stderr)
        os._exit(1)  # the bpy wheel can hang or crash in an orderly exit


if __name__ == "__main__":
    _main()
