"""Between wall clocks and seconds since 1970 in UTC."""

import datetime as dt
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

BRITAIN = "Europe/London"
HOUR = 3600
DAY = 86400
_EPOCH = dt.datetime(1970, 1, 1)


@lru_cache(maxsize=4096)
def _offsets(quarter: int, zone: str) -> tuple[float, float]:
    wall = _EPOCH + dt.timedelta(minutes=15 * quarter)
    first, second = (wall.replace(tzinfo=ZoneInfo(zone), fold=fold).utcoffset() for fold in (0, 1))
    return (first or dt.timedelta()).total_seconds(), (second or dt.timedelta()).total_seconds()


def from_wall(wall: float, zone: str, near: float = 0.0) -> float:
    """A wall-clock reading, counted as if it were UTC. In the repeated autumn hour, the instant nearer `near`."""
    first, second = _offsets(int(wall // 900), zone)
    if first > second and abs(wall - second - near) < abs(wall - first - near):
        return wall - second
    return wall - first


def is_repeated(wall: float, zone: str) -> bool:
    """Whether the clocks show this reading twice, as they do for an hour in autumn."""
    first, second = _offsets(int(wall // 900), zone)
    return first > second


def wall_midnight(day: str) -> float:
    return (dt.datetime.fromisoformat(day) - _EPOCH).total_seconds()


def midnight(day: str, zone: str) -> float:
    return from_wall(wall_midnight(day), zone)


def shifted(day: str, days: int) -> str:
    return (dt.date.fromisoformat(day) + dt.timedelta(days=days)).isoformat()


def to_wall(times: ArrayLike, zone: str) -> pd.DatetimeIndex:
    instants = pd.DatetimeIndex(pd.to_datetime(np.asarray(times, dtype=float).round(), unit="s", utc=True))
    return instants.tz_convert(zone).tz_localize(None)


def minutes_into(day: str, times: ArrayLike, zone: str) -> np.ndarray:
    """Wall-clock minutes from the day's midnight: past 1,440 on the next morning."""
    return ((to_wall(times, zone) - pd.Timestamp(day)) / pd.Timedelta(minutes=1)).to_numpy()
