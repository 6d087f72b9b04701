"""Predict a day's paths blind: from earlier days, each train's timetable and its first step, and nothing else."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from railcap_core.running.baseline import predict_baseline
from railcap_core.running.database import Database, database, make, put, put_rows, value
from railcap_core.running.durations import NO_PACE, pace_of
from railcap_core.running.lateness import add_lateness
from railcap_core.running.learning import END, ensure_learned, history, open_day
from railcap_core.running.model import Model, Step, read_model
from railcap_core.running.outcomes import POINTS
from railcap_core.running.runs import ensure_runs
from railcap_core.running.scoring import scores_sql
from railcap_core.running.settings import DEFAULTS, RunningSettings
from railcap_core.running.steering import CallPlan, Route, steer, usual_seconds
from railcap_core.running.store import Store, fingerprint
from railcap_core.running.summing import sum_days
from railcap_core.speed import collector_paused

_METHOD = 3
_MEMORY = "900MB"  # less than DuckDB has elsewhere, to leave room for the model

_BATCH_STEPS = 100_000
_ROUTES = {
    "pattern": "INTEGER",
    "step": "INTEGER",
    **dict.fromkeys(("from_berth", "to_berth", "kind"), "VARCHAR"),
    "call": "DOUBLE",
}

_FIRSTS = """
    SELECT r, headcode, from_berth, to_berth, time, seconds - booked_s AS extra_s
    FROM steps JOIN runs USING (run) WHERE step = 0"""

_TRAINS = f"""
    WITH plans AS (
        SELECT run, list(place ORDER BY call) AS places, list(aim ORDER BY call) AS aims,
               list(onward ORDER BY call) AS onwards, list(platform ORDER BY call) AS platforms,
               min(call) = 0 AS from_origin,
               list(NOT passes AND departure IS NOT NULL ORDER BY call) AS stops, list(call ORDER BY call) AS calls,
               list(coalesce(arrival, departure) ORDER BY call) AS arrivals,
               list(coalesce(departure, arrival) ORDER BY call) AS departures
        FROM calls WHERE place <> '' GROUP BY run)
    SELECT r, runs.headcode, coalesce(location, ''), coalesce(platform, ''),
           CASE WHEN bound_for IS NOT NULL THEN planned_start END, from_berth, to_berth,
           time, extra_s, coalesce(arrivals, []), coalesce(departures, []),
           coalesce(places, []), coalesce(aims, []), coalesce(onwards, []), coalesce(platforms, []),
           coalesce(stops, []), coalesce(calls, []),
           coalesce(bound_for, ''), coalesce(from_origin, false),
           level = '{POINTS}'
    FROM runs LEFT JOIN plans USING (run) LEFT JOIN destinations USING (run) LEFT JOIN firsts USING (r)
    LEFT JOIN (FROM calls WHERE call = 0) USING (run) ORDER BY hash(aims), r"""


class _Train(NamedTuple):
    r: int
    headcode: str
    origin: str
    platform: str
    planned_start: float | None
    from_berth: str | None
    to_berth: str | None
    time: float | None
    extra_s: float | None
    arrivals: list[float]
    departures: list[float]


@dataclass(frozen=True)
class _Pattern:
    """What trains with the same plan and first step share."""

    number: int
    route: Route
    elapsed: np.ndarray


class _Patterns:
    """Trains come plan by plan, so only the present plan's routes are held. All go to the table `routes`."""

    def __init__(self, db: Database, model: Model) -> None:
        self._db, self._model, self._count = db, model, 0
        self._habits: dict[tuple[str, str], list[tuple[str, str, str]]] = defaultdict(list)
        for (berth, aim, headcode), following in model.habits.items():
            self._habits[headcode, END if aim.startswith(f"{END}|") else aim].append((berth, aim, following))
        self._aims: tuple[str, ...] = ()
        self._routes: dict[tuple[object, ...], tuple[int, Route]] = {}
        self._timed: dict[tuple[int, int], _Pattern] = {}
        self._rows: list[tuple[object, ...]] = []
        put_rows(db, "routes", _ROUTES, [])

    def of(self, plan: CallPlan, first: Step, headcode: str, pace: int) -> _Pattern:
        if plan.aims != self._aims:
            self._aims, self._routes, self._timed = plan.aims, {}, {}
        habits = frozenset(habit for aim in (*plan.aims, END) for habit in self._habits.get((headcode, aim), ()))
        if (key := (plan, first, habits)) not in self._routes:
            self._routes[key] = self._numbered(steer(self._model, plan, first, headcode))
        number, route = self._routes[key]
        if (number, pace) not in self._timed:
            self._timed[number, pace] = _Pattern(
                number, route, np.cumsum(usual_seconds(self._model, plan, route, pace))
            )
        return self._timed[number, pace]

    def _numbered(self, route: Route) -> tuple[int, Route]:
        self._count += 1
        for number, step in enumerate(route.steps):
            self._rows.append((self._count, number, *step, _kind(self._model, route, number), route.calls[number]))
        if len(self._rows) >= _BATCH_STEPS:
            self.flush()
        return self._count, route

    def flush(self) -> None:
        put_rows(self._db, "batch", _ROUTES, self._rows)
        self._db.execute("INSERT INTO routes FROM batch")
        self._rows.clear()


