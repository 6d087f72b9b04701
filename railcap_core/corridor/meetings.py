"""Where trains meet: overtakes, and opposing trains on one stretch of single track.

An overtake is allowed where the trains are level at an overtaking place, or on four tracks. Interpolated times are
rough, so with those an overtaking place at either end of the link is enough.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railcap_core.corridor.settings import CorridorSettings
from railcap_core.errors import RailCapError
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.line import FORWARD, Line
from railcap_core.railway.line_times import LineTimes, Way

MOST_MEETINGS = 50_000


class Overtake(NamedTuple):
    """One change of order. Trains are rows of the timetable, and places are locations of the line."""

    train: int
    overtaken: int
    start: int  # the last place where the old order held
    end: int  # the first where the new one does
    at: int  # the place where it happens, or -1 between places
    time_s: float
    km: float
    allowed: bool
    least_s: float  # the faster train's delay if it is held behind as far as `end`
    most_s: float  # and if it is held as far as the next place to pass

    @property
    def delay_s(self) -> float:
        return (self.least_s + self.most_s) / 2


class Opposing(NamedTuple):
    train: int
    other: int
    start: int
    end: int
    time_s: float
    km: float
    delay_s: float  # the shorter of the two waits that would part them


def find_overtakes(way: Way, settings: CorridorSettings) -> list[Overtake]:
    """Trains that draw level and part again in the same order have not overtaken."""
    pairs = _level_or_crossed(way.events)
    lead = way.events[pairs[:, 0]] - way.events[pairs[:, 1]]
    pair, event = np.nonzero(np.abs(lead) > 0)
    behind = lead[pair, event] > 0
    minimum = way.line.minimum_s(settings.minimum_separation_min)
    found = []
    for change in np.flatnonzero((pair[1:] == pair[:-1]) & (behind[1:] != behind[:-1])).tolist():
        fast, slow = pairs[pair[change]].tolist()[:: 1 if behind[change] else -1]
        found.append(_overtake(way, fast, slow, int(event[change]), int(event[change + 1]), minimum))
    return found


def _level_or_crossed(events: Floats) -> Ints:
    """Pairs that are level or change order between two events, found without trying every pair."""
    count = len(events)
    order = np.argsort(events[:, :-1] + 0 * events[:, 1:], axis=0, kind="stable")
    before, after = np.take_along_axis(events[:, :-1], order, 0), np.take_along_axis(events[:, 1:], order, 0)
    after[np.isnan(before)] = np.nan
    latest = np.fmax.accumulate(after, axis=0)
    keys = [np.empty(0, np.intp)]
    for column in np.flatnonzero((after[1:] <= latest[:-1]).any(axis=0)):
        times = after[:, column][~np.isnan(after[:, column])]
        later, earlier = _ranges(np.searchsorted(latest[: len(times), column], times), np.arange(len(times)))
        a, b = (order[side[times[later] <= times[earlier]], column] for side in (later, earlier))
        keys.append(np.minimum(a, b) * count + np.maximum(a, b))
    unique = np.unique(np.concatenate(keys))
    _refuse_beyond(len(unique), MOST_MEETINGS)
    return np.column_stack(np.divmod(unique, count))


def _ranges(low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """Each position paired with every number from its `low` up to its `high`."""
    counts = np.maximum(high - low, 0)
    _refuse_beyond(int(counts.sum()), 10 * MOST_MEETINGS)
    position = np.repeat(np.arange(len(counts)), counts)
    return position, np.arange(len(position)) + (low - np.cumsum(counts) + counts)[position]


def _refuse_beyond(count: int, most: int) -> None:
    if count > most:
        raise RailCapError(
            f"Trains meet more than {MOST_MEETINGS:,} times, too often to list. Check the times and frequencies, "
            "or model fewer hours."
        )


def _overtake(way: Way, fast: int, slow: int, before: int, after: int, minimum: Floats) -> Overtake:
    line, start, end = way.line, before // 2, after // 2
    lead = way.events[slow] - way.events[fast]
    level = [start] if start == end else [event // 2 for event in range(before + 1, after)]
    guessed = not level and way.interpolated[[fast, slow], start : end + 1].any()
    # An interpolated time is too rough to tell a place from the line beside it.
    loops = [place for place in ([start, end] if guessed else level) if line.overtaking[place]]
    loops += [place for place in level if line.can_pass[place]]
    allowed = bool(loops) or (not level and bool(line.lanes[start] > 1))
    at = next(iter(loops + level), -1)
    if level:
        time, km = way.events[fast, before + (start != end)], line.km[at]
    else:
        share = lead[before] / (lead[before] - lead[after])
        time = way.events[fast, before] + share * (way.events[fast, after] - way.events[fast, before])
        km = line.km[start] + share * (line.km[end] - line.km[start])
    least = most = 0.0
    if not allowed:
        held = (lead + np.repeat(minimum, 2))[after:]
        free = np.flatnonzero(np.repeat(line.can_pass, 2)[after:])
        least, most = held[0], np.nanmax(held[: free[0] + 1] if len(free) else held)
    places = way.place(start), way.place(end), way.place(at) if at >= 0 else -1
    return Overtake(int(way.rows[fast]), int(way.rows[slow]), *places, time, km, allowed, least, most)


def find_opposing(line: Line, timetable: LineTimes, settings: CorridorSettings) -> list[Opposing]:
    """Pairs that are on one single-track stretch at once. One may enter in the second that the other leaves."""
    found = []
    for first, last in line.single_stretches if len(set(timetable.direction.tolist())) > 1 else ():
        for a, b, wait in overlaps(timetable, first, last):
            time, km = meeting_point(line, timetable, a, b, first, last)
            found.append(Opposing(a, b, first, last, time, km, wait + settings.reset_min * 60))
        _refuse_beyond(len(found), MOST_MEETINGS)
    return found


def tight_crossings(line: Line, timetable: LineTimes, settings: CorridorSettings) -> Iterator[tuple[int, int]]:
    """Opposing pairs that keep out of each other's way, but by less than the time to reset the route."""
    reset_s = round(settings.reset_min * 60, 3)
    for first, last in line.single_stretches:
        yield from ((a, b) for a, b, wait in overlaps(timetable, first, last, reset_s) if wait <= reset_s)


