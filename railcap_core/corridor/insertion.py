"""How many more? Fit further paths into a timetable without moving any train."""

import math
from dataclasses import replace

import numpy as np

from railcap_core.corridor.separations import CLASH, examine
from railcap_core.corridor.settings import DEFAULTS, CorridorSettings
from railcap_core.occupation.blocking import Spacing, blocking_times
from railcap_core.occupation.line_sections import LineSection
from railcap_core.occupation.section_traffic import SectionTraffic
from railcap_core.railway.arrays import Floats
from railcap_core.railway.line import Line
from railcap_core.railway.line_times import LineTimes, Way, joined, ways

EXTRA = "Extra path"


def extra_paths(line: Line, timetable: LineTimes, pattern: LineTimes, settings: CorridorSettings) -> LineTimes:
    """Copies of `pattern`, a train that starts at 0, each at the earliest second that is free.

    They keep both the blocking times and the minimum separations, and they wait nowhere longer than the pattern does.
    """
    spacing, all_ways = Spacing.by_signalling(line, settings), ways(line, timetable)
    (own,) = ways(line, pattern)
    same = [way for way in all_ways if way.direction == own.direction]
    opposed = _opposed(line, [way for way in all_ways if way.direction != own.direction], own, spacing)
    # On a line with several tracks each way, a path keeps to one of them throughout.
    choices = [
        replace(own, lane=np.where(own.lane < 0, -1, np.minimum(lane, own.line.lanes - 1)))
        for lane in range(int(line.lanes.max()))
    ]
    barred = [np.vstack([opposed, *(_following(way, choice, spacing) for way in same)]) for choice in choices]
    behind = [[_following(a, b, spacing)[:, 1].max(initial=-np.inf) for b in choices] for a in choices]
    free = [_FreeTimes(spans) for spans in barred]
    earliest, starts = [settings.start_s] * len(choices), []
    while True:
        earliest = [times.first_from(time) for times, time in zip(free, earliest, strict=True)]
        start = min(earliest)
        if start >= settings.end_s:
            break
        starts.append(start)
        gaps = behind[earliest.index(start)]
        earliest = [max(time, start + gap) for time, gap in zip(earliest, gaps, strict=True)]
    extras = pattern.take([0] * len(starts)).shifted(np.array(starts, dtype=float))
    extras = _without_conflicts(line, timetable, extras, settings) if len(choices) > 1 else extras
    return replace(extras, names=np.array([f"Extra {number + 1}" for number in range(len(extras))], dtype=object))


def _without_conflicts(line: Line, timetable: LineTimes, extras: LineTimes, settings: CorridorSettings) -> LineTimes:
    """Further trains can change how the others share several tracks, so drop any that leads to a new conflict."""

    def times(trains: LineTimes) -> set[float]:
        found = examine(line, trains, replace(settings, compare_with=DEFAULTS.compare_with))
        return {*trains.arrive[found.grade == CLASH].tolist(), *(o.time_s for o in found.overtakes if not o.allowed)}

    known = times(timetable)
    while len(extras) and (new := times(joined([timetable, extras])) - known):
        latest = max(int(np.searchsorted(extras.first_s, min(new), side="right")) - 1, 0)
        extras = extras.take(np.arange(len(extras)) != latest)
    return extras


def with_extras(timetable: LineTimes, extras: LineTimes) -> LineTimes:
    """Both together, with the further paths as a type of their own."""
    return joined([timetable, replace(extras, types=np.full(len(extras), EXTRA, dtype=object))])


class _FreeTimes:
    """Answers for rising times, given the open spans in which a path may not start."""

    def __init__(self, barred: Floats) -> None:
        self._spans = sorted(barred.round(6).tolist(), reverse=True)

    def first_from(self, time: float) -> float:
        time = math.ceil(round(time, 6))
        while self._spans and self._spans[-1][0] < time:
            time = max(time, math.ceil(self._spans.pop()[1]))
        return time


def _following(way: Way, own: Way, spacing: Spacing) -> Floats:
    """From one passing place to the next, a path is either wholly ahead of a train or wholly behind it."""
    links, line = range(len(way.line.tracks)), way.line
    theirs, ours = blocking_times(way, links, spacing), blocking_times(own, links, spacing)
    minimum = np.repeat(line.minimum_s(spacing.settings.minimum_separation_min), 2)
    standing = np.where(line.can_pass, np.nan, 0.0)
    start = np.hstack([theirs.start, way.events, way.arrive + standing])
    finish = np.hstack([theirs.finish, way.events + minimum, way.depart + standing])
    own_start = np.hstack([ours.start, own.events, own.arrive])
    own_finish = np.hstack([ours.finish, own.events + minimum, own.depart + standing])

    def lanes(of: Way) -> np.ndarray:
        return np.hstack([of.lane[:, theirs.link], of.event_lanes, of.event_lanes[:, ::2]])

    leaving = np.cumsum(line.can_pass)
    stretch = np.concatenate(
        [leaving[theirs.link], np.column_stack([leaving - line.can_pass, leaving]).ravel(), leaving]
    )
    shared = np.where(lanes(way) == lanes(own), 0.0, np.nan)
    low, high = start - own_finish + shared, finish - own_start + shared
    spans = np.vstack(
        [
            np.column_stack([np.fmin.reduce(low[:, here], axis=1), np.fmax.reduce(high[:, here], axis=1)])
            for here in (stretch == number for number in np.unique(stretch))
        ]
    )
    return spans[~np.isnan(spans).any(axis=1)]


def _opposed(line: Line, others: list[Way], own: Way, spacing: Spacing) -> Floats:
    spans = [np.empty((0, 2))]
    for first, last in line.single_stretches:
        users = [way for way in (own, *others) if (way.lane[:, :: way.direction][:, first:last] >= 0).any()]
        if len(users) == 2:
            ours, theirs = (
                SectionTraffic(LineSection(first, last, way.direction), [way], spacing).trains for way in users
            )
            spans.append(np.column_stack([theirs.claims_s - ours.clears_s, theirs.clears_s - ours.claims_s]))
    return np.vstack(spans)
