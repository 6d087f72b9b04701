"""A network's stations, segments and sections as map layers, with their figures."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from railcap_core.plots.maps.model import Layer
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.drawn_lines import DRAWN_LINE, line_points
from railcap_core.railway.infrastructure import Infrastructure
from railcap_core.railway.layout import Section, section_of_link
from railcap_core.reports.network.map_positions import StationPositions

_STRAYED_DEGREES = 0.03
_STATION_DETAILS = {
    "NR": "Id",
    "tracks": "Tracks",
    "platforms": "Platforms",
    "stopping_tphpd": "Stopping trains/h",
    "passing_tphpd": "Passing trains/h",
    "stopping_services": "Stopping services",
    "position": "Position",
}
_SEGMENT_DETAILS = {
    "section": "Section",
    "status": "Status",
    "utilization_pct": "Section utilisation (%)",
    "section_tphpd": "Section load (trains/h)",
    "Capacity": "Section capacity (trains/h)",
    "total_tphpd": "Load here (trains/h)",
    "tracks": "Tracks",
    "speed_kph": "Speed (km/h)",
    "length_m": "Length (m)",
    "services": "Services (trains/h)",
    "assumed": "Assumed",
    "evidence": "Rests on values that are",
}


def stations_layer(network: Infrastructure, positions: StationPositions) -> Layer:
    nodes = network.nodes
    table = nodes[["NR", "NAME", "tracks", "platforms", "stopping_tphpd", "passing_tphpd"]].assign(
        stopping_services=[", ".join(sorted(names)) for names in nodes["stopping"].tolist()],
        passing_services=[", ".join(sorted(names)) for names in nodes["passing"].tolist()],
        position=positions.origin,
    )
    return Layer("stations", nodes["NAME"].tolist(), positions.coordinates, None, table, _STATION_DETAILS)


def segments_layer(
    network: Infrastructure, sections: Sequence[Section], table: pd.DataFrame, positions: StationPositions
) -> Layer:
    """One line for both directions, in the order of the network's `links`."""
    links, ends = network.links, network.links[["a", "b"]].to_numpy()
    ids, names = (network.nodes[column].to_numpy(object)[ends] for column in ("NR", "NAME"))
    own = table.iloc[section_of_link(sections)].reset_index(drop=True)
    figures = pd.DataFrame(
        {
            "from_node": ids[:, 0],
            "from_station": names[:, 0],
            "to_node": ids[:, 1],
            "to_station": names[:, 1],
            "tracks": links["tracks"],
            "length_m": links["length_m"].round(1),
            "speed_kph": _speeds(network),
            "total_tphpd": links["load_tphpd"],
            "services": [
                ", ".join([f"{name} ({rate:.3g})" for name, rate in sorted(found.items())])
                for found in links["services"].tolist()
            ],
            "section_id": own["section_id"],
            "section": own["section_id"] + ": " + own["start_station"] + " - " + own["end_station"],
            "section_tphpd": own["peak_tphpd" if own["method"].iloc[0] == "timetable" else "total_tphpd"],
            **own[["Capacity", "available_capacity", "utilization_pct", "status", "utilization_band", "assumed"]],
            "evidence": own["evidence"],
        }
    )
    titles = (figures["from_station"] + " - " + figures["to_station"] + " (" + own["section_id"] + ")").tolist()
    return Layer("segments", titles, *link_lines(network, positions), figures, _SEGMENT_DETAILS)


def link_lines(network: Infrastructure, positions: StationPositions) -> tuple[Floats, Ints]:
    """Each link from a to b, along its drawn line if that still leads from the one to the other."""
    ends = positions.coordinates[network.links[["a", "b"]].to_numpy()]
    texts = network.segments.get(DRAWN_LINE, ())
    if positions.crs is None or not any(texts):
        return ends.reshape(-1, 2), np.arange(0, 2 * len(ends) + 1, 2)
    lines = list(ends)
    for link, text in zip(network.link_of_segment.tolist(), texts, strict=True):
        if text and (points := line_points(text)) is not None:
            forward, backward = (np.abs(points[tips] - ends[link]).max() for tips in ([0, -1], [-1, 0]))
            if min(forward, backward) < _STRAYED_DEGREES:
                lines[link] = np.vstack(
                    [ends[link, 0], points[1:-1][:: 1 if forward < backward else -1], ends[link, 1]]
                )
    return np.vstack(lines), np.cumsum([0, *map(len, lines)])


def sections_layer(
    sections: Sequence[Section], table: pd.DataFrame, segments: Layer, positions: StationPositions
) -> Layer:
    pieces, lines, sizes = segments.pieces(), [], [0]
    for section in sections:
        steps = zip(section.links, pairwise(section.nodes), strict=True)
        parts = [
            positions.coordinates[[section.nodes[0]]],
            *(pieces[link][:: 1 if a < b else -1][1:] for link, (a, b) in steps),
        ]
        lines += parts
        sizes.append(sum(map(len, parts)))
    names = (table["start_station"] + " - " + table["end_station"]).tolist()
    return Layer("sections", names, np.vstack(lines), np.cumsum(sizes), table)


def _speeds(network: Infrastructure) -> pd.Series:
    """The speed that capacity rests on: length over passing time. With no length, the lower stated speed."""
    links = network.links
    stated = network.segments["speed"].groupby(network.link_of_segment).min()
    return (links["length_m"] / 1000 / links["passing_min"] * 60).fillna(stated).round(1)
