"""Compress one window's trains, and close it on the next real train or on a copy of one of its own."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import groupby, pairwise

import numpy as np

from railcap_core.occupation.heap import OPPOSED, Edge, Heap, Pile
from railcap_core.occupation.section_trains import SectionTrains
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.line import FORWARD


class ClosedBy(StrEnum):
    NEXT = "next train"
    FIRST = "first train again"
    LAST = "last train again"


@dataclass(frozen=True)
class Compressed:
    """A window's trains pushed together. Its occupancy is a share of `period_s`, which can be longer than it."""

    trains: SectionTrains
    heap: Heap  # its rows are those of `stacked`
    period_s: float
    stacked: SectionTrains  # the window's trains, then any later ones that close it
    closed_by: ClosedBy = ClosedBy.FIRST
    closer: int = 0  # in `stacked`
    copy_after_s: float = 0.0  # how long after that train its copy runs
    start_s: float = 0.0
    end_s: float = 0.0
    has_odd_track: bool = False

    @property
    def occupancy_s(self) -> float:
        return self.heap.occupancy_s

    @property
    def rate(self) -> float:
        return round(self.occupancy_s / self.period_s, 9)

    @property
    def shift_s(self) -> Floats:
        """How far each of the window's own trains is moved on each resource."""
        return self.heap.shift_s[: len(self.trains.rows)]


def on_first_again(trains: SectionTrains, period_s: float, later_s: Floats | float = 0.0) -> Compressed:
    """The least time after which the trains can all run again. `later_s` first moves some to the next period."""
    if not len(trains.rows):
        return Compressed(trains, Heap(0.0, trains.start, [], 0.0), period_s, trains)
    moved = replace(trains, start=trains.start + later_s, finish=trains.finish + later_s)
    within, onward = _opposed(moved)
    heap = _one_width(_pile(moved, within).repeated(onward), trains)
    heap = replace(heap, shift_s=heap.shift_s + later_s)
    first = int((trains.traced_s + heap.shift_s[:, 0]).argmin())
    return Compressed(trains, heap, period_s, trains, ClosedBy.FIRST, first, heap.occupancy_s)


class Followers:
    """Closes any run of a section's trains on the train that follows it, or else on its last train again.

    The time from the first train to the closing one is measured where they enter, both compressed and as timetabled.
    The first is the longest path between the two, so it cannot exceed the second unless a headway is broken.
    """

    def __init__(self, trains: SectionTrains, links: Mapping[int, Ints], *, single: bool) -> None:
        """`links` gives each direction's link for each resource. The arrays here have a column for each link."""
        self._trains, self._group = trains, 0 * trains.track if single else trains.track
        self._enters = trains.events[:, ::2].copy()
        self._resource = np.zeros(self._enters.shape, np.intp)
        for direction, link in links.items():
            own, step = trains.direction == direction, direction if single else FORWARD
            self._resource[own] = np.unique(link, return_index=True)[1][::step]
            self._enters[own] = self._enters[own, ::step]
        self._turn = np.take_along_axis(trains.order, self._resource, axis=1) + 0 * self._enters
        self._joins = np.nanargmin(self._enters, axis=1)
        self._single = single

    def close(self, low: int, high: int, length_s: float) -> Compressed:
        """Where trains join on the way, the window is also measured from there, and the fullest reading stands."""
        ends = dict(reversed(list(self._ends(low, high))))  # a pair is measured at the first place that names it
        rows = sorted({*range(low, high), *(closer for _, closer in ends)})
        stacked = self._trains.take(slice(low, rows[-1] + 1) if rows[-1] - low < len(rows) else np.array(rows))
        trains = stacked.take(slice(high - low))
        pile, found = _pile(stacked, _opposed(stacked)[0]), []
        for (head, closer), link in reversed(ends.items()):
            at = rows.index(closer)
            heap = pile.between((head - low, self._resource[head, link]), (at, self._resource[closer, link]))
            heap, again_s = _one_width(heap, stacked), 0.0
            if closer < high:
                held = stacked.finish[at] - stacked.start[at]
                again_s = float(np.nanmax(held))
                heap = replace(heap, chain=[*heap.chain, Edge(at, at, 0.0, int(np.nanargmax(held)))])
            same_way = stacked.direction[head - low] == stacked.direction[at]
            times = self._enters[:, link] if same_way else self._trains.entry_s
            apart_s = float(times[closer] - times[head]) + again_s
            heap = replace(heap, occupancy_s=round(heap.occupancy_s + apart_s, 6))
            kind = ClosedBy.LAST if closer < high else ClosedBy.NEXT
            found.append(Compressed(trains, heap, max(apart_s, length_s), stacked, kind, at, again_s))
        return max(found, key=lambda window: window.rate)

    def _ends(self, low: int, high: int) -> Iterator[tuple[tuple[int, int], int]]:
        """For each track and each link where a train enters: the first train and the closing one, and the link."""
        gates = list(dict.fromkeys(zip(self._joins[low:high].tolist(), self._group[low:high].tolist(), strict=True)))
        for link, group in gates if self._single else sorted(gates):
            users = low + np.flatnonzero((self._group[low:] == group) & (self._turn[low:, link] >= 0))
            turn, count = self._turn[users, link], users.searchsorted(high)
            last = turn[:count].argmax()
            behind = np.where(turn > turn[last], turn, np.inf)
            closer = behind.argmin() if behind.min() < np.inf else last
            yield (int(users[turn[:count].argmin()]), int(users[closer])), link


