"""Durations typed as 3:00, which Excel stores as three hours where a planner means three minutes."""

import datetime as dt
import math
import re
from dataclasses import dataclass

from railcap_core.times import DAY_S, HOUR_S, days_of
from railcap_core.values import as_number, tidy

UNITS = ("s", "min")
_TWO_PARTS = re.compile(r"(\d{0,3}):([0-5]\d)", re.ASCII)
_LONG_WAIT_S = 600
# The two readings differ sixtyfold, so if the shorter is faster than this, the longer is over 6 km/h.
_FASTEST_KPH = 400


@dataclass(frozen=True)
class Clocked:
    """A duration in two parts, which may be hours and minutes or minutes and seconds."""

    first: int
    second: int
    is_text: bool  # else Excel has stored it as hours and minutes

    def read(self, name: str, unit: str, *, is_brief: bool = False, metres: float = math.nan) -> tuple[float, str]:
        """The value in `unit`, and a warning unless it is plain. `metres` is the distance of a running time."""
        short = self.first * 60 + self.second
        too_fast = metres / 1000 > _FASTEST_KPH * short / HOUR_S
        is_long = too_fast or not (self.is_text or self.first)
        seconds, other = (short * 60, short) if is_long else (short, short * 60)
        may_be_seconds = (is_brief or (metres > 0 and not too_fast)) and seconds >= _LONG_WAIT_S
        if is_long and not self.is_text and not may_be_seconds:
            return as_number(f"{seconds} s", unit), ""
        stored = "" if self.is_text or is_long else f"Excel stores that as {_words(other)}. "
        advice = f"If you mean {_words(other)}, enter {as_number(f'{other} s', unit):g}."
        said = f"{name} is {self.first}:{self.second:02}. {stored}It was read as {_words(seconds)}. {advice}"
        return as_number(f"{seconds} s", unit), said


def clocked(cell: object) -> Clocked | None:
    """None for a cell that has one reading, such as 180, 0:02:30 or the text 1:10:00."""
    if isinstance(cell, str):
        parts = _TWO_PARTS.fullmatch(tidy(cell)) if ":" in cell else None
        return Clocked(int(parts[1] or 0), int(parts[2]), True) if parts else None
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        seconds = round(days_of(cell) * DAY_S)
        if 0 < seconds < 5 * DAY_S and not seconds % 60:
            return Clocked(*divmod(seconds // 60, 60), False)
    return None


def _words(seconds: int) -> str:
    parts = ((seconds // HOUR_S, "h"), (seconds // 60 % 60, "min"), (seconds % 60, "s"))
    return " ".join(f"{number} {unit}" for number, unit in parts if number) or "0 s"
