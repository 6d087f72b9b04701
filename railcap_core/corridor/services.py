"""From the Services and Overrides tables to the trains that they describe."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railcap_core.corridor.entries import OVERRIDES, SERVICES, Entry, Names, entries
from railcap_core.corridor.locations import places_of
from railcap_core.corridor.patterns import Patterns, pattern_for
from railcap_core.corridor.settings import CorridorSettings
from railcap_core.errors import Problem
from railcap_core.railway.line import BOTH, DIRECTIONS, FORWARD, REVERSE, Line
from railcap_core.railway.line_times import LineTimes, joined
from railcap_core.times import DAY_S, HOUR_S, clock, span
from railcap_core.values import name_key

MOST_TRAINS = 5000
MOST_TRAIN_LOCATIONS = 500_000
MOST_PER_HOUR = 120
DIRECTION_WORDS = Names("a direction", ((word, direction) for direction, word in DIRECTIONS.items()))
_DOUBTFUL_S = 6 * HOUR_S  # a time this little before the start may not be meant for the next day
_MINUTE = re.compile(r":?([0-5]?\d)(?::([0-5]\d))?", re.ASCII)


@dataclass(frozen=True)
class Service:
    """One direction of one row of Services. Rows with one name are numbered and retimed as one."""

    name: str
    pattern: LineTimes
    first_s: float
    minutes_s: list[int]  # past each hour, if given
    departures_s: list[float]
    most_shift_min: int


def most_trains(line: Line) -> int:
    return min(MOST_TRAINS, MOST_TRAIN_LOCATIONS // len(line.names))


def parse_minutes(text: str) -> list[int]:
    """Seconds past the hour from "5, 25, 45:30". Raises ValueError."""
    matches = [_MINUTE.fullmatch(word) for word in re.split(r"[\s,;/|]+", text) if word]
    seconds = sorted({int(match[1]) * 60 + int(match[2] or 0) for match in matches if match})
    if len(seconds) != len(matches):
        raise ValueError
    return seconds


def read_services(
    frame: pd.DataFrame, patterns: Patterns, settings: CorridorSettings, room: int, problems: list[Problem]
) -> list[Service]:
    """Stops at the row that would make more than `room` trains."""
    services, spellings = [], dict[str, str]()
    for row in entries(SERVICES, frame, problems, settings.scenario):
        timed, direction = row.one_of("type", patterns), row.one_of("direction", DIRECTION_WORDS, needed=False)
        first, minutes, departures = _departures(row, settings)
        own_limit = row.number("max_shift_min", 0, 30, whole=True)
        most = 0 if row.flag("locked") else settings.max_shift_min if math.isnan(own_limit) else int(own_limit)
        if not timed:
            continue
        both = (FORWARD, REVERSE) if direction == BOTH else (direction,)
        room -= len(departures) * len(both)
        if room < 0:
            limit = f"{MOST_TRAINS:,} trains, or {MOST_TRAIN_LOCATIONS:,} trains x locations"
            row.refuse("trains_per_hour", f"This row passes the limit of {limit}. Model fewer hours or trains.")
            break
        name = row["service"] or timed[0].types[0]
        for way in both:
            pattern = pattern_for(timed, way)
            # Each direction is a service of its own, so that it can be retimed to meet the other at a loop.
            turned = not row["service"] or direction == BOTH
            own = f"{name} return" if turned and pattern.direction[0] != timed[0].direction[0] else name
            own = spellings.setdefault(name_key(own) or own, own)
            services.append(Service(own, pattern, first, minutes, departures, most))
    return services


def _departures(row: Entry, settings: CorridorSettings) -> tuple[float, list[int], list[float]]:
    rate, hours = row.number("trains_per_hour", 0, MOST_PER_HOUR), row.number("hours", 0.01, 24)
    first = settings.start_s if math.isnan(row["first_departure"]) else round(row["first_departure"] * 60)
    if first < settings.start_s and first + DAY_S < settings.end_s and not first + hours * HOUR_S > settings.start_s:
        if settings.start_s - first < _DOUBTFUL_S:
            row.warn(
                "first_departure", f"{clock(first)} is before the start, so it is taken as {clock(first + DAY_S)}."
            )
        first += DAY_S
    end = settings.end_s if math.isnan(hours) else first + round(hours * HOUR_S)
    try:
        minutes = parse_minutes(row["minutes"])
    except ValueError:
        row.refuse("minutes", f'minutes is "{row["minutes"]}". List different minutes past the hour, as 5, 25, 45:30.')
        return first, [], []
    if minutes:
        if not math.isnan(rate) and rate != len(minutes):
            row.refuse("minutes", f"minutes lists {len(minutes)}, but trains_per_hour is {rate:g}. Clear one of them.")
        times = [hour + m for hour in range(int(first - first % HOUR_S), int(end), HOUR_S) for m in minutes]
    elif math.isnan(rate):
        if math.isnan(row["first_departure"]) or not math.isnan(hours):
            # An unreadable first_departure is NaN too, and a second complaint about that cell is dropped.
            column = "first_departure" if math.isnan(hours) else "trains_per_hour"
            row.refuse(column, "Enter trains_per_hour or minutes, or for one train only first_departure.")
        return first, [], [float(first)]
    else:
        times = [round(first + n * HOUR_S / rate) for n in range(math.ceil((end - first) / HOUR_S * rate))]
    departures = [float(time) for time in times if first <= time < end]
    if not departures and rate != 0:
        period = span(settings.start_s, settings.end_s)
        row.warn("first_departure", f"From {clock(first)}, this row gives no train in the hours modelled, {period}.")
    return first, minutes, departures


def service_trains(services: list[Service]) -> list[LineTimes]:
    """Each service's trains, numbered in order of departure."""
    by_name: dict[str, list[LineTimes]] = {}
    for service in services:
        trains = service.pattern.take([0] * len(service.departures_s)).shifted(np.array(service.departures_s))
        by_name.setdefault(service.name, []).append(trains)
    found = []
    for name, parts in by_name.items():
        trains = joined(parts)
        names = np.array([f"{name} {number + 1}" for number in range(len(trains))], dtype=object)
        trains = trains.take(np.argsort(trains.first_s, kind="stable"))
        found.append(replace(trains, names=names, services=np.full(len(trains), name, dtype=object)))
    return found


