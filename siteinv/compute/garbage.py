"""Less time in Python's garbage collector."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 100_000
"""Between collections. Python's usual 700 slows imports and figures, which make many objects."""


def collect_garbage_seldom() -> None:
    """For a process that is siteinv's own. At its end, it spares itself a second of tidying up."""
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)


@contextmanager
def garbage_collected_seldom() -> Iterator[None]:
    """For a while, in a user's process."""
    before = gc.get_threshold()[0]
    if 0 < before < _NEW_OBJECTS:
        gc.set_threshold(_NEW_OBJECTS)
    try:
        yield
    finally:
        if 0 < before < _NEW_OBJECTS:
            gc.set_threshold(before)
