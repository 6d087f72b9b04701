"""What works cost."""

import math

from railcap_core.errors import Problem, listed, warning
from railcap_core.network.settings import DEFAULTS, NetworkSettings
from railcap_core.values import name_key

STATION_TRACK, SIDING, FULL_TRACK = "Station track", "Passing siding", "Full track"


def currency_warning(settings: NetworkSettings) -> list[Problem]:
    """The default costs are Swiss, and naming another currency does not convert them."""
    costs = ("station_track_cost", "siding_cost", "track_cost_per_m")
    swiss = [name for name in costs if getattr(settings, name) == getattr(DEFAULTS, name)]
    if not swiss or name_key(settings.currency) in ("chf", "fr", "sfr"):
        return []
    message = f"The currency is {settings.currency}, but these are still the Swiss defaults, in CHF: {listed(swiss)}."
    return [warning(f"{message} Nothing is converted: set each in {settings.currency}.")]


def station_cost(tracks: float, settings: NetworkSettings) -> float:
    """Of one more track at a station that has these."""
    return settings.station_track_cost * math.floor(tracks)


def line_works(
    tracks: float, target: float, length_m: float, settings: NetworkSettings
) -> list[tuple[str, float, float]] | None:
    """Each work that takes a segment to the target, with its tracks after it and its cost; None if none can.

    A siding that a full track then absorbs is never built, so such a track costs just its own price.
    """
    whole = range(math.floor(tracks) + 1, math.floor(target) + 1)
    siding = target > tracks and target % 1 > 0
    if target < tracks or (whole and math.isnan(length_m)) or (siding and length_m < settings.shortest_siding_m):
        return None
    works = [(FULL_TRACK, float(count), settings.track_cost_per_m * length_m) for count in whole]
    return [*works, (SIDING, target, settings.siding_cost * math.floor(target))] if siding else works