def overridden(
    line: Line, timetable: LineTimes, frame: pd.DataFrame, settings: CorridorSettings, problems: list[Problem]
) -> LineTimes:
    """The timetable with single legs and dwells changed. The rest of each train's journey moves with them."""
    result = timetable.take(np.arange(len(timetable)))
    trains = Names("a train on Timetable", ((name, row) for row, name in enumerate(timetable.names)))
    places, seen = places_of(line), set[tuple[int, int]]()
    retimed = np.zeros((len(timetable), len(line.tracks)), bool)
    for row in entries(OVERRIDES, frame, problems, settings.scenario):
        train, end = row.one_of("train", trains), row.one_of("to", places)
        start = row.one_of("from", places, needed=False)
        run, dwell = row.number("run_s", 1, DAY_S), row.dwell("dwell_s")
        if math.isnan(row["run_s"]) and math.isnan(row["dwell_s"]):
            row.refuse("run_s", "Enter run_s, dwell_s or both, or delete the row.")
        if train is None or end is None:
            continue
        route = np.flatnonzero(~np.isnan(result.arrive[train]))[:: result.direction[train]].tolist()
        start = end - int(result.direction[train]) if start is None else start
        if end not in route or start not in route[: route.index(end)]:
            runs = f"{row['train']} runs {line.between(route[0], route[-1])}"
            row.refuse("to", f"{runs}, so it has no such leg. Enter two of its places in running order.")
        elif (train, end) in seen:
            row.refuse("to", f"{row['train']} already has an override for the leg to {row['to']}. Delete one.")
        elif run > 0 and retimed[train, min(start, end) : max(start, end)].any():
            row.refuse("from", f"An earlier row sets {row['train']}'s run_s on part of this leg. Shorten one of them.")
        else:
            seen.add((train, end))
            row.check_run("run_s", 1000 * abs(line.km[end] - line.km[start]), run)
            retimed[train, min(start, end) : max(start, end)] |= run > 0
            if dwell > 0 and end == route[-1]:
                row.warn("dwell_s", f"{row['train']} ends at {line.names[end]}, so a dwell there changes nothing.")
            if run > 0 and not row["from"] and timetable.interpolated[train, start]:
                row.warn(
                    "from", f"from is empty, so run_s is only from {line.names[start]}, where the train is not timed."
                )
            _change_leg(result, train, route, slice(route.index(start), route.index(end)), run, dwell)
    return result


def _change_leg(timetable: LineTimes, train: int, route: list[int], links: slice, run: float, dwell: float) -> None:
    arrive, depart = timetable.arrive[train, route], timetable.depart[train, route]
    runs, dwells = arrive[1:] - depart[:-1], (depart - arrive)[1:]
    if not math.isnan(run):
        shares = runs[links] if runs[links].any() else np.ones(len(runs[links]))
        runs[links] = shares / shares.sum() * run
        timetable.interpolated[train, route[links.stop]] = False
    if not math.isnan(dwell) and links.stop < len(runs):
        dwells[links.stop - 1] = dwell
    leaves = depart[0] + np.cumsum(runs + dwells)
    timetable.arrive[train, route[1:]], timetable.depart[train, route[1:]] = (leaves - dwells).round(), leaves.round()
