"""A feed's stops, gathered into stations."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from networkx.utils import UnionFind

from railcap_core.errors import Problem, counted, listed, note
from railcap_core.formats.gtfs.archive import Feed
from railcap_core.railway.geometry import Ints, in_space
from railcap_core.values import id_order, name_key

_PLATFORM = re.compile(
    r"[\s,:(\[-]*\b(?:"
    r"(?:platform|plat|pl|track|trk|gleis|gl|voie|quai|binario|bin|spoor|spor|spår|perron|peron|and[eé]n|v[ií]a|"
    r"plataforma|raide|kolej|tor)\.?\s*(?:\d+\s?[a-z]?|\b[a-z])(?:\s*[/&-]\s*\d+)?"
    r"|(?:north|south|east|west|in|out)bound(?: platform)?|nb|sb|eb|wb"
    r")[\s)\]]*$",
    re.IGNORECASE,
)


def read_stops(feed: Feed) -> pd.DataFrame:
    optional = ["stop_name", "stop_lon", "stop_lat", "parent_station"]
    stops = feed.table("stops.txt", ["stop_id"], optional, numbers=["stop_lon", "stop_lat"])
    lon, lat = stops["stop_lon"].to_numpy(), stops["stop_lat"].to_numpy()
    wrong = stops.index[(np.abs(lon) > 360) | (np.abs(lat) > 90)]
    feed.refuse("stops.txt", wrong, lambda _: "stop_lat and stop_lon should be degrees.")
    if (unknown := (lon == 0) & (lat == 0)).any():  # which is how many feeds spell it
        stops = stops.assign(stop_lon=np.where(unknown, np.nan, lon), stop_lat=np.where(unknown, np.nan, lat))
    return stops.drop_duplicates("stop_id")


def gather_stations(stops: pd.DataFrame, used: Ints, merge_m: float) -> tuple[pd.DataFrame, Ints, list[Problem]]:
    """The stations of the used stops in id order, and for each stop its station's row."""
    ids, names, parents = (stops[name].tolist() for name in ("stop_id", "stop_name", "parent_station"))
    position = {text: row for row, text in enumerate(ids)}
    points = np.column_stack([stops["stop_lon"], stops["stop_lat"]])
    space = in_space(points, True)
    groups, namesakes = UnionFind(), defaultdict(list)
    absent: dict[str, int] = {}  # parents that stops.txt does not list still tie their stops together
    parent_rows = set()
    for stop in used.tolist():
        top = stop
        for _ in range(2):  # a boarding area's parent is a platform, whose parent is the station
            top = position.get(parents[top], top) if parents[top] else top
        groups.union(stop, top, absent.setdefault(parents[top], top) if parents[top] else top)
        if top != stop:
            parent_rows.add(top)
        if key := name_key(_PLATFORM.sub("", names[top]) or names[top]):
            namesakes[key].append(top)
    merged = set()
    for same in map(set, namesakes.values()):
        for a in same - parent_rows:
            near = [b for b in same if b != a and np.linalg.norm(space[a] - space[b]) <= merge_m]
            # A loose platform may join one declared station, but never joins two together.
            near = [b for b in near if b not in parent_rows] + sorted(b for b in near if b in parent_rows)[:1]
            if near:
                groups.union(a, *near)
                merged.add(a)

    rows: list[tuple[Any, ...]] = []
    for members in groups.to_sets():
        head = min(members, key=lambda row: (row not in parent_rows, id_order(ids[row])))
        name = (_PLATFORM.sub("", names[head]) if head in merged else names[head]) or names[head] or ids[head]
        placed = [row for row in sorted(members) if not np.isnan(points[row, 0])]
        point = (
            points[head]
            if head in placed and head not in merged
            else points[placed].mean(axis=0)
            if placed
            else points[head]
        )
        rows.append((ids[head], name, *point, list(members), head in merged))
    rows.sort(key=lambda row: id_order(row[0]))
    station_of_stop = np.full(len(stops), -1)
    for number, row in enumerate(rows):
        station_of_stop[row[4]] = number
    texts = {name: pd.Series([row[i] for row in rows], dtype=object) for i, name in enumerate(("NR", "NAME"))}
    stations = pd.DataFrame({**texts, "x": [row[2] for row in rows], "y": [row[3] for row in rows], "new": False})
    joined = [row[1] for row in rows if row[5]]
    message = f"Nearby stops with one name were merged at {counted(len(joined), 'station')}: {listed(joined, 40)}."
    return stations, station_of_stop, [note(message)] if joined else []
