"""Read a table's times, and put a train's on the right day and side of a clock change, whatever their order."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railcap_core.running.clock import DAY, HOUR, from_wall, is_repeated, wall_midnight
from railcap_core.times import as_date, as_time
from railcap_core.values import as_number, as_text

_AHEAD_S = 1790  # in the repeated hour, this picks the first reading that is not before the event before
_DATED = re.compile(r"(.{8,}?)[ T,]+(\d{1,2}:\d\d.*)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d")
_HHMM = re.compile(r"([0-2]\d)([0-5]\d)")
_SERIAL_DAYS = 25569  # from Excel's day 0 to 1970


class Reading(NamedTuple):
    """A cell's wall clock, counted as if it were UTC. A bare time is on the train's date for now."""

    wall: float
    dated: bool = False
    offset: float | None = None  # from UTC, if the cell gave it


class Event(NamedTuple):
    location: str
    kind: str
    planned: Reading
    actual: Reading

    @property
    def lead(self) -> Reading:
        return self.actual if math.isnan(self.planned.wall) else self.planned


def read_time(cell: object, day: dt.date, day_first: bool | None) -> Reading:
    start, text = wall_midnight(day.isoformat()), as_text(cell)
    if isinstance(cell, dt.date) and cell.year > 1904:
        text = cell.isoformat() if isinstance(cell, dt.datetime) else f"{cell} 00:00"
    if _ISO.match(text) and not text.lower().endswith("m"):
        try:
            moment = dt.datetime.fromisoformat(text)
        except ValueError:
            raise ValueError("Write it as 2025-02-17 06:05:30.") from None
        wall, offset = moment.replace(tzinfo=dt.UTC).timestamp(), moment.utcoffset()
    elif isinstance(cell, str) and (match := _DATED.fullmatch(text)):
        wall, offset = _midnight_near(match[1], start, day_first) + as_time(match[2]) * 60, None
    elif isinstance(cell, float | int) and cell > _SERIAL_DAYS:
        wall, offset = round((as_number(cell) - _SERIAL_DAYS) * DAY), None
    else:
        compact = _HHMM.fullmatch(text) if isinstance(cell, str) else None
        return Reading(start + round(as_time(":".join(compact.groups()) if compact else cell) * 60, 2))
    if not -2 * DAY < wall - start < 10 * DAY:
        raise ValueError(f"That is far from the train's date, {day}. Check both.")
    return Reading(wall, True, None if offset is None else offset.total_seconds())


def _midnight_near(date: str, start: float, day_first: bool | None) -> float:
    """Where the columns do not settle which number is the month, the train's own date does."""
    orders = (True, False) if day_first is None else (day_first,)
    return min((wall_midnight(str(as_date(date, order))) for order in orders), key=lambda wall: abs(wall - start))


def instants(events: Sequence[Event], zone: str) -> list[tuple[float, float]]:
    """Each event's planned and actual time, in seconds since 1970."""
    leads, before = _leads(events), (0.0, 0.0)
    # Only the order of rows can say that 01:10 comes after 01:50, when the clocks go back.
    running = all(b > a - 600 or (is_repeated(a, zone) and is_repeated(b, zone)) for a, b in pairwise(leads))
    found = [before] * len(events)
    for number in range(len(events)) if running else sorted(range(len(events)), key=leads.__getitem__):
        event, lead = events[number], leads[number]
        planned, actual = event.planned.wall, event.actual.wall
        if event.actual.dated:
            planned = planned if event.planned.dated else _nearest(planned, actual)
        else:
            planned, actual = (planned, lead) if math.isnan(planned) else (lead, _nearest(actual, lead))
        due = _instant(planned, event.planned.offset, zone, before[0] + _AHEAD_S)
        late = before[1] - before[0]
        made = _instant(actual, event.actual.offset, zone, before[1] + _AHEAD_S if math.isnan(due) else due + late)
        found[number] = (due, made)
        before = (made, made) if math.isnan(due) else (due, due + late if math.isnan(made) else made)
    return found


def _instant(wall: float, offset: float | None, zone: str, near: float) -> float:
    return wall if math.isnan(wall) else from_wall(wall, zone, near) if offset is None else wall - offset


def _nearest(wall: float, other: float) -> float:
    return wall + DAY * round((other - wall) / DAY) if abs(other - wall) > DAY / 2 else wall


def _leads(events: Sequence[Event]) -> list[float]:
    """Rows in running order say where midnight falls. Failing that, the train starts after its longest pause."""
    walls: list[float] = []
    for event in events:
        wall = event.lead.wall
        if not event.lead.dated and event.actual.dated:
            wall = _nearest(wall, event.actual.wall)
        elif not event.lead.dated and walls:
            wall = max(wall, _nearest(wall, walls[-1]))
        walls.append(wall)
    written = [event.lead.wall for event in events]
    placed = any(event.lead.dated or event.actual.dated for event in events) or max(written) - min(written) >= DAY
    steps = pairwise(zip(events, walls, strict=True))
    if placed or (_may_start(events) and all(_follows(a, b, end - start) for (a, start), (b, end) in steps)):
        return walls
    order = sorted(range(len(events)), key=written.__getitem__)

    def pause(pair: tuple[int, int]) -> tuple[bool, float]:
        last, first = pair
        gap = written[first] - written[last] + DAY * (first == order[0])
        return not _under_way(events[last], events[first]) or gap > 18 * HOUR, gap

    _, first = max(pairwise([order[-1], *order]), key=lambda pair: (pause(pair)[1] > HOUR, *pause(pair)))
    return [wall + DAY * (wall < written[first]) for wall in written]


def _may_start(events: Sequence[Event]) -> bool:
    """Whether the first row can be the origin: not if there is just one other place that the train only leaves."""
    origins = {event.location for event in events} - {event.location for event in events if event.kind != "departure"}
    return len(origins) != 1 or events[0].location in origins


def _under_way(before: Event, after: Event) -> bool:
    return before.kind != "arrival" and after.kind != "departure"


def _follows(before: Event, after: Event, gap: float) -> bool:
    if gap < 0:
        return gap > -600
    if before.location == after.location:
        return gap < 18 * HOUR
    jumps = (before.kind, after.kind) == ("arrival", "departure")
    return gap < HOUR * (18 if _under_way(before, after) else 3 if jumps else 12)
