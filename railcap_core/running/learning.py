"""Learning counts what trains did, a day at a time. A model is the sum of the counts of earlier days.

Only earlier days count, so every score is blind, except that an earlier day's last trains run on past midnight. A
change of location in TRUST counts as part of the timetable. The planned times in its movement reports do not, since
they come only from places that the train reached.
"""

from railcap_core.running.database import Database, database, literal, make
from railcap_core.running.durations import bin_sql
from railcap_core.running.lateness import SAMPLES
from railcap_core.running.outcomes import NOT_LOADED, UNSCHEDULED
from railcap_core.running.runs import ensure_runs, observed_days
from railcap_core.running.settings import RunningSettings
from railcap_core.running.store import Store, fingerprint
from railcap_core.running.summing import keep_former_counts

_METHOD = 3
END = "end"  # stands for the place of a train that has passed its last timing point

# A step to "" is the end of a complete run.
_TURNS = f"""
    WITH turns AS (
        SELECT run, from_berth, to_berth, heading_for FROM steps
        UNION ALL SELECT run, arg_max(to_berth, step), '', NULL FROM steps
        SEMI JOIN (FROM runs WHERE outcome = 'complete' OR run NOT IN (SELECT run FROM calls)) USING (run)
        GROUP BY run)
    SELECT from_berth, to_berth, coalesce(aim, '{END}|' || coalesce(bound_for, '')) AS aim,
           coalesce(onward, '{END}') AS onward, coalesce(place, '{END}') AS place, headcode, count(*) AS trains
    FROM turns t JOIN runs USING (run) LEFT JOIN destinations USING (run)
    LEFT JOIN calls c ON c.run = t.run AND c.call = heading_for GROUP BY ALL"""

_STARTS = """
    SELECT o.location AS origin, o.platform || '|' || coalesce(c.aim, '') AS aim, coalesce(c.onward, '') AS onward,
           from_berth, to_berth, count(*) AS trains
    FROM (FROM steps WHERE step = 0) s SEMI JOIN (FROM runs WHERE outcome = 'complete') USING (run)
    JOIN calls o ON o.run = s.run AND o.call = 0 LEFT JOIN calls c ON c.run = s.run AND c.call = heading_for
    GROUP BY ALL"""

_TIMES = f"""
    SELECT from_berth, to_berth, CASE kind WHEN 'link' THEN kind ELSE level END AS kind, due IS NOT NULL AS stops, pace,
           {bin_sql("seconds - booked_s")} AS bin, count(*) AS trains
    FROM steps JOIN (SELECT run, level FROM runs) USING (run) GROUP BY ALL"""

# The thesis learns from the steps seen, where the next follows in 1 to 1,800 s.
_BASELINE = """
    SELECT from_berth, to_berth, headcode, next_from, next_to, count(*) AS trains, sum(wait) AS seconds FROM (
        SELECT run, from_berth, to_berth, lead(from_berth) OVER along AS next_from,
               lead(to_berth) OVER along AS next_to, lead(time) OVER along - time AS wait
        FROM steps WHERE kind = 'seen' WINDOW along AS (PARTITION BY run ORDER BY step))
    JOIN runs USING (run) WHERE wait BETWEEN 1 AND 1800 OR (level <> 'berths' AND wait >= 0) GROUP BY ALL"""


def open_day(db: Database, store: Store, day: str) -> None:
    """Makes `runs`, `steps`, `timings`, and what was known of each run beforehand: `calls` and `destinations`.

    Unplanned calls, and all those of a run in no timetable, come from its reports and would give its path away.
    """
    make(db, "runs", f"SELECT row_number() OVER (ORDER BY run)::INTEGER AS r, * FROM {store.source('runs', [day])}")
    unscheduled = f"SELECT run FROM runs WHERE reason ^@ '{UNSCHEDULED}' OR reason ^@ {literal(NOT_LOADED)}"
    db.execute(
        f"""CREATE TEMP VIEW steps AS FROM {store.source("steps", [day])};
            CREATE TEMP VIEW timings AS FROM {store.source("timings", [day])};
            CREATE TEMP VIEW calls AS FROM {store.source("calls", [day])}
            WHERE coalesce(arrival, departure) IS NOT NULL AND run NOT IN ({unscheduled})"""
    )
    make(db, "destinations", "SELECT run, arg_max(name, call) AS bound_for FROM calls GROUP BY run")


def ensure_learned(store: Store, day: str) -> str:
    """Count one day, unless that is done already. Returns the counts' stamp."""
    stamp = fingerprint(_METHOD, ensure_runs(store, day))
    if store.stamp("learned", day) != stamp:
        with database() as db, store.change(db) as change:
            keep_former_counts(store, change, day)
            open_day(db, store, day)
            for name, query in (("turns", _TURNS), ("starts", _STARTS), ("times", _TIMES), ("baseline", _BASELINE)):
                change.replace(f"learned_{name}", day, query)
            change.replace("learned_lateness", day, SAMPLES)
            change.stamps["learned", day] = stamp
    return stamp


def history(store: Store, day: str, settings: RunningSettings) -> list[str]:
    """The days that a model for `day` may know: never that day itself, nor a later one."""
    return [earlier for earlier in observed_days(store) if earlier < day][-settings.history_days :]
