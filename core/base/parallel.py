"""Compiling kernels, and running them on all cores.

Kernels release the interpreter lock and run on plain threads. That compiles several times faster
than numba's `parallel=True` and needs no threading layer, which could clash with Blender's.
Every task writes its own part of the result, so the thread count cannot change it.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numba
from numba.extending import register_jitable

from .kernel_cache import KernelCache
from .progress import Progress, silent

_TASKS_PER_THREAD = 8
_thread = threading.local()
_STEP: dict[str, Any] = {
    "_nrt": False,
    "forceinline": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first use and cache on disk."""
    options.update(nogil=True, error_model="numpy")
    compiled = numba.njit(**options)(function)
    with suppress(OSError):  # without its source, a cached kernel cannot be known to be fresh
        compiled._cache = KernelCache(function, options)
    return compiled


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel whose sums may be reordered, so that they vectorize.

    Give it whole numbers, which add up to the same in any order and so on any processor.
    """
    return kernel(function, fastmath=True)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel, compiled into it."""
    return numba.njit(inline="always")(function)


def lean_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that neither makes nor returns an array, and so counts no references.

    It can hand arrays, and named tuples of them, to its steps in the innermost loop at no cost.
    """
    return kernel(function, _nrt=False)


def step(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel that neither makes nor returns an array.

    Unlike a `helper` it is typed once, however often it is called, which compiles faster. But
    numba compiles it again for an argument that is a constant, or that starts a loop as one.
    """
    return numba.njit(no_cpython_wrapper=True, **_STEP)(function)


def allow_in_kernels(*functions: Callable[..., Any]) -> None:
    """Let kernels call, with numbers, plain functions that numpy callers use without numba."""
    for function in functions:
        register_jitable(**_STEP)(function)


def together(own: Callable[[], Any], other: Callable[[], Any]) -> tuple[Any, Any]:
    """Run two independent jobs side by side, as numpy allows, and return both results."""
    if numba.config.NUMBA_NUM_THREADS == 1:
        return own(), other()
    with ThreadPoolExecutor(1) as pool:
        later = pool.submit(other)
        return own(), later.result()


def run_ranges(
    task: Callable[[int, int], object], count: int, progress: Progress = silent, label: str = ""
) -> None:
    """Call `task(start, stop)` for ranges that together cover `range(count)`."""
    if getattr(_thread, "in_pool", False):  # the cores are busy already
        task(0, count)
        return
    threads = numba.config.NUMBA_NUM_THREADS
    tasks = min(count, threads * (_TASKS_PER_THREAD if label else 2))
    progress(0.0, label)
    pool = ThreadPoolExecutor(threads, initializer=lambda: setattr(_thread, "in_pool", True))
    try:
        futures = [
            pool.submit(task, count * index // tasks, count * (index + 1) // tasks)
            for index in range(tasks)
        ]
        for done, future in enumerate(futures, 1):
            future.result()
            progress(done / tasks, label)
    finally:
        pool.shutdown(cancel_futures=True)
