"""The trains of one section, ready to be compressed in any window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby, pairwise

import numpy as np

from railcap_core.occupation.blocking import Spacing, blocking_times
from railcap_core.occupation.heap import OPPOSED, Edge, Heap, stack
from railcap_core.occupation.lanes import Sharing
from railcap_core.occupation.line_sections import LineSection
from railcap_core.occupation.order import Passing
from railcap_core.occupation.section_trains import SectionTrains
from railcap_core.occupation.shortfall import least_occupancy_s
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.line import BOTH
from railcap_core.railway.line_times import Way
from railcap_core.times import HOUR_S

_FEW_HOURS = 150
_LIKELIEST_HOURS = 40


@dataclass(frozen=True)
class Compressed:
    start_s: float
    end_s: float
    trains: SectionTrains
    heap: Heap

    @property
    def occupancy_s(self) -> float:
        return self.heap.occupancy_s


class SectionTraffic:
    """A train belongs to the window in which it enters the section."""

    def __init__(
        self, section: LineSection, all_ways: Sequence[Way], spacing: Spacing, start_s: float = -np.inf
    ) -> None:
        self.section = section
        self.labels: dict[int, list[str]] = {}  # of the resources, by direction
        self.links: dict[int, Ints] = {}  # likewise, counted from where the direction enters
        self._passing: dict[int, Passing] = {}
        self._lanes = int(all_ways[0].line.lanes[:: all_ways[0].direction][section.first])
        parts = []
        for way in all_ways:
            low, high = sorted((way.place(section.first), way.place(section.last)))
            if section.direction in (BOTH, way.direction) and (way.lane[:, low:high] >= 0).any():
                parts.append(self._of_way(way, range(low, high), spacing))
        trains = SectionTrains(
            *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(SectionTrains))
        )
        trains = trains.take(np.argsort(trains.entry_s, kind="stable"))
        # Tracing a train back must not take it out of the hours modelled.
        entry = np.where(
            np.fmin.reduce(trains.events, axis=1) >= start_s, trains.entry_s.clip(min=start_s), trains.entry_s
        )
        self.trains = replace(trains, entry_s=entry).take(np.argsort(entry, kind="stable"))
        if section.direction == BOTH:  # a train keeps its place among opposing ones before its place among its own
            flight = np.cumsum(np.diff(self.trains.direction, prepend=0) != 0)
            self.trains = replace(self.trains, order=flight[:, None] * len(flight) + self.trains.order)
        if self._lanes > 1:  # trains overtake by taking another track, so each track keeps its order of entry
            order = np.arange(len(entry), dtype=float)[:, None] + np.zeros(trains.order.shape)
            self.trains = replace(self.trains, order=order, part=0 * trains.part)
        self._done: dict[tuple[int, int, float], tuple[SectionTrains, Heap]] = {}

    def _of_way(self, way: Way, links: range, spacing: Spacing) -> SectionTrains:
        blocking = blocking_times(way, links, spacing)
        link, lane = blocking.link - links.start, way.lane[:, links.start : links.stop]
        self.labels[way.direction], self.links[way.direction] = blocking.labels, link
        users = np.flatnonzero((lane >= 0).any(axis=1))
        on = lane[users] >= 0
        events = np.where(np.repeat(on, 2, axis=1), way.events[users, 2 * links.start + 1 : 2 * links.stop + 1], np.nan)
        traced, pace = _entry_and_pace(events, way.line.km[links.start : links.stop + 1])
        entry = np.fmin.reduce(events, axis=1).round() if self.section.direction == BOTH else traced
        guessed = way.interpolated[users, links.start : links.stop + 1]
        rough = guessed[:, :-1] | guessed[:, 1:]
        self._passing[way.direction] = Passing.of(way, links)
        order, part = self._passing[way.direction].running_order(events, rough)
        start, finish = blocking.start[users], blocking.finish[users]
        reset = np.fmax.reduce(events, axis=1) + spacing.settings.reset_min * 60
        clears = np.fmax.reduce(np.column_stack([reset, finish[:, blocking.is_block]]), axis=1)
        track = np.full(len(users), way.direction)
        common = (way.rows[users], track, users, traced, entry, pace, np.asarray(on.all(axis=1)))
        claims = np.fmin.reduce(start, axis=1)
        return SectionTrains(
            *common, claims, clears, events, rough, start, finish, order[:, link], part[:, link], track
        )

    def compress(self, start_s: float, end_s: float) -> Compressed:
        low, high = np.searchsorted(self.trains.entry_s, (start_s, end_s)).tolist()
        key = low, high, end_s - start_s
        if key not in self._done:
            self._done[key] = self._pushed(self.trains.take(slice(low, high)), end_s - start_s)
        return Compressed(start_s, end_s, *self._done[key])

    def _pushed(self, trains: SectionTrains, period_s: float) -> tuple[SectionTrains, Heap]:
        if not len(trains.rows):
            return trains, Heap(0.0, trains.start, [], 0.0)
        if self._lanes > 1:
            trains = replace(trains, track=Sharing(trains.start, trains.finish, trains.pace).best(self._lanes))
            return trains, self._stack(trains)
        found = [(trains, self._on_one_track(trains))]
        if self.section.direction != BOTH:
            counts = self._passing[self.section.direction].carried_round(trains.events, trains.rough, period_s)
            found += [self._carried_round(trains, count, period_s) for count in counts]
        return min(found, key=lambda option: option[1].occupancy_s)

    def _carried_round(self, trains: SectionTrains, count: int, period_s: float) -> tuple[SectionTrains, Heap]:
        """The same window with its first trains taken a period later, after its last."""
        later, link = (np.arange(len(trains.rows)) < count)[:, None] * period_s, self.links[self.section.direction]
        events = trains.events + later
        order, part = self._passing[self.section.direction].running_order(events, trains.rough)
        turned = replace(trains, order=order[:, link], part=part[:, link])
        moved = replace(turned, events=events, start=trains.start + later, finish=trains.finish + later)
        heap = self._on_one_track(moved)
        return turned, replace(heap, shift_s=heap.shift_s + later)

    def _on_one_track(self, trains: SectionTrains) -> Heap:
        """The heap's occupancy stands where it keeps every dwell, and every pair's order is sure to be their own."""
        heap = self._stack(trains)
        rough = any(passing.beyond(trains.rough).any() for passing in self._passing.values())
        if trains.whole.all() and not rough and not heap.added_wait_s:
            return heap
        return replace(heap, occupancy_s=least_occupancy_s(trains, self._passing, self.links))

    def _stack(self, trains: SectionTrains) -> Heap:
        tracks, width = np.unique(trains.track), trains.start.shape[1]
        start = np.hstack([np.where(trains.track[:, None] == track, trains.start, np.nan) for track in tracks])
        finish, order = np.tile(trains.finish, len(tracks)), np.tile(trains.order, len(tracks))
        part = np.tile(trains.part, len(tracks))
        heap = stack(start, finish, order, part, _opposed(trains) if len(self.labels) > 1 else ((), ()))
        chain = [
            edge._replace(resource=edge.resource % width) if edge.resource >= width else edge for edge in heap.chain
        ]
        return Heap(heap.occupancy_s, heap.shift_s[:, :width], chain, heap.added_wait_s)

    def until_s(self, end_s: float) -> float:
        """The period's end, put back by whole hours until the last train modelled has reached this section."""
        return end_s + max((self.trains.entry_s[-1] - end_s) // HOUR_S + 1, 0) * HOUR_S

    def hour_starts(self, start_s: float, end_s: float) -> Floats:
        """Every hour worth trying: those of the clock first, so that they win ties, then from each train's entry."""
        entries = np.unique(self.trains.entry_s.clip(start_s, end_s - HOUR_S))
        return np.concatenate([np.arange(start_s, end_s, HOUR_S), entries])

    def busiest_hour(self, start_s: float, end_s: float) -> Compressed:
        """The 60 minutes of most occupancy. The whole period's heap ranks them, and the likeliest are compressed."""
        if self._lanes > 1:
            return self._busiest_shared_hour(start_s, end_s)
        period = self.compress(start_s, end_s)
        trains, starts = period.trains, self.hour_starts(start_s, end_s)
        first, last = np.searchsorted(trains.entry_s, starts), np.searchsorted(trains.entry_s, starts + HOUR_S) - 1
        # An hour that gains no train on the one that starts before it cannot be fuller.
        held = np.flatnonzero((last >= first) & ((np.diff(last, prepend=-1) != 0) | (np.diff(first, prepend=0) < 0)))
        if not len(held):
            return self.compress(start_s, start_s + HOUR_S)
        first, last, shift = first[held], last[held], period.heap.shift_s
        following = np.fmax.reduce((trains.finish + shift)[last] - (trains.start + shift)[first], axis=1)
        opposing = trains.clears_s[last] + shift[last, 0] - trains.claims_s[first] - shift[first, 0]
        likely = np.where(
            (trains.direction[first] == trains.direction[last]) & ~np.isnan(following), following, opposing
        )
        # The ranking is exact for a plain procession of trains.
        plain = trains.whole.all() and not trains.part.any()
        most = 3 if plain else len(held) if len(held) <= _FEW_HOURS else _LIKELIEST_HOURS
        tried = held[np.argsort(-likely.round(3), kind="stable")[:most]]
        of_clock = np.arange(round((end_s - start_s) / HOUR_S))
        hours = (self.compress(start, start + HOUR_S) for start in starts[np.union1d(of_clock, tried)].tolist())
        return max(hours, key=lambda hour: round(hour.occupancy_s, 3))

    def _busiest_shared_hour(self, start_s: float, end_s: float) -> Compressed:
        """Every hour is tried, but most are ruled out at once by sharing their trains as the fullest so far does."""
        best, shares = self.compress(start_s, start_s + HOUR_S), np.full(self._lanes, 1 / self._lanes)
        for start in self.hour_starts(start_s, end_s).tolist():
            trains = self.trains.take(slice(*np.searchsorted(self.trains.entry_s, (start, start + HOUR_S))))
            if len(best.trains.rows):
                shares = np.bincount(best.trains.track, minlength=self._lanes) / len(best.trains.rows)
            if Sharing(trains.start, trains.finish, trains.pace).occupancy_s(shares) > best.occupancy_s + 1e-3:
                best = max(best, self.compress(start, start + HOUR_S), key=lambda hour: round(hour.occupancy_s, 3))
        return best


def _entry_and_pace(events: Floats, km: Floats) -> tuple[Floats, Floats]:
    """When each train enters the section, or would have done at its own mean speed, and its seconds per km."""
    along = np.abs(np.repeat(km, 2)[1:-1] - km[0]) + 0 * events
    (first, joins), (last, leaves) = ((end(events, axis=1), end(along, axis=1)) for end in (np.nanmin, np.nanmax))
    pace = (last - first) / (leaves - joins)
    return (first - joins * pace).round(), pace.round(6)


def _opposed(trains: SectionTrains) -> tuple[list[Edge], list[Edge]]:
    """On single track, each flight of trains waits for the opposing one before it to clear the whole stretch."""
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
