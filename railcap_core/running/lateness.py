"""How lateness grows and recovers between timing points: corrections to "the timetable plus the first delay"."""

from collections.abc import Sequence

from railcap_core.running.database import Database, make, value
from railcap_core.running.outcomes import POINTS
from railcap_core.running.store import Store

_MOST_SAMPLES = 3_000_000  # of the latest days
_SURENESS = 1.5  # standard errors by which a median must differ from nothing
_DELAY_BANDS_S = (-90, -30, 30, 90, 150, 270, 450, 900, 1800)
_BAND = " + ".join(f"(first_late_s >= {edge})::INTEGER" for edge in _DELAY_BANDS_S)
_KEYS = f"service, start_place, place, {_BAND} AS band, first_late_s >= 30 AS late, round(ahead_s / 60) AS booked"
# Each corrects what those before it leave: for all trains, for the time allowed, for the delay, and for the service.
# Late trains are learned apart, since a train that is on time has nothing to recover.
_LEVELS = tuple(f"start_place, place, {more}" for more in ("late", "late, booked", "band", "service"))

# Each timing point that a train was seen to enter, with its lateness on entering.
_ENTERED = f"""
    SELECT r, headcode AS service, step, to_berth AS place, t.planned, t.late_s
    FROM steps s JOIN (FROM runs WHERE level = '{POINTS}') USING (run) SEMI JOIN calls USING (run, call)
    JOIN (SELECT run, call, min(planned) AS planned, arg_min_null(late_s, event <> 'arrival') AS late_s FROM timings
          WHERE actual IS NOT NULL AND detour = 0 AND run IN (SELECT run FROM runs WHERE level = '{POINTS}')
          GROUP BY ALL) t USING (run, call)
    WHERE t.late_s IS NOT NULL"""

SAMPLES = f"""
    WITH entered AS MATERIALIZED ({_ENTERED})
    SELECT e.service, f.place AS start_place, e.place, f.late_s AS first_late_s,
           e.planned - f.planned AS ahead_s, e.late_s
    FROM entered e JOIN entered f USING (r) WHERE f.step = 0 AND e.step > 0"""


def add_lateness(db: Database, store: Store, days: Sequence[str]) -> None:
    """Makes `first_delays`, and retimes the steps in `railcap` of trains that are timed at timing points."""
    make(
        db,
        "first_delays",
        f"""SELECT r, p.to_berth AS start_place, headcode AS service, planned_time AS started,
                   coalesce(e.late_s, p.time - planned_time) AS first_late_s, level = '{POINTS}' AS on_points
            FROM (FROM railcap WHERE step = 0 AND planned_time IS NOT NULL) p SEMI JOIN firsts USING (r)
            JOIN runs USING (r) LEFT JOIN ({_ENTERED} AND step = 0) e USING (r)""",
    )
    if not value(db, "SELECT count(*) FROM first_delays WHERE on_points"):
        return
    make(
        db,
        "ahead",
        f"""SELECT r, step, planned_time + first_late_s AS time, {_KEYS} FROM (
                SELECT *, to_berth AS place, planned_time - started AS ahead_s FROM railcap JOIN first_delays USING (r)
                WHERE on_points AND step > 0)""",
    )
    make(
        db,
        "samples",
        f"""SELECT {_KEYS}, late_s - first_late_s AS rest
            FROM {store.source("learned_lateness", _latest(db, store, days))}
            WHERE start_place IN (SELECT start_place FROM ahead)""",
    )
    for keys in _LEVELS:
        make(db, "fixes", _sure_medians(keys))
        for table, column, sign in (("samples", "rest", "-"), ("ahead", "time", "+")):
            fixed = f"SELECT t.* REPLACE ({column} {sign} coalesce(fix, 0) AS {column})"
            make(db, table, f"{fixed} FROM {table} t LEFT JOIN fixes USING ({keys})")
    db.execute(
        """UPDATE railcap SET time = onward.time FROM (
               SELECT r, step, greatest(max(ahead.time) OVER (PARTITION BY r ORDER BY step), firsts.time) AS time
               FROM ahead JOIN firsts USING (r)) onward
           WHERE railcap.r = onward.r AND railcap.step = onward.step;
           DROP TABLE samples; DROP TABLE ahead"""
    )


def _latest(db: Database, store: Store, days: Sequence[str]) -> list[str]:
    sizes = f"SELECT day, count(*) AS size FROM {store.source('learned_lateness', days)} GROUP BY day"
    query = f"SELECT day FROM ({sizes}) QUALIFY sum(size) OVER (ORDER BY day DESC) - size < {_MOST_SAMPLES}"
    return [day for (day,) in db.execute(query).fetchall()]


def _sure_medians(keys: str) -> str:
    """The value nearest zero in each median's confidence interval, so that thin or mixed evidence changes nothing."""
    return f"""
        SELECT {keys}, greatest(min(rest), 0) + least(max(rest), 0) AS fix FROM (
            SELECT *, count(*) OVER alike AS n, row_number() OVER (alike ORDER BY rest) - 1 AS rank,
                   greatest(floor(n / 2 - {_SURENESS} * sqrt(n) / 2), 0) AS outside
            FROM samples WINDOW alike AS (PARTITION BY {keys}))
        WHERE n > 1 AND rank BETWEEN outside AND n - 1 - outside GROUP BY ALL"""
