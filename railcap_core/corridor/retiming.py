"""Search the services' start minutes for the least conflict, then the least delay, then the least movement.

Shifts are whole minutes. Up to 1,500 combinations are all tried; with more, the likeliest 200 are improved one service
at a time. Once a new time is typed in, a service that runs to the end of the hours modelled may gain or lose a train.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from railcap_core.corridor.separations import TypedDelays, examine
from railcap_core.corridor.settings import CorridorSettings
from railcap_core.errors import RailCapError
from railcap_core.railway.arrays import Bools, Floats
from railcap_core.railway.line import Line
from railcap_core.railway.line_times import LineTimes

Shifts = tuple[int, ...]
Tables = dict[tuple[int, int], Floats]
MOST_TRIALS = 20_000
MOST_SERVICES = 40
_TRIED_IN_FULL = 1500  # timetables
_MOST_CELLS_TRIED = 5_000_000  # trains x locations x timetables
_RANKED_IN_FULL = 2_000_000  # combinations
_SHORTLIST = 200
_CONFLICT = 1e6  # outweighs any delay
_MOVE = 1e-5  # breaks ties only


@dataclass(frozen=True)
class Retiming:
    shifts_min: dict[str, int]
    timetable: LineTimes
    exhaustive: bool


def retime(
    line: Line,
    timetable: LineTimes,
    most_min: Mapping[str, int],
    settings: CorridorSettings,
    typed: TypedDelays | None = None,
) -> Retiming:
    """Move each service of `most_min` as a whole, by whole minutes up to its limit. The result is never worse."""
    members = {name: timetable.services == name for name, most in most_min.items() if most}
    members = {name: rows for name, rows in members.items() if rows.any()}
    groups = list(members.values())
    options = [
        range(-min(most_min[name], int(timetable.first_s[rows].min() // 60)), most_min[name] + 1)
        for name, rows in members.items()
    ]

    def moved(shifts: Shifts) -> LineTimes:
        return timetable.shifted(sum((rows * 60.0 * s for rows, s in zip(groups, shifts, strict=True)), 0.0))

    def price(trains: LineTimes) -> float:
        found = examine(line, trains, settings, typed)
        return found.conflicts * _CONFLICT + round(found.total_min, 3)

    @cache
    def cost(shifts: Shifts) -> float:
        return price(moved(shifts)) + _MOVE * sum(map(abs, shifts))

    affordable = max(_MOST_CELLS_TRIED // timetable.arrive.size, 20)
    exhaustive = math.prod(map(len, options)) <= min(_TRIED_IN_FULL, affordable)
    if exhaustive:
        best = min(product(*options), key=cost)
    else:
        tables = _pair_tables(timetable, groups, options, price)
        shortlist = [tuple(o[i] for o, i in zip(options, picks, strict=True)) for picks in _ranked(tables, options)]
        best = _polished(min([(0,) * len(groups), *shortlist[: min(_SHORTLIST, affordable)]], key=cost), options, cost)
    return Retiming(dict(zip(members, best, strict=True)), moved(best), exhaustive)


def _pair_tables(
    timetable: LineTimes, groups: list[Bools], options: list[range], price: Callable[[LineTimes], float]
) -> Tables:
    """What each two services cost on their own, by their shifts. (a, a) is one against all the trains that stay put."""
    pairs = list(combinations(range(len(groups)), 2)) if len(groups) <= MOST_SERVICES else []
    if len(groups) > MOST_SERVICES or sum(len(options[a]) + len(options[b]) for a, b in pairs) > MOST_TRIALS:
        raise RailCapError(
            f"{len(groups):,} services with these shifts are too many to retime. Lock some, or lower max_shift_min."
        )

    def prices(moving: Bools, still: Bools, shifts: range) -> Floats:
        rows = moving | still
        trains = timetable.take(rows)
        return np.array([price(trains.shifted(moving[rows] * 60.0 * shift)) for shift in shifts])

    fixed = ~np.any(groups, axis=0)
    tables = {(a, a): prices(groups[a], fixed, own) + _MOVE * np.abs(own) for a, own in enumerate(options)}
    for a, b in pairs:
        apart = np.subtract.outer(options[a], options[b])
        tables[a, b] = prices(groups[a], groups[b], range(apart.min(), apart.max() + 1))[apart - apart.min()]
    return tables


def _ranked(tables: Tables, options: list[range]) -> list[Shifts]:
    """The best combinations by the sum of the pairs' costs, as positions in `options`."""
    sizes = [len(own) for own in options]
    if math.prod(sizes) > _RANKED_IN_FULL:
        return _descents(tables, sizes)
    total = np.zeros(sizes)
    for pair, table in tables.items():
        total += table.reshape([size if axis in pair else 1 for axis, size in enumerate(sizes)])
    best = np.argsort(total, axis=None, kind="stable")[:_SHORTLIST]
    return list(zip(*(axis.tolist() for axis in np.unravel_index(best, sizes)), strict=True))


def _descents(tables: Tables, sizes: list[int]) -> list[Shifts]:
    """From many seeded starts at once, move one service at a time to its best minute."""
    picks = np.random.default_rng(0).integers(sizes, size=(2000, len(sizes)))
    for _ in range(12):
        for a in range(len(sizes)):
            before = sum(tables[b, a][picks[:, b]] for b in range(a))
            after = sum(tables[a, b].T[picks[:, b]] for b in range(a + 1, len(sizes)))
            picks[:, a] = (tables[a, a] + before + after).argmin(axis=-1)
    picks = np.unique(picks, axis=0)
    total = sum(t[picks[:, a]] if a == b else t[picks[:, a], picks[:, b]] for (a, b), t in tables.items())
    return list(map(tuple, picks[np.argsort(total, kind="stable")].tolist()))


def _polished(best: Shifts, options: list[range], cost: Callable[[Shifts], float]) -> Shifts:
    """Pairs miss what three trains do together, so finish on the true cost."""

    def neighbours(shifts: Shifts) -> Iterator[Shifts]:
        for index, own in enumerate(options):
            yield from ((*shifts[:index], shift, *shifts[index + 1 :]) for shift in own)

    while cost(better := min(neighbours(best), key=cost)) < cost(best):
        best = better
    return best
