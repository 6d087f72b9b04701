"""Which of a feed's services run on which day."""

import datetime as dt

import numpy as np
import pandas as pd

from railcap_core.errors import InputError
from railcap_core.formats.gtfs.archive import Feed, positions_in
from railcap_core.railway.arrays import keyed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MOST_DAYS = 800  # searched for a typical weekday; some calendars run to the year 9999
_ODD_DAYS = 4
_LEEWAY = 0.02
_DATE = "a date such as 20251007"


class Calendar:
    """For the given service ids, in their order. Days are ordinals."""

    def __init__(self, feed: Feed, services: pd.Series) -> None:
        if not feed.has("calendar_dates.txt"):
            feed.require("calendar.txt")
        self._feed, self._count = feed, len(services)
        weeks = feed.table("calendar.txt", ["service_id", *_WEEKDAYS, "start_date", "end_date"])
        service = positions_in(weeks["service_id"], services)
        weeks, self._service = weeks[service >= 0], service[service >= 0]
        self._first, self._last = (
            feed.convert("calendar.txt", weeks[c], _day, _DATE) for c in ("start_date", "end_date")
        )
        flags = [feed.convert("calendar.txt", weeks[day], ("0", "1").index, "0 or 1") for day in _WEEKDAYS]
        self._runs = np.array(flags) == 1

        dates = feed.table("calendar_dates.txt", ["service_id", "date", "exception_type"])
        service = positions_in(dates["service_id"], services)
        dates, self._changed = dates[service >= 0], service[service >= 0]
        self._day = feed.convert("calendar_dates.txt", dates["date"], _day, _DATE)
        self._added = feed.convert("calendar_dates.txt", dates["exception_type"], ("2", "1").index, "1 or 2") == 1

    def undefined(self) -> np.ndarray:
        """Which services neither file lists."""
        return ~np.isin(np.arange(self._count), np.concatenate([self._service, self._changed]))

    def running(self, day: int) -> np.ndarray:
        running = np.zeros(self._count, bool)
        running[self._service[(self._first <= day) & (day <= self._last) & self._runs[(day - 1) % 7]]] = True
        today = self._day == day
        running[self._changed[today]] = self._added[today]
        return running

    def covered(self) -> tuple[dt.date, dt.date]:
        used = self._runs.any(axis=0)
        days = np.concatenate([self._first[used], self._last[used], self._day[self._added]])
        if not len(days):
            raise InputError(self._feed.name, "Its calendar gives no day on which a train runs.")
        return dt.date.fromordinal(int(days.min())), dt.date.fromordinal(int(days.max()))

    def typical_weekday(self, service: np.ndarray, group: np.ndarray) -> dt.date:
        """A midweek day on which each group runs its normal service. The arrays have an item for each trip.

        A group's normal is what its fuller days have, since feeds thin out towards their end and holidays are thin.
        """
        first, last = (day.toordinal() for day in self.covered())
        starts = np.concatenate([self._first[:, None] + np.arange(7), self._day[self._added, None]], axis=None)
        # One old or open-ended service must not move the search away from the timetable proper.
        middle = np.median(np.concatenate([self._first, self._day[self._added]]))
        around = np.arange(middle - _MOST_DAYS // 2, middle + _MOST_DAYS // 2).round()
        days = np.unique(np.concatenate([around, starts[np.abs(starts - middle) >= _MOST_DAYS // 2][:_MOST_DAYS]]))
        days = days[(days >= first) & (days <= last)].astype(int)
        kinds, trips = np.unique(keyed(service, group), return_counts=True)
        for weekdays in ((1, 2, 3), (0, 4), (5, 6)):
            chosen = days[np.isin((days - 1) % 7, weekdays)]
            counts = np.array([np.bincount(kinds & 0xFFFFFFFF, trips * self.running(d)[kinds >> 32]) for d in chosen])
            if counts.any():
                return dt.date.fromordinal(int(chosen[_most_normal(chosen, counts[:, counts.any(axis=0)])]))
        raise InputError(self._feed.name, "Its calendar gives no day on which a train runs.")


def _most_normal(days: np.ndarray, counts: np.ndarray) -> int:
    """Of the days that lack least, the middle one by its trips. `counts` has a column for each group."""
    normal = np.array([_normal(column[column > 0]) for column in counts.T])
    # By the root, a small railway counts for more than its trips, but a lone excursion does not choose the day.
    lacking = (1 - counts / normal).clip(min=0) @ np.sqrt(normal) / np.sqrt(normal).sum()
    full = lacking <= lacking.min() + _LEEWAY
    working = np.array([(1, 6) < (day.month, day.day) < (12, 22) for day in map(dt.date.fromordinal, days.tolist())])
    rows = np.flatnonzero(full & working if (full & working).any() else full)
    totals = counts[rows].sum(axis=1)
    rows = rows[totals == np.sort(totals)[(len(totals) - 1) // 2]]
    return int(rows[len(rows) // 2])


def _normal(counts: np.ndarray) -> float:
    """The very fullest days may be where two timetables overlap."""
    high = np.sort(counts)[::-1][min(len(counts) // 4, _ODD_DAYS)]
    return float(np.median(counts[counts >= 0.9 * high]))


def _day(text: str) -> float:
    return dt.date.fromisoformat(text).toordinal()
