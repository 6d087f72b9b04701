"""Wignall's capacities: headways between types, the mean of the mix, flow against capacity, displaced trains."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railcap_core.corridor import formulas
from railcap_core.corridor.settings import CorridorSettings
from railcap_core.occupation.blocking import Spacing
from railcap_core.occupation.line_sections import LineSection
from railcap_core.occupation.section_traffic import SectionTraffic
from railcap_core.occupation.window_closure import Compressed
from railcap_core.railway.line import BOTH, Line
from railcap_core.railway.line_times import LineTimes, ways
from railcap_core.times import HOUR_S

FREE, BUSY, OVER = "Free", "Busy", "Over capacity"
LEVELS = ("maximum", "operational", "design")
MOST_TYPES_PAIRED = 40


class Measured(NamedTuple):
    """Mean headways typed for a stretch, one for each of LEVELS; all but the first may be NaN."""

    stretch: LineSection
    headways_s: tuple[float, ...]

    def covers(self, section: LineSection) -> bool:
        same_way = BOTH in (self.stretch.direction, section.direction) or self.stretch.direction == section.direction
        return same_way and self.stretch.first <= section.first and section.last <= self.stretch.last


class Displaced(NamedTuple):
    train: int
    hour_s: float
    flow: float
    capacity_tph: float
    delay_min: float


@dataclass(frozen=True)
class Rating:
    traffic: SectionTraffic
    hour: Compressed  # the busiest
    measured: Measured | None
    capacities_tph: dict[str, float]
    rfc: float
    status: str
    displaced: list[Displaced] | None  # None where the chosen capacity is 0

    @property
    def period_min(self) -> float:
        return _period_min(self.hour, self.measured)

    @property
    def flow(self) -> float:
        return _flow_tph(self.hour, self.measured)


def rate_sections(
    line: Line,
    timetable: LineTimes,
    sections: Sequence[LineSection],
    settings: CorridorSettings,
    measured: Sequence[Measured] = (),
) -> list[Rating]:
    """Sections that no train enters in the hours modelled are left out."""
    all_ways, spacing = ways(line, timetable), Spacing.by_separation(line, settings)
    ratings = []
    for section in sections:
        traffic = SectionTraffic(section, all_ways, spacing, settings.start_s, settings.end_s)
        typed = next((found for found in measured if found.covers(section)), None)
        period = settings.start_s, traffic.until_s(settings.end_s)
        hour = _fullest_hour(traffic, *period) if typed else traffic.busiest_hour(*period)
        if len(hour.trains.rows):
            capacities = _capacities(hour, typed, settings)
            rfc = formulas.flow_to_capacity(_flow_tph(hour, typed), capacities["maximum"])
            used = round(rfc * 100, formulas.PLACES)
            status = OVER if used > settings.rfc_over_pct else BUSY if used > settings.rfc_busy_pct else FREE
            displaced = _displaced(traffic, hour, typed, settings)
            ratings.append(Rating(traffic, hour, typed, capacities, rfc, status, displaced))
    return ratings


def progression_min(hour: Compressed) -> list[float]:
    """The headway from each train to the next when they are pushed together, up to the closing train."""
    entries = np.sort(hour.trains.traced_s + hour.shift_s[:, 0])
    entries = np.minimum(entries - entries[0], hour.occupancy_s)
    return (np.diff(entries, append=hour.occupancy_s) / 60).tolist()


def _period_min(hour: Compressed, typed: Measured | None) -> float:
    """The time that an hour's trains have. A measured headway does not depend on the next train, so it has 60 min."""
    return 60.0 if typed else hour.period_s / 60


def _flow_tph(hour: Compressed, typed: Measured | None) -> float:
    return len(hour.trains.rows) * 60 / _period_min(hour, typed)


def _fullest_hour(traffic: SectionTraffic, start_s: float, end_s: float) -> Compressed:
    starts, entries = traffic.hour_starts(start_s, end_s), traffic.entries_s
    start = float(starts[(np.searchsorted(entries, starts + HOUR_S) - np.searchsorted(entries, starts)).argmax()])
    return traffic.hour(start)


def _capacities(hour: Compressed, typed: Measured | None, settings: CorridorSettings) -> dict[str, float]:
    headways = [typed.headways_s[0] / 60] if typed else progression_min(hour)
    found = {
        "maximum": formulas.mix_capacity(headways),
        "operational": formulas.mix_capacity(headways, settings.operational_share),
        "design": formulas.mix_capacity(headways, settings.design_share, settings.spare_paths),
    }
    for level, seconds in zip(LEVELS, typed.headways_s if typed else (), strict=False):
        if not math.isnan(seconds):
            found[level] = formulas.mix_capacity([seconds / 60])
    return found


def _displaced(
    traffic: SectionTraffic, busiest: Compressed, typed: Measured | None, settings: CorridorSettings
) -> list[Displaced] | None:
    """Hours are counted from the busiest one, so that it is not split, and each has the capacity of its own mix."""
    first = settings.start_s - (settings.start_s - busiest.end_s) % HOUR_S
    hours, capacities, slots = [], [], []
    for start in np.arange(first, traffic.until_s(settings.end_s), HOUR_S).tolist():
        hour = traffic.hour(start)
        flow = len(hour.trains.rows)
        capacity = _capacities(hour, typed, settings)[settings.displace_against] if flow else 1.0
        if not capacity:
            return None
        own = progression_min(hour) if flow and settings.displace_by == "progression" else []
        hours.append(hour)
        capacities.append(capacity)
        slots.append(formulas.slots(flow, capacity, own[-1:] + own[:-1]))  # a train's slot is the headway before it
    pushed = formulas.displacements(slots, [_period_min(hour, typed) for hour in hours])
    return [
        Displaced(train, hour.start_s, _flow_tph(hour, typed), capacity, delay)
        for hour, capacity, delays in zip(hours, capacities, pushed, strict=True)
        for train, delay in zip(hour.trains.rows[len(hour.trains.rows) - len(delays) :].tolist(), delays, strict=True)
    ]


def pair_headways(traffic: SectionTraffic, timetable: LineTimes) -> Iterator[tuple[int, int, float]]:
    """For a typical train of each type and direction behind each other: both trains, and the least headway.

    It is measured where the two first share the line, or for opposing trains between their entries.
    """
    trains = traffic.trains.take(slice(len(traffic.entries_s)))
    running = np.fmax.reduce(trains.events, axis=1) - np.fmin.reduce(trains.events, axis=1)
    kinds: dict[tuple[str, int], list[int]] = {}
    for train in np.argsort(running, kind="stable").tolist():
        kinds.setdefault((timetable.types[trains.rows[train]], trains.direction[train]), []).append(train)
    commonest = sorted(kinds.values(), key=len, reverse=True)[:MOST_TYPES_PAIRED]
    typical = [members[len(members) // 2] for members in commonest]
    for a in typical:
        for b in typical:
            if trains.direction[a] != trains.direction[b]:
                needed = trains.clears_s[a] - trains.claims_s[b]
                apart = np.nanmin(trains.events[b]) - np.nanmin(trains.events[a])
            else:
                needed = np.fmax.reduce(trains.finish[a] - trains.start[b])
                gaps = trains.events[b] - trains.events[a]
                apart = gaps[(~np.isnan(gaps)).argmax()]
            if not np.isnan(needed):
                yield int(trains.rows[a]), int(trains.rows[b]), float(needed + apart)
