"""Measures against the costs of Python's cycle collector and of its lock."""

import gc
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many small objects and no cycles: collecting meanwhile adds a third to its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def second_thread() -> Iterator[ThreadPoolExecutor]:
    """For work that mostly releases the interpreter's lock, and would wait 5 ms each time to get it back."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(0.0003)
    try:
        with ThreadPoolExecutor(1) as thread:
            yield thread
    finally:
        sys.setswitchinterval(usual)
