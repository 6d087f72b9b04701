"""Read and check a corridor workbook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from railcap_core.corridor.model import Corridor, resolve
from railcap_core.corridor.settings import DEFAULTS, CorridorSettings
from railcap_core.corridor.stations import corridor_stations
from railcap_core.errors import InputError, Problem, Severity, raise_errors, warning
from railcap_core.files import PathLike
from railcap_core.network.settings import DEFAULTS as READING_DEFAULTS
from railcap_core.network.settings import NetworkSettings
from railcap_core.occupation.station_use import StationUse
from railcap_core.railway.routing import corrections_key
from railcap_core.railway.signalling import Rates
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.network_book import read_network_book
from railcap_core.sheets.reading.standard import read_about, read_settings
from railcap_core.sheets.reading.table import Table, locate, read_table, table_of
from railcap_core.sheets.reading.unread import unread_work
from railcap_core.sheets.reading.workbook_file import open_book
from railcap_core.sheets.schemas.corridor import INPUTS, KIND, LOCATIONS, OVERRIDES, TIMINGS
from railcap_core.sheets.schemas.delays import DELAY_INPUTS
from railcap_core.sheets.schemas.network import SEGMENTS
from railcap_core.sheets.schemas.network_trains import MERGES, ROUTING
from railcap_core.sheets.schemas.nodes import TURNAROUND_EDITS
from railcap_core.times import Window
from railcap_core.values import name_key

Overrides = Mapping[str, object] | None
CORRECTIONS = "corrections"  # on About: the key of those that the import took
EXTRAS = (TURNAROUND_EDITS, *DELAY_INPUTS)  # input sheets that a workbook has only once they are of use


@dataclass(frozen=True)
class CorridorBook:
    """A corridor workbook that has passed every check."""

    book: Book
    tables: dict[str, Table]
    about: dict[str, str]
    corridor: Corridor
    problems: tuple[Problem, ...]

    @property
    def title(self) -> str:
        line, settings = self.corridor.line, self.corridor.settings
        title = settings.title or line.between(0, len(line.names) - 1)
        return f"{title}, {settings.scenario}" if settings.scenario else title

    def station_use(self, problems: list[Problem]) -> StationUse:
        """A link that does not fit one scenario may be meant for another, so there it is only a warning."""
        edits, faults = (
            self.tables.get(TURNAROUND_EDITS.name) or table_of(TURNAROUND_EDITS, pd.DataFrame()),
            list[Problem](),
        )
        use = corridor_stations(
            self.corridor,
            self.tables[LOCATIONS.name].frame["platforms"].to_numpy(),
            edits.frame,
            faults,
            imported="source" in self.about,
        )
        faults = locate(faults, [replace(edits, problems=[])])
        if not self.corridor.settings.scenario:
            raise_errors(self.book.name, faults)
        unused = f"This row is not used in {self.corridor.settings.scenario}."
        problems += [replace(p, severity=Severity.WARNING, message=f"{p.message} {unused}") for p in faults]
        return use


def is_corridor(book: Book) -> bool:
    return book.find(LOCATIONS) is not None and book.find(SEGMENTS) is None


def read_study(source: Book | PathLike, settings: Overrides = None) -> CorridorBook:
    """Raises `InputError` with every problem at once. Only Locations must be there."""
    book = open_book(source)
    about = read_about(book, KIND)
    tables: dict[str, Table] = {}
    problems: list[Problem] = []
    for schema in (*INPUTS, *filter(book.find, EXTRAS)):
        name = book.find(schema)
        empty = name is None or not any(cell not in (None, "") for row in book.read(name) for cell in row)
        try:
            blank = empty and schema is not LOCATIONS
            tables[schema.name] = read_table(Book.of("", {schema.name: [schema.names]}) if blank else book, schema)
        except InputError as fault:
            problems += fault.problems
    raise_errors(book.name, problems)
    _settle_runs(tables)
    typed, problems = read_settings(book, DEFAULTS)
    problems += [*unread_work(book, (*INPUTS, *EXTRAS)), *_unapplied(book, about)]
    corridor, found = resolve({name: table.frame for name, table in tables.items()}, typed.overridden(settings))
    problems = locate([*problems, *found], tables.values())
    raise_errors(book.name, problems)
    assert corridor is not None
    return CorridorBook(book, tables, about, corridor, tuple(problems))


def _corrections(book: Book) -> tuple[Table | None, Table | None]:
    routing, merges = (read_table(book, schema) if book.find(schema) else None for schema in (ROUTING, MERGES))
    return routing, merges


def _unapplied(book: Book, about: Mapping[str, str]) -> list[Problem]:
    """A corridor holds only its own trains, so a route or a merge can be changed only by importing again."""
    try:
        routing, merges = _corrections(book)
    except InputError:  # the planner's own sheet of that name
        return []
    key = corrections_key(routing.frame if routing else None, merges.frame if merges else None)
    message = (
        f"What is typed on {ROUTING.name} or {MERGES.name} does not count yet. "
        "Import the corridor again, keeping this workbook."
    )
    return [warning(message)] if (routing or merges) and key != about.get(CORRECTIONS, "") else []


def _settle_runs(tables: Mapping[str, Table]) -> None:
    """Give the running times their distances, which are on another sheet."""
    locations, timings, overrides = (tables[schema.name] for schema in (LOCATIONS, TIMINGS, OVERRIDES))
    km = dict(zip(map(name_key, locations.frame["location"]), locations.frame["km"], strict=True))

    def metres(start: object, end: object) -> float:
        return 1000 * abs(km.get(name_key(end), math.nan) - km.get(name_key(start), math.nan))

    def overridden(row: int) -> float:
        start, end = overrides.frame["from"][row], overrides.frame["to"][row]
        return metres(start, end) if start else min((m for place in km if (m := metres(place, end))), default=math.nan)

    before = timings.frame.groupby(timings.frame["type"].map(name_key))["location"].shift()
    timings.settle_runs(lambda row: metres(before[row], timings.frame["location"][row]))
    overrides.settle_runs(overridden)


@dataclass(frozen=True)
class Earlier:
    """What a fresh import takes over from a corridor or network workbook."""

    name: str = ""
    path: Path | None = None
    about: dict[str, str] = field(default_factory=dict)
    routing: Table | None = None
    merges: Table | None = None
    reading: NetworkSettings = READING_DEFAULTS
    settings: CorridorSettings = DEFAULTS
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)  # a corridor's input sheets
    segments: pd.DataFrame | None = None  # a network's

    @property
    def locations(self) -> pd.DataFrame | None:
        return self.frames.get(LOCATIONS.name)

    @property
    def period(self) -> Window | None:
        return Window(self.settings.start_s / 60, self.settings.end_s / 60) if self.frames else None


def read_earlier(source: Book | PathLike) -> Earlier:
    book = open_book(source)
    if not is_corridor(book):
        network = read_network_book(book, trains=False)
        routing, merges = (network.others.get(schema.name) for schema in (ROUTING, MERGES))
        return Earlier(
            book.name, book.path, network.about, routing, merges, network.settings, segments=network.segments.frame
        )
    study = read_study(book)
    routing, merges = _corrections(book)
    rates = {name: getattr(study.corridor.settings, name) for name in Rates._fields}
    reading = replace(READING_DEFAULTS, leave_out=study.about.get("leave_out", ""), **rates)
    frames = {name: table.frame for name, table in study.tables.items()}
    return Earlier(book.name, book.path, study.about, routing, merges, reading, study.corridor.settings, frames)
