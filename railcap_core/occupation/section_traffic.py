"""The trains of one section, ready to be compressed in any window.

A window closes on the next real train, even one outside the hours modelled. A pattern closes on its first train again.
Otherwise, where none follows, it closes on its last train again. Where a direction has several tracks, keeping fast and
slow trains apart is tried too.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cached_property

import numpy as np

from railcap_core.occupation.blocking import Spacing, blocking_times
from railcap_core.occupation.lanes import Sharing
from railcap_core.occupation.line_sections import LineSection
from railcap_core.occupation.order import Passing
from railcap_core.occupation.section_trains import SectionTrains
from railcap_core.occupation.window_closure import Compressed, Followers, on_first_again
from railcap_core.railway.arrays import Floats, Ints, keyed
from railcap_core.railway.line import BOTH, FORWARD
from railcap_core.railway.line_times import Way
from railcap_core.times import HOUR_S

_FEW_HOURS = 150
_LIKELIEST_HOURS = 40


class SectionTraffic:
    """A train belongs to the window in which it enters the section.

    `start_s` and `end_s` are the hours modelled. Trains behind the last that sets out in them only close a window.
    """

    def __init__(
        self,
        section: LineSection,
        all_ways: Sequence[Way],
        spacing: Spacing,
        start_s: float = -np.inf,
        end_s: float = np.inf,
    ) -> None:
        self.section, self._inputs, self._start_s = section, (all_ways, spacing, start_s, end_s), start_s
        self.labels: dict[int, list[str]] = {}  # of the resources, by direction
        self.links: dict[int, Ints] = {}  # likewise, counted from where the direction enters
        self.is_block: dict[int, list[bool]] = {}
        self._passing: dict[int, Passing] = {}
        line = all_ways[0].line.facing(all_ways[0].direction)
        self._lanes, self._odd = int(line.lanes[section.first]), bool(line.odd_track[section.first])
        parts = [
            self._of_way(way, _links(way, section), spacing)
            for way in all_ways
            if section.direction in (BOTH, way.direction) and _uses(way, section)
        ]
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
        modelled = np.flatnonzero(self.trains.sets_out_s < end_s)
        self.entries_s = self.trains.entry_s[: modelled.max(initial=-1) + 1]  # of those that are counted
        self._done: dict[tuple[int, int, float], Compressed] = {}

    def _of_way(self, way: Way, links: range, spacing: Spacing) -> SectionTrains:
        blocking = blocking_times(way, links, spacing)
        link, lane = blocking.link - links.start, way.lane[:, links.start : links.stop]
        self.labels[way.direction], self.links[way.direction] = blocking.labels, link
        self.is_block[way.direction] = blocking.is_block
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
        track = np.full(len(users), way.direction) if self.section.direction == BOTH else lane[users].max(axis=1)
        direction, sets_out = np.full(len(users), way.direction), np.fmin.reduce(way.depart[users], axis=1)
        common = (way.rows[users], direction, sets_out, traced, entry, pace, np.asarray(on.all(axis=1)))
        claims = np.fmin.reduce(start, axis=1)
        return SectionTrains(
            *common, claims, clears, events, rough, start, finish, order[:, link], part[:, link], track
        )

    def compress(self, start_s: float, end_s: float) -> Compressed:
        return self._window(start_s, end_s, end_s - start_s)

    def hour(self, start_s: float) -> Compressed:
        """60 minutes, less any that come before the hours modelled. It is rated as a whole hour all the same."""
        return self._window(max(start_s, self._start_s), start_s + HOUR_S, HOUR_S)

    def _window(self, start_s: float, end_s: float, length_s: float) -> Compressed:
        """An odd track serves the direction that would be the fuller without it; forward if they are level."""
        window = self._without_odd_track(start_s, end_s, length_s)
        if self._odd and len(window.trains.rows):
            other = self._opposite._without_odd_track(start_s, end_s, length_s).rate if self._opposite else 0.0
            if (window.rate, self.section.direction == FORWARD) > (other, False):
                shared = self._shared(*self._rows(start_s, end_s), length_s, self._lanes + 1)
                window = replace(min(shared, window, key=_rate), has_odd_track=True)
        return replace(window, start_s=start_s, end_s=end_s)

    @cached_property
    def _opposite(self) -> "SectionTraffic | None":
        section = self.section._replace(direction=-self.section.direction)
        used = any(way.direction == section.direction and _uses(way, section) for way in self._inputs[0])
        return SectionTraffic(section, *self._inputs) if used else None

    @cached_property
    def _followers(self) -> Followers:
        return Followers(self.trains, self.links, single=self.section.direction == BOTH)

    def _rows(self, start_s: float, end_s: float) -> tuple[int, int]:
        low, high = np.searchsorted(self.entries_s, (start_s, end_s)).tolist()
        return low, high

    def _without_odd_track(self, start_s: float, end_s: float, length_s: float) -> Compressed:
        key = *self._rows(start_s, end_s), length_s
        if key not in self._done:
            self._done[key] = self._closed(*key)
        return self._done[key]

    def _closed(self, low: int, high: int, length_s: float) -> Compressed:
        """A pattern is closed on a copy of itself, unless that alone would put it over 100%."""
        if low == high:
            return on_first_again(self.trains.take(slice(0)), length_s)
        pattern = self._is_pattern(low, high, length_s)
        if not pattern and self._lanes == 1:
            return self._followers.close(low, high, length_s)
        copied = (
            self._shared(low, high, length_s, self._lanes) if self._lanes > 1 else self._copied(low, high, length_s)
        )
        if pattern and copied.rate <= 1:
            return copied
        followed = self._followers.close(low, high, length_s)
        return copied if pattern and followed.rate > 1 else min(copied, followed, key=_rate)

    def _is_pattern(self, low: int, high: int, length_s: float) -> bool:
        """Whether the same trains run again a window later. Where none follows, the copy is a guess, and is trusted if
        they ran a window earlier, are the whole timetable, or are on single track, where the last holds the line."""
        trains, count = self.trains, high - low
        if high < len(trains.rows):
            first, second = slice(low, high), slice(high, high + count)
        elif self.section.direction == BOTH or low <= np.searchsorted(self.entries_s, self._start_s):
            return True
        else:
            first, second = slice(max(low - count, 0), low), slice(low, high)
        return np.array_equal(trains.direction[first], trains.direction[second]) and np.array_equal(
            trains.events[first] + length_s, trains.events[second], equal_nan=True
        )

    def _copied(self, low: int, high: int, length_s: float) -> Compressed:
        """The first trains may also be taken a window later, where they would then overtake the last."""
        trains = self.trains.take(slice(low, high))
        found = [on_first_again(trains, length_s)]
        if self.section.direction != BOTH:
            passing, link = self._passing[self.section.direction], self.links[self.section.direction]
            for count in passing.carried_round(trains.events, trains.rough, length_s):
                later = np.where(np.arange(high - low) < count, length_s, 0.0)[:, None]
                order, part = passing.running_order(trains.events + later, trains.rough)
                found.append(on_first_again(replace(trains, order=order[:, link], part=part[:, link]), length_s, later))
        return min(found, key=_rate)

    def _shared(self, low: int, high: int, length_s: float, lanes: int) -> Compressed:
        """Trains are shared by speed and overtake by taking another track, so each track keeps its order of entry."""
        trains = self.trains.take(slice(low, high))
        order = np.arange(high - low, dtype=float)[:, None] + np.zeros(trains.order.shape)
        track = Sharing(trains.start, trains.finish, trains.pace).best(lanes)
        shared = replace(trains, order=order, part=0 * trains.part, track=track)
        return on_first_again(shared, self._period_s(low, high, length_s))

    def _period_s(self, low: int, high: int, length_s: float) -> float:
        entry = self.trains.entry_s
        return max(float(entry[high] - entry[low]), length_s) if high < len(entry) else length_s

    def until_s(self, end_s: float) -> float:
        """The period's end, put back by whole hours until the last train modelled has reached this section."""
        return end_s + max((self.entries_s.max(initial=0) - end_s) // HOUR_S + 1, 0) * HOUR_S

    def hour_starts(self, start_s: float, end_s: float) -> Floats:
        """The clock hours first, so that they win ties, then the hours that start as a train enters."""
        entries = np.unique(self.entries_s.clip(start_s, end_s - HOUR_S))
        return np.concatenate([np.arange(start_s, end_s, HOUR_S), entries])

    def busiest_hour(self, start_s: float, end_s: float) -> Compressed:
        """The 60 minutes with the highest share occupied.

        Hours that end as a train enters are tried too: a long gap after a peak thins out any hour with its last train.
        """
        ending = self.entries_s[(self.entries_s > start_s) & (self.entries_s < end_s)] - HOUR_S
        starts = np.concatenate([self.hour_starts(start_s, end_s), ending])
        low, high = np.searchsorted(self.entries_s, (starts.clip(min=self._start_s), starts + HOUR_S))
        distinct = np.sort(np.unique(keyed(low, high), return_index=True)[1])
        held = distinct[high[distinct] > low[distinct]]
        if not len(held):
            return self.hour(start_s)
        if self._lanes > 1 or self._odd:
            return self._busiest_shared_hour(starts[held].tolist())
        tried = np.union1d(held[held < (end_s - start_s) / HOUR_S], held[self._likeliest(low[held], high[held], end_s)])
        return max(map(self.hour, starts[tried].tolist()), key=_rate)

    def _likeliest(self, low: Ints, high: Ints, end_s: float) -> Ints:
        """Which of these hours to compress, as ranked by one compression of them all."""
        first, count = int(low.min()), len(self.trains.rows)
        trains = self.trains.take(slice(first, high.max() + 1))
        plain = trains.whole.all() and not trains.part.any()  # the ranking is then exact
        if len(low) <= (3 if plain else _FEW_HOURS):
            return np.arange(len(low))
        period = self.compress(self._start_s, end_s)
        if not np.array_equal(period.stacked.order, trains.order, equal_nan=True):
            period = on_first_again(trains, HOUR_S)
        pushed = trains.entry_s + period.heap.shift_s[:, 0]
        head, closer, ends = low - first, high.clip(max=count - 1) - first, high == count
        again = np.where(ends, np.nanmax(trains.finish[-1] - trains.start[-1]), 0.0)
        apart = (trains.entry_s[closer] - trains.entry_s[head] + again).clip(min=HOUR_S)
        likely = (pushed[closer] - pushed[head] + again) / apart
        best = np.argsort(-likely.round(9), kind="stable")[: 3 if plain else _LIKELIEST_HOURS]
        # The ranking knows nothing of an hour that is closed on its first train because none follows.
        copied = [hour for hour in np.flatnonzero(ends).tolist() if self._is_pattern(int(low[hour]), count, HOUR_S)]
        return np.union1d(best, copied).astype(np.intp)

    def _busiest_shared_hour(self, starts: list[float]) -> Compressed:
        """Every hour is tried, but most are ruled out at once by sharing their trains as the fullest so far does."""
        best = self.hour(starts[0])
        for start in starts[1:]:
            low, high = self._rows(max(start, self._start_s), start + HOUR_S)
            if self._lanes > 1:
                trains, track = self.trains.take(slice(low, high)), best.trains.track.clip(max=self._lanes - 1)
                shares = np.bincount(track, minlength=self._lanes) / len(track)
                most = Sharing(trains.start, trains.finish, trains.pace).occupancy_s(shares) / HOUR_S
            else:
                most = self._without_odd_track(max(start, self._start_s), start + HOUR_S, HOUR_S).rate
            if round(most, 9) > best.rate:
                best = max(best, self.hour(start), key=_rate)
        return best


def _rate(window: Compressed) -> float:
    return window.rate


def _links(way: Way, section: LineSection) -> range:
    return range(*sorted((way.place(section.first), way.place(section.last))))


def _uses(way: Way, section: LineSection) -> bool:
    return bool((way.lane[:, _links(way, section)] >= 0).any())


def _entry_and_pace(events: Floats, km: Floats) -> tuple[Floats, Floats]:
    """When each train enters the section, or would have done at its own mean speed, and its seconds per km."""
    along = np.abs(np.repeat(km, 2)[1:-1] - km[0]) + 0 * events
    (first, joins), (last, leaves) = ((end(events, axis=1), end(along, axis=1)) for end in (np.nanmin, np.nanmax))
    pace = (last - first) / (leaves - joins)
    return (first - joins * pace).round(), pace.round(6)
