"""`railcap corridor`: a GTFS feed and two stations in, a corridor workbook of its real trains out."""

import dataclasses
import datetime as dt
import math
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from railcap_core.commands.corridor.from_trains import corridor_from_trains
from railcap_core.commands.options import parse_date
from railcap_core.corridor.entries import Names
from railcap_core.corridor.services import MOST_TRAINS
from railcap_core.errors import InputError, Problem, listed, note
from railcap_core.files import PathLike
from railcap_core.formats.gtfs.timetable import read_gtfs
from railcap_core.network.tables import NetworkTables, build_tables
from railcap_core.railway.line_times import LineTimes
from railcap_core.railway.passages import HopIndex, Passages
from railcap_core.sheets.reading.corridor_book import Overrides
from railcap_core.sheets.report import Report
from railcap_core.sheets.schema import column_letter
from railcap_core.times import DAY_MIN, DAY_S, HOUR_S, Window, clock, parse_window
from railcap_core.values import name_key

_SHORTEST_KM = 0.01  # for two stations that a feed puts on one spot


def import_corridor(
    feed: PathLike,
    *,
    start: str,
    end: str,
    via: Sequence[str] = (),
    date: dt.date | str | None = None,
    window: str | None = None,
    tracks: int | None = None,
    settings: Overrides = None,
) -> Report:
    """Every train that uses any link of the shortest route between two stations, given by name or id.

    The window defaults to the whole day, and is lengthened to whole hours. Without `tracks`, they are guessed.
    """
    path, day, period = Path(feed), parse_date(date), parse_window(window) or Window(0, DAY_MIN)
    hours = math.ceil(period.hours)
    if hours > 24 or period.start_min > DAY_MIN:
        raise InputError("The window", f"{period} must start by 24:00 and last no more than 24 hours.")
    first_s = period.start_min * 60
    last_s = first_s + hours * HOUR_S
    source = read_gtfs(path, date=day, until_min=last_s / 60)
    tables = build_tables(source)
    route, km = _route(tables, [_station(tables.stations, name, path.name) for name in (start, *via, end)], path.name)
    names = _distinct(tables.stations["NAME"].iloc[route].tolist())
    found = HopIndex(tables.hops).passages(route)
    timetable = _named(found, source.trains["train"])
    wanted = (timetable.first_s < last_s) & (timetable.last_s >= first_s)
    if wanted.sum() > MOST_TRAINS:
        raise InputError(
            path.name, f"{wanted.sum():,} trains use the corridor. Give a window with {MOST_TRAINS:,} at most."
        )
    whole_day = np.flatnonzero((timetable.first_s >= 0) & (timetable.first_s < DAY_S))[:MOST_TRAINS]
    locations = pd.DataFrame({"location": names, "km": km})
    problems: list[Problem] = list(source.problems)
    problems += [] if day else [note(f"No date was given, so a typical weekday was taken: {source.about['date']}.")]
    problems += [note(f"The window was lengthened to whole hours: {hours}.")] if hours != period.hours else []
    report = corridor_from_trains(
        _rows(timetable.take(wanted), names),
        locations if tracks is None else locations.assign(tracks=tracks),
        about=source.about,
        problems=problems,
        settings={"start": clock(first_s), "hours": hours, **(settings or {})},
        evidence=_rows(timetable.take(whole_day), names) if window and len(whole_day) else None,
    )
    return dataclasses.replace(report, inputs=(path,))


def _station(stations: pd.DataFrame, typed: str, source: str) -> int:
    """By its whole name, its id, its name without "station", or a start or other part of its name that no other has."""
    key, names = _plain(typed), stations["NAME"].tolist()
    keys = [_plain(name) for name in names]
    for matches in (
        [name == typed for name in names],
        [found == key for found in keys],
        (stations["NR"] == typed).tolist(),
        [found.removesuffix("station") == key for found in keys],
        [bool(key) and found.startswith(key) for found in keys],
        [bool(key) and key in found for found in keys],
    ):
        rows = np.flatnonzero(matches).tolist()
        if len(rows) == 1:
            return int(rows[0])
        if rows:
            options = listed(f"{names[row]} (id {stations['NR'].iloc[row]})" for row in rows)
            raise InputError(source, f'"{typed}" could be {options}. Give the whole name or the id.')
    advice = Names("one of its stations", zip(names, names, strict=True)).advice(typed)
    raise InputError(source, f'No train calls at "{typed}" on that date. {advice}')


def _plain(name: str) -> str:
    """Without accents too, which a keyboard may lack."""
    return name_key("".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)))


def _route(tables: NetworkTables, stations: list[int], source: str) -> tuple[list[int], np.ndarray]:
    row_of = {number: row for row, number in enumerate(tables.stations["NR"])}
    segments, names = tables.segments, tables.stations["NAME"].tolist()
    lengths = (segments["length_m"] / 1000).fillna(0).clip(lower=_SHORTEST_KM)
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        zip(segments["from_node"].map(row_of), segments["to_node"].map(row_of), lengths, strict=True)
    )
    route = stations[:1]
    for a, b in pairwise(stations):
        try:
            route += nx.shortest_path(graph, a, b, weight="weight")[1:]
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            raise InputError(source, f"No line joins {names[a]} and {names[b]} on that date.") from None
    if len(route) < 2 or len(set(route)) < len(route):
        raise InputError(source, "The route visits a station twice. Give different stations, in order along the line.")
    return route, np.cumsum([0, *(graph.edges[link]["weight"] for link in pairwise(route))]).round(3)


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name_key(name)] += 1
        found.append(name if seen[name_key(name)] == 1 else f"{name} (no. {seen[name_key(name)]})")
    return found


def _named(found: Passages, trip_ids: pd.Series) -> LineTimes:
    """Trains by their trip, in order of time. A route's stopping patterns are its types, lettered commonest first."""
    order = np.argsort(found.timetable.first_s, kind="stable")
    table = found.timetable.take(order)
    calls = found.stops[order] * 2 + ~np.isnan(table.arrive)
    patterns = [(route, row.tobytes()) for route, row in zip(table.types, calls, strict=True)]
    ranked: dict[str, list[bytes]] = {}
    for (route, pattern), _ in Counter(patterns).most_common():
        ranked.setdefault(route, []).append(pattern)
    types = [r if len(ranked[r]) == 1 else f"{r} {column_letter(ranked[r].index(p))}" for r, p in patterns]
    # Where a trip runs twice, the day's own run keeps the plain name.
    today = np.argsort(table.first_s < 0, kind="stable")
    names = np.empty(len(table), dtype=object)
    names[today] = _distinct([str(trip) for trip in trip_ids.reindex(found.runs[order][today])])
    return dataclasses.replace(table, names=names, types=np.array(types, dtype=object))


def _rows(table: LineTimes, places: list[str]) -> pd.DataFrame:
    """A cell cannot hold a time before 00:00 or after 48:00, so a train's journey is cut at those."""
    held = (table.depart >= 0) & (table.arrive <= 2 * DAY_S)
    train, place = np.nonzero(held & (held.sum(axis=1) > 1)[:, None])
    order = np.lexsort((place * table.direction[train], train))
    cells = train, place = train[order], place[order]
    return pd.DataFrame(
        {
            "train": table.names[train],
            "type": table.types[train],
            "location": np.array(places, dtype=object)[place],
            "arrival": table.arrive[cells].clip(min=0) / 60,
            "departure": table.depart[cells].clip(max=2 * DAY_S) / 60,
            "interpolated": table.interpolated[cells],
        }
    )
