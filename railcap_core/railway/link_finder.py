"""The physical links found so far, and the judgement of whether one more stop pair runs over them."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise, repeat, starmap
from typing import Protocol

from railcap_core.railway.drawn import DrawnStretch
from railcap_core.railway.spans import Evidence, Pair, Path, pair, with_paths
from railcap_core.railway.timetable import Timetable

# A path's length as a multiple of the leg's own:
_SEARCHED = 3.0  # nothing longer is considered
_WITNESSED = 1.9  # a train that calls all the way along vouches for a winding line
_TIMED = 1.6  # so does a leg that takes nearly as long as the path would
_SURE = 1.15
_DRAWN = 1.1  # with true lengths on both sides, a path must match closely
_IN_LINE = 1.015  # a station this nearly on the straight line is on the way
# A leg's time as a share of the best times known along a path:
_TOO_FAST, _SUSPECT, _AS_SLOW = 0.3, 0.5, 0.8
_SAVED_PER_STOP = 0.03
# A leg this fast, and this much quicker than a path that is this slow, is on a high-speed line:
_OWN_LINE_KPH, _OWN_LINE_PACE, _OLD_LINE_KPH = 160, 0.7, 135
_FAST_KPH, _FAST_PACE, _SAVED_MIN = 140, 0.6, 20  # so is this one, if it saves so much; skipping stops saves less
_BRIEF_MIN = 8  # too short to start, average a high speed and stop again: such a leg is mistimed
_AT_LEAST = 0.95  # of the straight distance; a drawn line may stop short of its stations
_BEYOND_M = 5000.0  # a line may curl this far past a station to enter it


@dataclass(frozen=True, match_args=False)
class RouteRules(Protocol):
    on_line_m: float
    max_detour: float


@dataclass(slots=True)
class StopPair:
    """Two consecutive stations of one or more spans. `LinkFinder.add` fills in `path` and `doubt`."""

    mode: int
    ends: Pair
    fixed: bool = False  # the input or the planner says that it is track
    drawn: DrawnStretch | None = None  # from the lower number to the higher
    length_m: float = math.nan
    minutes: float = math.nan
    straight_m: float = math.nan
    path: Path = ()
    doubt: str = ""
    size_m: float = field(init=False)  # the length, or else the straight distance

    def __post_init__(self) -> None:
        self.measure(self.length_m)

    def measure(self, length_m: float) -> None:
        self.length_m, self.size_m = length_m, self.straight_m if math.isnan(length_m) else length_m

    @property
    def kph(self) -> float:
        return 0.06 * (self.size_m or math.nan) / (self.minutes or math.nan)


def _is_high_speed(kph: float, pace: float, minutes: float) -> bool:
    """Whether a leg that takes `pace` times the best time along some track has a faster line of its own."""
    quicker = kph > _OWN_LINE_KPH and pace < _OWN_LINE_PACE
    far_quicker = kph > _FAST_KPH and pace < _FAST_PACE and minutes * (1 - pace) > _SAVED_MIN * pace
    return (quicker or far_quicker) and kph * pace < _OLD_LINE_KPH


def _root(parents: list[int], station: int) -> int:
    while parents[station] != station:
        parents[station] = station = parents[parents[station]]
    return station


class LinkFinder:
    def __init__(
        self, timetable: Timetable, evidence: Evidence, settings: RouteRules, overridden: Collection[Pair]
    ) -> None:
        self.links: dict[Pair, StopPair] = {}
        self._adjacent: dict[int, dict[int, dict[int, StopPair]]] = defaultdict(lambda: defaultdict(dict))  # by mode
        self._joined: dict[int, list[int]] = defaultdict(lambda: list(range(len(timetable.stations))))  # union-find
        self._inferred: set[Pair] = set()  # links that are no stop pair
        self._best: dict[Pair, float] = {}  # the least minutes over each link, of the legs that surely use it
        self._witnesses, self._settings, self._overridden = evidence.witnesses, settings, overridden
        self._names, self._timetabled = timetable.stations["NAME"].tolist(), timetable.timetabled
        self._space = list(map(tuple, evidence.space.tolist()))  # math.dist would copy a list each time

    def turn(self, step: StopPair) -> tuple[float, int, bool, Pair, int, float]:
        """Sort key. On a horseshoe a leg can be shorter than the steps that it skips, so it waits for them."""
        size = step.length_m if math.isnan(step.straight_m) else step.straight_m
        witness = self._witnesses.get(step.ends, ())
        if witness:
            places = [self._space[station] for station in witness]
            hops = list(map(math.dist, places, places[1:]))
            size = max(size, *hops) * 1.001 if sum(hops) <= _SEARCHED * size else size
        rank = (math.inf if witness else 0.0) if math.isnan(size) else size
        return (
            rank,
            len(witness),
            not step.fixed,
            step.ends,
            step.mode,
            step.size_m if step.drawn else math.inf,
        )

    def add(self, step: StopPair) -> None:
        a, b = step.path = step.ends
        adjacent, joined = self._adjacent[step.mode], self._joined[step.mode]
        if b not in adjacent[a]:
            if _root(joined, a) == _root(joined, b) and (path := self._shortest(step)):
                path, lay, doubt = self._choose(step, path)
                if not step.fixed:
                    step.path, step.doubt = path if lay else step.ends, doubt
                elif lay and not doubt and step.ends not in self._overridden:
                    step.doubt = f"The input says that it passes no station, yet {self._via(path)} lies on its way."
            if step.path == step.ends and not step.fixed and (step.drawn or not step.doubt):
                self._share_ends(step)
        if step.path == step.ends:
            link = self.links.setdefault(step.ends, step)
            if link.mode != step.mode:
                step.doubt = "Two kinds of railway, such as tram and main line, run here. Their loads are added."
            if step.length_m < link.length_m or math.isnan(link.length_m):
                link.measure(step.length_m)
            adjacent[a][b] = adjacent[b][a] = link
            joined[_root(joined, a)] = _root(joined, b)
        if step.minutes > 0 and not step.fixed and (step.path == step.ends or not step.doubt):
            links = self._links_of(step.path)
            sizes = [link.size_m for link in links]
            length, best = sum(sizes), self._best
            for link, size in zip(links, sizes, strict=True) if length > 0 else ():
                if (share := step.minutes * size / length) < best.get(link.ends, math.inf):
                    best[link.ends] = share

    def settle(self, steps: list[StopPair]) -> None:
        """Lay a link over track that was only inferred after its turn, as where trains skip alternate stops."""
        replaced: dict[Pair, Path] = {}
        for ends, link in reversed(list(self.links.items()) if self._inferred else []):
            adjacent = self._adjacent[link.mode]
            if link.fixed or min(len(adjacent[end]) for end in ends) < 2:
                continue
            del adjacent[ends[0]][ends[1]], adjacent[ends[1]][ends[0]]
            path = self._shortest(link)
            if not self._inferred.isdisjoint(starmap(pair, pairwise(path))) and self._judge(link, path) == (True, ""):
                replaced[ends] = path
            else:
                adjacent[ends[0]][ends[1]] = adjacent[ends[1]][ends[0]] = link
        touched = {ends[0] for ends in replaced}
        for step in steps:
            while not touched.isdisjoint(step.path) and not replaced.keys().isdisjoint(
                starmap(pair, pairwise(step.path))
            ):
                step.path = with_paths(step.path, replaced)
            if step.drawn and step.path == step.ends and not step.doubt:
                beside = [found.station for found in step.drawn.between if found.offset_m <= self._settings.on_line_m]
                if beside := [station for station in beside if self._adjacent[step.mode][station]]:
                    via = self._via((step.ends[0], *beside, step.ends[1]))
                    step.doubt = f"It is taken as a line of its own, but its drawn line runs right past {via}."
        for ends in replaced:
            del self.links[ends]

    def _share_ends(self, step: StopPair) -> None:
        """A leg can follow known track for part of its way, when it leaves a line at a station that it skips."""
        a, b = step.ends
        head = self._followed(step, a, b)
        tail = self._followed(step, b, head[-1], head)[::-1]
        if len(head) + len(tail) == 2:
            return
        first, last = head[-1], tail[0]
        shared = self._via((*head, *tail))
        if not (step.drawn or self._timetabled):  # an edges file is the planner's own word on what is track
            step.doubt = f"It is taken as a line of its own, but it runs straight past {shared}."
            return
        gap = StopPair(step.mode, pair(first, last), straight_m=self._straight(first, last))
        if step.drawn:
            at = {found.station: found.chainage_m for found in step.drawn.between}
            gap.measure(abs(at.get(last, step.drawn.end_m) - at.get(first, step.drawn.start_m)))
        gap.fixed = step.drawn is not None or gap.ends in self._overridden
        self.add(gap)
        self._inferred.add(gap.ends)
        step.path = (*head, *(gap.path if gap.path[0] == first else gap.path[::-1])[1:-1], *tail)
        step.doubt = (
            f"{'Its drawn line runs' if step.drawn else 'It runs straight'} past {shared}, so it is laid over that "
            f"track and {self._names[first]} - {self._names[last]}, though no train stops at those two in turn."
        )

    def _followed(self, step: StopPair, start: int, goal: int, taken: Path = ()) -> Path:
        """The stations from `start` along known track for as long as the step runs with it."""
        adjacent, path = self._adjacent[step.mode], [start]
        if step.drawn:
            drawn = step.drawn if start == step.ends[0] else step.drawn.backwards()
            at, close = drawn.start_m, 1
            for found in drawn.between:
                if found.station in taken:
                    break
                link = adjacent[path[-1]].get(found.station)
                if link and found.station not in path and link.size_m <= _DRAWN * abs(found.chainage_m - at):
                    path.append(found.station)
                    at = found.chainage_m
                    close = len(path) if found.offset_m <= self._settings.on_line_m else close
            return tuple(path[:close])
        so_far, direct = 0.0, self._straight(start, goal)
        while True:
            here = path[-1]
            ahead = [
                (so_far + self._straight(here, there) + self._straight(there, goal), there)
                for there in adjacent[here]
                if there != goal and there not in taken and self._straight(there, goal) < self._straight(here, goal)
            ]
            if not ahead or min(ahead)[0] > _IN_LINE * direct:
                pace = self._best_kph(self._links_of(tuple(path))) / step.kph if len(path) > 1 else math.nan
                return (start,) if _is_high_speed(step.kph, pace, step.minutes) else tuple(path)
            path.append(min(ahead)[1])
            so_far += self._straight(here, path[-1])

    def _shortest(self, step: StopPair, by_time: bool = False) -> Path:
        """A*, by hand because it must stop early and keep to the stations near a drawn line."""
        start, end = step.ends
        limit = _SEARCHED * (step.minutes if by_time else step.size_m)
        near = step.drawn and step.drawn.stations | {end}
        adjacent, best, space, goal = self._adjacent[step.mode], self._best, self._space, self._space[end]
        # An edges file's lengths need not agree with its positions, so there those are no guide.
        guided = self._timetabled and not by_time and not math.isnan(step.straight_m)
        queue: list[tuple[float, int, int, float]] = []
        came: dict[int, int] = {}
        ahead: tuple[float, int, int, float] | None = (0.0, start, start, 0.0)  # on plain line it skips the queue
        while (ahead or queue) and end not in came:
            _, here, previous, so_far = heapq.heappushpop(queue, ahead) if ahead else heapq.heappop(queue)
            ahead = None
            if here in came:
                continue
            came[here] = previous
            for there, link in adjacent[here].items():
                if there not in came and (not near or there in near):
                    size = best.get(link.ends, math.inf) if by_time else link.size_m
                    further = so_far + (size if size == size else 1.0)
                    rest = _AT_LEAST * math.dist(space[there], goal) if guided else 0.0
                    if not (least := further + (rest if rest == rest else 0.0)) > limit:
                        if ahead:
                            heapq.heappush(queue, ahead)
                        ahead = (least, there, here, further)
        path = [end] if end in came else []
        while path and path[-1] != start:
            path.append(came[path[-1]])
        return tuple(path[::-1])

    def _choose(self, step: StopPair, path: Path) -> tuple[Path, bool, str]:
        """A path, and its judgement. Where the shortest is in doubt, a quicker one may be the train's."""
        lay, doubt = self._judge(step, path)
        if step.drawn or step.fixed:
            return path, lay, doubt
        if (doubt or not lay) and step.minutes > 0 and (quickest := self._shortest(step, by_time=True)):
            other = self._judge(step, quickest)
            path, (lay, doubt) = (quickest, other) if other[0] and not (lay and other[1]) else (path, (lay, doubt))
        if lay and len(short := self._cut_short(step, self._cut_short(step, path)[::-1])[::-1]) < len(path):
            for ends in starmap(pair, pairwise(short)) if len(short) > 2 else ():
                if ends[1] not in self._adjacent[step.mode][ends[0]]:
                    self.add(StopPair(step.mode, ends, fixed=True, straight_m=self._straight(*ends)))
            skipped = self._via((-1, *(station for station in path if station not in short), -1))
            return short, len(short) > 2, f"It is not laid over {skipped}, which would take it past a stop and back."
        return path, lay, doubt

    def _cut_short(self, step: StopPair, path: Path) -> Path:
        """A path that runs well past its end and turns back leaves the line where it first comes nearest instead."""
        start, end = path[0], path[-1]
        away = list(map(math.dist, repeat(self._space[start]), map(self._space.__getitem__, path)))
        far = path[away.index(max(away))]
        # Where a train calls all the way, only a sharp turn counts: a line may wind.
        sharp = 0.8 if far in self._witnesses.get(step.ends, ()) else 0.3
        if not self._straight(start, far) - step.straight_m > max(_BEYOND_M, sharp * self._straight(far, end)):
            return path
        nearest = min(path[: path.index(far)], key=lambda station: self._straight(station, end))
        return (*path[: path.index(nearest) + 1], end)

    def _judge(self, step: StopPair, path: Path) -> tuple[bool, str]:
        """Whether to lay the step over the path, and the doubt if there is one."""
        links = self._links_of(path)
        detour = sum([link.size_m for link in links]) / step.size_m if step.size_m > 0 else math.nan
        witnessed = not set(self._witnesses.get(step.ends, ())[1:-1]).isdisjoint(path)
        if step.drawn and detour <= _DRAWN:
            return True, ""
        over, alone = f"It is laid over {self._via(path)}", f"It is not laid over {self._via(path)}"
        if math.isnan(detour):
            if witnessed:
                return True, f"{over}, where another service calls, with no positions to confirm it."
            return False, f"{alone}: no one service runs that way, and positions are missing."
        longer = f"{max(detour - 1, 0):.0%} longer than {'its drawn line' if step.drawn else 'direct'}"
        if step.drawn:
            return False, f"{alone}, which is {longer}."
        kph = detour * step.kph or math.nan
        pace = self._best_kph(links) / kph
        is_slip = step.minutes < _BRIEF_MIN and kph > _OWN_LINE_KPH and detour <= _SURE
        if (pace < _TOO_FAST or _is_high_speed(kph, pace, step.minutes)) and not is_slip:
            return False, f"{alone}: it takes {pace:.0%} of the best time known that way."
        as_slow = pace >= max(_AS_SLOW - _SAVED_PER_STOP * (len(path) - 2), _SUSPECT)
        most = (_SEARCHED if as_slow else _WITNESSED) if witnessed else (_TIMED if as_slow else 0)
        if detour > max(most, self._settings.max_detour):
            return False, f"{alone}, which is {longer}." if detour <= _WITNESSED or witnessed else ""
        if pace < (_OWN_LINE_PACE if kph > _FAST_KPH and kph * pace < _OLD_LINE_KPH else _SUSPECT):
            return True, f"{over}, though it takes only {pace:.0%} of the best time known that way."
        if kph > _OWN_LINE_KPH and math.isnan(pace):
            return True, f"{over} at {kph:.0f} km/h, with no other time known that way."
        sure = self._settings.max_detour if witnessed else _SURE
        return True, "" if detour <= sure else f"{over}, which is {longer}."

    def _best_kph(self, links: list[StopPair]) -> float:
        """Over those that have a time: track that was only inferred has none, and must not hide the rest."""
        metres, minutes, best = 0.0, 0.0, self._best.get
        for link in links:
            if taken := best(link.ends):
                metres, minutes = metres + link.size_m, minutes + taken
        return 0.06 * metres / (minutes or math.nan)

    def _links_of(self, path: Path) -> list[StopPair]:
        return [self.links[(a, b) if a < b else (b, a)] for a, b in pairwise(path)]

    def _straight(self, a: int, b: int) -> float:
        return math.dist(self._space[a], self._space[b])

    def _via(self, path: Path) -> str:
        names, passed = self._names, path[1:-1]
        if len(passed) > 3:
            return f"{names[passed[0]]} ... {names[passed[-1]]} ({len(passed)} stations)"
        return ", ".join(names[station] for station in passed)
