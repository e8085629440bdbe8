"""Writing files whole or not at all."""

import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import PatchfieldError, reason

PathLike = str | os.PathLike[str]


def _draft_prefix(process: int) -> str:
    return f".patchfield-{process}-"


def remove_drafts(folder: Path, process: int) -> None:
    """Clear up after a process that was killed while it wrote."""
    with suppress(OSError):
        for draft in folder.glob(_draft_prefix(process) + "*"):
            draft.unlink()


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
        for draft, target in zip(drafts, targets, strict=True):
            os.replace(draft, target)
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
