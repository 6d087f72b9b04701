"""A timetable laid on the links that it runs over: what networks and corridors are both made from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import pandas as pd

from railcap_core.errors import Problem, counted, note
from railcap_core.railway.drawn_forks import Extent
from railcap_core.railway.drawn_junctions import with_junctions
from railcap_core.railway.hops import lay_legs
from railcap_core.railway.link_finder import RouteRules
from railcap_core.railway.merges import MERGES, carriers_of, find_merges
from railcap_core.railway.signalling import USUAL_RATES, Rates
from railcap_core.railway.spans import Evidence, Pair, Path, gather
from railcap_core.railway.timetable import Timetable
from railcap_core.railway.topology import Topology, infer, infer_on_map
from railcap_core.speed import collector_paused


@dataclass(frozen=True)
class Railway:
    timetable: Timetable
    evidence: Evidence
    topology: Topology
    overrides: Mapping[Pair, Path]
    merges: pd.DataFrame | None  # None for services
    hops: pd.DataFrame  # each leg that counts, on each link; see `lay_legs`
    parts: Mapping[Pair, Extent] = field(default_factory=dict)  # the drawn lines of links that end at a junction

    @property
    def problems(self) -> list[Problem]:
        return [*self.timetable.problems, *self.merge_notes]

    @property
    def merge_notes(self) -> list[Problem]:
        if self.merges is None or not (self.merges["undo"] == "").any():
            return []
        merged = counted(self.merges["train"][self.merges["undo"] == ""].nunique(), "trip")
        message = f"Counted once, as copies or coupled portions of another train: {merged}. {MERGES} lists them."
        return [note(message)]


@collector_paused()
def lay(
    timetable: Timetable,
    rules: RouteRules,
    overrides: Mapping[Pair, Path] | None = None,
    earlier_merges: pd.DataFrame | None = None,
    rates: Rates = USUAL_RATES,
    whole: Collection[Pair] | None = (),
) -> Railway:
    """Find the links, and put each train on them once. Drawn lines split no link that is `whole`, or none if None."""
    evidence = gather(timetable)
    topology = (infer_on_map if timetable.survey else infer)(timetable, evidence, overrides or {}, rules)
    parts: dict[Pair, Extent] = {}
    if whole is not None:
        direct = [ends for ends, path in (overrides or {}).items() if len(path) == 2]
        timetable, topology, parts = with_junctions(timetable, evidence, topology, {*whole, *direct})
    merges = find_merges(timetable, earlier_merges) if timetable.timetabled else None
    carried = None if merges is None else carriers_of(timetable, merges)[0] >= 0
    hops = lay_legs(timetable.legs, evidence.span_of_leg, topology, rates, carried, timetable.is_one_day)
    return Railway(timetable, evidence, topology, overrides or {}, merges, hops, parts)
