"""The railway to simulate, as data: berths, the steps between them, and the services that run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import networkx as nx

from railcap_core.errors import InputError

_MOST_BYPASSED = 12


@dataclass(frozen=True)
class Berth:
    name: str  # area and berth, as DR_0204
    location: str = ""  # a TIPLOC, if trains are timed here
    platform: str = ""
    line: str = ""  # such as FL or SL

    @property
    def area(self) -> str:
        return self.name[:2]


@dataclass(frozen=True)
class BerthService:
    """Trains at even intervals by the quickest way through `via`, whose ends must be at locations."""

    operator: str
    headcode: str  # its first two characters
    via: tuple[str, ...]
    stops: frozenset[str]  # locations
    first_s: int
    every_s: int
    trains: int
    first_number: int = 0  # of the headcodes, which go up in twos
    later_via: tuple[str, ...] = ()  # its way once the timetable has changed


@dataclass(frozen=True)
class BerthRailway:
    berths: Sequence[Berth]
    steps: Sequence[tuple[str, str, float]]  # from, to, and the seconds that a passing train spends in the first
    services: Sequence[BerthService]
    names: dict[str, str] | None = None  # of locations

    @cached_property
    def berth(self) -> dict[str, Berth]:
        return {berth.name: berth for berth in self.berths}

    @cached_property
    def graph(self) -> nx.DiGraph:
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(self.steps)
        return graph

    @cached_property
    def stanox(self) -> dict[str, str]:
        locations = sorted({berth.location for berth in self.berths} - {""})
        return {location: f"{10_000 + 89_000 * i // len(locations)}" for i, location in enumerate(locations)}

    @cached_property
    def fringes(self) -> dict[tuple[str, str], str]:
        """Where a step crosses into another area, the first area's own name for the berth entered."""
        found: dict[tuple[str, str], str] = {}
        counts: dict[str, int] = {}
        for source, target, _ in self.steps:
            area = source[:2]
            if area != target[:2] and (area, target) not in found:
                counts[area] = counts.get(area, 0) + 1
                found[area, target] = f"{area}_K{counts[area]:03X}"
        return found

    def reported(self, source: str, target: str) -> tuple[str, str]:
        """A step as its describer names it."""
        return source, self.fringes.get((source[:2], target), target)

    def way(self, via: Sequence[str]) -> tuple[str, ...]:
        try:
            legs = [nx.bidirectional_dijkstra(self.graph, *leg)[1][1:] for leg in pairwise(via)]
        except nx.NetworkXException:
            raise InputError("The railway", f"No steps lead through {', '.join(via)}.") from None
        if not legs or not (self.berth[via[0]].location and self.berth[via[-1]].location):
            raise InputError("The railway", f"The service through {', '.join(via)} must start and end at locations.")
        return (via[0], *(berth for leg in legs for berth in leg))

    def around(self, way: tuple[str, ...], index: int, keep: Iterable[str]) -> tuple[str, ...] | None:
        """The way with one berth avoided by the shortest bypass that still serves the locations in `keep`."""
        keep = set(keep)
        for reach in range(1, _MOST_BYPASSED):
            first, last = max(index - reach, 0), min(index + reach, len(way) - 1)
            shut = {way[index], *way[:first], *way[last + 1 :]}
            open_track = nx.subgraph_view(self.graph, filter_node=lambda berth, shut=shut: berth not in shut)
            try:
                bypass = nx.bidirectional_dijkstra(open_track, way[first], way[last])[1]
            except nx.NetworkXException:
                continue
            other = (*way[:first], *bypass, *way[last + 1 :])
            if keep <= {self.berth[name].location for name in other}:
                return other
        return None
