"""The one error that users see, and checks that raise it."""

import numbers
import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    import numpy as np


class PatchfieldError(ValueError):
    """The error for bad input. The message is one line that names the cause."""


def reason(error: BaseException) -> str:
    """Another library's error as part of a one-line message."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text.strip().splitlines()[0]


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise PatchfieldError(f"{name} must be a whole number, not {value!r}") from None
    if not low <= number <= high:
        raise PatchfieldError(f"{name} must be from {low} to {high}, not {number}")
    return number


def whole_pair(name: str, value: Any, low: int, high: int) -> tuple[int, int]:
    try:
        x, y = value
    except (TypeError, ValueError):
        raise PatchfieldError(f"{name} must be two whole numbers, not {value!r}") from None
    return whole_number(name, x, low, high), whole_number(name, y, low, high)


def fraction(name: str, value: Any) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= cast(float, value) <= 1):
        raise PatchfieldError(f"{name} must be from 0 to 1, not {value!r}")
    return float(value)


def check_table(name: str, table: "np.ndarray", dtype: str, shape: tuple[int, ...]) -> None:
    if table.shape != shape or table.dtype != dtype:
        raise PatchfieldError(f"the table {name!r} has the wrong shape or type")


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put the name of a file before the messages of a block."""
    try:
        yield
    except PatchfieldError as error:
        raise PatchfieldError(f"{name}: {error}") from None


def checked_seed(seed: Any) -> int:
    return whole_number("the seed", seed, -(2**63), 2**64 - 1)
