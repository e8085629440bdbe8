"""Running jobs in the worker, a child that stays warm. `core/protocol/channel.py` is the other end."""

import json
import math
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.base.errors import PatchfieldError, reason
from ...core.base.files import Scratch, remove_drafts
from . import logs
from .children import Child, start_blender, start_worker

_worker: Child | None = None
_current: "Job | None" = None


class Job:
    """One request to the worker. Its `folder` holds the files that go to and fro, until `close`."""

    def __init__(self) -> None:
        try:
            self._scratch = Scratch()
        except OSError as error:
            raise PatchfieldError(f"No temporary folder can be made ({reason(error)})") from error
        self.folder = self._scratch.path
        self.progress = (0.0, "Starting")
        self.output_folder: Path | None = None  # where the worker writes for the user
        self.in_blender: str | None = None  # a module to serve it in a second Blender instead
        self.changes_scene = False
        self.operator: type | None = None  # the operator that started it
        self._abandoned: str | None = None
        self._own: Child | None = None
        self._process: Child | None = None
        self._read = 0
        self._logged = 0  # bytes of the log that are about earlier jobs

    def start(self, request: Mapping[str, object]) -> None:
        global _current
        (self.folder / "events").touch()
        self._own = start_blender(self.in_blender, self.folder) if self.in_blender else None
        self._process, _current = self._own or running_worker() or _start_worker(), self
        self._logged = logs.size(self._process.log)
        line = json.dumps({**request, "folder": str(self.folder)}, default=str)
        assert self._process.stdin is not None
        with suppress(OSError):  # `poll` reports a worker that has died
            self._process.stdin.write(line.encode() + b"\n")
            self._process.stdin.flush()

    def poll(self) -> Any:
        """Return the result, or None while the job runs. It never blocks."""
        if self._abandoned:
            raise PatchfieldError(self._abandoned)
        assert self._process is not None
        code, log = self._process.poll(), self._process.log
        with (self.folder / "events").open("rb") as events:
            events.seek(self._read)
            lines = events.read().split(b"\n")[:-1]
        for line in lines:
            self._read += len(line) + 1
            event = json.loads(line)
            if "progress" in event:
                self.progress = tuple(event["progress"])
                continue
            self._process = None
            if event.get("unexpected"):
                raise PatchfieldError(logs.record_failure(event["error"], log))
            if "error" in event:
                raise PatchfieldError(event["error"])
            logs.record_success()
            return event["result"]
        if code is not None:
            cause = logs.cause(code, log, self._logged)
            message = f"Patchfield's worker stopped ({cause}), and nothing was changed"
            raise PatchfieldError(logs.record_failure(message, log))
        return None

    def wait(self, seconds: float = math.inf) -> Any:
        """Wait for the result and return it, or None if it takes longer than `seconds`."""
        start = time.monotonic()
        while (result := self.poll()) is None and (waited := time.monotonic() - start) < seconds:
            time.sleep(min(0.001 + waited / 50, 0.01))
        return result

    def abandon(self, why: str) -> None:
        """End the job now. The next `poll` raises an error that says why."""
        self._abandoned = why
        self.close()

    def close(self) -> None:
        """Cancel the job if it still runs, and remove its files."""
        global _current
        if self._own is not None:
            _stop(self._own)
            self._own = None
        if self._process is not None:
            if self._process is _worker:
                stop_worker()
            if self.output_folder is not None:
                remove_drafts(self.output_folder, self._process.pid)
            self._process = None
        if _current is self:
            _current = None
        self._scratch.remove()


def current_job() -> Job | None:
    return _current


def running_worker() -> Child | None:
    return _worker if _worker is not None and _worker.poll() is None else None


def warm_up() -> None:
    """Have the worker compile while the artist is still choosing a sample."""
    if running_worker() is None and _current is None:
        with suppress(PatchfieldError, OSError):  # a real job will say why
            pipe = _start_worker().stdin
            assert pipe is not None
            pipe.write(b'{"task": "warm_up"}\n')
            pipe.flush()


def stop_worker() -> None:
    global _worker
    if _worker is not None:
        _stop(_worker)
        _worker = None


def _stop(process: Child) -> None:
    process.kill()
    with suppress(OSError):
        process.communicate()


def _start_worker() -> Child:
    global _worker
    stop_worker()
    _worker = start_worker()
    return _worker
