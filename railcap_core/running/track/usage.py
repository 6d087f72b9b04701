"""Route and count one day, and keep the result in the store."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from railcap_core.running.clock import HOUR
from railcap_core.running.database import arrays, database, literal
from railcap_core.running.incidents import ensure_incidents
from railcap_core.running.learning import history
from railcap_core.running.matching_settings import TrackSettings
from railcap_core.running.outages import BERTH_STEPS, MESSAGES, Span, overlaps, read_outages
from railcap_core.running.outcomes import BERTHS, CANCELLED, COMPLETE
from railcap_core.running.prediction import ensure_predicted
from railcap_core.running.runs import ensure_runs
from railcap_core.running.settings import RunningSettings
from railcap_core.running.store import Store, fingerprint
from railcap_core.running.tables import UNDATED
from railcap_core.running.track.counting import by_hour
from railcap_core.running.track.located import put_frame, stored_track
from railcap_core.running.track.router import Router
from railcap_core.running.track.traversals import NOT_ROUTED, Traversals, traverse
from railcap_core.running.track.visits import between_locations, read_visits
from railcap_core.speed import collector_paused

PLANNED, ACTUAL = SIDES = ("planned", "actual")
OUTSIDE = "outside the hours covered"
_METHOD = 2
_REPORT_S = 60  # a train that is never seen, and is due out just as an outage ends, may have left during it
_routers: dict[tuple[object, ...], Router] = {}  # the latest only, so that a process's days share their routes


@dataclass(frozen=True)
class Job:
    """All that a process on any machine needs in order to work on a day."""

    folder: Path
    running: RunningSettings
    settings: TrackSettings
    on_track: bool
    covered: tuple[float, float]

    @property
    def feed(self) -> str:
        """What the actual side is counted from."""
        return BERTH_STEPS if self.on_track else MESSAGES

    def has_plan(self, store: Store, day: str) -> bool:
        """The planned path over the track is predicted, and that needs an earlier day."""
        return not self.on_track or bool(history(store, day, self.running))


def ensure_usage(job: Job, day: str) -> None:
    """Store the day's link_hours, routed and rejected, and its incidents, unless they are up to date."""
    store = Store.open(job.folder)
    made_from = [ensure_runs(store, day)]
    if history(store, day, job.running):
        ensure_incidents(store, day, job.running)
        made_from += [ensure_predicted(store, day, job.running)] if job.on_track else []
    runs = store.read("runs", [day])
    # Later days move the end of the data, which matters only to a day that reaches it.
    first, last = runs["planned_start"].astype(float).min() - HOUR, runs["planned_end"].astype(float).max() + HOUR
    span = (float(np.fmax(job.covered[0], first)), float(np.fmin(job.covered[1], last)))
    outages = read_outages(store, [day], job.feed)
    stamp = fingerprint(_METHOD, made_from, span, outages, job.on_track and _model_key(store, job.settings))
    if store.stamp("usage", day) == stamp:
        return
    with collector_paused():
        wanted = SIDES if job.has_plan(store, day) else (ACTUAL,)
        sides = [_side(store, job, day, side, runs, outages) for side in wanted]
    with database() as db, store.change(db) as change:
        for table, frames in zip(("link_hours", "routed", "rejected"), zip(*sides, strict=True), strict=True):
            put_frame(db, "made", table, pd.concat(frames))
            change.replace(table, day, "FROM made")
        change.stamps["usage", day] = stamp


def find_uses(store: Store, job: Job, day: str, side: str, run: str | None = None) -> tuple[Traversals, np.ndarray]:
    """The uses of links by the day's runs, or by one, and the links' names."""
    if not job.on_track:
        visits = read_visits(store, day, side)
        return between_locations(visits if run is None else visits[visits["run"] == run])
    table, time = ("predicted", "planned_time") if side == PLANNED else ("steps", "time")
    wanted = f"level = '{BERTHS}'" + (" AND planned_start IS NOT NULL" if side == PLANNED else "")
    wanted += "" if run is None else f" AND run = {literal(run)}"
    source = f"""{store.source(table, [day])} SEMI JOIN (FROM {store.source("runs", [day])} WHERE {wanted}) USING (run)
                 WHERE {time} IS NOT NULL"""
    with database() as db:
        # As numbers: millions of separate strings would take most of the memory.
        words = arrays(db, f"SELECT DISTINCT unnest([run, from_berth, to_berth]) AS word FROM {source}")["word"]
        db.register("words", pd.DataFrame({"word": pd.Series(words, dtype=object), "code": np.arange(len(words))}))
        steps = arrays(
            db,
            f"""SELECT r.code AS run, s.time, f.code AS from_berth, t.code AS to_berth
                FROM (SELECT run, step, {time} AS time, from_berth, to_berth FROM {source}) s
                JOIN words r ON r.word::VARCHAR = s.run JOIN words f ON f.word::VARCHAR = s.from_berth
                JOIN words t ON t.word::VARCHAR = s.to_berth ORDER BY s.run, step""",
        )
    router = _router(store, job.settings)
    steps = {name: column if name == "time" else words[column] for name, column in steps.items()}
    return traverse(router, steps), router.track.links["link"].to_numpy(object)


def _model_key(store: Store, settings: TrackSettings) -> tuple[object, ...]:
    return store.stamp("track_links", UNDATED), store.stamp("berths", UNDATED), settings


def _router(store: Store, settings: TrackSettings) -> Router:
    key = _model_key(store, settings)
    if (router := _routers.get(key)) is None:
        track = stored_track(store)
        assert track is not None
        router = Router(track, store.read("berths"), settings)
        _routers.clear()
        _routers[key] = router
    return router


def _side(
    store: Store, job: Job, day: str, side: str, runs: pd.DataFrame, outages: list[Span]
) -> tuple[pd.DataFrame, ...]:
    found, names = find_uses(store, job, day, side)
    uses, verdicts = found.uses, found.runs
    inside = ~overlaps(uses["enters"], uses["leaves"], outages)
    if side == PLANNED:  # a train that is due after the data ends has not failed to run
        complete, unseen = (
            verdicts["run"].isin(runs["run"][chosen]).to_numpy()[uses["run"]]
            for chosen in (runs["outcome"] == COMPLETE, runs["first_seen"].isna())
        )
        inside &= complete | ((uses["enters"] >= job.covered[0]) & (uses["leaves"] <= job.covered[1])).to_numpy()
        inside &= ~(unseen & overlaps(uses["enters"] - _REPORT_S, uses["leaves"], outages))
        expected, why = runs["planned_start"].notna(), "no path could be predicted"
    else:
        expected, why = runs["first_seen"].notna() & (runs["outcome"] != CANCELLED), "it made no berth step"
    if not inside.all():
        verdicts.loc[np.setdiff1d(uses["run"][~inside], uses["run"][inside]), ["status", "reason"]] = OUTSIDE, ""
        uses = uses[inside]
    verdicts["links"] = np.bincount(uses["run"], minlength=len(verdicts))
    routed = runs.loc[expected, ["run", "operator"]].merge(verdicts.astype({"run": runs["run"].dtype}), how="left")
    why = why if job.on_track else "timed at no location"
    routed = routed.fillna({"status": NOT_ROUTED, "reason": why, "links": 0, "turns": 0})
    hours = by_hour(uses, day, store.timezone)
    hours["link"] = names[hours["link"]]
    return tuple(table.assign(side=side) for table in (hours, routed, found.rejected))
