"""A corridor as a path through a railway: its stations, their distances, and the trains along it."""

import dataclasses
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd

from railcap_core.corridor.entries import LOCATIONS, Names
from railcap_core.errors import InputError, Problem, listed, warning
from railcap_core.railway.arrays import Floats, finishes
from railcap_core.railway.line_times import LineTimes
from railcap_core.railway.passages import passages
from railcap_core.railway.railway import Railway
from railcap_core.times import DAY_S
from railcap_core.values import column_letter, name_key

_SHORTEST_KM = 0.01
_ASSUMED_KPH = 80  # where there are no positions


def find_station(stations: pd.DataFrame, typed: str, source: str) -> int:
    """By its whole name, its id, its name without "station", or a start or other part of its name that no other has."""
    key, names = _plain(typed), stations["NAME"].tolist()
    keys = [_plain(name) for name in names]
    for matches in (
        [name == typed for name in names],
        [found == key for found in keys],
        (stations["NR"].str.casefold() == typed.casefold()).tolist(),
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


def shortest_route(railway: Railway, stations: Sequence[int], source: str) -> list[int]:
    links, names = railway.topology.links, railway.timetable.stations["NAME"].tolist()
    graph = nx.Graph()
    ends = (links >> 32).tolist(), (links & 0xFFFFFFFF).tolist()
    graph.add_weighted_edges_from(zip(*ends, _link_km(railway).tolist(), strict=True))
    route = [stations[0]]
    for a, b in pairwise(stations):
        try:
            route += nx.shortest_path(graph, a, b, weight="weight")[1:]
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            raise InputError(source, f"No line joins {names[a]} and {names[b]} on that date.") from None
    if len(route) < 2 or len(set(route)) < len(route):
        raise InputError(source, "The route visits a station twice. Give different stations, in order along the line.")
    return route


def usual_route(railway: Railway, first: int, last: int, source: str) -> list[int]:
    """The way that most trains take between two stations."""
    hops, ways = railway.hops, Counter[tuple[int, ...]]()
    run, start, end = (hops[name].to_numpy() for name in ("run", "start", "end"))
    through = np.isin(run, run[(start == first) | (end == first)])
    breaks = np.flatnonzero(finishes(run[through])) + 1
    for starts, ends in zip(np.split(start[through], breaks)[:-1], np.split(end[through], breaks), strict=False):
        way = [int(starts[0]), *ends.tolist()]
        if last in way and first != last:
            a, b = way.index(first), way.index(last)
            part = way[a : b + 1] if a < b else way[b : a + 1][::-1]
            ways[tuple(part)] += len(set(part)) == len(part)
    if not +ways:
        one, other = railway.timetable.stations["NAME"].iloc[[first, last]]
        raise InputError(source, f"No train ran between {one} and {other}. Choose two places on one route.")
    return list(ways.most_common(1)[0][0])


def _link_km(railway: Railway) -> Floats:
    km, hops = railway.topology.length_m / 1000, railway.hops
    if np.isnan(km).any():
        usual = hops["minutes"].groupby(hops["link"]).median().reindex(range(len(km)), fill_value=0).to_numpy()
        km = np.where(np.isnan(km), usual / 60 * _ASSUMED_KPH, km)
    return km.round(4).clip(min=_SHORTEST_KM)


def locations_of(railway: Railway, route: list[int]) -> tuple[pd.DataFrame, list[Problem]]:
    topology, names = railway.topology, _distinct(railway.timetable.stations["NAME"].iloc[route].tolist())
    links = topology.link(np.array(route[:-1]), np.array(route[1:]))
    table = pd.DataFrame({"location": names, "km": np.append(0, np.cumsum(_link_km(railway)[links])).round(3)})
    if np.isnan(topology.length_m[links]).any():
        how = f"guessed from running times at {_ASSUMED_KPH} km/h"
    else:
        how = "" if topology.measured[links].all() else "measured in straight lines"
    return table, [warning(f"km on {LOCATIONS} is {how}. Enter the true distances.")] if how else []


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name_key(name)] += 1
        found.append(name if seen[name_key(name)] == 1 else f"{name} (no. {seen[name_key(name)]})")
    return found


def trains_on(railway: Railway, route: list[int]) -> LineTimes:
    """By name, in order of time. A service's stopping patterns are its types, lettered commonest first."""
    found = passages(railway.hops, route)
    order = np.argsort(found.timetable.first_s, kind="stable")
    table = found.timetable.take(order)
    calls = table.stops * 2 + ~np.isnan(table.arrive)
    patterns = [(service, row.tobytes()) for service, row in zip(table.types, calls, strict=True)]
    ranked: dict[str, list[bytes]] = {}
    for (service, pattern), _ in Counter(patterns).most_common():
        ranked.setdefault(service, []).append(pattern)
    types = [s if len(ranked[s]) == 1 else f"{s} {column_letter(ranked[s].index(p))}" for s, p in patterns]
    # Where a train comes twice, the day's own run keeps the plain name.
    today = np.argsort(table.first_s < 0, kind="stable")
    runs = railway.timetable.legs["run"].to_numpy()[found.legs[order][today]]
    names = np.empty(len(table), dtype=object)
    names[today] = _distinct(railway.timetable.trains["train"].to_numpy()[runs].tolist())
    return dataclasses.replace(table, names=names, types=np.array(types, dtype=object))


def train_rows(table: LineTimes, places: list[str]) -> pd.DataFrame:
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
            "stops": table.stops[cells],
        }
    )
