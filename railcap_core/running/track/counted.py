"""A study whose days are routed and counted, and the tables read from them."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, Problem, counted, listed, note, warning
from railcap_core.running.clock import to_wall
from railcap_core.running.database import database
from railcap_core.running.gaps import endings_of, gap_warnings, unplaced_warnings
from railcap_core.running.outages import covered_span
from railcap_core.running.outcomes import NOT_REPORTED
from railcap_core.running.runs import observed_days
from railcap_core.running.store import Store
from railcap_core.running.study import Study
from railcap_core.running.track.days import make_days
from railcap_core.running.track.graph import TrackModel
from railcap_core.running.track.located import stored_track
from railcap_core.running.track.traversals import NOT_ROUTED, PARTLY, ROUTED
from railcap_core.running.track.usage import SIDES, Job
from railcap_core.running.track.visits import JOINER

_SUMS = ", ".join(
    f"coalesce(sum(trains) FILTER (side = '{side}'), 0)::DOUBLE AS {side},"
    f" coalesce(sum(seconds) FILTER (side = '{side}'), 0) / 60 AS {side}_occupied_min"
    for side in SIDES
)
_WELL_ROUTED = 0.9
_BUSY_HOUR = 50  # planned uses of links, with which an hour of no actual use is worth a warning


@dataclass(frozen=True)
class Usage:
    study: Study
    inputs: dict[str, Any]
    job: Job
    places: pd.DataFrame

    @classmethod
    def make(
        cls,
        study: Study,
        inputs: dict[str, Any],
        places: pd.DataFrame,
        *,
        between_locations: bool,
        workers: int | None,
        scheduler: str | None,
    ) -> "Usage":
        store = study.store
        if not set(study.days) <= set(observed_days(store)):
            raise InputError(
                str(store.folder), f"It has no reports for {study.period}. Load them, or change the dates."
            )
        on_track = bool(store.days("track_links") and store.days("td")) and not between_locations
        job = Job(store.folder, study.settings, study.settings.track, on_track, covered_span(store))
        make_days(job, study.days, workers=workers, scheduler=scheduler)
        return cls(replace(study, store=Store.open(store.folder)), inputs, job, places)

    @cached_property
    def track(self) -> TrackModel | None:
        return stored_track(self.study.store) if self.job.on_track else None

    @cached_property
    def planned_days(self) -> list[str]:
        return [day for day in self.study.days if self.job.has_plan(self.study.store, day)]

    @property
    def totalled_days(self) -> list[str]:
        """Planned and actual totals must cover the same days."""
        return self.planned_days or self.study.days

    def query(self, table: str, select: str, rest: str = "", days: Sequence[str] | None = None) -> pd.DataFrame:
        with database() as db:
            return db.execute(
                f"SELECT {select} FROM {self.study.store.source(table, days or self.study.days)} {rest}"
            ).df()

    @cached_property
    def names(self) -> dict[str, str]:
        """Of the locations."""
        return dict(self.query("calls", "location, min(name)", "GROUP BY ALL").to_numpy().tolist())

    @cached_property
    def all_links(self) -> pd.DataFrame:
        """link and where; in the track model's order, if there is one."""
        if self.track:
            links = self.track.links
            return pd.DataFrame({"link": links["link"], "where": (links["elr"] + " " + links["track_id"]).str.strip()})
        names = self.query("link_hours", "DISTINCT link", "ORDER BY link")["link"]
        where = [JOINER.join(self.names.get(end, end) for end in link.split(JOINER)) for link in names]
        return pd.DataFrame({"link": names, "where": where})

    def totals(self, days: Sequence[str]) -> pd.DataFrame:
        """A row for each of `all_links`."""
        sums = self.query("link_hours", f"link, {_SUMS}", "GROUP BY ALL", days).set_index("link")
        sums = sums.reindex(self.all_links["link"], fill_value=0).reset_index(drop=True)
        sums = self._blanked(pd.concat([self.all_links, sums], axis=1), days[0])
        return _normalised(sums, _largest(sums))

    def by_day(self, *keys: str) -> Iterator[pd.DataFrame]:
        """The used links, a day at a time; read twice, since the normalised values need the largest of all days."""

        def read(day: str) -> pd.DataFrame:
            columns = ", ".join(("link", *keys))
            sums = self.query("link_hours", f"{columns}, {_SUMS}", f"GROUP BY ALL ORDER BY {columns}", [day])
            return self._blanked(sums, day).assign(date=dt.date.fromisoformat(day))

        largest = np.max([_largest(read(day)) for day in self.study.days], axis=0)
        return (_normalised(read(day), largest) for day in self.study.days)

    def _blanked(self, sums: pd.DataFrame, day: str) -> pd.DataFrame:
        sums = sums if day in self.planned_days else sums.assign(planned=np.nan, planned_occupied_min=np.nan)
        return sums.assign(difference=sums["actual"] - sums["planned"])

    @cached_property
    def routing(self) -> pd.DataFrame:
        """Runs by side and status."""
        counts = ", ".join(f"count(*) FILTER (status = '{s}') AS \"{s}\"" for s in (ROUTED, PARTLY, NOT_ROUTED))
        table = self.query("routed", f"side, {counts}", "GROUP BY ALL ORDER BY side DESC").set_index("side")
        return table.assign(share=table[ROUTED] / table.sum(axis=1))

    def cautions(self) -> list[Problem]:
        """Whatever could make a count mislead."""
        found = [
            warning(f"Only {share:.0%} of the {side} runs are routed from end to end, so {side} counts are low.")
            for side, share in self.routing["share"].items()
            if share < _WELL_ROUTED
        ]
        first, last = self.job.covered
        if cut := len(self.query("runs", "run", f"WHERE planned_end > {last + 900} OR planned_start < {first}")):
            start, end = to_wall([first, last], self.study.store.timezone).strftime("%Y-%m-%d %H:%M")
            reach = f"The timetable of {counted(cut, 'run')} reaches beyond that; only the hours covered are counted."
            found.append(warning(f"The reports cover {start} to {end}. {reach}"))
        found += gap_warnings(
            self.study, self.job.feed, self.job.covered, "Both planned and actual use then are left out."
        )
        if unknown := self._unreported():
            advice = "What was not reported counts as planned but not as run, so actual counts may be low."
            found.append(warning(f"{counted(unknown, 'train')} had no last report and no cancellation. {advice}"))
        found += unplaced_warnings(self.inputs["locations"], self.places, self.names)
        silent = f"GROUP BY ALL HAVING planned >= {_BUSY_HOUR} AND actual = 0 ORDER BY day, hour"
        if len(hours := self.query("link_hours", f"day, hour, {_SUMS}", silent)):
            when = listed((f"{day} {hour:02}:00" for day, hour in zip(hours["day"], hours["hour"], strict=True)), 4)
            found.append(warning(f"No train at all was seen in the hours from {when}. Check for a gap in the feed."))
        if not self.track:
            found.append(note("Trains are counted between timing points, not on a track model."))
        return found

    def _unreported(self) -> int:
        endings = (endings_of(self.study.store, day, self.job.covered)["ending"] for day in self.study.days)
        return sum(int((each == NOT_REPORTED).sum()) for each in endings)


def _largest(sums: pd.DataFrame) -> np.ndarray:
    counts = sums[["planned", "actual", "difference"]].abs().fillna(0).to_numpy(float)
    return np.array([counts[:, :2].max(initial=1), counts[:, 2].max(initial=1)])


def _normalised(sums: pd.DataFrame, largest: np.ndarray) -> pd.DataFrame:
    scales = {"planned": largest[0], "actual": largest[0], "difference": largest[1]}
    sums = sums.round({f"{side}_occupied_min": 2 for side in SIDES})
    return sums.assign(**{f"{name}_normalised": (sums[name] / scale).round(4) for name, scale in scales.items()})