def overlaps(timetable: LineTimes, first: int, last: int, margin_s: float = 0.0) -> Iterator[tuple[int, int, float]]:
    """A forward and a reverse train between two locations at once, and the least wait that would part them."""
    depart, arrive = timetable.depart[:, first : last + 1], timetable.arrive[:, first : last + 1]
    users = np.flatnonzero((~np.isnan(depart)).sum(axis=1) > 1)
    enters, leaves = np.fmin.reduce(depart, axis=1), np.fmax.reduce(arrive, axis=1) + margin_s
    users = users[np.argsort(enters[users], kind="stable")]
    earlier, later = _ranges(np.arange(len(users)) + 1, np.searchsorted(enters[users], leaves[users]))
    a, b = users[earlier], users[later]
    wait = np.minimum(leaves[a] - enters[b], leaves[b] - enters[a])
    met = (timetable.direction[a] != timetable.direction[b]) & (wait > 0)
    for one, other, seconds in zip(a[met].tolist(), b[met].tolist(), wait[met].tolist(), strict=True):
        yield (one, other, seconds) if timetable.direction[one] == FORWARD else (other, one, seconds)


def meeting_point(line: Line, timetable: LineTimes, a: int, b: int, first: int, last: int) -> tuple[float, float]:
    """When and where forward train `a` is level with reverse train `b`, or nearest to it."""
    places = slice(first, last + 1)
    one = np.column_stack([timetable.arrive[a, places], timetable.depart[a, places]]).ravel()
    other = np.column_stack([timetable.depart[b, places], timetable.arrive[b, places]]).ravel()
    km, lead = np.repeat(line.km[places], 2), one - other
    known = ~np.isnan(lead)
    if not known.any():
        return float(np.nanmax(one)), float(km[np.nanargmax(one)])
    return float(np.interp(0, lead[known], one[known])), float(np.interp(0, lead[known], km[known]))
