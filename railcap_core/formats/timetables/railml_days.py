"""The days on which a railML 2 operating period runs."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from railcap_core.formats.timetables.listing import MONDAY

Span = tuple[dt.date, dt.date]
_ALWAYS = (dt.date.min, dt.date.max)


@dataclass(frozen=True)
class Period:
    span: Span = _ALWAYS
    mask: str = ""
    mask_start: dt.date | None = None  # without one, the mask repeats
    weeks: tuple[tuple[Span, str], ...] = ()
    exceptions: tuple[tuple[Span, bool], ...] = ()
    day_offset: int = 0

    def runs(self, day: dt.date) -> bool:
        if not _within(day, self.span):
            return False
        if self.mask and self.mask_start:
            return day >= self.mask_start and self.mask.startswith("1", (day - self.mask_start).days)
        for span, included in self.exceptions:
            if _within(day, span):
                return included
        if self.weeks:
            return any(_within(day, span) and code[day.weekday()] == "1" for span, code in self.weeks)
        if self.mask:
            return self.mask[(day - MONDAY).days % len(self.mask)] == "1"
        return not any(included for _, included in self.exceptions)

    @property
    def dates(self) -> list[dt.date]:
        """Those that it names, which bound the calendar."""
        spans = [self.span, *(span for span, _ in (*self.weeks, *self.exceptions))]
        if self.mask and self.mask_start:
            spans.append((self.mask_start, self.mask_start + dt.timedelta(len(self.mask) - 1)))
        return [day for span in spans for day in span if day not in _ALWAYS]


def read_period(element: Element, timetable_periods: Mapping[str, Element]) -> Period:
    """Raises ValueError, with a message for the user."""
    whole = timetable_periods.get(element.get("timetablePeriodRef", ""))
    whole = next(iter(timetable_periods.values())) if whole is None and len(timetable_periods) == 1 else whole
    outer = _ALWAYS if whole is None else _span(whole)
    span, mask = _span(element, outer), _bits(element, "bitMask", "*")
    # A mask covers the timetable period, but some programs write it for the operating period alone.
    start = span[0] if outer[0] == dt.date.min or len(mask) == (span[1] - span[0]).days + 1 else outer[0]
    return Period(
        span,
        mask,
        None if start == dt.date.min else start,
        tuple((_span(week), _bits(week, "operatingCode", "{7}")) for week in element.iter("operatingDay")),
        tuple((_span(each), each.get("type") == "include") for each in element.iter("specialService")),
        whole_days(element.get("dayOffset", "0")),
    )


def whole_days(text: str) -> int:
    if not re.fullmatch(r"[+-]?[0-9]{1,2}", text.strip()):
        raise ValueError(f'"{text}" is not a number of days.')
    return int(text)


def _within(day: dt.date, span: Span) -> bool:
    return span[0] <= day <= span[1]


def _span(element: Element, otherwise: Span = _ALWAYS) -> Span:
    def date(name: str, default: dt.date) -> dt.date:
        text = element.get(name) or element.get("singleDate")
        try:
            day = dt.date.fromisoformat(text.strip()[:10]) if text else default
        except ValueError:
            raise ValueError(f'"{text}" is not a date such as 2025-10-07.') from None
        return day if 1900 < day.year < 3000 else default  # 9999-12-31 means no end

    return date("startDate", otherwise[0]), date("endDate", otherwise[1])


def _bits(element: Element, name: str, count: str) -> str:
    if not re.fullmatch(f"[01]{count}", text := element.get(name, "").strip()):
        raise ValueError(f'{name} is "{text[:20]}", not a 0 or 1 for each day.')
    return text
