"""A network's stations, segments and sections as map layers, with their figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railcap_core.plots.maps.model import Layer
from railcap_core.railway.infrastructure import Infrastructure
from railcap_core.railway.layout import Section, section_of_link
from railcap_core.reports.network.map_positions import StationPositions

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
    starts = np.arange(0, ends.size + 1, 2)
    return Layer("segments", titles, positions.coordinates[ends.ravel()], starts, figures, _SEGMENT_DETAILS)


def sections_layer(sections: Sequence[Section], table: pd.DataFrame, positions: StationPositions) -> Layer:
    nodes = [node for section in sections for node in section.nodes]
    starts = np.cumsum([0, *(len(section.nodes) for section in sections)])
    names = (table["start_station"] + " - " + table["end_station"]).tolist()
    return Layer("sections", names, positions.coordinates[nodes], starts, table)


def _speeds(network: Infrastructure) -> pd.Series:
    """The speed that capacity rests on: length over passing time. With no length, the lower stated speed."""
    links = network.links
    stated = network.segments["speed"].groupby(network.link_of_segment).min()
    return (links["length_m"] / 1000 / links["passing_min"] * 60).fillna(stated).round(1)