def ensure_predicted(store: Store, day: str, settings: RunningSettings = DEFAULTS) -> str:
    """Store the day's `predicted` steps and both models' scores, learning any earlier day that is not yet learned."""
    days = history(store, day, settings)
    stamp = fingerprint(_METHOD, [ensure_learned(store, earlier) for earlier in days], ensure_runs(store, day))
    if store.stamp("predicted", day) == stamp:
        return stamp
    with collector_paused(), database() as db, store.change(db) as change:
        sums = sum_days(store, change, days)
        db.execute(f"SET memory_limit = '{_MEMORY}'")
        open_day(db, store, day)
        make(db, "firsts", _FIRSTS)
        _predict(db, read_model(db, store, days, sums))
        add_lateness(db, store, days)
        predict_baseline(db, sums["baseline"])
        change.replace("predicted", day, "FROM railcap JOIN (SELECT r, run FROM runs) USING (r) ORDER BY r, step")
        change.replace("predictions", day, scores_sql(db))
        change.stamps["predicted", day] = stamp
    return stamp


def _trains(db: Database) -> Iterator[tuple[_Train, CallPlan]]:
    make(db, "trains", _TRAINS)
    split = len(_Train._fields)
    for start in range(0, value(db, "SELECT count(*) FROM trains"), 2000):
        for row in db.execute(f"FROM trains LIMIT 2000 OFFSET {start}").fetchall():
            plan: list[Any] = [tuple(part) if isinstance(part, list) else part for part in row[split:]]
            yield _Train(*row[:split]), CallPlan(*plan)


def _predict(db: Database, model: Model) -> None:
    """Makes `railcap`, the predicted steps, and `verdicts`, each run's reason for having no whole path."""
    patterns = _Patterns(db, model)
    verdicts, times, planned_times = [], [np.empty(0)], [np.empty(0)]
    for train, plan in _trains(db):
        if (first := _first_step(model, train, plan)) is None:
            verdicts.append((train.r, -1, 0, "never seen, and no earlier train started where it does"))
            continue
        pace = NO_PACE if train.extra_s is None else pace_of(train.extra_s)
        pattern = patterns.of(plan, first, train.headcode, pace)
        actual, planned = _times(train, plan, pattern)
        verdicts.append((train.r, pattern.number, len(actual), pattern.route.reason))
        times.append(actual)
        planned_times.append(planned)
    put_rows(db, "verdicts", {"r": "INTEGER", "pattern": "INTEGER", "size": "INTEGER", "reason": "VARCHAR"}, verdicts)
    patterns.flush()
    runs, sizes = (np.array([verdict[i] for verdict in verdicts], dtype=np.int32) for i in (0, 2))
    steps = (np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)).astype(np.int32)
    clocks = {"time": np.concatenate(times).round(1), "planned_time": np.concatenate(planned_times).round(1)}
    put(db, "railcap", {"r": np.repeat(runs, sizes), "step": steps, **clocks})
    make(
        db,
        "railcap",
        """SELECT r, step, time, planned_time, from_berth, to_berth, kind, call
           FROM railcap JOIN verdicts USING (r) JOIN routes USING (pattern, step)""",
    )


def _kind(model: Model, route: Route, number: int) -> str:
    return "guessed" if number in route.guessed else "link" if route.steps[number] in model.links else "step"


def _first_step(model: Model, train: _Train, plan: CallPlan) -> Step | None:
    """A train that never ran starts as others did, since its planned path counts too."""
    if train.from_berth and train.to_berth:
        return train.from_berth, train.to_berth
    if plan.on_points and len(plan.places) > 1:
        return plan.places[0], plan.places[1]
    ahead = int(plan.from_origin)
    aim, onward = (plan.aims[ahead], plan.onwards[ahead]) if len(plan.places) > ahead else ("", "")
    keys = ((train.origin, key) for key in (f"{train.platform}|{aim}", onward, ""))
    return next((model.starts[key] for key in keys if key in model.starts), None)


def _times(train: _Train, plan: CallPlan, pattern: _Pattern) -> tuple[np.ndarray, np.ndarray]:
    """Each step's time from the actual first step, and from the timetable's. No train leaves a stop early."""
    route, elapsed = pattern.route, pattern.elapsed
    start = math.nan if train.planned_start is None else train.planned_start
    if route.reached[0] >= 0 and train.arrivals:
        start = train.arrivals[route.reached[0]]
        if plan.on_points:  # the timetable itself, to which lateness is added later; only a detour takes its usual time
            elapsed = elapsed - elapsed[np.searchsorted(route.reached, route.reached)]
            elapsed += np.array(train.arrivals)[route.reached] - start
    earliest = np.full(len(elapsed), -np.inf)
    for step, (place, offset) in route.holds.items():
        earliest[step] = train.departures[place] - offset - elapsed[step]
    start = earliest[0] if 0 in route.holds else start
    earliest[0] = -np.inf
    earliest = np.maximum.accumulate(earliest)
    actual = start if train.time is None else train.time
    return elapsed + np.maximum(earliest, actual), elapsed + np.maximum(earliest, start)
