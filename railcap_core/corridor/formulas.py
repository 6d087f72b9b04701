"""The arithmetic that commands and worksheet functions share. The standard library only, so it loads at once."""

import math
from collections.abc import Sequence
from itertools import accumulate, cycle, islice

from railcap_core.errors import RailCapError

PLACES = 9  # results are rounded to this before they meet a limit, so that 12 x 5 min is not over the hour
MOST_PER_HOUR = 10_000


def uic_occupancy(headways_min: Sequence[float], period_min: float = 60.0) -> float:
    """The share of a period that compressed trains fill. Give each train's minimum headway, or their total."""
    _require("Each headway", headways_min, zero=True)
    _require("The period", [period_min])
    return math.fsum(headways_min) / period_min


def uic_consumption(occupancy: float, limit: float = 0.75) -> float:
    """Occupancy as a share of its recommended limit: 1 means at the limit, not physically full."""
    _require("The occupancy", [occupancy], zero=True)
    if not 0 < limit <= 1:
        raise RailCapError(f"The limit is {limit:g}. Enter a share above 0 and up to 100%, such as 75%.")
    return occupancy / limit


def mix_capacity(headways_min: Sequence[float], share: float = 1.0, spare_paths: float = 0.0) -> float:
    """Trains per hour for a repeating run of headways: the maximum, or a share of it less spare paths."""
    _require("Each headway", headways_min, zero=True)
    _require("The total of the headways", [math.fsum(headways_min)])
    _require("The share", [share])
    _require("The number of spare paths", [spare_paths], zero=True)
    return max(60 * len(headways_min) / math.fsum(headways_min) * share - spare_paths, 0.0)


def flow_to_capacity(flow_tph: float, capacity_tph: float) -> float:
    _require("The flow", [flow_tph], zero=True)
    _require("The capacity", [capacity_tph])
    return flow_tph / capacity_tph


def displaced_delay(flows_tph: Sequence[float], capacity_tph: float, progression_min: Sequence[float] = ()) -> float:
    """Total minutes of delay to the trains that successive hours cannot hold: 5 + 10 for 14 trains against 12."""
    hours = [slots(flow, capacity_tph, progression_min) for flow in flows_tph]
    return math.fsum(delay for delays in displacements(hours) for delay in delays)


def slots(trains: float, capacity_tph: float, progression_min: Sequence[float] = ()) -> list[float]:
    """The minutes that each train takes up: all alike, or a progression scaled to give the capacity."""
    _require("The capacity", [capacity_tph])
    if not 0 <= trains <= MOST_PER_HOUR or trains != int(trains):
        raise RailCapError(f"The flow is {trains:g}. Enter a whole number of trains from 0 to {MOST_PER_HOUR:,}.")
    pattern = list(progression_min) or [1.0]
    scale = mix_capacity(pattern) / capacity_tph
    return [headway * scale for headway in islice(cycle(pattern), int(trains))]


def displacements(hours: Sequence[Sequence[float]], lengths_min: Sequence[float] = ()) -> list[list[float]]:
    """For each hour's slots, how far past the hour's end each of its last trains is pushed. The overflow goes first
    in the next hour, and a train is counted once, in the hour that it was meant for. `lengths_min` gives the
    time that each hour has for its trains, if not 60."""
    found, backlog = [], 0.0
    for hour, length in zip(hours, lengths_min or [60.0] * len(hours), strict=True):
        ends = [round(end - length, PLACES) for end in accumulate(hour, initial=backlog)]
        found.append([end for end in ends[1:] if end > 0])
        backlog = max(ends[-1], 0.0)
    return found


def _require(what: str, values: Sequence[float], *, zero: bool = False) -> None:
    for value in values:
        if not math.isfinite(value) or value < 0 or (value == 0 and not zero):
            raise RailCapError(f"{what} must be {'0 or more' if zero else 'above 0'}, but it is {value:g}.")
