"""Read timetables from any source, ready to be laid on the track."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from railcap_core.errors import InputError, Problem, note, raise_errors, warning
from railcap_core.formats.gtfs.archive import is_feed
from railcap_core.formats.gtfs.timetable import read_gtfs
from railcap_core.formats.gtfs.trips import NoTrainsError
from railcap_core.network.settings import NetworkSettings
from railcap_core.railway.joining import join_timetables, through_trains
from railcap_core.railway.railway import Railway, lay
from railcap_core.railway.routing import read_overrides
from railcap_core.railway.stations import mend_stations
from railcap_core.railway.timetable import Timetable
from railcap_core.sheets.reading.table import Table, locate
from railcap_core.times import DAY_MIN, Window

Progress = Callable[[str], None]


def is_timetable(path: Path) -> bool:
    return is_feed(path)


def read_timetables(
    paths: Sequence[Path], day: dt.date | None, window: Window | None, settings: NetworkSettings
) -> Timetable:
    """One timetable from all. With no `day`, it is a typical weekday that they share, or else each one's own."""
    for path in paths:
        if not is_timetable(path):
            raise InputError(path.name, "It is not a timetable. Give a GTFS feed, as a zip or a folder.")

    def read(path: Path, date: dt.date | None) -> Timetable:
        found = read_gtfs(path, date=date, until_min=window.end_min if window else DAY_MIN, settings=settings)
        return through_trains(mend_stations(found))

    problems: list[Problem] = []
    parts = [read(path, day) for path in paths] if len(paths) == 1 else _on_one_day(paths, day, read)
    dates = [part.about["date"] for part in parts]
    if len(set(dates)) > 1:
        each = ", ".join(f"{path.name} on {date}" for path, date in zip(paths, dates, strict=True))
        problems.append(
            warning(f"The timetables share no normal day, so their trains may never have run together: {each}.")
        )
    elif day is None:
        problems.append(note(f"No date was given, so a typical weekday was taken: {dates[0]}."))
    whole = join_timetables(parts, settings.station_merge_m, settings.station_match_m)
    return replace(whole, problems=(*problems, *whole.problems))


def _on_one_day(
    paths: Sequence[Path], day: dt.date | None, read: Callable[[Path, dt.date | None], Timetable]
) -> list[Timetable]:
    """On the day given, or else on one's typical weekday if the others run as fully then."""

    def on(date: dt.date, path: Path, otherwise: Timetable | None = None) -> Timetable:
        try:
            return read(path, date)
        except NoTrainsError:
            return otherwise or read(path, None)

    if day:
        return [on(day, path) for path in paths]
    own = [read(path, None) for path in paths]
    for date in dict.fromkeys(part.about["date"] for part in own):
        parts = [
            p if p.about["date"] == date else on(dt.date.fromisoformat(date), f, p)
            for f, p in zip(paths, own, strict=True)
        ]
        if all(
            p.about["date"] == date and int(p.about["trains"]) >= 0.8 * int(o.about["trains"])
            for p, o in zip(parts, own, strict=True)
        ):
            return parts
    return own


def laid(
    timetable: Timetable, settings: NetworkSettings, source: str, routing: Table | None, merges: Table | None
) -> Railway:
    """With the route overrides and the undone merges of an earlier workbook, called `source`."""
    overrides, found = read_overrides(routing.frame if routing else None, timetable.stations)
    found = locate(found, filter(None, (routing, merges)))
    raise_errors(source, found)
    # That workbook's cells are not the new one's, so its remarks lose their addresses.
    timetable = replace(timetable, problems=(*timetable.problems, *(Problem(p.message, p.severity) for p in found)))
    return lay(timetable, settings, overrides, merges.frame if merges else None)
