"""A network's or a corridor's trains and track, in the one form that delays are simulated on."""

from dataclasses import dataclass, replace

import numpy as np

from railcap_core.corridor.inference import moves_of
from railcap_core.corridor.model import Corridor
from railcap_core.network.junctions import Junction
from railcap_core.network.node_edits import NodeEdits
from railcap_core.network.nodes import rate_nodes
from railcap_core.network.preparation import Prepared
from railcap_core.network.rater import Rater
from railcap_core.occupation.blocking import Spacing, blocking_times
from railcap_core.occupation.implied import kinder
from railcap_core.occupation.station_use import StationUse
from railcap_core.railway.arrays import Floats, begins
from railcap_core.railway.layout import Moves, TrackLayout
from railcap_core.railway.line_times import ways
from railcap_core.railway.validation import FLAT


@dataclass(frozen=True)
class Traffic:
    """Runs count from 0, as those of `platforms.calls` do. Times are minutes."""

    layout: TrackLayout
    moves: Moves
    in_hand: Floats  # for each move: how long before its timetabled arrival it gets there
    separation_min: Floats  # for each station
    platforms: StationUse
    junctions: tuple[tuple[Junction, Floats], ...] = ()  # each with its margins
    blocks: Floats | None = None  # from and until when each move holds each block of its link; NaN for none
    recovery: Floats | None = None  # for each move: its own share of running time to make up, or NaN

    @property
    def stations(self) -> np.ndarray:
        return self.platforms.stations["NAME"].to_numpy(object)

    @property
    def trains(self) -> np.ndarray:
        return self.platforms.calls.runs["train"].to_numpy(object)

    @property
    def services(self) -> np.ndarray:
        """For a corridor, its types of train."""
        runs = self.platforms.calls.runs
        return runs["type" if "type" in runs else "service"].to_numpy(object)


def network_traffic(prepared: Prepared, edits: NodeEdits) -> Traffic:
    """Unknown track is read as kindly as compression reads it."""
    network, operation, settings = prepared.network, prepared.operation, prepared.settings
    rater, nodes = Rater(network, operation, settings), rate_nodes(prepared, edits)
    assert operation is not None and nodes.platforms is not None
    layout = kinder(rater.layout, rater.unknown_links, rater.unknown_stations, network.links["passing_min"].to_numpy())
    if rater.unknown_links.any() and (tracks := rater.compressed(rater.layout).tracks) is not None:
        layout = replace(layout, tracks=tracks)
    rated = (junction for junction in nodes.junctions.junctions if junction.is_rated)
    return Traffic(
        layout,
        replace(rater.moves, run=np.cumsum(begins(rater.moves.run)) - 1),
        operation.hops["in_hand"].to_numpy(),
        np.zeros(len(network.nodes)),
        nodes.platforms,
        tuple((each, each.margins(each.typed or FLAT, settings, edits.conflicts)) for each in rated),
    )


def corridor_traffic(corridor: Corridor, stations: StationUse) -> Traffic:
    line, settings, moves = corridor.line, corridor.settings, moves_of(corridor.timetable)
    spacing, a = Spacing.by_signalling(line, settings), np.arange(len(line.tracks))
    beside = np.maximum(np.append(line.tracks, 0), np.append(0, line.tracks))
    loops = line.overtaking | (line.crossing & (beside == 1))
    reset = np.full(len(a), settings.reset_min)
    layout = TrackLayout(a, a + 1, line.tracks, np.full(len(a), np.nan), spacing.headway_s / 60, reset, beside + loops)
    blocks = None if np.isnan(spacing.block_m).all() else _blocks(corridor, spacing, moves)
    return Traffic(layout, moves, np.zeros(len(moves.run)), spacing.point_s / 60, stations, blocks=blocks)


def _blocks(corridor: Corridor, spacing: Spacing, moves: Moves) -> Floats:
    count, parts = len(corridor.line.tracks), []
    for way in ways(corridor.line, corridor.timetable):
        held, row = blocking_times(way, range(count), spacing), np.full(len(corridor.timetable), -1)
        row[way.rows] = np.arange(len(way.rows))
        for own, link in enumerate(range(count)[:: way.direction]):
            rows = np.flatnonzero((moves.link == link) & (row[moves.run] >= 0))
            cells = np.ix_(row[moves.run[rows]], np.flatnonzero((held.link == own) & held.is_block))
            parts.append((rows, np.stack([held.start[cells], held.finish[cells]]) / 60))
    found = np.full((2, len(moves.run), max(times.shape[2] for _, times in parts)), np.nan)
    for rows, times in parts:
        found[:, rows, : times.shape[2]] = times
    return found
