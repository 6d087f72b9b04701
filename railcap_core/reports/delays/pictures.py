"""A network's map of knock-on delay, and a corridor's delayed paths."""

import numpy as np

from railcap_core.delay.simulation import Simulated
from railcap_core.plots.maps.model import Label, Layer, LegendClass, Map, View
from railcap_core.railway.infrastructure import Infrastructure
from railcap_core.railway.layout import section_of_link
from railcap_core.railway.line import Line
from railcap_core.reports.network.map_layers import link_lines, stations_layer
from railcap_core.reports.network.map_positions import station_positions
from railcap_core.sheets.page import Picture
from railcap_core.sheets.styles import Tone

_TITLE, _MOST_LABELS, _MOST_NAMES = "Where trains wait for one another (simulated)", 5, 40


def knock_on_map(network: Infrastructure, found: Simulated) -> Picture:
    from railcap_core.plots.maps import still

    (on_line, at_station), sections = found.by_place(), found.events.sections
    positions, names = station_positions(network), found.events.traffic.stations
    top = max(on_line.max(), 0.4)
    low, high = (float(f"{top * share:.1g}") for share in (0.1, 0.5))
    classes = (
        LegendClass(f"Under {low:g}", Tone.MUTED.strong, 1.2),
        LegendClass(f"{low:g} to {high:g}", Tone.WARN.strong, 2.4),
        LegendClass(f"{high:g} or more", Tone.BAD.strong, 3.6),
    )
    worst, marked = (
        [n for n in np.argsort(-each)[:_MOST_LABELS].tolist() if each[n] >= low] for each in (on_line, at_station)
    )
    ends = dict.fromkeys(sections[n].nodes[end] for n in np.argsort(-on_line)[:_MOST_NAMES] for end in (0, -1))
    labels = [
        *(Label("markers", k, f"{at_station[n]:,.1f} min: {names[n]}", True) for k, n in enumerate(marked)),
        *(Label("lines", sections[n].links[len(sections[n].links) // 2], f"{on_line[n]:,.1f} min") for n in worst),
        *(Label("points", n, names[n]) for n in ends if n not in marked),
    ]
    shade = np.digitize(on_line[section_of_link(sections)], (low, high))
    view = View("knock-on", _TITLE, "Minutes lost in a day, by section", classes, shade, labels)
    chart = Map(
        Layer("segments", [""] * len(shade), *link_lines(network, positions)),
        (view,),
        f"Simulated by RailCap. {positions.remark}".strip(),
        positions.crs,
        positions.to_scale,
        stations_layer(network, positions),
        Layer("nodes", names[marked].tolist(), positions.coordinates[marked]),
        "Junction, platforms or turnaround",
    )
    return Picture(still.png(chart, view, width_pt=750, dpi=144, compact=True), _TITLE)


def delayed_paths(line: Line, found: Simulated) -> Picture:
    from railcap_core.plots.delayed_paths import DelayedPath, draw_delayed_paths

    events = found.events
    km, parts = line.km[events.station], map(slice, events.first, events.last + 1)
    paths = [
        DelayedPath(train, km[rows], events.planned[rows], found.delay[rows], own > 0)
        for train, rows, own in zip(events.traffic.trains, parts, found.primary, strict=True)
    ]
    return Picture(draw_delayed_paths(paths, line.names, line.km), "Planned paths, and simulated delayed ones")
