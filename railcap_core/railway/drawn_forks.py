"""Find the links that a feed draws along one track out of a station, and how far they keep to it."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railcap_core.railway.added_places import SAME_PLACE_M, SHARED_M
from railcap_core.railway.arrays import Floats
from railcap_core.railway.geometry import Polylines
from railcap_core.railway.spans import Evidence, Pair, pair
from railcap_core.railway.topology import Topology

Extent = tuple[float, float]  # the chainages at which a drawn line leaves one place and reaches the next
_Places = NDArray[np.complex128]
_Extents = dict[tuple[Pair, int], dict[bool, Extent]]  # by link and mode, then direction; from the lower number

# A shape does not say which tracks are connected, so the next track, 4 m off, may be another railway's.
_ONE_TRACK_M = 2.0
_BESIDE_M = 50.0
_STEP_M = 50.0
_DEGREE_M = 111_200.0  # near enough for the gap between two lines
_COARSE_M = 1000.0  # a longer step may only join two places that the line goes through
_GUESSED_M = 2 * SHARED_M  # for a link that is itself a guess, as no train stops at both its ends in turn
_BENT = 1.001  # times the straight distance
_ONE_ROUTE = 1.1  # times as long as the link


class Way:
    """A link as it is drawn, from one of its stations. Places are metres east + i north of an `origin` in degrees."""

    def __init__(self, lines: Polylines, extent: Extent, origin: Floats) -> None:
        self._extent, (start, end) = extent, extent
        self.size = abs(end - start)
        first, last = lines.vertices_m.searchsorted(sorted(extent))
        rows, order = slice(max(first - 1, 0), last + 1), 1 if start < end else -1
        self._at = (lines.vertices_m[rows][::order] - start) * order
        self._origin, self._scale = origin, np.array([math.cos(math.radians(origin[1])), 1]) * _DEGREE_M
        self._points = self._flat(lines.points[rows][::order])
        self.steps = np.arange(0, self.size, _STEP_M)
        self.samples = self._place(self.steps)

    def _flat(self, degrees: Floats) -> _Places:
        east, north = (degrees - self._origin).T
        return (east - 360 * np.rint(east / 360)) * self._scale[0] + north * (1j * self._scale[1])

    def _place(self, at: Floats) -> _Places:
        return np.interp(at, self._at, self._points)

    def degrees(self, at: float) -> Floats:
        place = self._place(np.array([at]))[0]
        lon, lat = self._origin + np.array([place.real, place.imag]) / self._scale
        return np.array([(lon + 180) % 360 - 180, lat])

    def chainage(self, at: float) -> float:
        start, end = self._extent
        return start + at if start < end else start - at

    @cached_property
    def is_straight(self) -> bool:
        return bool(np.abs(np.diff(self.samples)).sum() < _BENT * abs(self.samples[-1] - self.samples[0]))

    @cached_property
    def fine_m(self) -> float:
        """How far it goes before its first coarse step."""
        return float(self._at[:-1][np.diff(self._at) > _COARSE_M].min(initial=self.size))

    def locate(self, degrees: Floats, about_m: float) -> float:
        return float(self._slide(self._flat(degrees[None]), np.array([about_m]))[0])

    def gaps(self, other: "Way") -> Floats:
        """How far it is from the other, at each step."""
        return np.abs(self.samples - other._place(other._slide(self.samples, self.steps)))

    def _slide(self, places: _Places, at: Floats) -> Floats:
        """To the nearest point from a guess. Two ways out of one station are at about the same chainage."""
        for reach in (_STEP_M, _ONE_TRACK_M):
            behind, ahead = self._place(at - reach), self._place(at + reach)
            along = ahead - behind
            past = ((places - behind) * along.conj()).real / np.maximum(np.abs(along) ** 2, reach * reach)
            at = np.minimum(np.maximum(at + reach * (2 * past - 1), 0), self.size)
        return at


class Fork(NamedTuple):
    """Two links that leave a station together."""

    shared_m: float  # how far they keep to one track; 0 if they may only run side by side
    station: int
    towards: Pair  # their other stations
    ways: tuple[Way, Way]


def find_forks(
    lines: Polylines, stations: Floats, evidence: Evidence, topology: Topology, skipped: Collection[Pair]
) -> list[Fork]:
    """Longest first. The lines and stations are in degrees."""
    extents, guessed = _extents(evidence, topology, skipped)
    known: dict[Extent, Way] = {}

    def drawn(station: int, other: int, mode: int) -> dict[bool, Extent]:
        """From the station, by whether the train is leaving it."""
        own = extents[pair(station, other), mode]
        return own if station < other else {not up: (end, start) for up, (start, end) in own.items()}

    def way(station: int, extent: Extent) -> Way:
        return known.get(extent) or known.setdefault(extent, Way(lines, extent, stations[station]))

    forks = []
    for station, a, b, mode in _leaving_together(lines, extents):
        # Each direction may be drawn on its own track.
        one, other = drawn(station, a, mode), drawn(station, b, mode)
        alike = [(one[out], other[out]) for out in one if out in other] or product(one.values(), other.values())
        both = [(way(station, first), way(station, second)) for first, second in alike]
        if found := [Fork(m, station, (a, b), two) for two in both if (m := _shared_m(*two)) is not None]:
            fork = max(found, key=lambda fork: fork.shared_m)
            is_firm = fork.shared_m > _GUESSED_M or guessed.isdisjoint((pair(station, a), pair(station, b)))
            forks.append(fork if is_firm else fork._replace(shared_m=0.0))
    return sorted(forks, key=lambda fork: (-fork.shared_m, fork.station, fork.towards))


def _shared_m(one: Way, other: Way) -> float | None:
    """None where the drawing is too rough to tell, or they part at once."""
    gaps = one.gaps(other)
    platforms = int(SAME_PLACE_M / _STEP_M)
    together = platforms + int(np.argmax(np.append(gaps[platforms:], np.inf) > _BESIDE_M))
    on_track = np.flatnonzero(gaps[:together] <= _ONE_TRACK_M)
    is_shared = (len(on_track) - 1) * _STEP_M > SHARED_M and 2 * len(on_track) > on_track[-1]
    metres = float(on_track[-1] if is_shared else together - 1) * _STEP_M
    if metres <= SHARED_M or metres > min(one.fine_m, other.fine_m):
        return None
    return None if one.is_straight and other.is_straight else metres * bool(is_shared)


def _extents(evidence: Evidence, topology: Topology, skipped: Collection[Pair]) -> tuple[_Extents, set[Pair]]:
    """And the links that no leg is drawn along from end to end."""
    found: _Extents = defaultdict(dict)
    keys, modes = topology.links.tolist(), evidence.mode.tolist()
    length = {(key >> 32, key & 0xFFFFFFFF): m for key, m in zip(keys, topology.length_m.tolist(), strict=True)}
    mode_of: dict[Pair, int] = {}
    mixed = set(skipped)

    def add(a: int, b: int, start: float, end: float, mode: int) -> None:
        ends, size = pair(a, b), abs(end - start)
        # Where a link stands for two routes or two railways, one's junction is not the other's.
        if mode_of.setdefault(ends, mode) != mode or not size <= _ONE_ROUTE * length[ends] + SAME_PLACE_M:
            mixed.add(ends)
        elif size > SHARED_M:
            found[ends, mode].setdefault(a < b, (start, end) if a < b else (end, start))

    drawn = [(topology.paths[span], own[0], modes[span]) for span, own in evidence.drawn.items() if len(own) == 1]
    for path, stretch, mode in drawn:
        if len(path) == 2:
            add(path[0], path[1], stretch.start_m, stretch.end_m, mode)
    # A branch's trains may all pass the last station before it without stopping.
    passed = length.keys() - mode_of.keys()
    near = {a for a, _ in passed}
    for path, stretch, mode in drawn:
        if len(path) > 2 and not near.isdisjoint(path) and not passed.isdisjoint(map(pair, path, path[1:])):
            at = {each.station: each.chainage_m for each in stretch.between}
            at |= {path[0]: stretch.start_m, path[-1]: stretch.end_m}
            for a, b in pairwise(path):
                if pair(a, b) in passed and a in at and b in at:
                    add(a, b, at[a], at[b], mode)
    return {key: own for key, own in found.items() if key[0] not in mixed}, passed


def _leaving_together(lines: Polylines, extents: _Extents) -> Iterator[tuple[int, int, int, int]]:
    """A quick sieve: a station, two neighbours whose lines are still close beyond its throat, and their mode."""
    start, end = np.array([next(iter(own.values())) for own in extents.values()]).reshape(-1, 2).T
    out = np.sign(end - start) * SHARED_M
    at = np.column_stack([start + out, end - out]).ravel()
    places = iter(lines.samples[np.searchsorted(lines.at_m, at).clip(max=len(lines.at_m) - 1)].tolist())
    leaving = defaultdict(list)
    for (a, b), mode in extents:
        leaving[a, mode].append((b, next(places)))
        leaving[b, mode].append((a, next(places)))
    for (station, mode), arms in leaving.items():
        for (a, here), (b, there) in combinations(sorted(arms), 2):
            if math.dist(here, there) < SHARED_M / 2:
                yield station, a, b, mode
