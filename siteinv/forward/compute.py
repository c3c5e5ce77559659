"""How hot loops are compiled, and how they are spread over the cores."""

import os
import threading
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_thread = threading.local()


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls: cached on disk, with the GIL released.

    The cache lies beside the source or, if that is read-only, in the user's cache folder. Numba
    watches only the kernel's own file, so the age of those it may inline from goes into its name.
    """
    folders = {Path(__file__).parent, Path(function.__code__.co_filename).parent}
    function.__qualname__ += f"_{max(map(_last_change, folders))}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        warnings.warn("No folder is writable for compiled code; set NUMBA_CACHE_DIR.", stacklevel=1)
        return numba.njit(**_OPTIONS)(function)


@cache
def _last_change(folder: Path) -> int:
    return max((int(source.stat().st_mtime) for source in folder.glob("*.py")), default=0)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a step of a kernel into its callers, whose cache then holds it."""
    options: Any = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def leaf(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like :func:`inlined`, for a step that makes no array and so need not count references.

    Counting them costs two calls per array argument, and each call spills the vector registers.
    """
    options: Any = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(**options)(function)


def thread_count() -> int:
    """Threads to use: ``SITEINV_THREADS`` if set, else every core open to this process."""
    if getattr(_thread, "is_worker", False):
        return 1
    requested = os.environ.get("SITEINV_THREADS", "")
    if requested.isdigit() and int(requested) > 0:
        return int(requested)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_map(function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Apply ``function`` to each item on all cores, in order. Nested calls stay on their thread."""
    items = list(items)
    workers = min(thread_count(), len(items))
    if workers <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(
        workers, initializer=setattr, initargs=(_thread, "is_worker", True)
    ) as pool:
        return list(pool.map(function, items))


def shares(count: int, at_least: int) -> list[slice]:
    """Cut ``range(count)`` into one slice per thread, none shorter than ``at_least``."""
    parts = max(1, min(thread_count(), count // at_least))
    return [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]
