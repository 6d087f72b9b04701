"""What a running command works on: a store, some days and settings."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, note
from railcap_core.running.clock import minutes_into
from railcap_core.running.runs import observed_days
from railcap_core.running.settings import DEFAULTS, RunningSettings
from railcap_core.running.store import Store
from railcap_core.times import DAY_MIN


@dataclass(frozen=True)
class Request:
    folder: Path
    from_date: dt.date | None = None
    to_date: dt.date | None = None
    train: str = ""
    timezone: str = ""
    settings: RunningSettings = DEFAULTS
    inputs: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Study:
    request: Request
    store: Store
    days: list[str]

    @property
    def settings(self) -> RunningSettings:
        return self.request.settings

    @property
    def period(self) -> str:
        return self.days[0] if len(self.days) == 1 else f"{self.days[0]} to {self.days[-1]}"

    @property
    def simulated(self) -> bool:
        return any(file.get("simulated") for file in self.store.files.values())

    def minutes(self, day: str, times: Iterable[float]) -> np.ndarray:
        return minutes_into(day, np.asarray(times, dtype=float), self.store.timezone)

    def clock(self, day: str, times: Iterable[float]) -> np.ndarray:
        """Minutes for a sheet. Excel cannot show a negative time, so one on the evening before is its clock time."""
        minutes = self.minutes(day, times)
        return np.where(minutes < 0, minutes % DAY_MIN, minutes)

    def days_left_out(self) -> list[Problem]:
        """Days that the reader might take to be counted."""
        request, observed = self.request, observed_days(self.store)
        first, last = (dt.date.fromisoformat(day) for day in (self.days[0], self.days[-1]))
        first, last = request.from_date or first, request.to_date or last
        span = {(first + dt.timedelta(days=offset)).isoformat() for offset in range((last - first).days + 1)}
        problems = []
        if empty := sorted(span - {*observed, *self.days}):
            days = ", ".join(empty[:3]) + (f" and {len(empty) - 3:,} more" if len(empty) > 3 else "")
            problems.append(note(f"Left out, since the store has no reports for them: {days}."))
        if not request.to_date and observed and observed[-1] > self.days[-1]:
            advice = "To list it, give it as the last date."
            problems.append(note(f"{observed[-1]} is left out, since its messages end before 04:00. {advice}"))
        return problems

    def read(self, table: str) -> Iterator[tuple[str, pd.DataFrame]]:
        """Day by day, with the day as `date`."""
        for day in self.days:
            yield day, self.store.read(table, [day]).assign(date=dt.date.fromisoformat(day))
