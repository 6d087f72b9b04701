"""Whole journeys as curves: when each train is at any point, and where it would have to brake for one."""

import numpy as np

from railcap_core.railway.arrays import Bools, Floats, Ints, begins, finishes
from railcap_core.railway.dynamics import fit_runs
from railcap_core.railway.signalling import FASTEST_KPH


class Curves:
    """Made from a row for each train and a column for each place, in running order. `metres` rises from 0.

    A train is `timed` at its ends, at its stops and wherever else the timetable fixes it.
    """

    def __init__(
        self, metres: Floats, arrive: Floats, depart: Floats, stops: Bools, timed: Bools, rates: Floats
    ) -> None:
        train, place = np.nonzero(timed)
        start, end, train = place[~finishes(train)], place[~begins(train)], train[~begins(train)]
        self.train, self.start, self.end = train, start, end  # of each run
        metres, self._leaves = np.broadcast_to(metres, timed.shape), depart[train, start]
        self._from, to = metres[train, start], metres[train, end]
        ends = stops[train, start], stops[train, end]
        self.runs = fit_runs(to - self._from, arrive[train, end] - self._leaves, *ends, rates[train].T)
        self._first, self._last = np.flatnonzero(begins(train)), np.flatnonzero(finishes(train))
        self._rested = np.maximum.accumulate(np.where(stops, metres, -np.inf), axis=1)[train, start]
        self._halts = np.minimum.accumulate(np.where(stops, metres, np.inf)[:, ::-1], axis=1)[:, ::-1][train, end]
        # Two places with one time say nothing of the speed between them.
        speed = np.where(self.runs.speed_ms > FASTEST_KPH / 3.6, 0.0, self.runs.speed_ms)
        self._braking_m = speed**2 / (2 * rates[train, 1])
        # One sorted array serves all trains, each in a range of its own.
        self._range = metres.max() + 1
        reach = np.minimum(to + self._braking_m, self._halts.clip(max=self._range - 1))
        self._starts = train * self._range + self._from
        self._reaches = np.maximum.accumulate(train * self._range + reach)

    def time_at(self, train: Ints, metres: Floats) -> Floats:
        """At a stop, when it leaves."""
        run = self._own(train, np.searchsorted(self._starts, train * self._range + metres, "right") - 1)
        along = metres.clip(self._rested[run], self._halts[run]) - self._from[run]
        return self._leaves[run] + self.runs.take(run).seconds_to(along)

    def braking_point(self, train: Ints, metres: Floats) -> tuple[Floats, Floats]:
        """The last point from which it could stop at this one, and its last stop before that (-inf for none)."""
        run = self._own(train, np.searchsorted(self._reaches, train * self._range + metres, "right"))
        ahead, braking, rising = metres - self._from[run], self._braking_m[run], self.runs.accelerating_m[run]
        gathering = ahead * rising / (rising + braking).clip(min=1e-9)
        arrives_moving = (run == self._first[train]) & np.isinf(self._rested[run])
        along = np.maximum(ahead - braking, np.where(arrives_moving, -np.inf, gathering))
        return self._from[run] + along, self._rested[run]

    def _own(self, train: Ints, run: Ints) -> Ints:
        return run.clip(self._first[train], self._last[train])
