"""The `pattern` method: capacity from how stopping and passing services follow one another.

With h the headway and L = 60 / h; Ts and Tp the stopping and passing times, halved on x.5 tracks; ns and np the numbers
of stopping and passing services, and n their sum:

    D(k) = 60 / (h + min(k, n - 1) / n * max(0, Ts - Tp - h))        S = min(30 / Tp, L)

    1 track   min(floor(60 / Ts) / 2, L), with Tp where nothing stops
    2 tracks  L if all stop or all pass; else floor(D(k)), where k is min(ns, np) for the grouping bad,
              one less (but at least 1) for base, and 1 for good
    3 tracks  1.5 L if all stop or all pass; else floor(D(1) + S)
    more      floor(L for each pair of tracks, plus S for an odd one)

A service is passing if it passes any of the section's stations. No stopping time counts as shorter than the passing
time.
"""

import math

from railcap_core.network.capacity import PLACES
from railcap_core.network.settings import DEFAULTS, NetworkSettings


def pattern_capacity(
    tracks: float,
    stopping_services: int,
    passing_services: int,
    stopping_min: float,
    passing_min: float,
    settings: NetworkSettings = DEFAULTS,
) -> float:
    """Trains per hour and direction. It counts services, not trains, so one fast train an hour weighs as six."""
    whole = math.floor(tracks)
    if tracks != whole:
        stopping_min *= settings.siding_time_share
        passing_min *= settings.siding_time_share
    headway = settings.pattern_headway_min
    one_pair = 60 / headway
    if whole == 1:
        return min(_floor(60 / (stopping_min if stopping_services else passing_min)) / 2, one_pair)
    shared_track = min(30 / passing_min, one_pair)
    if whole > 3:
        return _floor(one_pair * (whole // 2) + shared_track * (whole % 2))
    if not (stopping_services and passing_services):
        return one_pair * whole / 2
    services = stopping_services + passing_services
    lost_min = max(0.0, stopping_min - passing_min - headway)

    def mixed_pair(changes: int) -> float:
        return 60 / (headway + min(changes, services - 1) / services * lost_min)

    if whole == 3:
        return _floor(mixed_pair(1) + shared_track)
    most = min(stopping_services, passing_services)
    return _floor(mixed_pair({"bad": most, "base": max(most - 1, 1), "good": 1}[settings.grouping]))


def _floor(value: float) -> float:
    return float(math.floor(round(value, PLACES)))
