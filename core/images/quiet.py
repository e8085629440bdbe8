"""Keeping the decoders' complaints from the user, who gets one message from us.

Warning filters and standard error belong to the whole process, and other threads must not notice.
"""

import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import cast


class _ThreadPattern(threading.local):
    """A warning filter's pattern that matches nothing, except on a thread that sets its own `match`."""

    match: Callable[[str], object] = re.compile("(?!)").match


@contextmanager
def quiet_codecs() -> Iterator[None]:
    with _no_warnings(), _no_standard_error():
        yield


@contextmanager
def _no_warnings() -> Iterator[None]:
    """Ignore this thread's warnings. `catch_warnings` would undo other threads' changes to the filters."""
    pattern, filters = _ThreadPattern(), cast(list[object], warnings.filters)
    pattern.match = re.compile("").match
    entry = ("ignore", pattern, Warning, None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        del pattern.match  # another thread may have copied the list
        with suppress(ValueError):  # or emptied it
            filters.remove(entry)


@contextmanager
def _no_standard_error() -> Iterator[None]:
    """Hide what libpng and libtiff print about a damaged file, unless other threads are running."""
    with ExitStack() as undo:
        if threading.active_count() == 1:
            with suppress(OSError):  # the process has no standard error
                saved = os.dup(2)
                undo.callback(os.close, saved)
                undo.callback(os.dup2, saved, 2, os.get_inheritable(2))
                with open(os.devnull, "wb") as nowhere:
                    os.dup2(nowhere.fileno(), 2)
        yield
