"""How hot loops are compiled and cached."""

import re
import sys
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba

from siteinv.compute.pipelines import left_to_the_caller

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_UNOPTIMISED = left_to_the_caller(numba.version_info.short)
_INLINING = {"forceinline": True, "no_cpython_wrapper": True}
_OWN_IMPORT = re.compile(r"^from (siteinv[\w.]*) import", re.MULTILINE)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls: cached on disk, with the GIL released.

    The cache lies beside the source or, if that is read-only, in the user's cache folder. Numba
    watches only the kernel's own file, so a checksum of those it may inline from joins its name.
    """
    function.__qualname__ += f"_{_checksum(function.__module__):x}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        warnings.warn("No folder is writable for compiled code; set NUMBA_CACHE_DIR.", stacklevel=1)
        return numba.njit(**_OPTIONS)(function)


@cache
def _checksum(name: str) -> int:
    """Of a loaded module's source, and those of all the modules of siteinv that it draws on."""
    module = sys.modules[name]
    if hasattr(module, "__path__"):
        return 0
    source = Path(str(module.__file__)).read_text(encoding="utf-8")
    whole = (item.__name__ for item in vars(module).values() if isinstance(item, ModuleType))
    used = {*_OWN_IMPORT.findall(source), *(n for n in whole if n.startswith("siteinv."))}
    return zlib.crc32(repr([source, *map(_checksum, sorted(used))]).encode())


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a step of a kernel into its callers, whose cache then holds it."""
    return numba.njit(**_OPTIONS, **_if_known(_INLINING))(function)


def allocation_free(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like :func:`inlined`, for a step that makes no array and so need not count references.

    Counting them costs two calls per array argument, and each call spills the vector registers.
    """
    private = _if_known(_INLINING | {"_nrt": False})
    return numba.njit(**_OPTIONS, **_UNOPTIMISED, **private)(function)


def _if_known(options: dict[str, Any]) -> dict[str, Any]:
    """Those of Numba's private options that this version has. They change speed, never results.

    An option that Numba does not know is an error when the function is first called.
    """
    target = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(target, name)}
