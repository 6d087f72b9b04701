"""Dates and time windows as they are typed."""

import datetime as dt
import re

from railcap_core.errors import InputError
from railcap_core.times import DAY_MIN, Window, as_date

_WINDOW = re.compile(r"(\d{1,2})(?:[:.]([0-5]\d)(?::00)?)?\s*(?:-|–|to)\s*(\d{1,2})(?:[:.]([0-5]\d)(?::00)?)?")


def parse_date(value: dt.date | str | None) -> dt.date | None:
    try:
        return as_date(value)
    except ValueError as fault:
        raise InputError("The date", f'"{value}" is not clearly a date. {fault}') from None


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
