"""A feed's rail trips, and the trains that they give around one date."""

import datetime as dt
import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, Problem, counted, listed, note
from railcap_core.formats.gtfs.archive import Feed, positions_in
from railcap_core.formats.gtfs.calendar import Calendar
from railcap_core.limits import MOST_TRAINS, check_limit
from railcap_core.railway.geometry import Floats, Ints
from railcap_core.railway.services import service_name
from railcap_core.railway.timetable import expand

# Trams, metros and main-line trains run side by side in many cities, but not on each other's track.
_MODES = {0: 0, 1: 1, **dict.fromkeys(range(400, 406), 1), 2: 2, **dict.fromkeys(range(100, 118), 2)}
_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?", re.ASCII)
TIME = "a time such as 07:30:00"


def minutes(text: str) -> float:
    if not text:
        return math.nan
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError
    return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60


@dataclass(frozen=True)
class RailTrips:
    table: pd.DataFrame  # trip_id, service (its route's name), mode, shape_id, calendar
    all_ids: pd.Series  # of every trip, rail or not
    calendar: Calendar
    problems: tuple[Problem, ...]

    def running(self, date: dt.date, days_later: int = 0) -> np.ndarray:
        running: np.ndarray = self.calendar.running(date.toordinal() + days_later)[self.table["calendar"].to_numpy()]
        return running


def read_trips(feed: Feed) -> RailTrips:
    routes = feed.table("routes.txt", ["route_id", "route_type"], ["route_short_name", "route_long_name"])
    routes = routes.drop_duplicates("route_id")
    types = feed.convert("routes.txt", routes["route_type"], float, "a number").tolist()
    modes = np.array([_MODES.get(kind, -1) for kind in types], dtype=np.intp)
    labels = zip(*(routes[c].tolist() for c in ("route_short_name", "route_long_name", "route_id")), strict=True)
    names = np.array([service_name(short or long or text) for short, long, text in labels], dtype=object)
    trips = feed.table("trips.txt", ["route_id", "service_id", "trip_id"], ["shape_id"])
    twice = trips.index[trips["trip_id"].duplicated()]
    if len(twice):  # a row that is only repeated does no harm
        trips = trips.drop_duplicates()
        twice = trips.index[trips["trip_id"].duplicated()]
    feed.refuse("trips.txt", twice, lambda row: f"trip_id {trips['trip_id'][row]} is used for two different trips.")
    route = positions_in(trips["route_id"], routes["route_id"])
    feed.refuse(
        "trips.txt",
        trips.index[route < 0],
        lambda row: f"route_id {trips['route_id'][row]} is not in routes.txt.",
    )
    others = sorted({f"{kind:g}" for kind, mode in zip(types, modes, strict=True) if mode < 0})
    rail = modes[route] >= 0
    if not rail.any():
        found = listed(others) or "none"
        raise InputError(
            feed.name,
            f"It has no rail trips. Rail is route_type 0, 1, 2, 100-117 or 400-405; it has {found}.",
        )
    calendar, services = pd.factorize(trips["service_id"].to_numpy(object)[rail])
    table = pd.DataFrame(
        {
            "trip_id": pd.Series(trips["trip_id"].to_numpy(object)[rail], dtype=object),
            "service": pd.Categorical(names).take(route[rail]),
            "mode": modes[route[rail]],
            "shape_id": pd.Series(trips["shape_id"].to_numpy(object)[rail], dtype=object),
            "calendar": calendar,
        }
    )
    left_out = f"Left out as not rail: {counted(int((modes < 0).sum()), 'route')} of route_type {listed(others)}."
    return RailTrips(table, trips["trip_id"], Calendar(feed, pd.Series(services)), (note(left_out),) if others else ())


def no_trains(feed: Feed, trips: RailTrips, date: dt.date) -> InputError:
    first, last = trips.calendar.covered()
    advice = "choose another day" if first <= date <= last else "choose a day in it"
    return InputError(feed.name, f"No train runs on {date}. The feed covers {first} to {last}; {advice}.")


def trains_of(feed: Feed, trips: RailTrips, first_min: Floats) -> tuple[Ints, Floats]:
    """The trip of each train, and the minutes to add to its times: frequencies.txt makes many of one trip."""
    file = "frequencies.txt"
    if not feed.has(file):
        return np.arange(len(trips.table)), np.zeros(len(trips.table))
    rows = feed.table(file, ["trip_id", "start_time", "end_time", "headway_secs"]).drop_duplicates()
    trip = positions_in(rows["trip_id"], trips.table["trip_id"])
    rows, trip = rows[trip >= 0], trip[trip >= 0]
    start, end = (feed.convert(file, rows[name], minutes, TIME) for name in ("start_time", "end_time"))
    headway = feed.convert(file, rows["headway_secs"], float, "a number of seconds") / 60
    bad = ~((headway > 0) & (end >= start) & np.isfinite(headway))
    feed.refuse(
        file,
        rows.index[bad],
        lambda _: "It needs a headway_secs above 0, and an end_time after its start_time.",
    )
    counts = np.ceil(((end - start) / headway).round(9))
    check_limit(feed.name, f"trains from {file}", counts.sum(), MOST_TRAINS, "Check its headway_secs.")
    row, position = expand(counts.astype(np.intp))
    single = np.flatnonzero(np.bincount(trip, minlength=len(trips.table)) == 0)
    shift = start[row] + position * headway[row] - first_min[trip[row]]
    return np.concatenate([single, trip[row]]), np.concatenate([np.zeros(len(single)), shift])
