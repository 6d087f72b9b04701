"""Platforms and flyovers for the stations and junctions that are firm bottlenecks."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railcap_core.network.node_edits import NodeEdits
from railcap_core.network.nodes import JUNCTION, rate_nodes
from railcap_core.network.preparation import Prepared
from railcap_core.network.rating import RatedNetwork
from railcap_core.network.scenarios.costs import FLYOVER_WORK, PLATFORM, over_budget
from railcap_core.occupation.station_use import SUFFICIENT
from railcap_core.railway import marks
from railcap_core.railway.validation import FLYOVER

_WORK_COLUMNS = ["work", "where", "from_node", "tracks_before", "tracks_after", "cost"]
_OUTCOME_COLUMNS = ["NAME", "kind", "status_before", "status_after", "cost", "reason"]


@dataclass(frozen=True)
class NodeWorks:
    works: pd.DataFrame
    outcomes: pd.DataFrame  # a row for each bottleneck, worst first; `reason` says why it is not cleared
    stations: pd.DataFrame  # with the works built


def design_node_works(prepared: Prepared, edits: NodeEdits, after: RatedNetwork, budget: float) -> NodeWorks:
    """On top of the works on the line, with what those left of the budget. The result is rated again."""
    settings, network, tight = prepared.settings, after.network, rate_nodes(prepared, edits).bottlenecks
    stations, works, outcomes = network.stations.copy(), [], []
    if tight.empty:
        return NodeWorks(pd.DataFrame(columns=_WORK_COLUMNS), pd.DataFrame(columns=_OUTCOME_COLUMNS), stations)
    built = replace(prepared, network=network, operation=after.rater.operation)
    now, platforms, barred = (
        rate_nodes(built, edits),
        np.full(len(stations), np.nan),
        marks.says_yes(stations["no_build"]),
    )
    for node, kind, status in zip(tight.index, tight["kind"], tight["status"], strict=True):
        place, row, reason = now.place(kind, node), int(network.nodes["row"].iloc[node]), ""
        if place["status"] == SUFFICIENT:
            steps = []
        elif kind == JUNCTION:
            steps = [(FLYOVER_WORK, np.nan, np.nan, settings.flyover_cost)]
            if not place["flyover_pct"] < settings.constrained_pct:
                reason = "A flyover does not clear it: the trains that share its tracks fill it."
        else:
            counts = range(int(place["tracks"]), int(place["tracks_for_room"]))
            steps = [(PLATFORM, count, count + 1, settings.platform_cost) for count in counts]
        cost = sum(step[-1] for step in steps)
        if steps and barred[row]:
            reason = "Nothing may be built here. See no_build on Stations."
        elif not reason and steps and cost > budget + 1e-6:
            reason = over_budget(cost, budget, settings)
        if steps and not reason:
            budget -= cost
            works += [(work, place["NAME"], place["NR"], *figures) for work, *figures in steps]
            if kind == JUNCTION:
                stations.loc[row, "junction_type"] = FLYOVER
            else:
                platforms[row] = place["tracks_for_room"]
        outcomes.append((place["NAME"], kind, status, "", 0.0 if reason else cost, reason))
    stations = marks.with_values(stations, {"platforms": platforms}, None)
    final = rate_nodes(prepared.rebuilt(stations, network.segments), edits) if works else now
    table = pd.DataFrame(outcomes, columns=_OUTCOME_COLUMNS)
    table["status_after"] = [final.place(*each)["status"] for each in zip(tight["kind"], tight.index, strict=True)]
    left = (table["status_after"] != SUFFICIENT) & (table["reason"] == "")
    table.loc[left, "reason"] = "The works are not enough. See Conflict edits."
    return NodeWorks(pd.DataFrame(works, columns=_WORK_COLUMNS), table, stations)
