"""Problems found in a user's input, and the errors that carry them."""

import errno
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum


class Severity(StrEnum):
    ERROR = "Error"
    WARNING = "Warning"
    NOTE = "Note"


@dataclass(frozen=True)
class Spot:
    """A value in a table, as a calculation sees it: `row` is the position in the DataFrame."""

    table: str
    row: int
    column: str


@dataclass(frozen=True)
class Place:
    """Where the user finds a value: a sheet and its A1 `cell`, or a file and a `detail` such as "line 4"."""

    source: str
    cell: str = ""
    detail: str = ""

    def __str__(self) -> str:
        if self.cell:
            return f"{self.source}!{self.cell}"
        return f"{self.source}, {self.detail}" if self.detail else self.source


@dataclass(frozen=True)
class Problem:
    """What is wrong and what to do. Calculations give `spots`; the sheets layer turns them into `places`."""

    message: str
    severity: Severity = Severity.ERROR
    spots: tuple[Spot, ...] = ()
    places: tuple[Place, ...] = ()

    def __str__(self) -> str:
        where = [str(place) for place in self.places]
        where = where or [f"{spot.table} row {spot.row + 1}" for spot in self.spots]
        return f"{' and '.join(where)}  {self.message}" if where else self.message


def error(message: str, *spots: Spot) -> Problem:
    return Problem(message, Severity.ERROR, spots)


def warning(message: str, *spots: Spot) -> Problem:
    return Problem(message, Severity.WARNING, spots)


def note(message: str, *spots: Spot) -> Problem:
    return Problem(message, Severity.NOTE, spots)


class RailCapError(Exception):
    """Anything that the user can put right. Its text is fit to show as it is."""


class OutputError(RailCapError):
    """A result could not be saved."""


class InputError(RailCapError):
    """An input cannot be used. `problems` holds all that was found, warnings included."""

    def __init__(self, source: str, problems: Iterable[Problem] | str) -> None:
        self.source = source
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(source, self.problems)

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.severity is Severity.ERROR)

    def __str__(self) -> str:
        lines = "".join(f"\n  {problem}" for problem in self.errors)
        return f"{self.source} cannot be used yet ({counted(len(self.errors), 'problem')}):{lines}"


def raise_errors(source: str, problems: Sequence[Problem]) -> None:
    """Raise an `InputError` if any of the problems is an error."""
    if any(problem.severity is Severity.ERROR for problem in problems):
        raise InputError(source, problems)


OUT_OF_MEMORY = "The computer ran out of memory. Close other programs, or study a smaller part."
# How compiled libraries say it, and how it looks when a library cannot be loaded or a thread started.
_NO_MEMORY = ("out of memory", "bad_alloc", "failed to map segment", "paging file is too small", "start new thread")


def is_out_of_memory(fault: BaseException | None) -> bool:
    """Whether that is this fault, or its cause."""
    return fault is not None and (
        isinstance(fault, MemoryError)
        or (isinstance(fault, OSError) and fault.errno == errno.ENOMEM)
        or any(words in str(fault).casefold() for words in _NO_MEMORY)
        or is_out_of_memory(fault.__cause__)
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(text: str, most: int = 30) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, cut short when there are many."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
