"""Make a day's runs from what the store holds. Days are independent, so they may be made in separate processes."""

from railcap_core.running.clock import BRITAIN, HOUR, midnight, shifted
from railcap_core.running.database import database, value
from railcap_core.running.matching import match_steps
from railcap_core.running.outages import make_outages
from railcap_core.running.outcomes import make_results
from railcap_core.running.reports import feed_days, read_trust, tie_reports
from railcap_core.running.smart import make_smart
from railcap_core.running.store import Store, fingerprint
from railcap_core.running.timetable import issues_for, make_locations, make_plan
from railcap_core.speed import collector_paused

_METHOD = 3  # raise it when a change to the method should remake stored days


def observed_days(store: Store) -> list[str]:
    return store.days("td", "trust", "plain")


def is_only_a_tail(store: Store, day: str) -> bool:
    """Whether the day's messages end in its small hours, as those of the day before's last trains do."""
    times = " UNION ALL ".join(f"SELECT time FROM {store.source(table, [day])}" for table in ("td", "trust"))
    with database() as db:
        latest = value(db, f"SELECT max(time) FROM ({times})")
    return latest is not None and latest < midnight(day, BRITAIN) + 4 * HOUR and not store.parts("plain", [day])


def ensure_runs(store: Store, day: str) -> str:
    """Store the day's runs, calls, timings, steps, links and outages, unless up to date. Returns their stamp."""
    inputs = {"td": feed_days(day), "trust": feed_days(day), "plain": [day], "smart": None, "locations": None}
    inputs["schedules"] = issues_for(store, shifted(day, 1)).folders
    stamp = fingerprint(_METHOD, [path.name for table, days in inputs.items() for path in store.parts(table, days)])
    if store.stamp("runs", day) == stamp:
        return stamp
    with collector_paused(), database() as db, store.change(db) as change:
        make_locations(db, store)
        make_smart(db, store)
        read_trust(db, store, day)
        make_plan(db, store, day)
        tie_reports(db, store, day)
        match_steps(db, store, day)
        make_results(db, day)
        make_outages(db, store, day)
        change.replace("outages", day, "FROM outages")
        change.replace("runs", day, "FROM runs ORDER BY coalesce(planned_start, first_seen), run")
        change.replace("calls", day, "FROM day_calls ORDER BY run, call")
        change.replace("timings", day, "FROM timings ORDER BY run, call, detour, side")
        change.replace("steps", day, "FROM steps JOIN (SELECT r, run FROM ours) USING (r) ORDER BY run, step")
        change.replace("links", day, "FROM links")
        change.stamps["runs", day] = stamp
    return stamp
