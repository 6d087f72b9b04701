"""Split links at a junction where their drawn lines part, so that the track they share carries both loads."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railcap_core.errors import Problem, counted, listed, note, warning
from railcap_core.railway.added_places import JUNCTION, SAME_PLACE_M, with_places
from railcap_core.railway.arrays import Floats, keys_of
from railcap_core.railway.drawn_forks import Extent, Fork, Way, find_forks
from railcap_core.railway.spans import Evidence, Pair, Path, pair, with_paths
from railcap_core.railway.timetable import Timetable
from railcap_core.railway.topology import Topology

Arm = tuple[int, int]  # a link, from the station at which it shares track to its other one


def with_junctions(
    timetable: Timetable, evidence: Evidence, topology: Topology, whole: Collection[Pair]
) -> tuple[Timetable, Topology, dict[Pair, Extent]]:
    """With the junctions as further stations, and the drawn line of each new link. `whole` links are not split."""
    if not (timetable.lines and evidence.drawn and timetable.timetabled and timetable.degrees):
        return timetable, topology, {}  # an edges file is the planner's own word on what is track
    degrees, mapped = timetable.stations[["x", "y"]].to_numpy(float), timetable.survey.links if timetable.survey else ()
    forks = find_forks(timetable.lines, degrees, evidence, topology, mapped)
    if not forks:
        return timetable, topology, {}
    junctions = _Junctions(len(timetable.stations))
    apart = [
        fork
        for fork in forks
        if not (fork.shared_m and all(pair(fork.station, end) not in whole for end in fork.towards))
        or not junctions.join(fork)
    ]
    apart = [fork for fork in apart if not junctions.are_joined(fork)]
    stations, parts = timetable.stations, dict[Pair, Extent]()
    if junctions.places:
        stations = with_places(stations, [(JUNCTION, place) for place in junctions.places])
        topology, parts = junctions.split(topology)
    problems = _remarks(stations["NAME"].tolist(), junctions, apart)
    return replace(timetable, stations=stations, problems=(*timetable.problems, *problems)), topology, parts


class _Junctions:
    """Forks come longest first, so each junction lies on every arm that has already been joined to its two."""

    def __init__(self, stations: int) -> None:
        self.places: list[Floats] = []
        self.cuts: dict[Arm, list[tuple[float, int]]] = defaultdict(list)  # metres out and junction, furthest first
        self._stations = stations
        self._ways: dict[Pair, tuple[int, Way]] = {}  # each cut link's line, and the station that it is drawn from
        self._bundles: dict[Arm, list[Arm]] = {}

    def are_joined(self, fork: Fork) -> bool:
        one, other = fork.towards
        return (fork.station, other) in self._bundles.get((fork.station, one), ())

    def join(self, fork: Fork) -> bool:
        """False where there is no room for a junction."""
        if self.are_joined(fork):
            return True
        own = [(fork.station, end) for end in fork.towards]
        arms = [arm for each in own for arm in self._bundles.get(each, [each])]
        ways = {pair(*arm): (fork.station, way) for arm, way in zip(own, fork.ways, strict=True)} | self._ways
        place, number = fork.ways[0].degrees(fork.shared_m), self._stations + len(self.places)
        last = sorted({self.cuts[arm][-1] for arm in own if self.cuts[arm]})
        if last and last[0][0] - fork.shared_m < SAME_PLACE_M:  # three lines part at one junction
            number = last[0][1]
            place = self.places[number - self._stations]
        cuts = {}
        for arm in arms:
            start, way = ways[pair(*arm)]
            if start == fork.station:
                at = way.locate(place, fork.shared_m)
            else:
                at = way.size - way.locate(place, way.size - fork.shared_m)
            if all(junction != number for _, junction in self.cuts[arm]):
                far_end = max(self.cuts[arm[::-1]], default=(0.0,))[0]
                limit = self.cuts[arm][-1][0] if self.cuts[arm] else way.size - far_end - SAME_PLACE_M
                if not 0 < at < limit:
                    return False
                cuts[arm] = at
        if number == self._stations + len(self.places):
            self.places.append(place)
        for arm, at in cuts.items():
            self.cuts[arm].append((at, number))
        self._ways, self._bundles = ways, self._bundles | dict.fromkeys(arms, arms)
        return True

    def split(self, topology: Topology) -> tuple[Topology, dict[Pair, Extent]]:
        paths: dict[Pair, Path] = {}
        parts: dict[Pair, Extent] = {}
        for ends, (start, way) in self._ways.items():
            end = sum(ends) - start
            back = [(way.size - at, junction) for at, junction in self.cuts[end, start]]
            marks = [(0.0, start), *self.cuts[start, end][::-1], *back, (way.size, end)]
            paths[ends] = tuple(place for _, place in marks)
            for (here, a), (there, b) in pairwise(marks):
                parts.setdefault(pair(a, b), (way.chainage(here), way.chainage(there)))
        kept = ~np.isin(topology.links, keys_of(paths))
        links = np.append(topology.links[kept], keys_of(parts))
        length = np.append(topology.length_m[kept], [abs(end - start) for start, end in parts.values()])
        measured, order = np.append(topology.measured[kept], [True] * len(parts)), np.argsort(links)
        opened = [with_paths(path, paths) for path in topology.paths]
        return Topology(opened, links[order], length[order], measured[order], topology.doubts), parts


def _remarks(names: list[str], junctions: _Junctions, apart: list[Fork]) -> list[Problem]:
    def routes(station: int, towards: Collection[int]) -> str:
        return f"from {names[station]} to {' / '.join(sorted(names[end] for end in towards))}"

    served: dict[tuple[int, int], list[int]] = defaultdict(list)
    for (station, end), cuts in junctions.cuts.items():
        for _, junction in cuts:
            served[junction, station].append(end)
    problems = []
    if added := [f"{names[junction]}, {routes(station, ends)}" for (junction, station), ends in sorted(served.items())]:
        problems.append(
            warning(
                f"Added {counted(len(added), 'junction')} where the feed's shapes part, so that the shared track "
                f"carries both loads: {'; '.join(added)}. If the lines are separate, type direct beside their legs on "
                "Routing, or set shape_junctions to no, and import again."
            )
        )
    if apart:
        places = listed([f"({routes(fork.station, fork.towards)})" for fork in apart], 40)
        problems.append(
            note(
                f"Kept as separate lines, though drawn close together for over 1 km: {places}. If they share track, it "
                "is busier than shown; a map can settle that."
            )
        )
    return problems
