"""Read and check a network workbook."""

from collections.abc import Mapping
from dataclasses import dataclass

from railcap_core.errors import InputError, Problem, raise_errors
from railcap_core.files import PathLike
from railcap_core.network.settings import DEFAULTS, NetworkSettings
from railcap_core.railway.assumptions import parse_assumptions
from railcap_core.railway.infrastructure import Infrastructure, resolve
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.standard import read_about, read_settings
from railcap_core.sheets.reading.table import Table, locate, read_table
from railcap_core.sheets.reading.unread import unread_tracks, unread_work
from railcap_core.sheets.reading.workbook_file import open_book
from railcap_core.sheets.schemas.network import KIND, ROUTING, SEGMENTS, STATIONS


@dataclass(frozen=True)
class NetworkBook:
    """A network workbook as typed, blanks and all."""

    book: Book
    stations: Table
    segments: Table
    routing: Table | None
    settings: NetworkSettings
    about: dict[str, str]
    problems: tuple[Problem, ...]  # with its settings


@dataclass(frozen=True)
class Prep:
    """One that has passed every check."""

    typed: NetworkBook
    network: Infrastructure
    settings: NetworkSettings
    problems: tuple[Problem, ...]


def read_network_book(source: Book | PathLike) -> NetworkBook:
    book = open_book(source)
    about = read_about(book, KIND)
    tables = []
    problems: list[Problem] = []
    for schema in (STATIONS, SEGMENTS):
        try:
            tables.append(read_table(book, schema))
        except InputError as fault:
            problems += fault.problems
    raise_errors(book.name, problems)
    try:
        routing = read_table(book, ROUTING)
    except InputError:  # no such sheet, or the planner's own of that name
        routing = None
    settings, problems = read_settings(book, DEFAULTS)
    problems += [*unread_work(book, (STATIONS, SEGMENTS, ROUTING)), *unread_tracks(book)]
    return NetworkBook(book, tables[0], tables[1], routing, settings, about, tuple(problems))


def read_prep(
    source: Book | PathLike,
    *,
    assume: Mapping[str, object] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Prep:
    """Raises `InputError` with every problem at once."""
    assumed = parse_assumptions(assume)
    typed = read_network_book(source)
    chosen = typed.settings.overridden(settings)
    network, found = resolve(typed.stations.frame, typed.segments.frame, assumed=assumed)
    problems = locate([*typed.problems, *found], [typed.stations, typed.segments])
    raise_errors(typed.book.name, problems)
    assert network is not None
    return Prep(typed, network, chosen, tuple(problems))
