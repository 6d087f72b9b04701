"""Trains as arrays of times, and each direction's view of them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from railcap_core.railway.arrays import Bools, Floats, Ints
from railcap_core.railway.curves import Curves
from railcap_core.railway.line import FORWARD, REVERSE, Line
from railcap_core.railway.signalling import USUAL_RATES, Rates

Texts = NDArray[np.object_]
_RECENT = 20  # trains on a track that the next one might catch up
_LEVEL_S = 60.0


@dataclass(frozen=True)
class LineTimes:
    """A row for each train and a column for each location, NaN where the train does not go.

    A train's locations are an unbroken run, and it neither waits at its first nor at its last.
    """

    names: Texts
    types: Texts
    services: Texts  # trains of one service are retimed together; "" for those that stay put
    direction: Ints
    length_m: Floats
    arrive: Floats
    depart: Floats
    interpolated: Bools
    stops: Bools  # also where no dwell shows it
    rates: Floats  # the columns are those of `Rates`

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Ints | Bools | list[int]) -> "LineTimes":
        return LineTimes(*(getattr(self, field.name)[rows] for field in fields(self)))

    def shifted(self, seconds: Floats | float) -> "LineTimes":
        by = np.reshape(seconds, (-1, 1))
        return replace(self, arrive=self.arrive + by, depart=self.depart + by)

    @cached_property
    def first_s(self) -> Floats:
        return np.fmin.reduce(self.depart, axis=1)

    @cached_property
    def last_s(self) -> Floats:
        return np.fmax.reduce(self.arrive, axis=1)


def joined(parts: Sequence[LineTimes]) -> LineTimes:
    return LineTimes(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(LineTimes)))


def one_train(
    line: Line,
    name: str,
    kind: str,
    places: Sequence[int],
    arrive: Sequence[float],
    depart: Sequence[float],
    stops: Sequence[bool] | bool = False,
    rates: Rates = USUAL_RATES,
) -> LineTimes:
    """A train from its times at some places, in running order. It stops at `stops`, and wherever it waits."""
    direction = FORWARD if places[-1] > places[0] else REVERSE
    given = np.asarray(places)
    passed = np.setdiff1d(np.arange(given.min(), given.max()), given, assume_unique=True)
    times, flags = np.full((2, len(line.names)), np.nan), np.zeros((2, len(line.names)), bool)
    times[:, given] = arrive, depart
    times[0, places[0]], times[1, places[-1]] = depart[0], arrive[-1]
    flags[0, passed], flags[1, given] = True, stops
    flags[1, given[[0, -1]]] |= [depart[0] > arrive[0], depart[-1] > arrive[-1]]
    own = np.array([rates])
    if len(passed):
        along, (reaches, leaves) = np.abs(line.metres - line.metres[places[0]]), times[:, None, given]
        halts = flags[1:, given] | (leaves > reaches)
        curves = Curves(along[given], reaches, leaves, halts, np.ones_like(halts), own)
        times[:, passed] = curves.time_at(np.zeros_like(passed), along[passed])
    name_, kind_, service = (np.array([text], dtype=object) for text in (name, kind, ""))
    times, length = times.round(), np.full(1, np.nan)
    return LineTimes(
        name_, kind_, service, np.array([direction]), length, times[:1], times[1:], flags[:1], flags[1:], own
    )


def mirrored(train: LineTimes) -> LineTimes:
    """The same running times and dwells the other way, starting at 0."""
    end = train.last_s[:, None]
    return replace(train, direction=-train.direction, arrive=end - train.depart, depart=end - train.arrive)


@dataclass(frozen=True)
class Way:
    """The trains of one direction in order of arrival, with columns turned so that they run from left to right."""

    line: Line
    direction: int
    rows: Ints  # in the timetable
    arrive: Floats
    depart: Floats
    interpolated: Bools
    stops: Bools
    length_m: Floats
    rates: Floats
    lane: Ints  # which of its direction's tracks a train takes on each link; -1 where it does not go

    def place(self, column: int) -> int:
        """A column's location on the line as typed, and the other way round."""
        return column if self.direction == FORWARD else len(self.line.names) - 1 - column

    @cached_property
    def curves(self) -> Curves:
        on = np.pad(~np.isnan(self.arrive), ((0, 0), (1, 1)))
        timed = on[:, 1:-1] & (~self.interpolated | self.stops | ~on[:, :-2] | ~on[:, 2:])
        return Curves(self.line.metres, self.arrive, self.depart, self.stops, timed, self.rates)

    @cached_property
    def events(self) -> Floats:
        """Arrival and departure at each location in turn."""
        return np.stack([self.arrive, self.depart], axis=2).reshape(len(self.rows), -1)

    @cached_property
    def event_lanes(self) -> Ints:
        off = np.full((len(self.rows), 1), -1)
        before, after = np.hstack([off, self.lane]), np.hstack([self.lane, off])
        both = [np.where(before < 0, after, before), np.where(after < 0, before, after)]
        return np.stack(both, axis=2).reshape(len(self.rows), -1)


def ways(line: Line, timetable: LineTimes) -> list[Way]:
    found = []
    order = np.argsort(timetable.last_s, kind="stable")
    for direction in (FORWARD, REVERSE):
        rows = order[timetable.direction[order] == direction]
        if len(rows):
            facing = line.facing(direction)
            arrive, depart = timetable.arrive[rows, ::direction], timetable.depart[rows, ::direction]
            marks, lanes = timetable.interpolated[rows, ::direction], _lanes(facing, arrive, depart)
            stops = timetable.stops[rows, ::direction] | (depart > arrive)
            length, rates = timetable.length_m[rows], timetable.rates[rows]
            found.append(Way(facing, direction, rows, arrive, depart, marks, stops, length, rates, lanes))
    return found


def _lanes(line: Line, arrive: Floats, depart: Floats) -> Ints:
    """Where a direction has several tracks, each train in turn takes the one that gives it most room."""
    on = ~np.isnan(depart[:, :-1] + arrive[:, 1:])
    lane = np.where(on, 0, -1)
    if line.lanes.max() == 1:
        return lane
    for count, run in groupby(range(len(line.lanes)), key=lambda link: int(line.lanes[link])):
        links = np.array(list(run))
        if count == 1:
            continue
        times = np.where(np.tile(on[:, links], 2), np.hstack([depart[:, links], arrive[:, links + 1]]), np.nan)
        taken: list[list[int]] = [[] for _ in range(count)]
        users = np.flatnonzero(on[:, links].any(axis=1))
        for train in users[np.argsort(np.fmin.reduce(times[users], axis=1), kind="stable")].tolist():
            rooms = [_room(times[train] - times[earlier[-_RECENT:]]) for earlier in taken]
            best = rooms.index(max(rooms))
            taken[best].append(train)
            lane[train, links] = np.where(on[train, links], best, -1)
    return lane


def _room(gaps: Floats) -> tuple[float, float]:
    """First keep from being level with a train at a place, then keep as far behind as can be."""
    nearest, behind = (np.fmin.reduce(values, axis=None, initial=np.inf) for values in (np.abs(gaps), gaps))
    return min(nearest, _LEVEL_S), behind
