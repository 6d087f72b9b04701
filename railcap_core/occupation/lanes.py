"""Share trains between the several tracks of one direction: the fastest on one, the next fastest on the next.

Only the boundaries are chosen, and the best for a repeating pattern are found exactly.
"""

from bisect import bisect_left, bisect_right
from functools import cache
from itertools import pairwise

import numpy as np

from railcap_core.occupation.heap import stack
from railcap_core.railway.arrays import Floats, Ints


class Sharing:
    """Arrays have a row for each train, in order of entry. `pace` is low for a fast train."""

    def __init__(self, start: Floats, finish: Floats, pace: Floats) -> None:
        self._count = len(pace)
        self._ranked = np.argsort(pace, kind="stable")

        @cache
        def occupancy_s(low: int, high: int) -> float:
            rows = np.sort(self._ranked[low:high])
            return stack(start[rows], finish[rows]).occupancy_s if high > low else 0.0

        self._occupancy_s = occupancy_s

    def best(self, tracks: int) -> Ints:
        """Each train's track, such that the fullest track is as empty as can be."""
        track = np.empty(self._count, np.intp)
        ends = self._filled(0, tracks, self._least_s(0, tracks))
        for number, (low, high) in enumerate(pairwise(ends)):
            track[self._ranked[low:high]] = number
        return track

    def occupancy_s(self, shares: Floats) -> float:
        """The fullest track if each takes this share of the trains: quick, and never below the best."""
        ends = np.append(0, (np.cumsum(shares) * self._count).round()).astype(int).tolist()
        return max(self._occupancy_s(low, high) for low, high in pairwise(ends))

    def _filled(self, low: int, tracks: int, most_s: float) -> list[int]:
        """Where each track's trains end if it takes all that it can within `most_s`."""
        ends = [low]
        for _ in range(tracks - 1):
            beyond = range(ends[-1] + 1, self._count + 1)
            ends.append(ends[-1] + bisect_right(beyond, most_s, key=lambda high: self._occupancy_s(ends[-1], high)))
        return [*ends, self._count]

    def _least_s(self, low: int, tracks: int) -> float:
        """Either the first track is the fullest, with the fewest trains that let the rest fit, or it has one fewer."""
        if tracks == 1 or low == self._count:
            return self._occupancy_s(low, self._count)

        def rest_fit(high: int) -> bool:
            most_s = self._occupancy_s(low, high)
            return self._occupancy_s(*self._filled(high, tracks - 1, most_s)[-2:]) <= most_s

        high = low + 1 + bisect_left(range(low + 1, self._count), True, key=rest_fit)
        return min(self._occupancy_s(low, high), self._least_s(high - 1, tracks - 1))
