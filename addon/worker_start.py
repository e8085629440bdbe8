"""Run as a script, this is a child process. It serves from a module of the add-on's own folder."""

import importlib
import importlib.util
import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).resolve().parents[1]
    spec = importlib.util.spec_from_file_location("patchfield", root / "__init__.py")
    assert spec is not None
    sys.modules["patchfield"] = importlib.util.module_from_spec(spec)
    if sys.argv[-1] == "core.worker":
        sys.path.insert(0, str(root / "worker-libraries" / "{}.{}".format(*sys.version_info)))
    importlib.import_module(f"patchfield.{sys.argv[-1]}").serve()
