"""Follow runs along their drawn lines, for true lengths and for the stations that they pass."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railcap_core.railway.arrays import Bools, Floats, Ints
from railcap_core.railway.geometry import Polylines, dot

NEAR_M = 500.0  # a stop may lie this far from its own train's line: large stations, rough drawing

Piece = tuple[int, int]  # two approaches of one line, by their numbers


class Approach(NamedTuple):
    """A place where a line comes closest to a station."""

    chainage_m: float
    station: int
    offset_m: float


class DrawnStretch(NamedTuple):
    """The part of a line between two stops."""

    start_m: float
    end_m: float
    between: tuple[Approach, ...]

    @property
    def length_m(self) -> float:
        return abs(self.end_m - self.start_m)

    @property
    def stations(self) -> frozenset[int]:
        return frozenset([found.station for found in self.between])

    def backwards(self) -> "DrawnStretch":
        return DrawnStretch(self.end_m, self.start_m, self.between[::-1])


class DrawnLines:
    """Where each line comes near each station, found for all lines at once."""

    def __init__(self, lines: Polylines, stations: Floats, wanted: Bools) -> None:
        line, station, at_m, offset_m = _approaches(lines, stations, wanted)
        self._stations, self._at_m, self._offset_m = station.tolist(), at_m.tolist(), offset_m.tolist()
        self._vertices = np.searchsorted(lines.vertices_m, at_m).tolist()  # drawn points before each approach
        self._first = np.searchsorted(line, np.arange(lines.line[-1] + 2)).tolist()

    def follow(self, line: int, stops: Sequence[int]) -> list[Piece | None]:
        """The piece for each leg, or None where the line misses a stop. The line may be drawn backwards."""
        found = self._in_order(line, stops)
        if -1 not in found:
            return list(pairwise(found))
        backward = self._in_order(line, stops[::-1])[::-1]
        found = backward if backward.count(-1) < found.count(-1) else found
        return [None if -1 in piece else piece for piece in pairwise(found)]

    def stretch(self, piece: Piece) -> DrawnStretch:
        first, last = piece
        stations, at_m, offset_m = self._stations, self._at_m, self._offset_m
        ends, step = (stations[first], stations[last]), 1 if first < last else -1
        between = [n for n in range(first + step, last, step) if stations[n] not in ends]
        return DrawnStretch(
            at_m[first], at_m[last], tuple([Approach(at_m[n], stations[n], offset_m[n]) for n in between])
        )

    def outline(self, piece: Piece) -> tuple[frozenset[int], float, bool]:
        """A piece's nearby stations, its length, and whether it bends: a bare straight line shows no route."""
        first, last = piece if piece[0] < piece[1] else piece[::-1]
        bends = self._vertices[last] - self._vertices[first] > 2
        return frozenset(self._stations[first : last + 1]), self._at_m[last] - self._at_m[first], bends

    def _in_order(self, line: int, stops: Iterable[int]) -> list[int]:
        """For each stop, its next approach along the line or -1, so that loops and reversals match in order."""
        found, last, end = [], self._first[line] - 1, self._first[line + 1]
        for stop in stops:
            try:
                last = self._stations.index(stop, last + 1, end)
                found.append(last)
            except ValueError:
                found.append(-1)
        return found


def _approaches(lines: Polylines, stations: Floats, wanted: Bools) -> tuple[Ints, Ints, Floats, Floats]:
    """The line, station, chainage and offset of every approach, in order of chainage."""
    station, piece = lines.near(stations, NEAR_M, wanted)
    start = lines.samples.take(piece, axis=0)
    along, towards = lines.samples.take(piece + 1, axis=0) - start, stations.take(station, axis=0) - start
    share = np.clip(dot(along, towards) / np.maximum(dot(along, along), 1e-9), 0, 1)
    aside = towards - share[:, None] * along
    offset = np.sqrt(dot(aside, aside))

    # Consecutive pieces near one station are one visit, and the nearest of them stands for it.
    begins = (np.diff(station, prepend=-1) != 0) | (np.diff(piece, prepend=-2) != 1)
    visit = np.cumsum(begins) - 1
    least = np.minimum.reduceat(offset, np.flatnonzero(begins))
    nearest = np.flatnonzero((offset == least[visit]) & (offset <= NEAR_M))
    nearest = nearest[np.diff(visit[nearest], prepend=-1) != 0]
    station, piece, share, offset = (values[nearest] for values in (station, piece, share, offset))
    at_m = lines.at_m[piece] + share * (lines.at_m[piece + 1] - lines.at_m[piece])
    order = np.argsort(at_m, kind="stable")
    return lines.line[piece[order]], station[order], at_m[order], offset[order]
