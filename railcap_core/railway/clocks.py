"""Say whose clock a timetable's times are on."""

import datetime as dt
from collections import Counter
from zoneinfo import ZoneInfo

from railcap_core.errors import Problem, counted, warning
from railcap_core.railway.timetable import Timetable
from railcap_core.times import DAY_MIN, Window


def clock_warnings(timetable: Timetable, window: Window) -> list[Problem]:
    """GTFS gives every time on its agency's clock, also at stations in other zones."""
    zone, date = (timetable.about.get(item, "").split(", ")[0] for item in ("time_zone", "date"))
    zones = Counter(timetable.stations["zone"].tolist() if "zone" in timetable.stations else ())
    ahead = {name: minutes for name in zones if zone and name and (minutes := minutes_ahead(name, zone, date))}
    if not ahead:
        return []
    other = max(ahead, key=zones.__getitem__)

    def moved(minutes: float) -> Window:
        start = (window.start_min + minutes) % DAY_MIN
        return Window(start, start + window.end_min - window.start_min)

    count = f"{sum(map(zones.__getitem__, ahead)):,} of {counted(zones.total(), 'station')}"
    return [
        warning(
            f"All times are in {zone}, which is not the clock at {count}. In {other}, {window} is "
            f"{moved(ahead[other])}; for {window} there, give the window {moved(-ahead[other])}."
        )
    ]


def minutes_ahead(zone: str, of: str, date: str) -> float:
    """0 if either is not a known zone."""
    if zone == of:
        return 0.0
    try:
        noon = dt.datetime.fromisoformat(f"{date}T12:00")
        own, other = (noon.replace(tzinfo=ZoneInfo(name)).timestamp() for name in (zone, of))
    except (KeyError, ValueError, OSError):
        return 0.0
    return (other - own) / 60
