"""Push trains together until their blocking times touch: a heap of pieces, as a longest path over precedences.

Each resource has its own order of trains, so an overtake needs no special case. An overtaken train comes in parts,
which stay joined unless its wait is too short for the other train to get by.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railcap_core.railway.arrays import Floats, Ints, keyed

SAME_TRAIN, OPPOSED = -1, -2  # in place of a resource
_TINY_S = 1e-6


class Edge(NamedTuple):
    """`after` must be shifted by at least `seconds` more than `before`."""

    before: int
    after: int
    seconds: float
    resource: int


@dataclass(frozen=True)
class Heap:
    occupancy_s: float
    shift_s: Floats  # for each train and resource
    chain: list[Edge]  # the trains that hold each other up, up to the one that closes the heap
    added_wait_s: float


class Pile:
    """Trains pushed together. Arrays have a row for each train and a column for each resource.

    `start` is NaN where a resource is not needed. Trains take each one by rising `order` (by default, row by row).
    `opposed` gives further precedences between whole trains.
    """

    def __init__(
        self,
        start: Floats,
        finish: Floats,
        order: Floats | None = None,
        part: Ints | None = None,
        opposed: Sequence[Edge] = (),
    ) -> None:
        order = np.arange(len(start))[:, None] + 0 * start if order is None else order + 0 * start
        part = np.zeros(start.shape, np.intp) if part is None else part
        parts = part.max(axis=1) + 1
        self._node = node = (np.cumsum(parts) - parts)[:, None] + part
        self._train = np.repeat(np.arange(len(start)), parts).tolist()
        self._users = _Users(start, finish, order, node)
        if len(self._train) == len(start):
            earliest = np.fmin.reduce(start, axis=1)
        else:
            earliest, used = np.full(len(self._train), np.inf), ~np.isnan(start)
            np.minimum.at(earliest, node[used], start[used])
        self._graph = _Graph(self._train, [*self._users.in_turn(), *opposed], earliest.tolist())

    def repeated(self, opposed: Sequence[Edge] = ()) -> Heap:
        """Occupancy is the least time after which all can repeat. `opposed` leads from one period to the next."""
        return self._heap(*self._graph.slowest_cycle([*self._users.into_next_period(), *opposed]))

    def between(self, first: tuple[int, int], last: tuple[int, int]) -> Heap:
        """For two trains, each at a resource. `occupancy_s` is the change in the time between them, at its least."""
        return self._heap(*self._graph.longest_path(int(self._node[first]), int(self._node[last])))

    def _heap(self, seconds: float, path: list[Edge]) -> Heap:
        train = self._train
        if train[-1] + 1 < len(train):  # some trains are in parts
            path = [e._replace(before=train[e.before], after=train[e.after]) for e in path if e.resource != SAME_TRAIN]
        return Heap(round(seconds, 6), np.array(self._graph.shift)[self._node], path, self._graph.added_wait_s)


def stack(start: Floats, finish: Floats) -> Heap:
    """Trains that keep their order, as a repeating pattern."""
    return Pile(start, finish).repeated()


class _Users:
    """The precedences between the users of each resource. Only the tightest is kept for each two parts of trains."""

    def __init__(self, start: Floats, finish: Floats, order: Floats, node: Ints) -> None:
        self._start, self._finish, self._node = start, finish, node
        self._rank, self._count = np.argsort(order, axis=0, kind="stable"), (~np.isnan(start)).sum(axis=0)

    def in_turn(self) -> list[Edge]:
        """Each user before the next."""
        rank, node = self._rank[:, 0], self._node[:, 0]
        if (self._count == len(rank)).all() and (rank == self._rank.T).all() and (node == self._node.T).all():
            # A plain procession, which is the usual case and needs no sorting.
            needs = self._finish[rank[:-1]] - self._start[rank[1:]]
            found = node[rank[:-1]], node[rank[1:]], needs.max(axis=1), needs.argmax(axis=1)
            return list(map(Edge, *(values.tolist() for values in found)))
        position, column = np.nonzero(np.arange(1, len(self._start))[:, None] < self._count)
        return self._tightest(self._rank[position, column], self._rank[position + 1, column], column)

    def into_next_period(self) -> list[Edge]:
        """The last user before a copy of the first."""
        used = np.flatnonzero(self._count)
        return self._tightest(self._rank[self._count[used] - 1, used], self._rank[0, used], used)

    def _tightest(self, before: Ints, after: Ints, column: Ints) -> list[Edge]:
        seconds = self._finish[before, column] - self._start[after, column]
        before, after = self._node[before, column], self._node[after, column]
        pair = keyed(before, after)
        by_pair = np.lexsort((-seconds, pair))
        best = by_pair[np.diff(pair[by_pair], prepend=-1) != 0]
        return list(map(Edge, *(values[best].tolist() for values in (before, after, seconds, column))))


class _Graph:
    """Places each part as early as those before it allow."""

    def __init__(self, train: list[int], edges: list[Edge], earliest: list[float]) -> None:
        self.shift = [-time for time in earliest]
        self.added_wait_s = 0.0
        self._out: list[list[Edge]] = [[] for _ in train]  # to parts already placed
        into: list[list[Edge]] = [[] for _ in train]
        followers: list[list[int]] = [[] for _ in train]
        joints = [Edge(n - 1, n, 0.0, SAME_TRAIN) for n in range(1, len(train)) if train[n] == train[n - 1]]
        for edge in [*edges, *joints]:
            into[edge.after].append(edge)
            followers[edge.before].append(edge.after)
        waiting = [len(found) for found in into]
        ready = sorted((earliest[n], n) for n, count in enumerate(waiting) if not count)
        while ready:
            node = heapq.heappop(ready)[1]
            for edge in into[node]:
                self.shift[node] = max(self.shift[node], self.shift[edge.before] + edge.seconds)
                self._out[edge.before].append(edge)
            if node and train[node] == train[node - 1]:
                self._join(node - 1, node)
            for follower in followers[node]:
                waiting[follower] -= 1
                if not waiting[follower]:
                    heapq.heappush(ready, (earliest[follower], follower))
        assert not any(waiting), "the order of the trains goes round in a circle"

    def _join(self, first: int, second: int) -> None:
        """Draw a train's first part up to its second, as far as can be without pushing the second further on."""
        slack, _ = self._slack_from(first, until=second)
        for node, seconds in slack.items():
            self.shift[node] += slack[second] - seconds
        wait = self.shift[second] - self.shift[first]
        self.added_wait_s += wait if wait > _TINY_S else 0.0
        self._out[first].append(Edge(first, second, wait, SAME_TRAIN))
        self._out[second].append(Edge(second, first, -wait, SAME_TRAIN))

    def _slack_from(self, source: int, until: int = -1) -> tuple[dict[int, float], dict[int, Edge]]:
        """How far `source` can move before it pushes each other part, and the edge by which it then does."""
        shift = self.shift
        slack: dict[int, float] = {}
        by: dict[int, Edge] = {}
        queue = [(0.0, 0, Edge(source, source, 0.0, SAME_TRAIN))]
        while queue and until not in slack:
            seconds, _, arrival = heapq.heappop(queue)
            node = arrival.after
            if node not in slack:
                slack[node], by[node] = seconds, arrival
                for edge in self._out[node]:
                    if edge.after not in slack:
                        room = shift[edge.after] - shift[node] - edge.seconds
                        heapq.heappush(queue, (seconds + room, -edge.after, edge))  # ties go to later trains
        return slack, by

    def longest_path(self, first: int, last: int) -> tuple[float, list[Edge]]:
        """The least by which `last` must be shifted more than `first`, and the precedences that make it so."""
        slack, by = self._slack_from(first, until=last)
        path, node = [], last
        while node != first:
            path.append(by[node])
            node = by[node].before
        return self.shift[last] - self.shift[first] - slack[last], path[::-1]

    def slowest_cycle(self, closing: list[Edge]) -> tuple[float, list[Edge]]:
        """Close the period with a copy of whichever train is first on each resource, and take the worst."""
        heads = sorted({edge.after for edge in closing})
        index = {head: number for number, head in enumerate(heads)}
        lap = np.full((len(heads), len(heads)), -np.inf)
        last: dict[tuple[int, int], Edge] = {}
        trees = []
        for row, head in enumerate(heads):
            slack, by = self._slack_from(head)
            trees.append(by)
            for edge in closing:
                seconds = self.shift[edge.before] - self.shift[head] - slack.get(edge.before, math.inf) + edge.seconds
                if seconds > lap[row, index[edge.after]]:
                    lap[row, index[edge.after]], last[row, index[edge.after]] = seconds, edge
        mean, laps = _largest_mean_cycle(lap)
        cycle: list[Edge] = []
        for row, column in pairwise(laps):
            path = [last[row, column]]
            while path[-1].before != heads[row]:
                path.append(trees[row][path[-1].before])
            cycle += reversed(path)
        return mean, cycle


def _largest_mean_cycle(lap: Floats) -> tuple[float, list[int]]:
    """The max-plus eigenvalue, and a cycle that has it, from its first node round to that node again."""
    powers = [lap]
    for _ in range(len(lap) - 1):
        powers.append((powers[-1][:, :, None] + lap).max(axis=1))
    means = np.array([power.diagonal() / steps for steps, power in enumerate(powers, 1)]).round(6)
    steps, first = divmod(int(means.argmax()), len(lap))
    nodes = [first]
    for power in reversed(powers[:steps]):
        nodes.append(int((power[first] + lap[:, nodes[-1]]).argmax()))
    return float(means.max()), [first, *reversed(nodes)]
