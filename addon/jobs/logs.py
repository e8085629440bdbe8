"""A log for each child process, and reading in it why the process stopped."""

import re
import signal
import sys
import time
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...core.base.files import Scratch
from ...core.protocol.channel import LAST_WORDS
from . import folders

KEPT = 20  # how many logs are kept
_END = 8000  # bytes that are read from a log's end
_SIGNALS = {
    "SIGKILL": "the system ended it, perhaps for lack of memory",
    "SIGILL": "the processor lacks an instruction",
}
_WINDOWS_CODES = {
    0xC0000005: "it crashed with an access violation",
    0xC0000017: "there is not enough memory",
    0xC000001D: _SIGNALS["SIGILL"],
    0xC00000FD: "its stack overflowed",
    0xC0000135: "Windows cannot find a DLL that it needs",
    0xC0000139: "a DLL that it needs is too old",
    0xC0000142: "a DLL that it needs cannot start",
    0xC0000409: "it aborted",
}


class Failure(NamedTuple):
    message: str
    log: Path | None


failure: Failure | None = None  # the last, which a report describes even after other jobs
unresolved = False  # whether no job has succeeded since
latest: Path | None = None


def new_log() -> Path | None:
    """Make an empty log file. Return None if none can be made, which must not stop a job."""
    global latest
    user = folders.user_folder()
    for folder in ([user / "logs"] if user else []) + [None]:
        with suppress(OSError):
            folder = folder or _temporary().path
            folder.mkdir(parents=True, exist_ok=True)
            log = folder / f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:8]}.log"
            log.touch(0o600, exist_ok=False)
            latest = log
            _remove_old(folder)
            return latest
    return None


@cache
def _temporary() -> Scratch:
    return Scratch()


def _remove_old(folder: Path) -> None:
    for path in sorted(folder.glob("*.log"))[:-KEPT]:
        if path not in (latest, failure and failure.log):
            with suppress(OSError):  # on Windows, one that a worker still has open
                path.unlink()


def size(log: Path | None) -> int:
    with suppress(OSError):
        return log.stat().st_size if log else 0
    return 0


def end_of(log: Path | None, since: int = 0) -> str:
    if log:
        with suppress(OSError), log.open("rb") as stream:
            stream.seek(max(since, size(log) - _END))
            return stream.read().decode(errors="replace").replace("\r\n", "\n").strip()
    return ""


def cause(code: int, log: Path | None, since: int) -> str:
    """Return why a process ended with this code. Its log had `since` bytes when the job began."""
    if said := re.findall(f"^{LAST_WORDS}(.+)", end_of(log), re.MULTILINE):
        return said[-1]
    how = _WINDOWS_CODES.get(code, f"exit code {code}")
    with suppress(ValueError):
        name = signal.Signals(-code).name
        how = _SIGNALS.get(name, f"it got the signal {name}")
    # The first error is the cause: a library's comes before Python's own about the crash.
    errors = re.findall(r"^.*error:.*", end_of(log, since), re.MULTILINE | re.IGNORECASE)
    return f"{how}; {errors[0].strip()[:200]}" if errors else how


def record_failure(message: str, log: Path | None) -> str:
    """Note a fault that is not the user's, and give its message with where to find more."""
    global failure, unresolved
    failure, unresolved = Failure(message, log), True
    with suppress(OSError, ValueError):  # a script has no button to press
        print(end_of(log), file=sys.stderr)
    return f"{message}. Help > Copy Patchfield Report has the details"


def record_success() -> None:
    global unresolved
    unresolved = False
