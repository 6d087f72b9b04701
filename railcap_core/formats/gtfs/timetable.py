"""Read one day of a GTFS feed as a `Timetable`."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, Problem, counted, listed, warning
from railcap_core.formats.gtfs import calls as stop_times
from railcap_core.formats.gtfs.archive import Feed
from railcap_core.formats.gtfs.shapes import read_shapes
from railcap_core.formats.gtfs.stops import gather_stations, read_stops
from railcap_core.formats.gtfs.trips import no_trains, read_trips, trains_of
from railcap_core.limits import MOST_LEGS, check_limit
from railcap_core.network.settings import DEFAULTS, NetworkSettings
from railcap_core.railway.timetable import Timetable, expand, legs_of, make_legs
from railcap_core.speed import collector_paused
from railcap_core.times import DAY_MIN

_DAYS_BEFORE = 3  # a long-distance train can still be running days after it set out


@collector_paused()
def read_gtfs(
    path: Path,
    *,
    date: dt.date | None = None,
    until_min: float = DAY_MIN,
    settings: NetworkSettings = DEFAULTS,
) -> Timetable:
    """The date's rail trips, and other days' that are under way between its midnight and `until_min`.

    Without a date, a typical weekday is taken. Each run of the timetable is one train; `legs` names it by its trip_id.
    """
    feed = Feed(path)
    feed.require("stops.txt", "routes.txt", "trips.txt", stop_times.FILE)
    # Unpacking and parsing release the interpreter's lock, and shapes.txt is most of a feed. It stays in this thread,
    # since a new thread is slow to be given much memory.
    with ThreadPoolExecutor(1) as pool:
        day = pool.submit(_read_day, feed, date, until_min, settings)
        lines, line_of_shape, problems = read_shapes(feed)
    timetable, shapes = day.result()
    line = np.array([line_of_shape.get(shape, -1) for shape in shapes])
    legs = timetable.legs.assign(line=line[timetable.legs["run"].to_numpy()])
    return replace(timetable, legs=legs, lines=lines, problems=(*timetable.problems, *problems))


def _read_day(
    feed: Feed, date: dt.date | None, until_min: float, settings: NetworkSettings
) -> tuple[Timetable, list[str]]:
    """The timetable without its drawn lines, and each train's shape_id."""
    trips = read_trips(feed)
    day = date or trips.calendar.typical_weekday(np.bincount(trips.table["calendar"]))
    days = range(-_DAYS_BEFORE, int((max(until_min, DAY_MIN) - 1) // DAY_MIN) + 1)
    running = {later: trips.running(day, later) for later in days}
    stops = read_stops(feed)
    wanted = np.any(list(running.values()), axis=0)
    calls, problems = stop_times.read_calls(feed, stop_times.read_rows(feed), trips, wanted, stops)

    count = np.bincount(calls["trip"], minlength=len(wanted))
    first = np.cumsum(count) - count
    leaves, arrives = (np.append(calls[name], np.nan) for name in ("departure", "arrival"))
    leaves, arrives = np.where(count > 1, leaves[first], np.nan), arrives[first + count - 1]
    trip, shift = trains_of(feed, trips, leaves)
    chosen = []
    for later, runs in running.items():
        offset = shift + later * DAY_MIN
        today = (arrives[trip] + offset >= 0) & (leaves[trip] + offset < max(until_min, DAY_MIN))
        chosen.append((runs[trip] & (count[trip] > 1) & (today | (later == 0)), offset))
    train_trip = np.concatenate([trip[kept] for kept, _ in chosen])
    train_shift = np.concatenate([offset[kept] for kept, offset in chosen])

    if not len(train_trip) and not running[0].any():
        raise no_trains(feed, trips, day)
    used = np.bincount(train_trip, minlength=len(wanted))[calls["trip"]] > 0
    calls = calls[used]
    stations, station_of_stop, merged = gather_stations(stops, np.unique(calls["stop"]), settings.station_merge_m)
    hops = legs_of(calls.assign(run=calls["trip"], station=station_of_stop[calls["stop"]]))
    if hops.empty:
        raise InputError(feed.name, f"No train on {day} calls at two stations. Check {stop_times.FILE}.")
    count = np.bincount(hops["run"], minlength=len(wanted))
    problems += _unused(trips.table["trip_id"][running[0] & (count == 0)].tolist())
    check_limit(feed.name, "train legs", count[train_trip].sum(), MOST_LEGS, "Cut the feed down to fewer routes.")
    train, position = expand(count[train_trip])
    hops = hops.iloc[(np.cumsum(count) - count)[train_trip][train] + position]

    of_trip = trips.table.take(train_trip)
    legs = make_legs(
        run=train,
        service=of_trip["service"].cat.remove_unused_categories().array.take(train),
        direction=pd.Categorical.from_codes(np.zeros(len(train), np.int8), pd.Index([""])),
        mode=of_trip["mode"].to_numpy()[train],
        departure=hops["departure"].to_numpy() + train_shift[train],
        train=of_trip["trip_id"].array.take(train),
        **{name: hops[name].to_numpy() for name in ("start", "end", "stops_start", "stops_end", "minutes", "dwell")},
    )
    about = {
        "source": feed.name,
        "layout": "GTFS",
        "date": day.isoformat(),
        "trips": str(running[0].sum()),
        "trains": str((running[0][trip] & (count[trip] > 0)).sum()),
    }
    problems = [*trips.problems, *merged, *problems]
    timetable = Timetable(stations, legs, timetabled=True, problems=tuple(problems), about=about)
    return timetable, of_trip["shape_id"].tolist()


def _unused(trip_ids: list[str]) -> list[Problem]:
    message = f"Left out for not calling at two stations: {counted(len(trip_ids), 'trip')} ({listed(trip_ids)})."
    return [warning(message)] if trip_ids else []
