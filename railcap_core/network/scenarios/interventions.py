"""The cheapest works that leave every section enough to spare, and the network with them built."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railcap_core.network import capacity
from railcap_core.network.assessment import assess, section_of_link, worst_first
from railcap_core.network.scenarios.costs import STATION_TRACK, line_works, station_cost
from railcap_core.network.scenarios.line_search import LineSearch, Site, WorksPlan
from railcap_core.network.sections import Section, cut_lines, cut_sections
from railcap_core.network.settings import DEFAULTS, NetworkSettings
from railcap_core.railway import marks
from railcap_core.railway.both_ways import says_yes
from railcap_core.railway.infrastructure import Infrastructure, resolve
from railcap_core.speed import collector_paused

_LEAST_PLATFORMS = 2
_WORK_COLUMNS = ["section_id", "work", "where", "from_node", "to_node", "tracks_before", "tracks_after", "cost"]


@dataclass(frozen=True)
class Improvement:
    works: pd.DataFrame  # one row for each work, those for the worst section first
    outcomes: pd.DataFrame  # one row for each constrained section; `reason` says why it is not cleared
    network: Infrastructure  # with the works built
    sections: list[Section]  # of that network
    table: pd.DataFrame  # and their figures


@collector_paused()
def design_interventions(network: Infrastructure, settings: NetworkSettings = DEFAULTS) -> Improvement:
    """Sections are rebuilt from the enhanced tables, so the figures after are not the search's own word."""
    sections = cut_sections(network, settings)
    before = assess(network, sections, settings)
    constrained = [int(number) for number in worst_first(before[before["status"] != capacity.SUFFICIENT]).index]
    barred_links = np.bincount(network.link_of_segment, says_yes(network.segments["no_build"])) > 0
    barred_nodes = says_yes(network.stations["no_build"])[network.nodes["row"]]
    site = Site(network, settings, barred_nodes.tolist(), barred_links.tolist())
    plans, reasons = _plan_lines(network, site, {number: sections[number] for number in constrained})
    links = {link: tracks for plan in plans for link, tracks in plan.links.items()}
    stations = {node: tracks for plan in plans for node, tracks in plan.stations.items()}

    enhanced = _built(network, links, stations)
    new_sections = cut_sections(enhanced, settings)
    after = assess(enhanced, new_sections, settings)
    figures = _before_and_after(before, after, section_of_link(sections), section_of_link(new_sections))
    works = _works(network, site, links, stations, figures, sections, constrained)
    outcomes = figures.iloc[constrained].assign(reason=[reasons.get(number, "") for number in constrained])
    outcomes["cost"] = outcomes["section_id"].map(works.groupby("section_id")["cost"].sum()).fillna(0.0)
    return Improvement(works, outcomes.reset_index(drop=True), enhanced, new_sections, after)


def _plan_lines(
    network: Infrastructure, site: Site, constrained: dict[int, Section]
) -> tuple[list[WorksPlan], dict[int, str]]:
    """`constrained` comes worst first. Returns each line's plan, and why any section is left."""
    settings = site.settings
    lines = cut_lines(network, settings)
    line_of = section_of_link(lines).tolist()
    degree = np.bincount(network.links[["a", "b"]].to_numpy().ravel())
    on_line: dict[int, dict[int, Section]] = defaultdict(dict)
    for number, section in constrained.items():
        on_line[line_of[section.links[0]]][number] = section
    searches = {}
    for index, found in on_line.items():
        line = lines[index]
        closed = line.nodes[0] == line.nodes[-1] and degree[line.nodes[0]] == 2
        same = (
            network.links.iloc[[line.links[0], line.links[-1]]][["services", "load_tphpd"]].to_numpy()
            if closed
            else None
        )
        is_ring = same is not None and not (settings.split_at_service_changes and (same[0] != same[1]).any())
        searches[index] = LineSearch(site, line, is_ring, found)
    plans = {index: search.cheapest(on_line[index]) for index, search in searches.items()}
    reasons = {number: _obstacle(site, constrained[number]) for plan in plans.values() for number in plan.left}
    if sum(plan.cost for plan in plans.values()) <= settings.budget:
        return list(plans.values()), reasons

    plans = {index: WorksPlan(0.0, frozenset(found), {}, {}) for index, found in on_line.items()}
    remaining = settings.budget
    for number, section in constrained.items():
        index = line_of[section.links[0]]
        if number in reasons or number not in plans[index].left:
            continue
        plan = searches[index].cheapest({number, *(on_line[index].keys() - plans[index].left)})
        extra = plan.cost - plans[index].cost
        if extra <= remaining + 1e-6 and plan.left < plans[index].left and number not in plan.left:
            plans[index], remaining = plan, remaining - extra
        else:
            money = f"{settings.currency} {extra:,.0f}"
            reasons[number] = f"Clearing it costs {money}, and the budget had {max(remaining, 0):,.0f} left for it."
    left = {number for plan in plans.values() for number in plan.left}
    return list(plans.values()), {number: reason for number, reason in reasons.items() if number in left}


