"""The child process that does Blender's heavy work. `addon/client.py` is the other end.

A request is one JSON line on standard input, with a `task` and a `folder` of its own. The answer is
JSON lines appended to `events` in that folder, which every system can poll without blocking:
any number of `progress`, then one `result` or `error`.
"""

import json
import os
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from ..errors import PatchfieldError, reason
from ..progress import Progress
from . import curating, editing, recipes, terrain
from .inputs import Request

_TASKS: dict[str, Callable[[Request, Path, Progress], Request]] = {
    "synthesize": recipes.run_synthesize,
    "import": recipes.run_import,
    "export": recipes.run_export,
    "export_shader": recipes.run_export_shader,
    "bake": recipes.run_bake,
    "repair": recipes.run_repair,
    "layers": terrain.run_layers,
    "share": terrain.run_share,
    "curate": curating.run_curate,
    "edit": editing.run_edit,
    "add_sample": editing.run_add_sample,
}


def serve() -> None:
    """Answer requests until standard input closes, which it does when Blender ends."""
    requests: SimpleQueue[bytes] = SimpleQueue()
    # On Windows a pending read of standard input itself stalls the loading of some libraries.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        for line in pipe:
            requests.put(line)
        os._exit(0)  # even in the middle of a job

    threading.Thread(target=listen, daemon=True).start()
    while True:
        request = json.loads(requests.get())
        if request["task"] == "warm_up":  # beside any job, which then waits only for what it needs
            threading.Thread(target=recipes.warm_up, daemon=True).start()
        else:
            _answer(request)


def _answer(request: Request) -> None:
    folder = Path(request["folder"])
    with (folder / "events").open("ab", buffering=0) as events:

        def send(**event: object) -> None:
            events.write(json.dumps(event).encode() + b"\n")

        try:
            task = _TASKS[request["task"]]
            send(result=task(request, folder, lambda done, label: send(progress=[done, label])))
        except PatchfieldError as error:
            send(error=str(error))
        except MemoryError:
            send(error="There is not enough memory")
        except OSError as error:
            send(error=f"{error.filename or folder}: {reason(error)}")
        except Exception as error:  # a bug: the console gets the details, and the next job may work
            with suppress(OSError):
                traceback.print_exc(file=sys.stderr)
            send(error=f"Patchfield failed unexpectedly ({reason(error)})")
