"""What the benchmarks share: a fair clock, the machine's name and one way to print a ratio."""

import os
import platform
import time
from contextlib import contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits


def best_seconds(function, repeats=7):
    """The quickest of several runs, after one that warms caches and compiles."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


@contextmanager
def threads(count):
    before = os.environ.get("SITEINV_THREADS", "")
    os.environ["SITEINV_THREADS"] = str(count)
    try:
        with threadpool_limits(1):
            yield
    finally:
        os.environ["SITEINV_THREADS"] = before


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def show(measure, beside, ratio, target, detail=""):
    print(f"{measure:<44} {beside:<22} {ratio:>8.2f}×  target {target:<8} {detail}", flush=True)
