"""Compiling a kernel in a second process while this one is busy, the first time that it is used.

Numba compiles on one core. The other process leaves the kernel in the cache, where this one finds
it. If that fails for any reason, the kernel is compiled on its first call as usual.
"""

import atexit
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from siteinv.compute.threads import thread_count


class Ahead:
    """``module``, when it is run as a program, compiles ``kernel`` and then perhaps others."""

    def __init__(self, kernel: Any, module: str) -> None:
        self._kernel, self._module = kernel, module
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_started(self) -> bool:
        return self._process is not None

    def _is_cached(self) -> bool:
        folder, name = Path(self._kernel.stats.cache_path), self._kernel.py_func.__qualname__
        return any(folder.glob(f"*.{name}-*.py{sys.version_info[0]}{sys.version_info[1]}*.nbc"))

    def start(self) -> None:
        """Does nothing if the kernel is at hand, or if there is no second core or no cache."""
        can_help = self._kernel.stats.cache_path is not None and thread_count() > 1
        if not can_help or self.is_started or self._kernel.signatures or self._is_cached():
            return
        silent: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        same_code = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        with suppress(OSError):
            command = [sys.executable, "-P", "-m", self._module]
            self._process = subprocess.Popen(command, env=same_code, **silent)
            atexit.register(self._process.kill)

    @property
    def is_busy(self) -> bool:
        """Whether the other process is still at the kernel."""
        return bool(self._process and self._process.poll() is None and not self._is_cached())

    def wait_for_kernel(self) -> None:
        while self.is_busy:
            time.sleep(0.05)

    def wait(self) -> None:
        """Until all is compiled."""
        if self._process:
            self._process.wait()
        self._process = None
