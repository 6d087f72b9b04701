"""What each two trains need of each other, whichever other trains run."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railcap_core.occupation.order import Passing
from railcap_core.occupation.section_trains import SectionTrains
from railcap_core.railway.arrays import Bools, Floats, Ints

_LIKELY = 3  # what trains this close need of each other is usually all that counts
_MOST_CELLS = 2_000_000


class Needs(NamedTuple):
    """For pairs of parts of trains: `after` must be moved at least `seconds` more than `before`."""

    before: Ints
    after: Ints
    seconds: Floats
    ahead: Bools  # if not, it is `after` in the next period that follows `before`
    likely: Bools


class _Queue(NamedTuple):
    """The trains on one run of links, a row for each in the heap's order."""

    trains: Ints
    part: Ints
    finish: Floats
    start: Floats
    events: Floats


class Pairs:
    """The needs of trains up to `reach` apart. A train starts a new part where it is overtaken.

    `passing` and `links`, the link of each resource, are by direction.
    """

    def __init__(
        self, trains: SectionTrains, passing: Mapping[int, Passing], links: Mapping[int, Ints], reach: int
    ) -> None:
        self._reach, self._queues = reach, []
        part, found = np.zeros(len(trains.rows), np.intp), []
        for direction, places in passing.items():
            events = np.where(trains.direction[:, None] == direction, trains.events, np.nan)
            order = _PairOrder(places, events, trains.rough, trains.turn)
            for link, end in _steady_runs(places, events):
                held = slice(*np.searchsorted(links[direction], (link, end)))
                users = np.flatnonzero(~np.isnan(events[:, 2 * link]))
                users = users[np.argsort(trains.order[users, held.start])]
                one, other, likely = _near_pairs(len(users), reach)
                ahead = order.ahead(users[one], users[other], link)
                if places.at_start[link]:
                    part[order.overtaken(users[one], users[other], link, ahead)] += 1
                blocking = trains.finish[users, held], trains.start[users, held]
                self._queues.append(_Queue(users, part[users], *blocking, events[users]))
                found.append(Needs(one, other, _following_s(*blocking, one, other), ahead, likely))
        if len(passing) > 1:  # single track: a column for each direction, which closes it to the other
            users, own = np.arange(len(part)), trains.direction[:, None] == list(passing)
            blocking = np.where(own, trains.clears_s[:, None], -np.inf), np.where(own, np.inf, trains.claims_s[:, None])
            self._queues.append(_Queue(users, part, *blocking, users[:, None].astype(float)))
            near = _near_pairs(len(users), reach)
            one, other, likely = (values[trains.direction[near[0]] != trains.direction[near[1]]] for values in near)
            found.append(Needs(one, other, _following_s(*blocking, one, other), one < other, likely))

        self.count, first = int((part + 1).sum()), np.cumsum(part + 1) - part - 1
        self._parts = [first[queue.trains] + queue.part for queue in self._queues]
        found = [n._replace(before=p[n.before], after=p[n.after]) for n, p in zip(found, self._parts, strict=True)]
        later = np.delete(np.arange(self.count), first)
        joint = np.zeros(len(later)), np.ones(len(later), bool), np.ones(len(later), bool)
        found += [Needs(later - 1, later, *joint), Needs(later, later - 1, *joint)]
        self.needs = Needs(*map(np.concatenate, zip(*found, strict=True)))

    def far_ones_keep_order(self) -> bool:
        """Whether trains beyond reach of each other run in the heap's order all the way."""
        return not any((self._overrun(queue.events, queue.events) >= 0).any() for queue in self._queues)

    def far_overlap_s(self, shift_s: Floats, cut_s: Floats, period_s: float) -> float:
        """The worst overlap of trains beyond reach of each other, for this shift and cut of each part."""
        worst = 0.0
        for queue, parts in zip(self._queues, self._parts, strict=True):
            finish, start = queue.finish + (shift_s - cut_s)[parts, None], queue.start + shift_s[parts, None]
            twice = np.vstack([finish, finish + period_s]), np.vstack([start, start + period_s])
            worst = self._overrun(*twice).max(initial=worst)
        return worst

    def _overrun(self, ends: Floats, starts: Floats) -> Floats:
        """How far each row starts before the last end of the rows beyond reach above it."""
        return np.fmax.accumulate(ends[: -self._reach - 1], axis=0) - starts[self._reach + 1 :]


def _steady_runs(passing: Passing, events: Floats) -> list[tuple[int, int]]:
    """The first link and the end of each run of links on which no train passes, joins or leaves."""
    on = ~np.isnan(events[:, ::2])
    changes = np.flatnonzero(passing.at_start[1:] | (on[:, 1:] != on[:, :-1]).any(axis=0)) + 1
    return [(link, end) for link, end in pairwise([0, *changes.tolist(), on.shape[1]]) if on[:, link].any()]


def _near_pairs(count: int, reach: int) -> tuple[Ints, Ints, Bools]:
    """Each place in a ring with itself and with each within reach, and whether that one is close behind it."""
    steps = np.arange(count) if count <= 2 * reach else np.arange(-reach, reach + 1) % count
    after = (np.arange(count) + steps[:, None]).ravel() % count
    return np.tile(np.arange(count), len(steps)), after, np.repeat(steps <= _LIKELY, count)


def _following_s(finish: Floats, start: Floats, before: Ints, after: Ints) -> Floats:
    """For pairs of rows, the most by which the one's finish comes after the other's start."""
    finish, start = np.ascontiguousarray(finish.T), np.ascontiguousarray(start.T)
    step = max(_MOST_CELLS // max(len(before), 1), 1)
    gaps = (
        finish[low : low + step].take(before, axis=1) - start[low : low + step].take(after, axis=1)
        for low in range(0, len(start), step)
    )
    return np.max([gap.max(axis=0) for gap in gaps], axis=0)


class _PairOrder:
    """The rule of `Passing.running_order` for each two trains as if they were alone. Three may then go in a circle."""

    def __init__(self, passing: Passing, events: Floats, rough: Bools, turn: Ints) -> None:
        """`turn` settles ties."""
        leaves, reaches = events[:, ::2], events[:, 1::2]
        ties = np.broadcast_to(turn[:, None], leaves.shape)
        by_leaving, by_reaching = np.lexsort((ties, reaches, leaves), 0), np.lexsort((ties, leaves, reaches), 0)
        self._leaving, self._reaching = np.argsort(by_leaving, axis=0), np.argsort(by_reaching, axis=0)
        self._beyond, self._joins = passing.beyond(rough), np.isnan(leaves).argmin(axis=1)
        self._last_passing = np.maximum.accumulate(np.arange(len(passing.at_start)) * passing.at_start)

    def ahead(self, one: Ints, other: Ints, link: int) -> Bools:
        """Two trains have the order in which they last could have changed it, or first met."""
        since = np.maximum(self._joins[one], self._joins[other]).clip(min=self._last_passing[link])
        ahead = self._leaving[one, since] < self._leaving[other, since]
        if not self._beyond.any():
            return ahead
        rough = self._beyond[one, since] | self._beyond[other, since]
        return np.where(rough, self._reaching[one, since] < self._reaching[other, since], ahead)

    def overtaken(self, one: Ints, other: Ints, link: int, ahead: Bools) -> Ints:
        """Those of `one` that are not `ahead` on this link, but were on the one before."""
        were = (np.maximum(self._joins[one], self._joins[other]) < link) & ~ahead
        return one[were][self.ahead(one[were], other[were], link - 1)]
