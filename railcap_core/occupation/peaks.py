"""Each section's occupancy in its own peak, and over the day."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from railcap_core.occupation.stretches import Processions, line_up
from railcap_core.railway.arrays import Floats, Ints, begins, expand, wrapped
from railcap_core.railway.layout import Moves, Section, TrackLayout
from railcap_core.times import DAY_MIN

_APART = 4 * DAY_MIN  # so that one search serves all tracks


@dataclass(frozen=True, match_args=False)
class PeakRules(Protocol):
    peak_min: float
    peak_trains: int


@dataclass(frozen=True)
class Peaks:
    """For each section, on its fullest track. Occupancies are shares, and all is 0 where no train runs."""

    occupancy: Floats
    start_min: Floats
    minutes: Floats
    trains: Floats  # on that track in the peak
    flow_tph: Floats  # in the peak and the busier direction, on all tracks
    daily: Floats
    daily_trains: Floats  # both ways


def find_peaks(layout: TrackLayout, sections: list[Section], moves: Moves, rules: PeakRules) -> Peaks:
    trains, found = line_up(layout, sections, moves), np.zeros((7, len(sections)))
    if not len(trains.track):
        return Peaks(*found)
    occupancy, minutes, count, daily = _windows(trains, rules)
    np.maximum.at(found[0], trains.section, occupancy)
    best = np.flatnonzero(occupancy == found[0, trains.section])
    best = best[begins(trains.section[best])]
    section, start = trains.section[best], trains.enters[best]
    found[:4, section] = occupancy[best], start, minutes[best], count[best]
    np.maximum.at(found[5], trains.section, daily)
    np.maximum.at(found[6], trains.section, np.bincount(trains.stretch).astype(float)[trains.stretch])
    stretch = np.full(len(sections), -1)
    stretch[section] = trains.stretch[best]
    during = wrapped(trains.enters - found[1, trains.section], DAY_MIN) < found[2, trains.section] - 1e-6
    during &= trains.stretch == stretch[trains.section]
    flows = np.bincount(trains.section * 2 + trains.forward, during, 2 * len(sections)).reshape(-1, 2).max(axis=1)
    found[4, section] = flows[section] * 60 / minutes[best]
    return Peaks(*found)


def _windows(trains: Processions, rules: PeakRules) -> tuple[Floats, Floats, Ints, Floats]:
    """For the window that each train opens: its occupancy, minutes and trains; and its track's daily occupancy.

    A window closes on the next real train. If that is further off than the window is long, the peak is over, and its
    last train is given the mean of the others' times instead.
    """
    first = np.flatnonzero(begins(trains.track))
    size = np.diff(first, append=len(trains.track))
    track, place = expand(size)
    # Each track's day is laid out twice, so that a window may run on past midnight.
    twice, step = expand(2 * size)
    again = step >= size[twice]
    rows = first[twice] + step - again * size[twice]
    time = trains.enters[rows] + DAY_MIN * again + _APART * twice
    total = np.append(0.0, np.cumsum(trains.needs[rows]))
    opens = 2 * first[track] + place
    hour = np.searchsorted(time, time[opens] + rules.peak_min - 1e-6)
    closes = np.minimum(np.maximum(hour, opens + rules.peak_trains), opens + size[track])
    count, span = closes - opens, time[closes - 1] - time[opens]
    alone = (time[closes] - time[closes - 1] > np.maximum(span, rules.peak_min)) & (count >= max(rules.peak_trains, 2))
    whole = count / np.maximum(count - 1, 1)
    needs = np.where(alone, (total[closes - 1] - total[opens]) * whole, total[closes] - total[opens])
    # Trains that come in pairs have short gaps and long ones, and the gap before them is the one left out.
    before = (time[opens + size[track]] - time[opens + size[track] - 1]) * (span >= rules.peak_min)
    own = np.maximum(span * whole, span + np.where(before <= span, before, 0))
    minutes = np.maximum(np.where(alone, own, time[closes] - time[opens]), rules.peak_min)
    return (needs / minutes).round(9), minutes, count, (np.add.reduceat(trains.needs, first) / DAY_MIN)[track]
