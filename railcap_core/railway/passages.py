"""A timetable's trains along one path through its network."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from railcap_core.railway.arrays import Ints
from railcap_core.railway.line_times import LineTimes


@dataclass(frozen=True)
class Passages:
    """A train that leaves the path and comes back, or turns round on it, makes several passages."""

    timetable: LineTimes  # unnamed, with each train's service as its type
    runs: Ints
    stops: np.ndarray


class HopIndex:
    """Finds the trains on any path quickly, from `NetworkTables.hops`."""

    def __init__(self, hops: pd.DataFrame) -> None:
        self._hops = {name: hops[name].to_numpy() for name in hops.columns}
        self._rows = hops.groupby(["start", "end"]).indices
        same_leg = (np.diff(hops["run"]) == 0) & (np.diff(hops["span"]) == 0)
        self._start_guessed, self._end_guessed = np.append(False, same_leg), np.append(same_leg, False)

    def covers(self, path: Sequence[int]) -> bool:
        """Whether some train uses each of its links."""
        return all((a, b) in self._rows or (b, a) in self._rows for a, b in pairwise(path))

    def passages(self, path: Sequence[int]) -> Passages:
        """`path` is stations in order, as rows of `NetworkTables.stations`."""
        steps = [(k, k + 1) for k in range(len(path) - 1)] + [(k + 1, k) for k in range(len(path) - 1)]
        found = [self._rows.get((path[a], path[b]), np.empty(0, np.intp)) for a, b in steps]
        rows = np.concatenate(found)
        order = np.argsort(rows)
        rows, (start, end) = rows[order], np.repeat(steps, list(map(len, found)), axis=0)[order].T
        hop = {name: values[rows] for name, values in self._hops.items()}
        new = np.ones(len(rows), bool)
        new[1:] = (
            (np.diff(rows) != 1) | (np.diff(hop["run"]) != 0) | (np.diff(end - start) != 0) | (start[1:] != end[:-1])
        )
        train, shape = np.cumsum(new) - 1, (int(new.sum()), len(path))
        arrive, depart = np.full(shape, np.nan), np.full(shape, np.nan)
        guessed, stops = np.zeros(shape, bool), np.zeros(shape, bool)
        depart[train, start] = (hop["enters"] * 60).round()
        arrive[train, end] = ((hop["enters"] + hop["minutes"]) * 60).round()
        guessed[train, start], guessed[train, end] = self._start_guessed[rows], self._end_guessed[rows]
        stops[train, start], stops[train, end] = hop["stops_start"], hop["stops_end"]
        # A passing train's two times may have been rounded apart.
        depart = np.where(np.isnan(depart) | (guessed & ~np.isnan(arrive)), arrive, depart)
        arrive, blank = np.fmin(arrive, depart), np.full(shape[0], "", dtype=object)
        services, lengths = hop["service"][new].astype(object), np.full(shape[0], np.nan)
        timetable = LineTimes(blank, services, blank, (end - start)[new], lengths, arrive, depart, guessed)
        return Passages(timetable, hop["run"][new], stops)
