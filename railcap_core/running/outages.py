"""Outages: silences in the feed that the timetable cannot explain. Missing data is not missing trains."""

import math

import numpy as np
from numpy.typing import ArrayLike

from railcap_core.running.clock import HOUR, to_wall
from railcap_core.running.database import Database, database, make
from railcap_core.running.reports import feed_days
from railcap_core.running.store import Store

MESSAGES, BERTH_STEPS = "messages", "berth steps"
_SHORTEST_S = 600
_FEWEST_TRAINS = 3
_CHANCE = 1e-4  # that so many trains go unreported by luck, at the rate of the rest of the day
_MINUTES = """SELECT min(time) AS first, max(time) AS last FROM ({}) t(time)
              WHERE time IS NOT NULL GROUP BY floor(time / 60)"""
Span = tuple[float, float]


def make_outages(db: Database, store: Store, day: str) -> None:
    """From `timings`. Berth steps are judged alone too, since TRUST may go on while they stop."""
    steps = f"SELECT time FROM {store.source('td', feed_days(day))}"
    reports = f"SELECT queued FROM {store.source('trust', feed_days(day))} UNION ALL SELECT actual FROM plain"
    make(db, "step_minutes", _MINUTES.format(steps))
    heard = f"FROM step_minutes UNION ALL {_MINUTES.format(reports)}"
    feeds = ((MESSAGES, heard, "actual IS NOT NULL"), (BERTH_STEPS, "FROM step_minutes", "source = 'berth step'"))
    make(db, "outages", " UNION ALL ".join(f"({_silences(*feed)})" for feed in feeds))


def _silences(feed: str, minutes: str, reported: str) -> str:
    """A train that was merely late is reported afterwards, so only timings that never came count."""
    return f"""
        WITH due AS (
            SELECT r, planned, {reported} AS reported FROM timings WHERE planned IS NOT NULL AND NOT cancelled),
        heard AS ({minutes} UNION ALL SELECT unnest([min(planned) - 1, max(planned) + 1]) AS edge, edge FROM due),
        gaps AS (
            SELECT max(last) OVER (ORDER BY first ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS start,
                   first AS finish
            FROM heard QUALIFY finish - start >= {_SHORTEST_S}),
        missed AS (
            SELECT start, finish, count(DISTINCT r) AS trains, count(*) AS timings
            FROM gaps JOIN due ON planned > start AND planned < finish WHERE NOT reported GROUP BY ALL),
        rate AS (SELECT count(*) FILTER (reported) AS came, count(*) AS wanted FROM due)
        SELECT '{feed}' AS feed, start, finish FROM missed, rate
        WHERE trains >= {_FEWEST_TRAINS} AND came > 0 AND pow(1 - came / (wanted - timings), trains) < {_CHANCE}"""


def covered_span(store: Store) -> Span:
    """From the start of the hour of the store's first report to its last report."""
    ends = {*store.days("td")[:1], *store.days("td")[-1:]}
    times = f"""SELECT time FROM {store.source("td", ends)} UNION ALL SELECT actual FROM {store.source("plain")}
                UNION ALL SELECT least(time, queued) FROM {store.source("trust")}"""
    with database() as db:
        ((first, last),) = db.execute(f"SELECT min(time), max(time) FROM ({times})").fetchall()
    return (-math.inf, math.inf) if first is None else (first // HOUR * HOUR, last)


def read_outages(store: Store, days: list[str], feed: str = MESSAGES) -> list[Span]:
    """Those found, and the listener's absences, that touch the days' trains. Their runs must have been made."""
    query = f"""
        SELECT start, finish FROM {store.source("outages", days)} WHERE feed IN ('{MESSAGES}', '{feed}')
        UNION SELECT start, finish FROM {store.source("absences")},
            (SELECT min(planned_start) AS first, max(planned_end) AS last FROM {store.source("runs", days)})
        WHERE start < last AND finish > first ORDER BY ALL"""
    spans: list[Span] = []
    with database() as db:
        for start, finish in db.execute(query).fetchall():
            if spans and start < spans[-1][1]:
                start, finish = spans[-1][0], max(finish, spans.pop()[1])
            spans.append((start, finish))
    return spans


def overlaps(starts: ArrayLike, ends: ArrayLike, outages: list[Span]) -> np.ndarray:
    """Which stretches of time reach into an outage."""
    opens, closes = np.array([*outages, (math.inf, math.inf)]).T
    following = np.searchsorted(closes[:-1], np.asarray(starts, dtype=float), side="right")
    return opens[following] < np.asarray(ends, dtype=float)


def describe_outage(outage: Span, zone: str) -> str:
    start, finish = to_wall(outage, zone)
    if start.date() == finish.date():
        return f"from {start:%H:%M} to {finish:%H:%M} on {start:%Y-%m-%d}"
    return f"from {start:%Y-%m-%d %H:%M} to {finish:%Y-%m-%d %H:%M}"
