"""The way over the track from one berth's signal to another's, found once and kept.

It is found by A*. Past an unusable berth at either end of a path, the way goes on for about 300 m or until the track
forks.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from railcap_core.running.matching_settings import TrackSettings
from railcap_core.running.track.graph import TrackModel

_SLACK_M = 2000.0
_SHORT_BERTH_M = 300.0
_SIDING = 2.0  # how much longer a loop, crossover or siding counts, which keeps a train on its running line
_WRONG_WAY = 2.0  # and a line that trains usually run on the other way


class Waypoint(NamedTuple):
    link: int
    offset_m: float
    x: float
    y: float


class Leg(NamedTuple):
    length_m: float
    arcs: tuple[int, ...]
    metres: tuple[float, ...]  # run on each arc: only part of the first and of the last


class Router:
    def __init__(self, track: TrackModel, berths: pd.DataFrame, settings: TrackSettings) -> None:
        self.track, self.settings = track, settings
        placed = berths[berths["link"] >= 0]
        links, offsets = placed["link"].to_numpy(), placed["offset_m"].to_numpy(float)
        rows = zip(
            placed["berth"], links.tolist(), offsets.tolist(), track.points(links, offsets).tolist(), strict=True
        )
        self.waypoints = {berth: Waypoint(link, offset, *point) for berth, link, offset, point in rows}
        self._length, self._tails = track.length_m.tolist(), track.tails.tolist()
        usual = track.links["direction"].to_numpy() if "direction" in track.links else np.zeros(len(track.links))
        against = np.column_stack([usual < 0, usual > 0]).ravel()
        self._weight = (
            np.where(track.is_running_line, 1.0, _SIDING).repeat(2) * np.where(against, _WRONG_WAY, 1)
        ).tolist()
        self._legs: dict[tuple[Waypoint, int, Waypoint], Leg | None] = {}

    def leg(self, start: Waypoint, backwards: int, end: Waypoint) -> Leg | None:
        """Setting out along the link as drawn (0) or against it (1), and never reversing. None if that is absurd."""
        key = (start, backwards, end)
        if key not in self._legs:
            self._legs[key] = self._search(start, 2 * start.link + backwards, end)
        return self._legs[key]

    def only_way(self, arc: int) -> list[int]:
        """The arcs that must follow this one, within the length of a short berth."""
        way, metres = [arc], 0.0
        while len(onward := self.track.onward[way[-1]]) == 1 and metres < _SHORT_BERTH_M and onward[0] not in way:
            way.append(onward[0])
            metres += self._length[onward[0] >> 1]
        return way[1:]

    def _along(self, point: Waypoint, arc: int) -> float:
        return self._length[point.link] - point.offset_m if arc & 1 else point.offset_m

    def _search(self, start: Waypoint, first: int, end: Waypoint) -> Leg | None:
        """A*, over arcs so that it knows which way the train faces."""
        if start.link == end.link and (ahead := self._along(end, first) - self._along(start, first)) >= 0:
            return Leg(ahead, (first,), (ahead,))
        most = self.settings.max_detour * straight_m(start, end) + _SLACK_M
        length, onward, goal = self._length, self.track.onward, (end.x, end.y)
        rest = length[start.link] - self._along(start, first)
        queue = [(0.0, rest, rest, first, -1)]
        came_from: dict[int, int] = {}
        while queue:
            _, cost, metres, arc, before = heapq.heappop(queue)
            if arc >> 1 == end.link and before >= 0:
                arcs = [arc, before]
                while arcs[-1] != first:
                    arcs.append(came_from[arcs[-1]])
                between = (length[each >> 1] for each in arcs[-2:0:-1])
                return Leg(metres, tuple(arcs[::-1]), (rest, *between, self._along(end, arc)))
            if arc in came_from:
                continue
            came_from[arc] = before
            for following in onward[arc]:
                arrives = following >> 1 == end.link
                more = self._along(end, following) if arrives else length[following >> 1]
                left = 0.0 if arrives else math.dist(self._tails[following ^ 1], goal)
                if metres + more + left <= most:
                    paid = cost + more * self._weight[following]
                    heapq.heappush(queue, (paid + left, paid, metres + more, following, arc))
        return None


def straight_m(one: Waypoint, other: Waypoint) -> float:
    return math.hypot(one.x - other.x, one.y - other.y)
