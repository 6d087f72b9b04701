"""UIC 406: each section's occupancy in each window, and how evenly its trains are spread."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from railcap_core.corridor import formulas
from railcap_core.corridor.settings import CorridorSettings
from railcap_core.occupation.blocking import UIC_LIMITS, Spacing, uic_status
from railcap_core.occupation.heap import OPPOSED
from railcap_core.occupation.line_sections import LineSection
from railcap_core.occupation.section_traffic import SectionTraffic
from railcap_core.occupation.window_closure import Compressed
from railcap_core.railway.line import Line
from railcap_core.railway.line_times import LineTimes, ways
from railcap_core.times import HOUR_S

BUSIEST, WHOLE, HOUR = "Busiest hour", "Whole period", "Hour"


@dataclass(frozen=True)
class Occupancy:
    traffic: SectionTraffic
    kind: str
    window: Compressed
    limit: float

    @property
    def rate(self) -> float:
        return formulas.uic_occupancy([self.window.occupancy_s / 60], self.window.period_s / 60)

    @property
    def consumption(self) -> float:
        return formulas.uic_consumption(self.rate, self.limit)

    @property
    def status(self) -> str:
        return uic_status(self.rate, self.consumption)

    def critical_chain(self) -> Iterator[tuple[int, int, str]]:
        """Each train, the one that it holds up, and where."""
        trains = self.window.stacked
        for edge in self.window.heap.chain:
            labels = self.traffic.labels[trains.direction[edge.after]]
            where = "the single track" if edge.resource == OPPOSED else labels[edge.resource]
            yield int(trains.rows[edge.before]), int(trains.rows[edge.after]), where


def compress_sections(
    line: Line,
    timetable: LineTimes,
    sections: list[LineSection],
    settings: CorridorSettings,
    limits: tuple[float, float] = UIC_LIMITS["mixed"],
) -> list[Occupancy]:
    """For each section: its busiest rolling hour, the whole period, and each hour that has trains.

    `timetable` may go on after the hours modelled, so that a real train can close the last of them.
    """
    all_ways, spacing = ways(line, timetable), Spacing.by_signalling(line, settings)
    start, end, (peak, daily) = settings.start_s, settings.end_s, limits
    limit = daily if settings.hours >= settings.daily_from_hours else peak
    found = []
    for section in sections:
        traffic = SectionTraffic(section, all_ways, spacing, start, end)
        until = traffic.until_s(end)
        found.append(Occupancy(traffic, BUSIEST, traffic.busiest_hour(start, until), peak))
        found.append(Occupancy(traffic, WHOLE, traffic.compress(start, end), limit))
        if until - start > HOUR_S:
            hours = (traffic.hour(hour) for hour in np.arange(start, until, HOUR_S).tolist())
            found += [Occupancy(traffic, HOUR, hour, peak) for hour in hours if len(hour.trains.rows)]
    return found


def headway_reciprocals(window: Compressed) -> tuple[float, float]:
    """SSHR and SAHR per minute, with the window taken as a cycle and its directions added. NaN after an overtake."""
    shortest, arriving = [], []
    for direction in set(window.trains.direction.tolist()):
        own = np.flatnonzero(window.trains.direction == direction)
        events = window.trains.events[own[np.argsort(window.trains.traced_s[own], kind="stable")]]
        gaps = np.diff(events, axis=0, append=events[:1] + window.end_s - window.start_s) / 60
        gaps = gaps[~np.isnan(gaps).all(axis=1)]
        shortest += np.fmin.reduce(gaps, axis=1).tolist()
        arriving += gaps[np.arange(len(gaps)), -1 - (~np.isnan(gaps[:, ::-1])).argmax(axis=1)].tolist()
    if not shortest or min(shortest) <= 0:
        return math.nan, math.nan
    return sum(1 / gap for gap in shortest), sum(1 / gap for gap in arriving)


def compressed_timetable(timetable: LineTimes, occupancy: Occupancy) -> LineTimes:
    """The window's trains within the section, pushed together from the window's start, then the closing train."""
    window, section = occupancy.window, occupancy.traffic.section
    trains, shown = window.stacked, [*range(len(window.trains.rows)), window.closer]
    result = timetable.take(trains.rows[shown])
    arrive, depart = np.full(result.arrive.shape, np.nan), np.full(result.arrive.shape, np.nan)
    for row, train in enumerate(shown):
        direction = int(trains.direction[train])
        resource = np.unique(occupancy.traffic.links[direction], return_index=True)[1]
        times = trains.events[train] + np.repeat(window.heap.shift_s[train, resource], 2)
        places = np.arange(section.first, section.last + 1)[::direction]
        depart[row, places[:-1]], arrive[row, places[1:]] = times[::2], times[1::2]
    arrive[-1] += window.copy_after_s
    depart[-1] += window.copy_after_s
    arrive, depart = np.where(np.isnan(arrive), depart, arrive), np.where(np.isnan(depart), arrive, depart)
    result.types[-1] = window.closed_by.capitalize()
    return replace(result, arrive=arrive, depart=depart).shifted(window.start_s - np.nanmin(depart))
