"""The Sections table: each section's load, and its capacity by both methods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from railcap_core.network import capacity
from railcap_core.network.pattern import pattern_capacity
from railcap_core.network.settings import DEFAULTS, NetworkSettings
from railcap_core.railway.infrastructure import Infrastructure
from railcap_core.railway.layout import Section
from railcap_core.speed import collector_paused


@dataclass(slots=True)
class Demand:
    """All that the two methods need to know of a stretch of line, apart from its tracks."""

    load_tphpd: float
    passing_min: float
    stopping_min: float
    dwell_min: float
    headway_min: float
    headway_typed: bool
    heterogeneity: float
    stopping_services: int
    passing_services: int

    def capacity(self, tracks: float, method: str, settings: NetworkSettings) -> float:
        if method == "pattern":
            services = self.stopping_services, self.passing_services
            return pattern_capacity(tracks, *services, self.stopping_min, self.passing_min, settings)
        return capacity.practical_capacity(
            tracks,
            self.headway_min,
            compression=settings.compression,
            heterogeneity=self.heterogeneity,
            efficiency=capacity.efficiency(tracks, settings),
        )


class DemandReader:
    """Reads the `Demand` of any stretch of one network."""

    def __init__(self, network: Infrastructure, settings: NetworkSettings = DEFAULTS) -> None:
        links, nodes = network.links, network.nodes
        self._settings = settings
        self._load, self._passing = links["load_tphpd"].tolist(), links["passing_min"].tolist()
        self._stopping = links["stopping_min"].fillna(links["passing_min"] + settings.dwell_min).tolist()
        self._headway = links["headway_min"].fillna(0).tolist()
        loads = list(zip(nodes["stopping_tphpd"].tolist(), nodes["passing_tphpd"].tolist(), strict=True))
        factors = {found: capacity.heterogeneity(*found, settings) for found in set(loads)}
        self._heterogeneity = [factors[found] for found in loads]
        stations = list(zip(nodes["stopping"].tolist(), nodes["passing"].tolist(), loads, strict=True))
        known: dict[object, _Calls] = {}
        self._calls = []
        self._counts: dict[frozenset[_Calls], tuple[int, int, bool]] = {}
        for a, b, services, load in zip(
            links["a"].tolist(), links["b"].tolist(), links["services"].tolist(), self._load, strict=True
        ):
            key = (stations[a], stations[b], tuple(services), load > 0)
            self._calls.append(known.get(key) or known.setdefault(key, _calls(*key)))

    def __call__(self, section: Section) -> Demand:
        links = section.links
        calls = frozenset([self._calls[link] for link in links])
        stopping, passing, any_stop = self._counts.get(calls) or self._counts.setdefault(calls, _counts(calls))
        passing_min = math.fsum([self._passing[link] for link in links])
        dwell = self._settings.dwell_min if any_stop else 0.0
        typed = max([self._headway[link] for link in links])
        return Demand(
            max([self._load[link] for link in links]),
            passing_min,
            math.fsum([self._stopping[link] for link in links]),
            dwell,
            typed or capacity.headway(passing_min, buffer_factor=self._settings.buffer_factor, dwell_min=dwell),
            typed > 0,
            min([self._heterogeneity[node] for node in section.nodes]),
            stopping,
            passing,
        )


class _Calls(NamedTuple):
    """What the services on one link do at its two ends. A GTFS route can have both stopping and fast trains."""

    services: frozenset[str]
    passing: frozenset[str]  # some of their trains pass an end
    skipping: frozenset[str]  # all of their trains do
    any_stop: bool


def _counts(calls: frozenset[_Calls]) -> tuple[int, int, bool]:
    """Along a section: its stopping services, its passing services, and whether anything stops."""
    services, passing, skipping, stops = zip(*calls, strict=True)
    return len(set().union(*services).difference(*skipping)), len(set().union(*passing)), any(stops)


_Station = tuple[frozenset[str], frozenset[str], tuple[float, float]]


def _calls(start: _Station, end: _Station, names: tuple[str, ...], loaded: bool) -> _Calls:
    services = frozenset(names or (["?"] if loaded else []))
    passing: set[str] = set()
    skipping: set[str] = set()
    any_stop = False
    for stops, passes, (stopping_tphpd, passing_tphpd) in (start, end):
        if services.isdisjoint(stops | passes):  # no names to go by, so go by the station's loads
            passes = services if passing_tphpd > 0 else frozenset()
            stops = services if stopping_tphpd > 0 else frozenset()
        passing |= services & passes
        skipping |= services & passes - stops
        any_stop = any_stop or bool(services - (passes - stops))
    return _Calls(services, frozenset(passing), frozenset(skipping), any_stop)


@collector_paused()
def assess(network: Infrastructure, sections: Sequence[Section], settings: NetworkSettings = DEFAULTS) -> pd.DataFrame:
    """One row for each section, with the columns of the Sections sheet."""
    ids, names = network.nodes["NR"].tolist(), network.nodes["NAME"].tolist()
    link_tracks, lengths = network.links["tracks"].tolist(), network.links["length_m"].tolist()
    loads = network.links["load_tphpd"].tolist()
    assumed = _assumed(network, sections)
    other_method = "formula" if settings.method == "pattern" else "pattern"
    least = settings.min_available_tphpd
    digits = max(3, len(str(len(sections))))
    read = DemandReader(network, settings)
    rows = []
    for number, section in enumerate(sections):
        traffic, nodes = read(section), section.nodes
        tracks, load = link_tracks[section.links[0]], traffic.load_tphpd
        chosen, other = (traffic.capacity(tracks, method, settings) for method in (settings.method, other_method))
        spare, used = capacity.available(chosen, load), capacity.utilization_pct(chosen, load)
        status = capacity.status(spare, min_available_tphpd=least, load_tphpd=load)
        other_status = capacity.status(capacity.available(other, load), min_available_tphpd=least, load_tphpd=load)
        busiest = [loads[link] for link in section.links].index(load)
        rows.append(
            {
                "section_id": f"SEC{number + 1:0{digits}}",
                "start_station": names[nodes[0]],
                "end_station": names[nodes[-1]],
                "tracks": tracks,
                "total_length_m": math.fsum([lengths[link] for link in section.links]),
                "total_tphpd": load,
                "Capacity": chosen,
                "available_capacity": spare,
                "utilization_pct": used,
                "status": status,
                "utilization_band": capacity.band(used, settings),
                "other_capacity": other,
                "other_status": other_status,
                "methods_disagree": "yes" if status != other_status else "no",
                "method": settings.method,
                "headway_min": traffic.headway_min,
                "headway_source": "typed" if traffic.headway_typed else "calculated",
                "compression": settings.compression,
                "heterogeneity": traffic.heterogeneity,
                "efficiency": capacity.efficiency(tracks, settings),
                "travel_time_passing": traffic.passing_min,
                "buffer_factor": settings.buffer_factor,
                "dwell_min": traffic.dwell_min,
                "travel_time_stopping": traffic.stopping_min,
                "stopping_service_count": traffic.stopping_services,
                "passing_service_count": traffic.passing_services,
                "assumed": assumed[number],
                "start_node": ids[nodes[0]],
                "end_node": ids[nodes[-1]],
                "busiest_segment": f"{ids[nodes[busiest]]}-{ids[nodes[busiest + 1]]}",
                "segment_sequence": "|".join([f"{ids[a]}-{ids[b]}" for a, b in pairwise(nodes)]),
            }
        )
    return pd.DataFrame(rows)


def worst_first(table: pd.DataFrame) -> pd.DataFrame:
    """Sections by status, and within each by utilisation."""
    statuses = (capacity.OVER_CAPACITY, capacity.CONSTRAINED, capacity.SUFFICIENT)
    order = [statuses.index(status) for status in table["status"].tolist()]
    return table.iloc[np.lexsort((-table["utilization_pct"].to_numpy(), np.array(order)))]


def _assumed(network: Infrastructure, sections: Sequence[Section]) -> list[str]:
    """For each section, the names of the assumed values that it rests on."""
    on_links, at_nodes = network.links["assumed"].tolist(), network.nodes["assumed"].tolist()
    if not any(on_links) and not any(at_nodes):
        return [""] * len(sections)
    found = [
        {name for link in section.links for name in on_links[link]}
        | {"station tracks" for node in section.nodes if at_nodes[node]}
        for section in sections
    ]
    return [", ".join(sorted(names)) for names in found]
