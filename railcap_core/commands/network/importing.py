"""`railcap network`: services in, a network workbook out."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from railcap_core.commands.network.inheriting import baseline_names, inherit_fresh, read_baselines
from railcap_core.commands.options import parse_date, parse_window
from railcap_core.errors import Problem, note, raise_errors, warning
from railcap_core.files import PathLike
from railcap_core.formats.edges import read_edges
from railcap_core.formats.gtfs.archive import is_feed
from railcap_core.formats.gtfs.timetable import read_gtfs
from railcap_core.formats.study_area import stations_inside
from railcap_core.network.carry import carry_typed, with_missing_ends
from railcap_core.network.settings import DEFAULTS, NetworkSettings
from railcap_core.network.tables import NetworkTables, build_tables, estimate_notes
from railcap_core.railway.routing import read_overrides
from railcap_core.railway.spans import Pair
from railcap_core.railway.spans import Path as StationPath
from railcap_core.railway.timetable import Timetable
from railcap_core.reports.network.inputs import input_sheet
from railcap_core.reports.network.summaries import network_summary
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.network_book import NetworkBook, read_network_book
from railcap_core.sheets.reading.table import locate
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.network import KIND, ROUTING, SEGMENTS, STATIONS
from railcap_core.sheets.standard import settings_sheet
from railcap_core.times import DAY_MIN, Window


def import_network(
    source: PathLike,
    *,
    points: PathLike | None = None,
    date: dt.date | str | None = None,
    window: str | None = None,
    services: Sequence[str] | None = None,
    keep: Book | PathLike | None = None,
    baseline: Book | PathLike | None = None,
    enhanced: Book | PathLike | None = None,
    corridor: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """Stations and Segments with their loads, from an edges file or a GTFS feed.

    `points` and `services` are for an edges file, `date` and `window` for a feed. `keep` is an earlier
    workbook of this network, whose typed values, own columns, route overrides and settings carry over.
    `baseline` gives its settings and overrides too, and its infrastructure where the load did not rise;
    `enhanced` gives it where the load rose. `corridor` is a polygon or points file that limits the result.
    """
    path, day, span = Path(source), parse_date(date), parse_window(window)
    earlier = read_network_book(keep) if keep is not None else None
    references = read_baselines(baseline, enhanced)
    guide = earlier or next(iter(references), None)
    chosen = (guide.settings if guide else DEFAULTS).overridden(settings)
    if guide and is_feed(path):  # loads can only be compared over the same hours
        span = span or parse_window(guide.about.get("window"))
        day = day or parse_date(guide.about.get("date") if guide.about.get("source") == path.name else None)
    timetable, problems = _read_plan(path, points, services, day, span, chosen)
    overrides, unused = _overrides(guide, timetable)
    inside, unplaced = (
        stations_inside(Path(corridor), timetable.stations, timetable.degrees) if corridor else (None, [])
    )
    tables = build_tables(timetable, window=span, overrides=overrides, settings=chosen, inside=inside)
    about = timetable.about | baseline_names(references) | ({"corridor": Path(corridor).name} if corridor else {})
    if tables.window:
        about["window"] = str(tables.window)
        problems += [] if day else [note(f"No date was given, so a typical weekday was taken: {about['date']}.")]
        problems += [] if span else [note(f"No window was given, so the busiest hour was taken: {tables.window}.")]
    stations, segments, kept = _with_typed(tables, earlier, whole=inside is None)
    inherited = inherit_fresh(stations, segments, references, chosen) if references else None
    stations, segments = (inherited.stations, inherited.segments) if inherited else (stations, segments)
    problems += [*timetable.problems, *unplaced, *tables.problems, *estimate_notes(segments), *kept, *unused]
    problems += inherited.problems if inherited else ()
    page, summary = network_summary(stations, segments, tables.routing, about, problems, inherited)
    sheets = (input_sheet(STATIONS, stations), input_sheet(SEGMENTS, segments), input_sheet(ROUTING, tables.routing))
    files = (path, points, corridor, *(found.book.path for found in (earlier, *references) if found))
    inputs = tuple(Path(file) for file in files if file)
    return Report(KIND, summary, (page, *sheets, settings_sheet(chosen)), tuple(problems), about, inputs)


def _read_plan(
    path: Path,
    points: PathLike | None,
    services: Sequence[str] | None,
    day: dt.date | None,
    span: Window | None,
    settings: NetworkSettings,
) -> tuple[Timetable, list[Problem]]:
    if is_feed(path):
        timetable = read_gtfs(path, date=day, until_min=span.end_min if span else DAY_MIN, settings=settings)
        unused: dict[str, object] = {"--points": points, "--services": services}
    else:
        timetable = read_edges(path, points=Path(points) if points else None, services=services)
        unused = {"--date": day, "--window": span}
    return timetable, [warning(f"{name} does not apply to {path.name}.") for name, given in unused.items() if given]


def _overrides(guide: NetworkBook | None, timetable: Timetable) -> tuple[dict[Pair, StationPath], list[Problem]]:
    if guide is None:
        return {}, []
    overrides, found = read_overrides(guide.routing.frame if guide.routing else None, timetable.stations)
    found = locate([*guide.problems, *found], [t for t in (guide.stations, guide.segments, guide.routing) if t])
    raise_errors(guide.book.name, found)
    # That workbook's cells are not the new one's, so its remarks lose their addresses.
    return overrides, [Problem(problem.message, problem.severity) for problem in found]


def _with_typed(
    tables: NetworkTables, earlier: NetworkBook | None, whole: bool
) -> tuple[pd.DataFrame, pd.DataFrame, list[Problem]]:
    if earlier is None:
        return tables.stations, tables.segments, []
    stations, kept_stations = carry_typed(tables.stations, earlier.stations.frame, earlier.stations.extras, whole=whole)
    segments, kept_segments = carry_typed(tables.segments, earlier.segments.frame, earlier.segments.extras, whole=whole)
    return with_missing_ends(stations, segments, earlier.stations.frame), segments, [*kept_stations, *kept_segments]
