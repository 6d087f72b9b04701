"""The `formula` method, and what a capacity means for a load.

Plain functions of plain numbers, shared by the sections table and the worksheet functions.
"""

import math

from railcap_core.network.settings import DEFAULTS, NetworkSettings

SUFFICIENT, CONSTRAINED, OVER_CAPACITY = "Sufficient", "Constrained", "Over-capacity"
LOW, MODERATE, HIGH, VERY_HIGH = "Low", "Moderate", "High", "Very high"
# Thresholds are compared after rounding to this many places, so that 1.9999999999 counts as 2.
PLACES = 9


def travel_time(length_m: float, speed_kph: float) -> float:
    """Minutes at a steady speed, with no time to start or stop."""
    return length_m / 1000 / speed_kph * 60


def headway(
    passing_min: float,
    *,
    buffer_factor: float = DEFAULTS.buffer_factor,
    dwell_min: float = DEFAULTS.dwell_min,
) -> float:
    """Minutes between trains if only one may be in the section: harsh where it has several signal blocks."""
    return passing_min * buffer_factor + dwell_min


def heterogeneity(stopping_tphpd: float, passing_tphpd: float, settings: NetworkSettings = DEFAULTS) -> float:
    """1 where all trains stop or all pass; lowest where half do."""
    fewer = min(stopping_tphpd, passing_tphpd)
    if fewer <= 0:
        return 1.0
    mix = 2 * fewer / (stopping_tphpd + passing_tphpd)
    return settings.heterogeneity_base - settings.heterogeneity_range * mix


def efficiency(tracks: float, settings: NetworkSettings = DEFAULTS) -> float:
    if tracks > 2:
        return settings.multi_track_efficiency
    return settings.siding_efficiency if tracks == 1.5 else 1.0


def practical_capacity(
    tracks: float,
    headway_min: float,
    *,
    compression: float = DEFAULTS.compression,
    heterogeneity: float = 1.0,
    efficiency: float = 1.0,
) -> float:
    """Trains per hour and direction that a section carries reliably.

    Scales linearly with tracks, so it flatters single track, where both directions share the line.
    """
    return 60 / headway_min * tracks * compression * heterogeneity * efficiency


def available(capacity_tphpd: float, load_tphpd: float) -> float:
    return capacity_tphpd - load_tphpd


def utilization_pct(capacity_tphpd: float, load_tphpd: float) -> float:
    """Infinite where trains run but not one an hour fits."""
    if capacity_tphpd <= 0:
        return math.inf if load_tphpd > 0 else 0.0
    return load_tphpd / capacity_tphpd * 100


def status_by_use(utilization_pct: float, constrained_pct: float = DEFAULTS.constrained_pct) -> str:
    """For the methods whose 100% is the UIC limit."""
    used = round(utilization_pct, PLACES)
    return OVER_CAPACITY if used > 100 else CONSTRAINED if used >= constrained_pct and used else SUFFICIENT


def status(
    available_tphpd: float, *, min_available_tphpd: float = DEFAULTS.min_available_tphpd, load_tphpd: float = 1.0
) -> str:
    if not load_tphpd:
        return SUFFICIENT
    spare = round(available_tphpd, PLACES)
    if spare <= 0:
        return OVER_CAPACITY
    return CONSTRAINED if spare < min_available_tphpd else SUFFICIENT


def band(utilization_pct: float, settings: NetworkSettings = DEFAULTS) -> str:
    used = round(utilization_pct, PLACES)
    if used > settings.band_very_high_pct:
        return VERY_HIGH
    if used >= settings.band_high_pct:
        return HIGH
    return MODERATE if used >= settings.band_moderate_pct else LOW
