"""Trains per hour and direction on each directed link and at each station.

A window includes its start and not its end, and one that runs past midnight counts the next day's trains.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from railcap_core.railway.arrays import Floats, Ints, distinct, keyed, pair_keys
from railcap_core.railway.services import format_service
from railcap_core.times import Window

_PLACES = 9  # sums of thirds should still be whole numbers


def link_loads(hops: pd.DataFrame, window: Window | None) -> pd.DataFrame:
    """A row for each directed link that the input uses, in station order, even if idle in the window.

    A train is stopping on a link if it stops at both ends, and counts by the time it enters.
    """
    key = keyed(hops["start"].to_numpy(), hops["end"].to_numpy())
    keys = distinct(key[~hops["implied"].to_numpy()])
    weight = _per_hour(hops["frequency"].to_numpy(), hops["enters"].to_numpy(), window)
    rows = np.flatnonzero(weight)
    link = np.searchsorted(keys, key[rows]).clip(max=len(keys) - 1)
    weight = weight[rows] * (keys[link] == key[rows])
    stopping = (hops["stops_start"].to_numpy() & hops["stops_end"].to_numpy())[rows]
    names = hops["service"].cat.categories.tolist()
    groups, number = np.unique(keyed(link, hops["service"].cat.codes.to_numpy()[rows]), return_inverse=True)
    sums = np.bincount(number, weight).round(_PLACES)
    groups, sums = groups[sums > 0], sums[sums > 0]
    items = list(zip((groups & 0xFFFFFFFF).tolist(), sums.tolist(), strict=True))
    texts = {item: format_service(names[item[0]], item[1]) for item in set(items)}
    return pd.DataFrame(
        {
            "start": keys >> 32,
            "end": keys & 0xFFFFFFFF,
            "services_tph": _joined(groups >> 32, map(texts.__getitem__, items), len(keys)),
            **_totals(link, weight * stopping, weight * ~stopping, len(keys)),
        }
    )


def station_loads(hops: pd.DataFrame, window: Window | None, space: Floats) -> pd.DataFrame:
    """A row for each station. Each service counts once there, in its busier direction."""
    visits = _train_visits(hops, window, space) if window else _service_visits(hops)
    running = np.flatnonzero(visits[-1])
    station, service, group, way, stops, weight = (visit[running] for visit in visits)
    ways, number = np.unique(
        keyed(station.astype(np.int64) * (group.max(initial=0) + 1) + group, way, 24), return_inverse=True
    )
    total, passing = (np.bincount(number, w).round(_PLACES) for w in (weight, weight * ~stops))
    order = np.lexsort((-passing, -total, ways >> 24))
    busier = np.zeros(len(ways), bool)
    busier[order[np.diff(ways[order] >> 24, prepend=-1) != 0]] = True
    counted = weight * busier[number]
    names = hops["service"].cat.categories.tolist()

    def services(rows: np.ndarray) -> pd.Series:
        found = distinct(keyed(station[rows], service[rows]))
        return _joined(found >> 32, (names[code] for code in (found & 0xFFFFFFFF).tolist()), len(space))

    return pd.DataFrame(
        {
            "stopping_services": services(stops),
            "passing_services": services(~stops),
            **_totals(station, counted * stops, counted * ~stops, len(space)),
        }
    )


def _service_visits(hops: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """Arrivals and departures are rival ways of counting a service, as are its directions.

    Where the input names no direction, each link is a way of its own, so the busiest link decides.
    """
    start, end = hops["start"].to_numpy(), hops["end"].to_numpy()
    service = np.tile(hops["service"].cat.codes.to_numpy(np.intp), 2)
    direction = np.tile(hops["direction"].cat.codes.to_numpy(np.intp), 2)
    named = np.tile((hops["direction"] != "").to_numpy(), 2)
    way = np.where(named, direction, direction.max() + 1 + np.concatenate([end, start]))
    arriving = np.repeat([0, 1], len(hops))
    stops = np.concatenate([hops["stops_start"], hops["stops_end"]])
    weight = np.tile(hops["frequency"].to_numpy() * ~hops["implied"].to_numpy(), 2)
    return np.concatenate([start, end]), service, service, way * 2 + arriving, stops, weight


def _train_visits(hops: pd.DataFrame, window: Window, space: Floats) -> tuple[np.ndarray, ...]:
    """Arrivals from either side and departures to either side are rival ways of counting a service.

    A train counts at the time it leaves, or arrives where it ends.
    """
    start, end, enters = (hops[name].to_numpy() for name in ("start", "end", "enters"))
    final = np.diff(hops["run"].to_numpy(), append=-1) != 0
    onwards = np.where(final, (enters + hops["minutes"].to_numpy()).round(6), np.roll(enters, -1))
    weight = _per_hour(np.tile(hops["frequency"].to_numpy(), 2), np.concatenate([enters, onwards]), window)
    now = np.flatnonzero(weight)
    station, neighbour = np.concatenate([start, end]), np.concatenate([end, start])
    stops = np.concatenate([hops["stops_start"], hops["stops_end"]])

    # Feeds with a route for each train or direction would have both directions added together,
    # so the services that run only one way all day share one group.
    service = hops["service"].cat.codes.to_numpy(np.intp)
    running = np.isin(service, service[now % len(hops)])
    used = distinct(keyed(keyed(service[running], start[running], 22), end[running], 22))
    back = keyed(keyed(used >> 44, used & 0x3FFFFF, 22), used >> 22 & 0x3FFFFF, 22)
    back.sort()  # which keeps each with its service
    two_way = np.bincount(
        used >> 44, used.take(np.searchsorted(used, back), mode="clip") == back
    ) >= 0.25 * np.bincount(used >> 44)
    service = service[now % len(hops)]
    links = distinct(pair_keys(start, end))
    approaches = distinct(np.append(links, keyed(links & 0xFFFFFFFF, links >> 32)))
    side = _sides(approaches >> 32, approaches & 0xFFFFFFFF, space)
    way = side[np.searchsorted(approaches, keyed(station[now], neighbour[now]))] * 2 + now // len(hops)
    return station[now], service, np.where(two_way[service], service + 1, 0), way, stops[now], weight[now]


def _sides(station: Ints, neighbour: Ints, space: Floats) -> Ints:
    """Which side of a station each neighbour is on. At a junction, that goes by the main axis of its lines."""
    own = np.arange(len(station)) - np.searchsorted(station, station)
    toward = space[neighbour] - space[station]
    toward = np.nan_to_num(toward / np.maximum(np.linalg.norm(toward, axis=1, keepdims=True), 1e-9))
    junction = np.bincount(station)[station] > 2
    junctions, number = np.unique(station[junction], return_inverse=True)
    spread = np.zeros((len(junctions), 3, 3))
    np.add.at(spread, number, toward[junction, :, None] * toward[junction, None, :])
    along = (toward[junction] * np.linalg.eigh(spread)[1][number, :, -1]).sum(axis=1)
    own[junction] = np.where(np.abs(along) > 1e-9, along > 0, own[junction] + 2)
    return own


def _per_hour(frequency: Floats, time: Floats, window: Window | None) -> Floats:
    if window is None:
        return frequency
    return frequency * ((time >= window.start_min) & (time < window.end_min)) / window.hours


def _totals(row: Ints, stopping: Floats, passing: Floats, count: int) -> dict[str, Floats]:
    parts = {"stopping_tphpd": stopping, "passing_tphpd": passing, "total_tphpd": stopping + passing}
    return {name: np.bincount(row, part, count).astype(float).round(_PLACES) for name, part in parts.items()}


def _joined(rows: Ints, texts: Iterable[str], count: int) -> pd.Series:
    joined = [""] * count
    for row, text in zip(rows.tolist(), texts, strict=True):
        joined[row] = f"{joined[row]}, {text}" if joined[row] else text
    return pd.Series(joined, dtype=object)
