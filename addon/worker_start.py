"""Run as a script, this is the worker: it loads the add-on's own `core`, whatever its folder is called."""

import importlib
import importlib.util
import sys
from pathlib import Path

if __name__ == "__main__":
    entry = Path(__file__).resolve().parents[1] / "__init__.py"
    sys.path.insert(0, str(entry.with_name("worker-libraries") / "{}.{}".format(*sys.version_info)))
    spec = importlib.util.spec_from_file_location("patchfield", entry)
    assert spec is not None
    sys.modules["patchfield"] = importlib.util.module_from_spec(spec)
    importlib.import_module("patchfield.core.worker").serve()
