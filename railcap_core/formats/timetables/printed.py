"""Read a timetable as it is printed: stations down the side, and a column for each train."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from railcap_core.errors import InputError, Place, Problem, listed, note, raise_errors
from railcap_core.formats.timetables.call_rows import mixed_days, station_key
from railcap_core.formats.timetables.listing import Call, Station, Train, TrainList
from railcap_core.sheets.book import Book, Grid
from railcap_core.times import DAY_MIN, as_time
from railcap_core.values import as_number, as_text, column_letter, name_key

_TIME = re.compile(r"\(?(\d\d?)[:.h]([0-5]\d(?::[0-5]\d)?(?: ?[ap]\.?m\.?)?)\)?", re.ASCII | re.IGNORECASE)
_NOT_HERE = re.compile(r"[-–—.…·\s]*")
_PASSES = frozenset({"|", "│", "¦", "↓", "↑", "pass"})
_EVENT = r"(?:arr|dep|arrive|depart|arrival|departure|an|ab|a|d)\.?"
_WITH_EVENT = re.compile(rf"(.*?)(?:(?:^|[\s,]+)\(?(?:{_EVENT}|(?i:arr|dep)\.?)\)?)?", re.DOTALL)
_ROWS = {
    **dict.fromkeys(("train", "trains", "trainno", "trainnumber", "number", "no", "headcode", "zug"), "train"),
    **dict.fromkeys(("station", "stations", "stop", "location", "bahnhof", "gare"), "station"),
    **dict.fromkeys(("service", "line", "route", "type"), "service"),
    **dict.fromkeys(("days", "runs", "runson", "notes"), "days"),
    **dict.fromkeys(("platform", "plat", "gleis"), "platform"),
}
_METRES = {"km": 1000.0, "distancekm": 1000.0, "miles": 1609.344, "mi": 1609.344}
_MOST_LISTED = 20
_MOST_ROWS_A_STATION = 4  # two visits, each with an arrival and a departure


@dataclass
class _Block:
    """One table on a sheet, as row numbers."""

    head: list[int] = field(default_factory=list)
    body: list[int] = field(default_factory=list)


def is_printed(grid: Grid) -> bool:
    """Two rows with a name and a time. 7.12 may be any number, so such times must be most of the numbers."""
    rows = [row for row in grid if any(map(_is_time, row)) and any(map(_is_name, row))]
    times = [cell for row in rows for cell in row if _is_time(cell)]
    numbers = sum(as_text(cell)[:1].isdigit() for row in rows for cell in row)
    plain = any(not isinstance(cell, str) or ":" in cell for cell in times)
    return len(rows) > 1 and (plain or len(times) >= max(6, 0.7 * numbers))


def read_printed(book: Book, sheets: list[str]) -> TrainList:
    reader = _Reader(book)
    for sheet in sheets:
        reader.read(sheet)
    raise_errors(book.name, reader.faults[:_MOST_LISTED])
    problems = mixed_days(reader.days)
    if reader.upwards:
        problems.append(note(f"Read from the bottom up, as their times fall: {listed(reader.upwards)}."))
    return TrainList("a column for each train", reader.stations, lambda _: reader.trains, problems=problems)


class _Reader:
    def __init__(self, book: Book) -> None:
        self._book, self._sheet, self._side = book, "", 0
        self._grid: list[list[object]] = []
        self.stations: dict[str, Station] = {}
        self.trains: list[Train] = []
        self.faults: list[Problem] = []
        self.days: set[str] = set()
        self.upwards: list[str] = []

    def read(self, sheet: str) -> None:
        grid = self._book.read(sheet)
        width = max(map(len, grid))
        self._sheet, self._grid = sheet, [[*row, *[None] * (width - len(row))] for row in grid]
        timed = [row for row in self._grid if any(map(_is_time, row))]
        self._side = max(range(width), key=lambda column: sum(_is_name(row[column]) for row in timed))
        for block in self._blocks():
            headings = [{name_key(self._text(row, column)) for row in block.head} for column in range(width)]
            # A station that keeps coming back shows a row for each call, under headings that are not known.
            names = Counter(_station(self._text(row, self._side)) for row in block.body if not self._kind(row))
            repeats = max((count for name, count in names.items() if name), default=0) > _MOST_ROWS_A_STATION
            if repeats or not block.head or any(keys & {"an", "ab", "from", "to", "start", "end"} for keys in headings):
                raise InputError(
                    self._book.name,
                    f"{sheet} has times, but its layout is not known. Put stations down the side and train names "
                    "along the top, or head the columns train, station, arrival and departure.",
                )
            scales = {column: _METRES[key] for column, keys in enumerate(headings) for key in keys & set(_METRES)}
            metres = {row: self._number(row, column) * scale for column, scale in scales.items() for row in block.body}
            for column in range(self._side + 1, width):
                is_other = column in scales or headings[column] & {"platform", "code", "id", "nr"}
                if not is_other and any(re.search(r"\d", self._text(row, column)) for row in block.body):
                    self._train(block, column, metres)

    def _text(self, row: int, column: int) -> str:
        return as_text(self._grid[row][column])

    def _kind(self, row: int) -> str:
        return next(filter(None, (_ROWS.get(name_key(self._text(row, c))) for c in range(self._side + 1))), "")

    def _place(self, row: int, column: int) -> Place:
        return Place(self._sheet, f"{column_letter(column)}{row + 1}")

    def _number(self, row: int, column: int) -> float:
        try:
            return as_number(self._grid[row][column], decimal=self._book.decimal)
        except ValueError:
            message = f'The distance is "{self._text(row, column)}". Enter a number.'
            self.faults.append(Problem(message, places=(self._place(row, column),)))
            return math.nan

    def _blocks(self) -> Iterator[_Block]:
        """A new table starts at a heading, or at a row with no station. Any other row without times is a slip."""
        block, gap = _Block(), False
        for number, row in enumerate(self._grid):
            kind, cells = self._kind(number), [as_text(cell) for cell in row[self._side + 1 :]]
            words = any(not (_NOT_HERE.fullmatch(c) or c in _PASSES or re.fullmatch(_EVENT, c)) for c in cells)
            if kind in ("", "platform") and any(map(_is_time, row[self._side + 1 :])):
                block.body.append(number)
            elif words and not block.body:
                block.head.append(number)
            elif words and kind != "platform" and (kind or gap or not self._text(number, self._side)):
                yield block
                block = _Block([number])
            elif block.body and any(cells):
                block.body.append(number)
            gap = not any(cells) and (gap or not self._text(number, self._side))
        if block.body:
            yield block

    def _train(self, block: _Block, column: int, metres: dict[int, float]) -> None:
        said = {self._kind(row): self._text(row, column) for row in reversed(block.head) if self._text(row, column)}
        name = said.get("train") or said.get("station") or said.get("") or f"column {column_letter(column)}"
        self.days |= {said.get("days", "")} - {""}
        calls, at, station = list[Call](), dict[str, float](), ""
        for row in block.body:
            cell, text, place = self._grid[row][column], self._text(row, column), self._place(row, column)
            if self._kind(row) == "platform":
                if calls and calls[-1].station == station_key(station) and not _NOT_HERE.fullmatch(text):
                    calls[-1] = calls[-1]._replace(platform=text)
                continue
            station = _station(self._text(row, self._side)) or station
            key = station_key(station)
            if not math.isnan(metres.get(row, math.nan)):
                at[key] = metres[row]
            if _NOT_HERE.fullmatch(text):
                continue
            time = _time(cell)
            if not station or (math.isnan(time) and text not in _PASSES):
                advice = "Enter a time such as 7:05, (7:05) or | where it passes, or leave it empty."
                message = f'Train {name} has "{text}". {advice}' if station else "This time has no station beside it."
                self.faults.append(Problem(message, places=(place,)))
                continue
            self.stations.setdefault(key, Station(station, station))
            calls.append(Call(key, time, time, not math.isnan(time) and not text.startswith("("), place=place))
        timed = [n for n, call in enumerate(calls) if not math.isnan(call.arrival)]
        calls = calls[timed[0] : timed[-1] + 1] if timed else []
        steps = [
            math.remainder(b.arrival - a.arrival, DAY_MIN) for a, b in pairwise(c for c in calls if c.arrival >= 0)
        ]
        if sum(step < 0 for step in steps) > sum(step > 0 for step in steps):
            calls.reverse()
            self.upwards.append(name)
        calls = [_one_call(list(rows)) for _, rows in groupby(calls, lambda call: call.station)]
        for n, (a, b) in enumerate(pairwise(list(calls))):
            calls[n] = a._replace(onward_m=abs(at.get(b.station, math.nan) - at.get(a.station, math.nan)))
        self.trains.append(Train(name, said.get("service", ""), calls, name))


def _one_call(rows: list[Call]) -> Call:
    """From a station's rows for arrival and departure."""
    timed = [row for row in rows if not math.isnan(row.arrival)] or rows
    platform = max(row.platform for row in rows)
    return timed[0]._replace(departure=timed[-1].departure, stops=any(row.stops for row in rows), platform=platform)


def _station(label: str) -> str:
    """Without arr or dep after it."""
    match = _WITH_EVENT.fullmatch(label) if len(label) < 200 else None
    return match[1] if match else label


def _time(cell: object) -> float:
    """NaN for what is no time."""
    try:
        if isinstance(cell, str):
            return as_time(f"{match[1]}:{match[2]}") if (match := _TIME.fullmatch(as_text(cell))) else math.nan
        return as_time(cell) if isinstance(cell, dt.time | dt.timedelta | dt.date) else math.nan
    except ValueError:
        return math.nan


def _is_time(cell: object) -> bool:
    return not math.isnan(_time(cell))


def _is_name(cell: object) -> bool:
    return isinstance(cell, str) and not _is_time(cell) and any(map(str.isalpha, _station(as_text(cell))))
