"""Warn where published or observed trains do what the workbook forbids, and name the value to check."""

from collections.abc import Sequence

import numpy as np

from railcap_core.corridor.compression import Occupancy
from railcap_core.corridor.entries import LOCATIONS, TRAINS
from railcap_core.corridor.meetings import overlaps
from railcap_core.corridor.model import Corridor
from railcap_core.errors import Problem, Spot, counted, listed, warning
from railcap_core.occupation.blocking import OVERFULL
from railcap_core.occupation.heap import OPPOSED, Edge
from railcap_core.occupation.line_sections import LineSection
from railcap_core.railway.line import FORWARD
from railcap_core.sheets.reading.corridor_book import CorridorBook
from railcap_core.sheets.reading.table import locate


def contradictions(study: CorridorBook, ranked: Sequence[Occupancy]) -> list[Problem]:
    """`ranked` has the fullest first. Each section is named at most once, and so is each value."""
    corridor, found = study.corridor, dict[tuple[str, tuple[Spot, ...]], Problem]()
    seen = set[LineSection]()
    for occupancy in ranked:
        window = occupancy.window
        names = corridor.all_trains.names[window.stacked.rows]
        if occupancy.status != OVERFULL or occupancy.traffic.section in seen or not corridor.published >= set(names):
            continue
        seen.add(occupancy.traffic.section)
        edge = max(window.heap.chain, key=lambda edge: edge.seconds)
        fault, advice, spots = _cause(corridor, occupancy, edge)
        message = (
            f"The trains on {TRAINS} need {occupancy.rate:.0%} of {occupancy.traffic.section.name(corridor.line)}: "
            f"{names[edge.after]} {fault.replace('{other}', names[edge.before])}. If they do run so, {advice}."
        )
        found.setdefault((advice, spots), warning(message, *spots))
    return locate([*found.values(), *_short_resets(corridor)], study.tables.values())


def _cause(corridor: Corridor, occupancy: Occupancy, edge: Edge) -> tuple[str, str, tuple[Spot, ...]]:
    """For the two trains of the critical chain that overlap most: what the second does, what to change, and where."""
    line, settings, traffic = corridor.line, corridor.settings, occupancy.traffic
    trains, section = occupancy.window.stacked, traffic.section
    ahead, behind = trains.events[edge.before], trains.events[edge.after]
    if edge.before >= edge.after and edge.resource == OPPOSED:  # it is the copy that waits
        behind = behind + occupancy.window.period_s
    if edge.resource == OPPOSED:
        gap_s = np.nanmin(behind) - np.nanmax(ahead)
        if gap_s < 0:
            advice = f"correct tracks, or mark where they cross on {LOCATIONS}"
            return "meets {other} on single track", advice, (Spot(LOCATIONS, section.first, "tracks"),)
        if gap_s < settings.reset_min * 60:
            fault = f"enters {_minutes(gap_s)} after {{other}} leaves"
            return fault, f"the setting reset_min ({settings.reset_min:g} min) is too long", ()
        advice = "the settings setup_s, sighting_s and release_s, or the train's length, are too long"
        return "enters before the blocks of {other} are released", advice, ()
    direction = int(trains.direction[edge.after])
    links, where = traffic.links[direction], traffic.labels[direction][edge.resource]
    step = int(links[edge.resource])
    link = section.first + step if direction == FORWARD else section.last - 1 - step
    if (behind < ahead)[2 * step : 2 * step + 2].any() and edge.seconds > 0:
        advice = f"correct tracks, or mark where they overtake on {LOCATIONS}"
        return "overtakes {other} with nowhere to pass", advice, (Spot(LOCATIONS, link, "tracks"),)
    fault = f"is too close behind {{other}} at {where}"
    if traffic.is_block[direction][edge.resource]:
        return fault, *_too_long("block_length_m", line.block_m[link], settings.block_length_m, "m", link)
    place = line.names.index(where)
    if edge.resource - np.searchsorted(links, step) > 1:  # a link's two ends come first, and then its dwells
        advice = f"{where} has a second platform: set overtaking to yes"
        return f"arrives while {{other}} stands at {where}", advice, (Spot(LOCATIONS, place, "overtaking"),)
    held_s = trains.finish[edge.before, edge.resource] - trains.start[edge.before, edge.resource]
    if np.isclose(held_s, line.separation_s[place]):
        return fault, *_too_long("min_separation_min", held_s / 60, np.nan, "min", place)
    return fault, *_too_long("headway_min", line.headway_s[link] / 60, settings.headway_min, "min", link)


def _too_long(name: str, typed: float, usual: float, unit: str, row: int) -> tuple[str, tuple[Spot, ...]]:
    if np.isnan(typed):
        return f"the setting {name} ({usual:g} {unit}) is too long", ()
    return f"{name} on {LOCATIONS} ({typed:g} {unit}) is too long", (Spot(LOCATIONS, row, name),)


def _short_resets(corridor: Corridor) -> list[Problem]:
    table, reset_s = corridor.timetable, round(corridor.settings.reset_min * 60, 3)
    tight = sorted(
        (reset_s - wait, f"{table.names[a]} and {table.names[b]}")
        for stretch in corridor.line.single_stretches
        for a, b, wait in overlaps(table, *stretch, reset_s)
        if wait <= reset_s and corridor.published.issuperset(table.names[[a, b]])
    )
    if not tight:
        return []
    message = (
        f"At {counted(len(tight), 'crossing')}, the times on {TRAINS} leave less than the setting reset_min "
        f"({reset_s / 60:g} min), and as little as {_minutes(tight[0][0])}: "
        f"{listed(dict.fromkeys(pair for _, pair in tight), 2)}. If they do run so, lower reset_min: until then the "
        "single track reads too full."
    )
    return [warning(message)]


def _minutes(seconds: float) -> str:
    return f"{round(seconds / 60, 1):g} min"
