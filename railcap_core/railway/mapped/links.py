"""The links that routes over a map are made of, and the places that have to be added between stations."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from railcap_core.railway.added_places import JUNCTION, SAME_PLACE_M, SHARED_M
from railcap_core.railway.arrays import Floats, begins
from railcap_core.railway.mapped.plane import Course
from railcap_core.railway.spans import Pair, Path, pair, with_paths
from railcap_core.railway.topology import without_returns

_TOGETHER_M = 50.0  # routes this close are on one line
_STEP_M = 40.0
_MOST_ROUNDS = 30


class Links:
    """Each course runs from the lower number to the higher. Added places are numbered on from the stations."""

    def __init__(self, added: list[tuple[str, Floats]], stations: int) -> None:
        self.courses: dict[Pair, Course] = {}
        self._added, self._stations = added, stations
        self._cut: dict[Pair, Path] = {}

    def add(self, a: int, b: int, course: Course) -> None:
        if pair(a, b) not in self._cut:
            self.courses.setdefault(pair(a, b), course if a < b else course.backwards())

    def new_place(self, kind: str, place: Floats) -> int:
        self._added.append((kind, place))
        return self._stations + len(self._added) - 1

    def cut(self, ends: Pair, places: Sequence[tuple[float, int]]) -> None:
        """At these chainages, which are in order."""
        course = self.courses[ends]
        marks = [(0.0, ends[0]), *(found for found in places if found[1] not in ends), (course.size, ends[1])]
        if len(marks) > 2:
            del self.courses[ends]
            self._cut[ends] = tuple(place for _, place in marks)
            for (start, a), (end, b) in pairwise(marks):
                self.add(a, b, course.part(start, end))

    def paths(self) -> dict[Pair, Path]:
        """For each link, whether or not it was cut."""
        return {ends: self.opened(ends) for ends in (*self._cut, *self.courses)}

    def opened(self, path: Path) -> Path:
        """With the places at which its links were cut."""
        for _ in range(len(self._cut) + 1):
            path, before = with_paths(path, self._cut), path
            if path == before:
                break
        return without_returns(path)

    def join_shared(self) -> None:
        """Where two links run together, make that stretch one link, with a junction wherever they part."""
        for _ in range(_MOST_ROUNDS):
            taken: set[Pair] = set()
            for one, other, start, end in self._shared():
                if taken.isdisjoint((one, other)) and self._join(one, other, start, end):
                    taken |= {one, other}
            if not taken:
                return

    def _shared(self) -> list[tuple[Pair, Pair, float, float]]:
        """Two links and the chainages on the first between which they run together, longest first."""
        if not self.courses:
            return []
        keys, at = list(self.courses), [course.samples(_STEP_M) for course in self.courses.values()]
        points = np.vstack([course.place(own) for course, own in zip(self.courses.values(), at, strict=True)])
        link, along = np.repeat(np.arange(len(keys)), list(map(len, at))), np.concatenate(at)
        a, b = cKDTree(points).query_pairs(np.hypot(_TOGETHER_M, _STEP_M / 2), output_type="ndarray").T
        other, sample = np.unique(np.array([link[b], a])[:, link[a] != link[b]], axis=1)
        # They may swing apart for a moment, as round a platform or at a flyover.
        run = np.cumsum(begins(other, link[sample]) | (np.diff(along[sample], prepend=0) > SAME_PLACE_M))
        runs = pd.DataFrame({"one": link[sample], "other": other, "at": along[sample]}).groupby(run)
        spans = zip(runs["one"].first(), runs["other"].first(), runs["at"].min(), runs["at"].max(), strict=True)
        found = [(keys[one], keys[two], start, end) for one, two, start, end in spans if end - start > SHARED_M]
        return sorted(found, key=lambda shared: shared[2] - shared[3])

    def _join(self, one: Pair, other: Pair, start: float, end: float) -> bool:
        first, second = self.courses[one], self.courses[other]
        samples = second.samples(10)
        places = second.place(samples)
        found: list[tuple[float, float, int | None]] = []
        for at in (start, end):
            there = float(samples[np.hypot(*(places - first.place(at)).T).argmin()])
            gaps = zip((at, first.size - at, there, second.size - there), (*one, *other), strict=True)
            near = sorted((place not in one or place not in other, gap, place) for gap, place in gaps)
            found.append((at, there, next((place for _, gap, place in near if gap < SAME_PLACE_M), None)))
        if found[0][2] is not None and found[0][2] == found[1][2]:
            return False
        cuts = [(a, b, self.new_place(JUNCTION, first.place(a)) if n is None else n) for a, b, n in found]
        self.cut(one, [(at, place) for at, _, place in cuts])
        self.cut(other, sorted((at, place) for _, at, place in cuts))
        return True
