"""The plain table of planned and actual times, for railways outside Britain."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from railcap_core.errors import InputError, Severity
from railcap_core.formats.feeds.plain_clock import Event, Reading, instants
from railcap_core.running.clock import DAY, wall_midnight
from railcap_core.running.intake import Intake
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.table import Table, locate, read_table
from railcap_core.sheets.schemas.running import PLAIN
from railcap_core.times import as_date, as_time, is_day_first
from railcap_core.values import as_number, as_text, name_key

_EVENTS = {
    **dict.fromkeys(("arrival", "arrive", "arrives", "arr", "a", "terminate", "destination"), "arrival"),
    **dict.fromkeys(("departure", "depart", "departs", "dep", "d", "originate", "origin"), "departure"),
    **dict.fromkeys(("pass", "passing", "passes", "p"), "pass"),
}
_YES, _NO = ("yes", "y", "true", "1", "x"), ("", "no", "n", "false", "0")
_DATED = re.compile(r"(.{8,}?)[ T,]+(\d{1,2}:\d\d.*)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d")
_SERIAL_DAYS = 25569  # from Excel's day 0 to 1970


def read_plain(book: Book, intake: Intake, zone: str) -> None:
    """Times without an offset are read as the wall clock in `zone`. Every sheet with the table's headings is read."""
    trains: set[tuple[object, ...]] = set()
    refusals: dict[str, InputError] = {}
    for sheet in book.sheet_names:
        try:
            table = read_table(book, PLAIN, sheet)
        except InputError as fault:
            refusals[sheet] = fault
        else:
            trains |= _read_sheet(table, intake, zone, f"Sheet {sheet}: " if len(book.sheet_names) > 1 else "")
    if refusals and len(refusals) == len(book.sheet_names):
        raise refusals[book.find(PLAIN) or book.sheet_names[0]]
    if passed_over := [sheet for sheet in refusals if any(map(any, book.read(sheet)))]:
        intake.cautions.append(f"These sheets lack the table's headings, and were not read: {', '.join(passed_over)}.")
    intake.counts["trains"] = len(trains)


def _read_sheet(table: Table, intake: Intake, zone: str, where: str) -> set[tuple[object, ...]]:
    """Returns its trains."""
    unread = {p.spots[0].row: p.message for p in table.problems if p.spots and p.severity is Severity.ERROR}
    for column in ("train", "location", "service", "operator"):
        table.unify(column)
    intake.cautions += [str(p) for p in locate([], [table]) if p.severity is not Severity.ERROR]
    day_first = is_day_first([*table.frame["planned"], *table.frame["actual"]])
    rows, reading = table.frame[PLAIN.names].to_dict("records"), cache(partial(_reading, day_first=day_first))
    trains: dict[tuple[object, ...], dict[int, Event]] = defaultdict(dict)
    faults: dict[int, str] = {}
    for number, row in enumerate(rows):
        try:
            if number in unread:
                raise ValueError(unread[number])
            event = _event(row, reading)
        except ValueError as fault:
            faults[number] = str(fault)
        else:
            trains[row["train"], row["date"]][number] = event
    first = intake.counts["timings"] + intake.bad
    for events in trains.values():
        actuals: dict[tuple[object, ...], float] = {}
        for (number, event), times in zip(events.items(), instants([*events.values()], zone), strict=True):
            try:
                _refuse_a_contradiction((event.location, event.kind, times[0]), times[1], actuals)
            except ValueError as fault:
                faults[number] = str(fault)
            else:
                _add(intake, first + number, rows[number], event.kind, times)
    for number, reason in sorted(faults.items()):
        intake.reject(_line(table, number), where + reason, ", ".join(map(as_text, rows[number].values())))
    return set(trains)


def _add(intake: Intake, line: int, row: dict[Any, Any], kind: str, times: tuple[float, float]) -> None:
    names = (row["train"], row["service"] or row["train"], row["operator"], row["location"])
    cancelled = name_key(row["cancelled"]) in _YES
    intake.add("plain", (row["date"].isoformat(), intake.loaded, line, *names, kind, *times, cancelled))
    intake.counts["timings"] += 1
    intake.counts["timings with an actual time"] += not math.isnan(times[1])


def _refuse_a_contradiction(event: tuple[Any, ...], actual: float, actuals: dict[tuple[object, ...], float]) -> None:
    """`event` ends with its planned time. A row that only repeats another is harmless."""
    if not math.isnan(event[-1]) and event in actuals and not math.isnan(actuals[event]) and actuals[event] != actual:
        raise ValueError("An earlier row has this event with another actual time, and was kept. Delete one.")
    actuals[event] = actual


def _line(table: Table, row: int) -> int:
    return int(re.sub(r"\D", "", table.place(row, "train").cell))


def _event(row: dict[Any, Any], reading: Callable[[object, dt.date], Reading]) -> Event:
    for name in ("train", "date", "location", "event"):
        if not row[name]:
            raise ValueError(f"{name} is empty. Fill it in.")
    if not 1970 < row["date"].year < 2200:
        raise ValueError(f"date is {row['date']}. Check the year.")
    if (event := _EVENTS.get(name_key(row["event"]))) is None:
        raise ValueError(f'event is "{row["event"]}". Enter arrival, departure or pass.')
    if name_key(row["cancelled"]) not in _YES + _NO:
        raise ValueError(f'cancelled is "{row["cancelled"]}". Enter yes or no.')
    times = []
    for name in ("planned", "actual"):
        try:
            times.append(reading(row[name], row["date"]))
        except (ValueError, OverflowError) as fault:
            raise ValueError(f'{name} is "{as_text(row[name])}". {fault}') from None
    if all(math.isnan(time.wall) for time in times):
        raise ValueError("planned and actual are both empty. Enter at least one.")
    return Event(row["location"], event, *times)


def _reading(cell: object, day: dt.date, day_first: bool | None) -> Reading:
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
        wall, offset = wall_midnight(str(as_date(match[1], day_first))) + as_time(match[2]) * 60, None
    elif isinstance(cell, float | int) and cell > _SERIAL_DAYS:
        wall, offset = round((as_number(cell) - _SERIAL_DAYS) * DAY), None
    else:
        return Reading(start + round(as_time(cell) * 60, 2))
    if not -2 * DAY < wall - start < 10 * DAY:
        raise ValueError(f"That is far from the train's date, {day}. Check both.")
    return Reading(wall, True, None if offset is None else offset.total_seconds())
