"""Which schedules are in force on a day. Makes the tables `planned` and `calls`, whose `r` numbers the runs.

For each UID, VSTP beats CIF, and C beats N, O and P. An activation overrides that with the schedule that it names. A
day before all the store's extracts uses the earliest. Trains that run as required count only if called or seen, as do
those marked X on England's bank holiday Mondays and G on Glasgow's two.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from railcap_core.running.bank_holidays import holiday_markers
from railcap_core.running.clock import BRITAIN, DAY, HOUR, from_wall, is_repeated, midnight, shifted, wall_midnight
from railcap_core.running.database import Database, arrays, literal, make, put
from railcap_core.running.store import Store

# Trains of the days before and after are planned too where they overlap, or this day's runs would take their steps.
OVERLAP_S = 6 * HOUR
ONE_ISSUE_S = 6 * HOUR  # full extracts this close together are parts of one timetable, such as one for each operator


@dataclass(frozen=True)
class Issues:
    """The timetable extracts that speak for a day, by when they were issued."""

    first: float
    last: float
    folders: list[str]


def issues_for(store: Store, day: str) -> Issues:
    """The latest full extract by the day's end, and the updates since: later ones have dropped expired trains."""
    extracts = [file for file in store.files.values() if "issued" in file]
    fulls = [file["issued"] for file in extracts if file["full"]]
    earliest = min(fulls or [file["issued"] for file in extracts], default=0)
    last = max(midnight(shifted(day, 1), BRITAIN), earliest)
    latest = max((issued for issued in fulls if issued <= last), default=-DAY)
    together = [issued for issued in fulls if abs(issued - latest) <= ONE_ISSUE_S]
    first, last = min(together, default=latest), max([last, *together])
    limit = (dt.date(1970, 1, 2) + dt.timedelta(seconds=last)).isoformat()
    return Issues(first, last, [folder for folder in store.days("schedules") if folder < limit or folder == day])


def make_locations(db: Database, store: Store) -> None:
    """`places` has each TIPLOC's latest STANOX and name; `stanoxes` one TIPLOC and name for each STANOX."""
    locations = store.source("locations")
    make(
        db,
        "places",
        f"""SELECT location, arg_max(stanox, (stanox <> '', loaded, line)) AS stanox,
                   arg_max(name, (name <> '', loaded, line)) AS name
            FROM {locations} WHERE location <> '' GROUP BY location""",
    )
    make(
        db,
        "stanoxes",
        """SELECT stanox, min(location) AS location, arg_min(name, location) AS name
           FROM places WHERE stanox <> '' GROUP BY stanox""",
    )


def make_plan(db: Database, store: Store, day: str) -> None:
    """Needs `activations`, since an activation says which schedule its train really ran to."""
    days = [shifted(day, offset) for offset in (-1, 0, 1)]
    make(db, "chosen", " UNION ALL ".join(f"({_in_force(store, each)})" for each in days))
    start, end = wall_midnight(day), wall_midnight(day) + DAY
    make(
        db,
        "chosen",
        f"""SELECT row_number() OVER (ORDER BY day, uid)::INTEGER AS r, * FROM chosen
            WHERE stp <> 'C' AND is_train
              AND wall + ends > {start - OVERLAP_S} AND wall + starts < {end + OVERLAP_S}""",
    )
    found = arrays(db, "SELECT r, wall, starts FROM chosen")
    # CIF ignores clock changes, so a train keeps the clock that it left by.
    zeros = [from_wall(wall + at, BRITAIN) - at for wall, at in zip(found["wall"], found["starts"], strict=True)]
    twice = np.array([is_repeated(wall, BRITAIN) for wall in found["wall"] + found["starts"]], dtype=bool)
    put(db, "zeros", {"r": found["r"], "zero": np.array(zeros, dtype=float), "starts_twice": twice})
    make(
        db,
        "planned",
        """SELECT r, day, uid AS run, headcode, operator, as_required OR on_holiday AS as_required,
                  'timetable' AS source FROM chosen""",
    )
    folders = {folder for each in days for folder in issues_for(store, each).folders}
    make(
        db,
        "calls",
        f"""SELECT r, call, location, coalesce(stanox, '') AS stanox, zero + arrival AS arrival,
                   zero + departure AS departure, passes, platform, line, c.headcode
            FROM {store.source("schedule_calls", folders)} c JOIN chosen USING (origin, number)
            JOIN zeros USING (r) LEFT JOIN places USING (location)""",
    )


def _in_force(store: Store, day: str) -> str:
    issues, date = issues_for(store, day), literal(day)
    # TRUST swaps O and P in an activation, so the swapped letter is tried before the literal one.
    return f"""
        WITH latest AS (
            FROM {store.source("schedules", issues.folders)}
            WHERE first_day <= {date} AND issued <= {issues.last} AND (source = 'vstp' OR issued >= {issues.first})
            QUALIFY row_number() OVER (
                PARTITION BY source, uid, first_day, stp ORDER BY issued DESC, number DESC, origin) = 1)
        SELECT {date} AS day, {wall_midnight(day)}::DOUBLE AS wall, s.*,
               s.holidays <> '' AND contains({literal(holiday_markers(day))}, s.holidays) AS on_holiday
        FROM latest s
        LEFT JOIN (SELECT uid, arg_max(first_day, queued) AS first_day, arg_max(stp, queued) AS stp
                   FROM activations WHERE day = {date} GROUP BY uid) a USING (uid, first_day)
        WHERE NOT deleted AND last_day >= {date} AND weekdays[{dt.date.fromisoformat(day).isoweekday()}] = '1'
        QUALIFY row_number() OVER (PARTITION BY s.uid ORDER BY
            CASE s.stp WHEN translate(a.stp, 'OP', 'PO') THEN 0 WHEN a.stp THEN 1 ELSE 2 END,
            source = 'cif', s.stp, s.first_day DESC) = 1"""
