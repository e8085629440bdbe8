"""A child process's end of its line to Blender. `addon/jobs/client.py` is the other end.

A request is one JSON line on standard input, with a `task` and a `folder`. The answer is JSON lines
appended to `events` in that folder, which every system can poll without blocking: any number of
`progress`, then one `result` or `error`. An error is `unexpected` if the log has its traceback.
"""

import json
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..base.errors import PatchfieldError, reason
from ..base.libraries import load_failure
from .tasks import Handler

LAST_WORDS = "Stopped by: "  # begins the line of a child's log that says why it gave up


def requests() -> Iterator[dict[str, Any]]:
    """Yield Blender's requests. The process ends, even in mid-job, when Blender's end of the input closes."""
    lines: SimpleQueue[bytes] = SimpleQueue()
    # On Windows a pending read of standard input itself stalls the loading of some libraries.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        for line in pipe:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        yield json.loads(lines.get())


def answer(request: dict[str, Any], handlers: dict[str, Handler]) -> None:
    folder = Path(request["folder"])
    with (folder / "events").open("ab", buffering=0) as events:

        def send(**event: object) -> None:
            events.write(json.dumps(event).encode() + b"\n")

        try:
            run = handlers[request["task"]]
            send(result=run(request, folder, lambda done, label: send(progress=[done, label])))
        except PatchfieldError as error:
            send(error=str(error))
        except MemoryError:
            send(error="There is not enough memory")
        except OSError as error:
            send(error=f"{error.filename or folder}: {reason(error)}")
        except Exception as error:  # a bug: the log gets the details, and the next job may work
            with suppress(OSError):
                traceback.print_exc(file=sys.stderr)
            send(error=f"Patchfield failed unexpectedly ({load_failure(error)})", unexpected=True)
