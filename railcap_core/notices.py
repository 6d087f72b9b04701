"""Warnings from steps that return no problems of their own, such as drawing a picture or saving a file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from railcap_core.errors import Problem


class RailCapWarning(UserWarning):
    """How a notice reaches a Python program that is not `collecting` them."""


@dataclass
class _Notices:
    waiting: list[Problem] = field(default_factory=list)
    topics: set[str] = field(default_factory=set)


_OPEN: list[_Notices] = []  # for the whole process, since a feed's files are read in threads


def notify(problem: Problem, topic: str = "") -> None:
    """Only the first notice on a topic is kept. Without one, the text is the topic."""
    topic = topic or str(problem)
    if not _OPEN:
        warnings.warn(str(problem), RailCapWarning, stacklevel=2)
    elif topic not in _OPEN[-1].topics:
        _OPEN[-1].topics.add(topic)
        _OPEN[-1].waiting.append(problem)


@contextmanager
def collecting() -> Iterator[None]:
    """For the length of one user action, hold notices until they are taken."""
    _OPEN.append(_Notices())
    try:
        yield
    finally:
        _OPEN.pop()


def take_notices() -> list[Problem]:
    """Those that have come since the last call."""
    notices = _OPEN[-1] if _OPEN else _Notices()
    taken, notices.waiting = notices.waiting, []
    return taken
