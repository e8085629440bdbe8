"""Starting child processes, apart from the user's Blender. `worker_start.py` is where they begin."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import bpy

from ...core.base.errors import PatchfieldError, reason
from . import folders, logs

_START = str(Path(__file__).with_name("worker_start.py"))
# The first outranks a portable installation, and each of the others outranks the first.
_USER_FOLDERS = ("RESOURCES", "CONFIG", "SCRIPTS", "EXTENSIONS", "DATAFILES")


class Child(subprocess.Popen[bytes]):
    """A process that reads requests, and writes what goes wrong to its `log`."""

    def __init__(
        self, command: list[str], environment: dict[str, str], *, log_output: bool = False
    ) -> None:
        self.log = logs.new_log()
        try:
            with self.log.open("ab") if self.log else nullcontext() as stream:
                super().__init__(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=stream if log_output else None,
                    stderr=stream,
                    env=os.environ | environment,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError as error:
            message = f"Patchfield's worker cannot start ({command[0]}: {reason(error)})"
            if "windowsapps" in command[0].lower():  # the folder of the Store's programs
                message += (
                    ". Blender from the Microsoft Store may refuse to start a second program; "
                    "use one from blender.org"
                )
            raise PatchfieldError(logs.record_failure(message, self.log)) from error


def start_worker() -> Child:
    wheels, user, shared = folders.wheels(), folders.user_folder(), folders.shared_packages()
    libraries: dict[str, object]
    if wheels and user:
        libraries = {"wheels": wheels, "shared": shared, "copies": user / "lib"}
    else:  # pip installed them, somewhere on this path
        libraries = {"first": [str(entry) for entry in sys.path if entry and Path(entry) != shared]}
    environment = _setup(
        **libraries, last=folders.blenders_packages(), blender=folders.blender_folder()
    )
    if user:  # otherwise the cache finds its own place
        environment["NUMBA_CACHE_DIR"] = str(user / "cache")
        shutil.rmtree(user / "numba", ignore_errors=True)  # the cache of release 0.1
    return Child(_python("core.worker"), environment)


def start_blender(module: str, scratch: Path) -> Child:
    """A second Blender, whose preferences and extensions are empty folders in `scratch`."""
    environment = _setup(last=folders.blenders_packages())
    for name in _USER_FOLDERS:
        folder = scratch / "blender" / name.lower()
        folder.mkdir(parents=True)  # Blender passes over one that does not exist
        environment[f"BLENDER_USER_{name}"] = str(folder)
    if not os.path.isfile(bpy.app.binary_path):  # the bpy wheel
        return Child(_python(module), environment, log_output=True)
    options = ["--background", "--factory-startup", "--python-exit-code", "1"]
    command = [bpy.app.binary_path, *options, "--python", _START, "--", module]
    return Child(command, environment, log_output=True)


def _python(module: str) -> list[str]:
    """Return the command that runs a module, isolated from PYTHONPATH, PYTHONHOME and user packages."""
    return [sys.executable, "-I", _START, module]


def _setup(**setup: object) -> dict[str, str]:
    """Return the variable that tells a child its folders. `first` and `last` go around its own path."""
    return {"PATCHFIELD_SETUP": json.dumps(setup | {"root": folders.ROOT}, default=str)}