def _pile(trains: SectionTrains, opposed: list[Edge]) -> Pile:
    """Each track has a copy of every resource."""
    if (trains.track == trains.track[0]).all():
        return Pile(trains.start, trains.finish, trains.order, trains.part, opposed)
    tracks = np.unique(trains.track)
    start = np.hstack([np.where(trains.track[:, None] == track, trains.start, np.nan) for track in tracks])
    finish, order = np.tile(trains.finish, len(tracks)), np.tile(trains.order, len(tracks))
    return Pile(start, finish, order, np.tile(trains.part, len(tracks)), opposed)


def _one_width(heap: Heap, trains: SectionTrains) -> Heap:
    width = trains.start.shape[1]
    if heap.shift_s.shape[1] == width:
        return heap
    chain = [edge._replace(resource=edge.resource % width) if edge.resource >= width else edge for edge in heap.chain]
    return replace(heap, shift_s=heap.shift_s[:, :width], chain=chain)


def _opposed(trains: SectionTrains) -> tuple[list[Edge], list[Edge]]:
    """On single track, each flight of trains waits for the opposing one before it to clear the whole stretch.

    Gives those waits within the window, and from it to a copy of it.
    """
    if (trains.direction == trains.direction[0]).all():
        return [], []
    direction, whole, order = trains.direction.tolist(), trains.whole.tolist(), trains.order[:, 0].tolist()
    claims, clears = trains.claims_s.tolist(), trains.clears_s.tolist()
    flights = [list(flight) for _, flight in groupby(range(len(direction)), key=direction.__getitem__)]

    def outermost(flight: list[int], end: Callable[..., int]) -> list[int]:
        """Of the trains that run from end to end, one shields the rest."""
        through = [train for train in flight if whole[train]]
        shield = [end(through, key=order.__getitem__)] if through else []
        return shield + [train for train in flight if not whole[train]]

    def edges(pairs: list[tuple[list[int], list[int]]]) -> list[Edge]:
        return [
            Edge(a, b, clears[a] - claims[b], OPPOSED)
            for before, after in pairs
            if direction[before[0]] != direction[after[0]]
            for a in outermost(before, max)
            for b in outermost(after, min)
        ]

    return edges(list(pairwise(flights))), edges([(a, b) for a in flights[-2:] for b in flights[:2]])
