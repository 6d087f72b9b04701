"""The one form that every source is reduced to: stations, and service legs from stop to stop."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from railcap_core.errors import Problem
from railcap_core.railway.geometry import Ints, Polylines


@dataclass(frozen=True)
class Timetable:
    """What runs where.

    `stations` has NR, NAME, x, y and new. Positions are degrees if `degrees`, else metres, and NaN if unknown.

    `legs` has a row for each stop-to-stop leg, with the legs of one run together and in order:

    - run: a train, or a row of an edges file; service; direction, "" if not given
    - start, end: row numbers in `stations`; stops_start, stops_end: False where the train only passes
    - via: the stations passed as a tuple of row numbers, or None for all legs if they have to be inferred
    - mode: runs of different modes never share track; line: its run's number in `lines`, or -1
    - length_m and minutes: NaN if unknown; frequency: trains per hour, or 1 for a train
    - departure: minutes from midnight, and dwell: minutes spent at `end`; NaN without a timetable
    - implied: the input gives only the other direction
    """

    stations: pd.DataFrame
    legs: pd.DataFrame
    degrees: bool = True
    lines: Polylines | None = None
    timetabled: bool = False
    problems: tuple[Problem, ...] = ()
    about: dict[str, str] = field(default_factory=dict)


_LEG_DEFAULTS: dict[str, object] = {
    "direction": "",
    "stops_start": True,
    "stops_end": True,
    "via": None,
    "mode": 0,
    "line": -1,
    "length_m": np.nan,
    "minutes": np.nan,
    "frequency": 1.0,
    "departure": np.nan,
    "dwell": np.nan,
    "implied": False,
}


def make_legs(**columns: object) -> pd.DataFrame:
    """A legs table from run, service, start, end and whichever other columns the source has."""
    return pd.DataFrame({**columns, **{k: v for k, v in _LEG_DEFAULTS.items() if k not in columns}}, copy=False)


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each item's group, and its position within it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def legs_of(calls: pd.DataFrame) -> pd.DataFrame:
    """From calls in order: run, station, arrival, departure and stops. `call` is the row that each leg leaves.

    Calls in a row at one station, such as at two of its platforms, are one call.
    """
    run, station = calls["run"].to_numpy(), calls["station"].to_numpy()
    first = np.flatnonzero((np.diff(run, prepend=-1) != 0) | (np.diff(station, prepend=-1) != 0))
    arrival = calls["arrival"].to_numpy()[first]
    departure = np.maximum.reduceat(calls["departure"].to_numpy(), first)
    stops = np.logical_or.reduceat(calls["stops"].to_numpy(bool), first)
    run, station = run[first], station[first]
    start = np.flatnonzero(run[:-1] == run[1:])
    end, ends_run = start + 1, np.diff(run, append=-1) != 0
    return make_legs(
        run=run[start],
        call=first[end] - 1,
        start=station[start],
        end=station[end],
        stops_start=stops[start],
        stops_end=stops[end],
        departure=departure[start],
        minutes=arrival[end] - departure[start],
        dwell=np.where(ends_run, 0.0, departure - arrival)[end],
    )
