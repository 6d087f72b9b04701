"""Primary delays: those typed for one day, or seeded draws for many."""

import zlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from railcap_core.delay.events import Events
from railcap_core.errors import Problem, Spot, error, listed, warning
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.values import name_key

PRIMARY_DELAYS, LATE_TRAINS = "Primary delays", "Late trains"
_LONGEST_MIN = 1440


class Proneness(NamedTuple):
    """How often a type of train is delayed, and by how much on average. The lengths are exponential."""

    origin_chance_pct: float = 15.0
    origin_mean_min: float = 3.0
    delays_per_hour: float = 0.5
    on_the_way_mean_min: float = 2.0


_MOST = Proneness(100, _LONGEST_MIN, 60, _LONGEST_MIN)


class Draws(NamedTuple):
    """An item for each delay."""

    event: Ints
    day: Ints
    minutes: Floats
    days: int

    def dense(self, events: int, low: int, high: int) -> Floats:
        found, rows = np.zeros((events, high - low), np.float32), (self.day >= low) & (self.day < high)
        np.add.at(found, (self.event[rows], self.day[rows] - low), self.minutes[rows].astype(np.float32))
        return found  # type: ignore[return-value]


def draw(events: Events, proneness: Sequence[Proneness], days: int, seed: int) -> Draws:
    """A train's draws depend on its name alone, so it has the same luck in every scenario."""
    parts, seen = [], Counter[str]()
    for name, own, first, last in zip(events.traffic.trains, proneness, events.first, events.last, strict=True):
        seen[name] += 1
        random = np.random.default_rng([seed, zlib.crc32(str(name).encode()), seen[name]])
        late, size = random.random(days) * 100 < own.origin_chance_pct, random.exponential(size=days)
        parts.append((np.full(late.sum(), first), np.flatnonzero(late), size[late] * own.origin_mean_min))
        running = np.cumsum(np.diff(events.planned[first : last + 1])[::2].clip(min=0))
        # The days are laid end to end, so that a slightly different running time changes few of the draws.
        expected = own.delays_per_hour * running[-1] / 60
        gap, day, where, size = random.random((int(expected * days * 1.2) + 50, 4)).T
        kept = np.cumsum(-np.log1p(-gap)) < expected * days
        at = first + 1 + 2 * np.searchsorted(running, where[kept] * running[-1])
        parts.append((at, (day[kept] * days).astype(np.intp), -np.log1p(-size[kept]) * own.on_the_way_mean_min))
    event, day, minutes = map(np.concatenate, zip(*parts, strict=True))
    return Draws(event, day, minutes, days)


def read_proneness(services: np.ndarray, table: pd.DataFrame, problems: list[Problem]) -> list[Proneness]:
    """For each run. A blank takes the row with no type, and then the default."""
    known, rows = {name_key(name): name for name in services}, dict[str, dict[str, float]]()
    for row, kind in enumerate(table["type"]):
        key, spot = name_key(kind), Spot(PRIMARY_DELAYS, row, "type")
        if key in rows:
            problems.append(error(f"{kind or 'An empty type'} has two rows. Delete one.", spot))
        elif key and key not in known:
            problems.append(warning(f'No train is of type "{kind}". Use one of {listed(known.values())}.', spot))
        rows[key] = {name: table[name].iloc[row] for name in Proneness._fields if pd.notna(table[name].iloc[row])}
        for name, value in rows[key].items():
            if not 0 <= value <= (most := getattr(_MOST, name)):
                message = f"{name} is {value:g}. Enter a number from 0 to {most:g}."
                problems.append(error(message, Spot(PRIMARY_DELAYS, row, name)))
            elif name == "origin_chance_pct" and 0 < value < 1:
                message = f"{name} is read as {value:g}%. For {value:.0%}, enter {value * 100:g}."
                problems.append(warning(message, Spot(PRIMARY_DELAYS, row, name)))
    return [Proneness(**rows.get("", {}) | rows.get(name_key(service), {})) for service in services]


def read_late(events: Events, table: pd.DataFrame, problems: list[Problem], *, on_sheet: bool = True) -> Draws:
    """One day, from rows of train, late_min and at."""
    trains, stations, found = events.traffic.trains, events.traffic.stations, []
    names, keys = np.array([str(name).casefold() for name in trains]), np.array([name_key(name) for name in trains])
    for row, (train, minutes, at) in enumerate(table[["train", "late_min", "at"]].itertuples(index=False)):
        runs = np.flatnonzero(names == train.casefold())
        runs = runs if len(runs) else np.flatnonzero(keys == name_key(train))
        leaves = events.sets_out[np.isin(events.run[events.sets_out], runs)]
        places = stations[events.station[leaves]]
        here = [event for event, name in zip(leaves, places, strict=True) if not at or name_key(name) == name_key(at)]
        if len(set(names[runs])) != 1:
            alike = [name for name, key in zip(trains, keys, strict=True) if name_key(train) in key and train]
            hint = f"Did you mean {listed(alike, 4)}?" if alike else f"Name one such as {trains[len(trains) // 2]}."
            column, message = "train", f'There is no one train "{train}". {hint}'
        elif not 0 <= minutes <= _LONGEST_MIN:
            column, message = "late_min", f"{train} needs a delay. Enter minutes from 0 to {_LONGEST_MIN}."
        elif not here:
            column, message = "at", f'{train} does not leave "{at}". Enter one of {listed(places)}.'
        else:
            found.append((here[0], minutes))
            continue
        problems.append(error(message, *[Spot(LATE_TRAINS, row, column)] * on_sheet))
    event, size = np.array(found).reshape(-1, 2).T
    return Draws(event.astype(np.intp), np.zeros(len(found), np.intp), size, 1)
