"""`railcap sections --timetable`: each network section's compressed occupancy, from the real trains."""

import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from railcap_core.commands.options import parse_date, parse_window
from railcap_core.corridor.compression import HOUR, WITHIN, Occupancy
from railcap_core.corridor.settings import DEFAULTS
from railcap_core.errors import InputError, Problem, counted, listed, warning
from railcap_core.files import PathLike
from railcap_core.formats.gtfs.timetable import read_gtfs
from railcap_core.network.sections import Section
from railcap_core.network.tables import build_tables
from railcap_core.occupation.blocking import UIC_LIMITS, Spacing
from railcap_core.occupation.line_sections import LineSection
from railcap_core.occupation.section_traffic import SectionTraffic
from railcap_core.railway.line import BOTH, Line
from railcap_core.railway.line_times import ways
from railcap_core.railway.passages import HopIndex
from railcap_core.railway.routing import read_overrides
from railcap_core.sheets.reading.network_book import Prep
from railcap_core.times import DAY_MIN, Window, clock
from railcap_core.values import id_key

_COLUMNS = ("uic_trains", "uic_occupancy_pct", "uic_consumption_pct", "uic_status")


class WithOccupancy(NamedTuple):
    table: pd.DataFrame
    summary: tuple[str, ...]
    problems: list[Problem]


def with_occupancy(table: pd.DataFrame, prep: Prep, sections: Sequence[Section], feed: PathLike) -> WithOccupancy:
    """The Sections table with occupancy beside the two estimates, for the workbook's own date and window."""
    about, path = prep.typed.about, Path(feed)
    window = parse_window(about.get("window"))
    until = window.end_min if window else DAY_MIN
    timetable = read_gtfs(path, date=parse_date(about.get("date")), until_min=until, settings=prep.settings)
    overrides, _ = read_overrides(prep.typed.routing.frame if prep.typed.routing else None, timetable.stations)
    tables = build_tables(timetable, window=window, overrides=overrides, settings=prep.settings)
    assert tables.window is not None
    row_of = {id_key(number): row for row, number in enumerate(tables.stations["NR"])}
    stations = [row_of.get(id_key(number), -1) for number in prep.network.nodes["NR"]]
    index, rows = HopIndex(tables.hops), []
    for section in sections:
        route = [stations[node] for node in section.nodes]
        worst = _worst(index, route, _line(prep, section), tables.window, prep) if index.covers(route) else None
        count = len(worst.window.trains.rows) if worst else math.nan
        rows.append(
            (count, worst.rate * 100, worst.consumption * 100, worst.status) if worst else (math.nan,) * 3 + ("",)
        )
    found = pd.DataFrame(rows, columns=list(_COLUMNS), index=table.index)
    unmatched = table["section_id"][found["uic_status"] == ""]
    if len(unmatched) == len(table):
        raise InputError(
            path.name, f"None of the sections of {prep.typed.book.name} is in it. Use the feed it came from."
        )
    after = list(table.columns).index("methods_disagree") + 1
    top = table.assign(pct=found["uic_occupancy_pct"]).nlargest(1, "pct").iloc[0]
    over = int((~found["uic_status"].isin(("", WITHIN))).sum())
    line = (
        f"Compressing the timetable for {tables.window} puts {counted(over, 'section')} over the UIC 406 limit. The "
        f"fullest is {top['start_station']} - {top['end_station']}, at {top['pct']:.0f}% occupancy."
    )
    message = f"{path.name} has no trains on part of these sections, so they have no occupancy: {listed(unmatched)}."
    joined = pd.concat([table.iloc[:, :after], found, table.iloc[:, after:]], axis=1)
    problems = [warning(message)] if len(unmatched) else []
    return WithOccupancy(joined, (line,), [*problems, *_uncounted_tracks(table, prep, sections)])


def _uncounted_tracks(table: pd.DataFrame, prep: Prep, sections: Sequence[Section]) -> list[Problem]:
    tracks = prep.network.links["tracks"].to_numpy()[[section.links[0] for section in sections]]
    odd = table["section_id"][(tracks != 1) & (tracks % 2 != 0)]
    message = "UIC 406 occupancy counts 3 tracks as 2 and leaves out a passing siding, so it may read high on sections"
    return [warning(f"{message} {listed(odd)}.")] if len(odd) else []


def _line(prep: Prep, section: Section) -> Line:
    """A section has the same tracks throughout, so nothing crosses inside it. A passing siding is not counted."""
    links, count = prep.network.links, len(section.nodes)
    tracks, headways = (links[name].to_numpy()[list(section.links)] for name in ("tracks", "headway_min"))
    nowhere, unknown = np.zeros(count, bool), np.full(count, np.nan)
    names, km = ("",) * count, np.arange(count, dtype=float)
    return Line(names, km, nowhere, nowhere, unknown, unknown, np.floor(tracks), headways * 60, unknown[1:])


def _worst(index: HopIndex, route: list[int], line: Line, window: Window, prep: Prep) -> Occupancy:
    """The fuller direction, or both together on single track."""
    settings = dataclasses.replace(
        DEFAULTS, start=clock(window.start_min * 60), headway_min=prep.settings.pattern_headway_min
    )
    limit = UIC_LIMITS[settings.line_type][window.hours >= settings.daily_from_hours]
    all_ways, spacing = ways(line, index.passages(route).timetable), Spacing.by_signalling(line, settings)
    found = []
    for direction in [BOTH] if line.tracks[0] == 1 else [way.direction for way in all_ways]:
        traffic = SectionTraffic(LineSection(0, len(route) - 1, direction), all_ways, spacing, settings.start_s)
        found.append(Occupancy(traffic, HOUR, traffic.compress(window.start_min * 60, window.end_min * 60), limit))
    return max(found, key=lambda occupancy: occupancy.rate)
