"""What each two trains need of each other, whichever other trains run."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railcap_core.corridor.line import Bools, Floats, Ints
from railcap_core.corridor.order import Passing
from railcap_core.corridor.trains import Trains

REACH = 12  # trains further apart are kept apart by those between them
_LIKELY = 3  # what trains this close need of each other is usually all that counts
_MOST_CELLS = 2_000_000


class Needs(NamedTuple):
    """For pairs of parts of trains: `after` must be moved at least `seconds` more than `before`."""

    before: Ints
    after: Ints
    seconds: Floats
    ahead: Bools  # if not, it is `after` in the next period that follows `before`
    likely: Bools


def pair_needs(trains: Trains, passing: Mapping[int, Passing], links: Mapping[int, Ints]) -> tuple[int, Needs]:
    """The number of parts, and their needs. A train starts a new part where it is overtaken.

    `passing` and `links`, the link of each resource, are by direction.
    """
    part, found = np.zeros(len(trains.rows), np.intp), []
    for direction, places in passing.items():
        events = np.where(trains.direction[:, None] == direction, trains.events, np.nan)
        order = _PairOrder(places, events, trains.rough, trains.turn)
        for link, end in _steady_runs(places, events):
            low, high = np.searchsorted(links[direction], (link, end))
            users = np.flatnonzero(~np.isnan(events[:, 2 * link]))
            one, other, likely = _near_pairs(users[np.argsort(trains.order[users, low])])
            ahead = order.ahead(one, other, link)
            if places.at_start[link]:
                part[order.overtaken(one, other, link, ahead)] += 1
            seconds = _following_s(trains.finish[:, low:high], trains.start[:, low:high], one, other)
            found.append((Needs(one, other, seconds, ahead, likely), part[one], part[other]))
    count, first = int((part + 1).sum()), np.cumsum(part + 1) - part - 1
    needs = [n._replace(before=first[n.before] + a, after=first[n.after] + b) for n, a, b in found]
    later = np.delete(np.arange(count), first)
    always = np.ones(len(later), bool)
    needs += [Needs(*ends, np.zeros(len(later)), always, always) for ends in ((later - 1, later), (later, later - 1))]
    if len(passing) > 1:  # single track, where each train is one part
        pairs = _near_pairs(first)
        one, other, likely = (values[trains.direction[pairs[0]] != trains.direction[pairs[1]]] for values in pairs)
        needs.append(Needs(one, other, trains.clears_s[one] - trains.claims_s[other], one < other, likely))
    return count, Needs(*map(np.concatenate, zip(*needs, strict=True)))


def _steady_runs(passing: Passing, events: Floats) -> list[tuple[int, int]]:
    """The first link and the end of each run of links on which no train passes, joins or leaves."""
    on = ~np.isnan(events[:, ::2])
    changes = np.flatnonzero(passing.at_start[1:] | (on[:, 1:] != on[:, :-1]).any(axis=0)) + 1
    return [(link, end) for link, end in pairwise([0, *changes.tolist(), on.shape[1]]) if on[:, link].any()]


def _near_pairs(ranked: Ints) -> tuple[Ints, Ints, Bools]:
    """Each of a ring of trains with itself and with each within reach, and whether that one is close behind it."""
    count = len(ranked)
    steps = np.arange(count) if count <= 2 * REACH else np.arange(-REACH, REACH + 1) % count
    after = ranked[(np.arange(count) + steps[:, None]) % count].ravel()
    return np.tile(ranked, len(steps)), after, np.repeat(steps <= _LIKELY, count)


def _following_s(finish: Floats, start: Floats, before: Ints, after: Ints) -> Floats:
    """For pairs of rows, the most by which the one's finish comes after the other's start."""
    finish, start = np.ascontiguousarray(finish.T), np.ascontiguousarray(start.T)
    step = max(_MOST_CELLS // len(before), 1)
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