def _obstacle(site: Site, section: Section) -> str:
    if any(site.barred_links[link] for link in section.links) or any(site.barred_nodes[n] for n in section.nodes[1:-1]):
        return "No set of works clears it where building is allowed. See no_build on Stations and Segments."
    if any(math.isnan(site.lengths_m[link]) for link in section.links):
        return "Sidings and station tracks are not enough, and a full track cannot be priced without length_m."
    return (
        f"No set of works with up to {site.settings.max_added_tracks} more tracks clears it. "
        "Raise max_added_tracks, shorten its headway, or run fewer trains."
    )


def _built(network: Infrastructure, links: dict[int, float], stations: dict[int, float]) -> Infrastructure:
    if not links and not stations:
        return network
    at_stations = np.full(len(network.stations), np.nan)
    at_stations[network.nodes["row"].to_numpy()[list(stations)]] = list(stations.values())
    on_links = np.full(len(network.links), np.nan)
    on_links[list(links)] = list(links.values())
    platforms = np.where(
        np.isnan(at_stations) | (network.stations["platforms"] >= _LEAST_PLATFORMS), np.nan, _LEAST_PLATFORMS
    )
    on_segments = network.links["tracks"].to_numpy()[network.link_of_segment]
    enhanced, _ = resolve(
        marks.with_values(
            _with_tracks(network.stations, network.stations["tracks"].to_numpy(), at_stations),
            {"platforms": platforms},
            None,
        ),
        _with_tracks(network.segments, on_segments, on_links[network.link_of_segment]),
    )
    assert enhanced is not None
    return enhanced


def _with_tracks(table: pd.DataFrame, old: np.ndarray, new: np.ndarray) -> pd.DataFrame:
    """A count that rests on an assumed one is still assumed."""
    assumed = marks.is_marked(table, marks.ASSUMED, "tracks")
    table = marks.with_values(table, {"tracks": np.where(assumed, np.nan, new)}, None)
    table = (
        marks.with_values(table, {"tracks": np.where(assumed, new, np.nan)}, marks.ASSUMED) if assumed.any() else table
    )
    sources = table["source"].tolist() if "source" in table else [""] * len(table)
    for row in np.flatnonzero(~np.isnan(new)).tolist():
        sources[row] = f"intervention: from {old[row]:g} to {new[row]:g} tracks"
    return table.assign(source=pd.Series(sources, dtype=object))


def _before_and_after(before: pd.DataFrame, after: pd.DataFrame, old: np.ndarray, new: np.ndarray) -> pd.DataFrame:
    """For each old section, its figures and those of the tightest new section that it is now part of."""
    order = np.lexsort((after["available_capacity"].to_numpy()[new], old))
    tightest = after.iloc[new[order][np.diff(old[order], prepend=-1) != 0]].reset_index(drop=True)
    columns = {"capacity": "Capacity", "available": "available_capacity", "status": "status"}
    return before[["section_id", "start_station", "end_station", "total_tphpd"]].assign(
        **{
            f"{name}_{when}": table[column]
            for name, column in columns.items()
            for when, table in (("before", before), ("after", tightest))
        }
    )


def _works(
    network: Infrastructure,
    site: Site,
    links: dict[int, float],
    stations: dict[int, float],
    figures: pd.DataFrame,
    sections: list[Section],
    constrained: list[int],
) -> pd.DataFrame:
    ids, names, settings = network.nodes["NR"].tolist(), network.nodes["NAME"].tolist(), site.settings
    section_ids = figures["section_id"].tolist()
    links, stations = dict(links), dict(stations)
    rows: list[tuple[object, ...]] = []
    # A work on a boundary, or beside a constrained section, is listed under the worst section that it touches.
    for number in [*constrained, *range(len(sections))]:
        section = sections[number]
        for position, node in enumerate(section.nodes):
            tracks, target = site.station_tracks[node], stations.pop(node, 0.0)
            while tracks < target:
                cost = station_cost(tracks, settings)
                rows.append((section_ids[number], STATION_TRACK, names[node], ids[node], "", tracks, tracks + 1, cost))
                tracks += 1
            if position < len(section.links) and (link := section.links[position]) in links:
                other, tracks = section.nodes[position + 1], site.tracks[link]
                for work, after, cost in line_works(tracks, links.pop(link), site.lengths_m[link], settings) or ():
                    where = f"{names[node]} - {names[other]}"
                    rows.append((section_ids[number], work, where, ids[node], ids[other], tracks, after, cost))
                    tracks = after
    works = pd.DataFrame(rows, columns=_WORK_COLUMNS).astype({"section_id": object, "cost": float})
    works["annual_maintenance"] = works["cost"] * settings.maintenance_share
    works["currency"] = settings.currency
    shown = ["section_id", "total_tphpd", "capacity_before", "capacity_after", "available_before", "available_after"]
    return works.merge(figures[shown].astype({"section_id": object}), on="section_id", how="left")
