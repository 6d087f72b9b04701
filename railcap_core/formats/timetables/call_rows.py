"""Read a plain table of trains that has a row for each call."""

import datetime as dt
import math
from collections import defaultdict
from dataclasses import replace

from railcap_core.errors import InputError, Problem, Spot, error, listed, raise_errors, warning
from railcap_core.formats.timetables.listing import Call, RunningDays, Station, Train, TrainList
from railcap_core.sheets.book import Book, Grid
from railcap_core.sheets.reading.headers import find_header, match_heading
from railcap_core.sheets.reading.table import locate, read_table
from railcap_core.sheets.schema import Column, Kind, Schema
from railcap_core.sheets.schemas.network_trains import TRAINS
from railcap_core.times import DAY_MIN
from railcap_core.values import YES_NO, id_key, name_key

_MORE_NAMES = {
    "train": ("train_number", "train_no", "train_name", "headcode", "Zug", "Zugnummer"),
    "call": ("sequence", "stop_sequence", "seq"),
    "NR": ("station_code", "code", "tiploc"),
    "NAME": ("stop", "stop_name", "station_name", "place", "Bahnhof", "gare"),
    "arrival": ("arr", "arrive", "arrives", "arrival_time", "Ankunft", "arrivée"),
    "departure": ("dep", "depart", "departs", "departure_time", "time", "Abfahrt", "départ"),
    "passing": ("pass", "passes"),
    "platform": ("Gleis",),
}
CALLS = Schema(
    TRAINS.name,
    "A timetable with a row for each call.",
    (
        *(
            replace(column, aliases=column.aliases + _MORE_NAMES.get(column.name, ()), required=column.name == "train")
            for column in TRAINS.columns
        ),
        Column("km", Kind.NUMBER, "The station's distance along the train's way", "km", ("distance", "chainage")),
        Column("date", Kind.DATE, "The day on which the train starts", aliases=("service_date",)),
        Column("days", Kind.TEXT, "Only for a warning", aliases=("runs", "runs_on", "weekdays", "running_days")),
    ),
)
_MOST_LISTED = 20


def has_call_rows(grid: Grid) -> bool:
    header = grid[find_header(grid, CALLS)] if grid else ()
    found = {heading.column.name for cell in header if (heading := match_heading(cell, CALLS))}
    return bool(found & {"arrival", "departure"} and found & {"train", "NR", "NAME"})


def station_key(name: str) -> str:
    return id_key(" ".join(name.casefold().split()))


def mixed_days(texts: set[str]) -> list[Problem]:
    message = f"Trains of different days ({listed(sorted(texts))}) all count on one day. Keep only one day's."
    return [warning(message)] if len(texts) > 1 else []


def read_call_rows(book: Book, sheets: list[str]) -> TrainList:
    stations: dict[str, Station] = {}
    days: dict[dt.date | None, list[Train]] = defaultdict(list)
    problems = [problem for sheet in sheets for problem in _read_sheet(book, sheet, stations, days)]
    if not days:
        raise InputError(book.name, "It has no trains: there are no rows below the headings.")
    dates = [day for day in days if day]

    def trains_on(day: dt.date) -> list[Train]:
        return [*days.get(None, ()), *days.get(day, ())]

    calendar = RunningDays(min(dates), max(dates), lambda day: len(trains_on(day))) if dates else None
    return TrainList("a row for each call", stations, trains_on, calendar, problems=problems)


def _read_sheet(
    book: Book, sheet: str, stations: dict[str, Station], days: dict[dt.date | None, list[Train]]
) -> list[Problem]:
    table = read_table(book, CALLS, sheet)
    if not {"NR", "NAME"} & set(table.found):
        raise InputError(book.name, f"{sheet} has no station column. Add one, headed station.")
    rows = table.frame[CALLS.names].to_dict("records")
    codes = {station_key(row["NAME"]): row["NR"] for row in rows if row["NR"] and row["NAME"]}
    journeys: dict[tuple[str, dt.date | None], list[int]] = defaultdict(list)
    faults, dated = [], any(row["date"] for row in rows)
    for n, row in enumerate(rows):
        row["NR"] = row["NR"] or codes.get(station_key(row["NAME"]), row["NAME"])
        for column, wrong, message in (
            ("train", not row["train"], "train is empty. Fill it in, or delete the row."),
            ("NAME", not row["NR"], "The station is empty. Fill it in, or delete the row."),
            ("date", dated and not row["date"], "date is empty. Fill it in."),
            ("day", row["day"] % 1 > 0 or abs(row["day"]) > 30, "day is not a number of days, such as 1 or -1."),
            ("passing", name_key(row["passing"]) not in ("", *YES_NO), "Enter yes for passing, or leave it empty."),
        ):
            faults += [error(message, Spot(CALLS.name, n, column))] if wrong else []
        journeys[row["train"], row["date"]].append(n)
    for (name, date), own in journeys.items():
        numbers = [rows[n]["call"] for n in own]
        if not any(map(math.isnan, numbers)):
            own.sort(key=lambda n: rows[n]["call"])
            if len(set(numbers)) < len(numbers):
                message = f"Train {name} has two calls with one number. Give each train its own name."
                faults.append(error(message, Spot(CALLS.name, own[0], "call")))
        calls = []
        for n, after in zip(own, [*own[1:], own[-1]], strict=True):
            row = rows[n]
            key, shift = station_key(row["NR"]), 0 if math.isnan(row["day"]) else row["day"] * DAY_MIN
            stations.setdefault(key, Station(row["NR"], row["NAME"] or row["NR"]))
            stops, metres = not YES_NO.get(name_key(row["passing"])), abs(rows[after]["km"] - row["km"]) * 1000
            place = table.place(n, "departure" if math.isnan(row["arrival"]) else "arrival")
            calls.append(
                Call(key, row["arrival"] + shift, row["departure"] + shift, stops, row["platform"], metres, place)
            )
        days[date].append(Train(name, next(filter(None, (rows[n]["service"] for n in own)), ""), calls, name))
    problems = locate(faults[:_MOST_LISTED], [table])
    raise_errors(book.name, problems)
    return problems + mixed_days({row["days"] for row in rows if "days" in table.found})
