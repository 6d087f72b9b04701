"""Measures against the costs of Python's cycle collector and of its lock."""

import gc
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module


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


@contextmanager
def importing(*modules: str) -> Iterator[None]:
    """Load modules during long work on arrays, which leaves the lock free. A fault shows where they are used."""
    # Both threads may change the warning filters for a moment, and could leave them changed.
    with warnings.catch_warnings(), second_thread() as thread:
        for name in modules:
            thread.submit(import_module, name)
        yield
