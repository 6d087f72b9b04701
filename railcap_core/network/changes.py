"""The Changes table: run a service so many times an hour more, or fewer, between two stations and two times."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, Spot, counted, error, listed, note, warning
from railcap_core.railway.arrays import Bools, Floats, Ints, begins, expand, keyed
from railcap_core.railway.train_table import StationFinder
from railcap_core.times import DAY_MIN, clock
from railcap_core.values import name_key

CHANGES = "Changes"
BOTH_WAYS, ONE_WAY = "both", "one way"
_MOST_PER_HOUR = 60


def apply_changes(
    hops: pd.DataFrame, changes: pd.DataFrame, stations: pd.DataFrame
) -> tuple[pd.DataFrame, list[Problem]]:
    """The hops with each row's trains added or taken away in turn, and what was done or is wrong.

    Each hop has its `train`, and the `carrier` that it is a copy or a portion of, or -1. Only the latter are returned.
    """
    problems: list[Problem] = []
    finder, names = StationFinder(stations), stations["NAME"].tolist()
    services = {name_key(name) or name: name for name in hops["service"].cat.categories}
    services |= {name: name for name in hops["service"].cat.categories}
    for row, change in enumerate(changes.to_dict("records")):
        faults = _faults(change, finder, services)
        problems += [error(message, Spot(CHANGES, row, column)) for column, message in faults.items()]
        if faults:
            continue
        service, rate = (
            services.get(change["service"], services.get(name_key(change["service"]))),
            change["trains_per_hour"],
        )
        start = change["start"] % DAY_MIN
        hours = ((change["end"] - start) % DAY_MIN or DAY_MIN) / 60
        ends, spot, done = (
            (finder.find(change["from"]), finder.find(change["to"])),
            Spot(CHANGES, row, "trains_per_hour"),
            [],
        )
        for a, b in [ends] if name_key(change["direction"]) == name_key(ONE_WAY) else [ends, ends[::-1]]:
            first, last = _journeys(hops, a, b)
            own = hops["carrier"].to_numpy()[first] < 0
            if service:
                ours = hops["service"].array == service
                own = ours[first] & (own | ~np.isin(hops["carrier"].to_numpy()[first], hops["train"][ours]))
            if not own.any():
                continue
            wanted = math.floor(abs(rate) * hours + 0.5)
            if rate > 0:
                hops = _with_more(hops, first[own], last[own], _widest_gaps(hops, first[own][0], start, hours, wanted))
            else:
                hops, wanted = _with_fewer(hops, first[own], last[own], start, hours, wanted, service)
            done.append(f"{counted(wanted, 'train')} from {names[a]} to {names[b]}")
            if wanted < abs(rate) * hours - 0.5:
                problems.append(warning(f"Only {done[-1]} can be taken away in those hours.", spot))
        if not done:
            message = f"No {service or 'train'} runs between {names[ends[0]]} and {names[ends[1]]}."
            problems.append(error(f"{message} Choose stations on its route, or type the train on Trains.", spot))
        else:
            period = f"{clock(start * 60)}-{clock((start + hours * 60) * 60)}"
            problems.append(note(f"{'Added' if rate > 0 else 'Taken away'}, {period}: {' and '.join(done)}.", spot))
    return _without(hops, hops["carrier"].to_numpy() >= 0), problems


def _faults(change: dict[Any, Any], finder: StationFinder, services: dict[str, str]) -> dict[str, str]:
    faults = {}
    if (text := change["service"]) and text not in services and name_key(text) not in services:
        faults["service"] = (
            f'service is "{text}", which is not on Trains. Choose from {listed(sorted(set(services.values())), 20)}.'
        )
    for end in ("from", "to"):
        if finder.find(change[end]) < 0:
            faults[end] = (
                f'{end} is "{change[end]}", which is not exactly one station. Enter its NR or NAME from Stations.'
            )
    if not faults and finder.find(change["from"]) == finder.find(change["to"]):
        faults["to"] = "from and to are one station. Enter the two ends."
    faults |= {
        name: f"{name} is empty. Enter a time such as 7:00." for name in ("start", "end") if math.isnan(change[name])
    }
    if not 0 < abs(change["trains_per_hour"]) <= _MOST_PER_HOUR:
        faults["trains_per_hour"] = (
            f"Enter the trains an hour to add, up to {_MOST_PER_HOUR}; with a minus to take away."
        )
    if name_key(change["direction"]) not in ("", BOTH_WAYS, name_key(ONE_WAY)):
        faults["direction"] = f'direction is "{change["direction"]}". Enter {BOTH_WAYS} or {ONE_WAY}.'
    return faults


def _journeys(hops: pd.DataFrame, a: int, b: int) -> tuple[Ints, Ints]:
    """The first and last hop of each journey from one station to the other."""
    run = hops["run"].to_numpy()
    leaves, reaches = np.flatnonzero(hops["start"].to_numpy() == a), np.flatnonzero(hops["end"].to_numpy() == b)
    after = np.searchsorted(reaches, leaves)
    first, last = leaves[after < len(reaches)], reaches[after[after < len(reaches)]]
    direct = (run[first] == run[last]) & np.roll(begins(last), -1)
    return first[direct], last[direct]


def _since(times: Floats, start: float) -> Floats:
    return (times - start) % DAY_MIN


def _today(hops: pd.DataFrame) -> Bools:
    return ((hops["enters"] >= 0) & ((hops["enters"] < DAY_MIN) | hops["wraps"])).to_numpy()


def _widest_gaps(hops: pd.DataFrame, hop: int, start: float, hours: float, count: int) -> list[float]:
    """Departures in the widest gaps between all trains that leave as this hop does, spread evenly over the hours."""
    same = (hops["link"] == hops["link"].iloc[hop]) & (hops["start"] == hops["start"].iloc[hop]) & _today(hops)
    same &= hops["carrier"] < 0
    times = _since(hops["enters"].to_numpy()[same], start)
    taken, found = sorted([*(times - DAY_MIN), *times, *(times + DAY_MIN)]) or [-DAY_MIN, 2 * DAY_MIN], []
    parts = max(min(math.floor(hours), count), 1)
    for number in range(count):
        low, high = ((number % parts + side) * hours * 60 / parts for side in (0, 1))
        # A gap that reaches beyond the hour counts only as far as its edge could be a train.
        options = [(min(max((a + b) / 2, low), high - 0.5), a, b) for a, b in pairwise(taken) if b > low and a < high]
        time = max(options, key=lambda option: min(option[0] - option[1], option[2] - option[0]))[0]
        found.append(round(time * 2) / 2)
        taken = sorted([*taken, found[-1]])
    return [start + time for time in found]


def _with_more(hops: pd.DataFrame, first: Ints, last: Ints, departures: list[float]) -> pd.DataFrame:
    """Each new train copies the stops and times of the one that leaves nearest to it."""
    enters, times = hops["enters"].to_numpy()[first], np.array(departures)
    nearest = np.abs((times[:, None] - enters + DAY_MIN / 2) % DAY_MIN - DAY_MIN / 2).argmin(axis=1)
    train, step = expand((last - first + 1)[nearest])
    new = hops.take(first[nearest][train] + step)
    new = new.assign(
        run=hops["run"].max() + 1 + train, enters=new["enters"] + (times - enters[nearest])[train], wraps=True, leg=-1
    )
    return pd.concat([hops, new.assign(train=-2, carrier=-1)], ignore_index=True)


def _with_fewer(
    hops: pd.DataFrame, first: Ints, last: Ints, start: float, hours: float, count: int, service: str | None
) -> tuple[pd.DataFrame, int]:
    """Evenly spaced trains lose that part of their journey. A portion of another service then runs on its own."""
    since = _since(hops["enters"].to_numpy()[first], start)
    rows = np.flatnonzero((since < hours * 60) & _today(hops)[first])
    count = min(count, len(rows))
    rows = rows[np.argsort(since[rows])][((np.arange(count) + 0.5) * len(rows) / max(count, 1)).astype(np.intp)]
    train, step = expand((last - first + 1)[rows])
    gone = np.isin(np.arange(len(hops)), first[rows][train] + step)
    link, carrier = hops["link"].to_numpy(), hops["carrier"].to_numpy()
    left = (carrier >= 0) & np.isin(keyed(carrier, link), keyed(hops["train"].to_numpy(), link)[gone & (carrier < 0)])
    stays = np.flatnonzero(left & ~gone & (hops["service"] != service).to_numpy() & bool(service))
    stays = stays[np.unique(keyed(carrier[stays], link[stays]), return_index=True)[1]]
    return _without(hops.assign(carrier=np.where(np.isin(np.arange(len(hops)), stays), -1, carrier)), gone), count


def _without(hops: pd.DataFrame, gone: Bools) -> pd.DataFrame:
    return hops.assign(run=np.cumsum(begins(hops["run"].to_numpy(), gone)))[~gone].reset_index(drop=True)
