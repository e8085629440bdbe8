"""Writing files whole or not at all, and making temporary folders."""

import os
import shutil
import tempfile
import time
import uuid
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import PatchfieldError, reason

PathLike = str | os.PathLike[str]

_OLD = "old-"
_IN_USE = (5, 32, 33)  # Windows' codes for moving or replacing a file that is open
_WAITS = (0.01, 0.03, 0.1, 0.3, 0.6)  # seconds; a virus scanner soon lets go of a new file


class Scratch:
    """A new folder, which lasts until `remove` is called, its `with` block ends, or it is forgotten.

    `tempfile` must not make it. On Windows that takes a refusal for a name in use, and tries
    two thousand million others.
    """

    def __init__(self, parent: Path | None = None) -> None:
        name = uuid.uuid4().hex[:8]
        self.path = parent / name if parent else Path(tempfile.gettempdir(), f"patchfield-{name}")
        self.path.mkdir(0o700)
        self.remove = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *error: object) -> None:
        self.remove()


def _draft_prefix(process: int) -> str:
    return f".patchfield-{process}-"


def remove_drafts(folder: Path, process: int) -> None:
    """Clear up after a process that was killed while it wrote."""
    prefix = _draft_prefix(process)
    with suppress(OSError):
        for draft in list(folder.glob(prefix + "*")):
            target = draft.with_name(draft.name.removeprefix(prefix + _OLD))
            with suppress(OSError):
                if target.exists():
                    draft.unlink()
                else:  # it had been moved aside for its successor
                    draft.rename(target)


def check_writable(target: Path) -> None:
    """Raise if writing this file is sure to fail, so that no long work is done for nothing."""
    if os.path.isdir(target):
        raise PatchfieldError(f"{target}: is a folder, not a file")
    nearest = next((path for path in target.parents if os.path.exists(path)), target.parent)
    if os.path.isfile(nearest):
        raise PatchfieldError(f"{nearest}: is a file, not a folder")
    if not os.access(nearest, os.W_OK):
        raise PatchfieldError(f"{target}: cannot be written (its folder is read-only)")


@contextmanager
def whole_files(targets: Sequence[Path]) -> Iterator[list[Path]]:
    """Give a draft path for each target, and move them all into place if the block succeeds.

    The targets share a folder, which is made if need be and removed again on failure.
    """
    folder = targets[0].parent
    prefix = _draft_prefix(os.getpid())
    drafts = [folder / f"{prefix}{uuid.uuid4().hex[:8]}{path.suffix}" for path in targets]
    made: list[Path] = []
    try:
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        for target in targets:
            check_writable(target)
        folder.mkdir(parents=True, exist_ok=True)
        yield drafts
        _replace_all(drafts, targets)
        made = []
    except OSError as error:
        where = targets[0] if len(targets) == 1 else folder
        raise PatchfieldError(f"{where}: cannot be written ({reason(error)})") from error
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()
        for path in made:
            with suppress(OSError):
                path.rmdir()


def _replace_all(drafts: Sequence[Path], targets: Sequence[Path]) -> None:
    """Move all drafts onto their targets, or none of them: Windows refuses to replace an open file."""
    if len(targets) == 1:
        _move(drafts[0], targets[0], targets[0])
        return
    prefix = _draft_prefix(os.getpid()) + _OLD
    aside = {path: path.with_name(prefix + path.name) for path in targets if os.path.lexists(path)}
    moves = [(path, old, path) for path, old in aside.items()]
    moves += [(draft, path, path) for draft, path in zip(drafts, targets, strict=True)]
    done = []
    try:
        for source, destination, target in moves:
            _move(source, destination, target)
            done.append((destination, source, target))
    except BaseException:
        for move in reversed(done):
            with suppress(OSError, PatchfieldError):
                _move(*move)
        raise
    for old in aside.values():
        with suppress(OSError):
            old.unlink()


def _move(source: Path, destination: Path, target: Path) -> None:
    """Move a file, waiting a little if it is in use. `target` is the file as the user knows it."""
    for wait in (*_WAITS, 0):
        try:
            os.replace(source, destination)
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
        time.sleep(wait)
    raise PatchfieldError(
        f"{target}: cannot be written (it is open in another program, or read-only)"
    )
