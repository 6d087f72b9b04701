"""Times of day and dates as people type them and as spreadsheets store them."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from railcap_core.errors import InputError
from railcap_core.values import as_number, as_text

DAY_MIN = 1440
_CLOCK = re.compile(r"(\d{1,2})(?:[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)(?:[ t]00:00(?::00)?)?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})(?:[ t]0?0:00(?::00)?)?", re.ASCII)
# A time past 24:00 in a cell formatted as h:mm comes back as a date just after the workbook's day 0.
_DAYS_OF_TIMES = {
    dt.date(1899, 12, 30): 0,
    dt.date(1899, 12, 31): 1,
    dt.date(1900, 1, 1): 1,
    dt.date(1904, 1, 1): 0,
    dt.date(1904, 1, 2): 1,
}


def as_time(value: object) -> float:
    """Minutes from midnight, up to 48:00; NaN for a blank. Raises ValueError with what to enter instead."""
    minutes = _minutes(value)
    if minutes < 0 or minutes > 2 * DAY_MIN:
        raise ValueError("Enter a time such as 6:05, 06:05:30 or 25:10.")
    return round(minutes * 60, 2) / 60


def _minutes(value: object) -> float:
    """-1 for what is no time."""
    if isinstance(value, dt.datetime):
        days = _DAYS_OF_TIMES.get(value.date())
        return -1 if days is None else days * DAY_MIN + _minutes(value.time())
    if isinstance(value, dt.date):
        return _DAYS_OF_TIMES.get(value, -1) * DAY_MIN
    if isinstance(value, dt.time | dt.timedelta):
        return as_number(value, "min")
    clock = _CLOCK.fullmatch(as_text(value).casefold()) if isinstance(value, str) else None
    if clock and (clock[2] or clock[4]):
        hours = int(clock[1])
        if clock[4] and not 1 <= hours <= 12:
            return -1
        hours = hours % 12 + 12 * (clock[4] == "p") if clock[4] else hours
        return hours * 60 + int(clock[2] or 0) + float((clock[3] or "0").replace(",", ".")) / 60
    try:
        days_serial = as_number(value)
    except ValueError:
        return -1
    # A bare number is Excel's share of a day. As text, 1.30 could as well be half past one.
    return -1 if isinstance(value, str) and not math.isnan(days_serial) else days_serial * DAY_MIN


def days_of(value: dt.date | dt.time | dt.timedelta) -> float:
    """The number that Excel stores for a date or a time."""
    if isinstance(value, dt.time | dt.timedelta):
        return as_number(value, "min") / DAY_MIN
    day, part = (value.date(), days_of(value.time())) if isinstance(value, dt.datetime) else (value, 0.0)
    return _DAYS_OF_TIMES.get(day, (day - dt.date(1899, 12, 30)).days) + part


def is_day_first(cells: Iterable[object]) -> bool | None:
    """The order that a column's dates prove, as 13/02/2025 does, with or without a time. None if none, or both."""
    dates = (_YEAR_LAST.match(cell.strip()) for cell in set(cells) if isinstance(cell, str))
    pairs = [(int(date[1]), int(date[3])) for date in dates if date]
    orders = {first > 12 for first, second in pairs if 1 <= min(first, second) <= 12 < max(first, second) <= 31}
    return orders.pop() if len(orders) == 1 else None


def as_date(value: object, day_first: bool | None = None) -> dt.date | None:
    """None for a blank. Day and month are never guessed: without `day_first`, 03/04/2025 raises ValueError."""
    if isinstance(value, dt.date):
        return value.date() if isinstance(value, dt.datetime) else value
    text = as_text(value).casefold()
    if not text:
        return None
    advice = "Write year, month and day, as 2025-10-07."
    candidates: list[tuple[int, int, int]] = []
    if (match := _YEAR_FIRST.fullmatch(text)) and (match[2] or len(text) == 8):
        candidates = [(int(match[1]), int(match[3]), int(match[4]))]
    elif match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        candidates = [(year, month, day) for month, day in {(first, second), (second, first)} if month <= 12]
        if len(candidates) > 1 and day_first is not None:
            candidates = [(year, second, first) if day_first else (year, first, second)]
    if len(candidates) > 1:
        raise ValueError(f"Either number could be the month. {advice}")
    try:
        return dt.date(*candidates[0]) if candidates else _with_month_name(text)
    except ValueError:
        raise ValueError(advice) from None


def _with_month_name(text: str) -> dt.date:
    months = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
    (month,) = (months.index(word[:3]) + 1 for word in re.findall("[a-z]{3,}", text) if word[:3] in months)
    day, year = sorted(re.findall("[0-9]{1,5}", text), key=len)
    if len(year) != 4:
        raise ValueError
    return dt.date(int(year), month, int(day))


HOUR_S = 3600
DAY_S = 24 * HOUR_S


def clock(seconds: float) -> str:
    """06:05, or 06:05:30 where the seconds matter. Hours run on past 24."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{rest:02d}" if rest else "")


def span(start_s: float, end_s: float) -> str:
    return f"{clock(start_s)}-{clock(end_s)}"


@dataclass(frozen=True)
class Window:
    """Minutes from the study day's midnight; the start counts and the end does not."""

    start_min: float
    end_min: float

    @property
    def hours(self) -> float:
        return (self.end_min - self.start_min) / 60

    def __str__(self) -> str:
        return "-".join(f"{int(t) // 60:02d}:{int(t) % 60:02d}" for t in (self.start_min, self.end_min))


_WINDOW = re.compile(r"(\d{1,2})(?:[:.]([0-5]\d)(?::00)?)?\s*(?:-|–|to)\s*(\d{1,2})(?:[:.]([0-5]\d)(?::00)?)?")


def parse_window(text: str | None) -> Window | None:
    """23:00-01:00 runs into the next day, as 23:00-25:00 does."""
    if not text:
        return None
    if match := _WINDOW.fullmatch(text.strip()):
        start, end = (int(match[hour]) * 60 + int(match[hour + 1] or 0) for hour in (1, 3))
        end += DAY_MIN if end < start else 0
        if start < end <= 2 * DAY_MIN:
            return Window(start, end)
    raise InputError("The window", f'"{text}" is not a span of time. Write it as 07:00-09:00.')
