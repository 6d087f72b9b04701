"""The `signalled` method: capacity from headways and running times, for when there is no timetable."""

import math


def signalled_capacity(
    tracks: float,
    running_min: float,
    lost_min: float = 0.0,
    *,
    headway_min: float = 3.0,
    reset_min: float = 2.0,
    limit: float = 0.75,
) -> float:
    """Trains per hour and direction on one stretch between places where trains can pass.

    On single track they run in turn, each taking the mean `running_min`. On double track they follow in random order,
    and each adds `lost_min` to the headway. With more tracks, fast and slow ones are kept apart.
    """
    whole = math.floor(tracks)
    if whole == 1:
        return 60 / max(running_min + reset_min, headway_min / 2) / 2 * limit
    mixed = 60 / (headway_min + lost_min)
    return (mixed if whole == 2 else mixed + 30 / headway_min if whole == 3 else whole * 30 / headway_min) * limit


def lost_behind(slow_min: float, fast_min: float, fast_share: float) -> float:
    """The mean minutes by which a mix lengthens the headway: only a fast train behind a slow one needs more."""
    return fast_share * (1 - fast_share) * max(slow_min - fast_min, 0.0)
