"""What makes one train wait for another: headways, single track, turnarounds, junctions and platforms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railcap_core.delay.events import Events
from railcap_core.railway.arrays import Floats, Ints, begins
from railcap_core.times import DAY_MIN

KINDS = ("headway", "single track", "turnaround", "junction", "platform")
HEADWAY, SINGLE_TRACK, TURNAROUND, JUNCTION, PLATFORM = range(len(KINDS))


class Ties(NamedTuple):
    """Event `after` is at least as late as event `before`, less the buffer."""

    before: Ints
    after: Ints
    buffer: Floats
    short: Floats  # how much tighter than the rule the timetable is. That counts as no buffer
    kind: Ints


def find_ties(events: Events, turn: Floats | None = None) -> Ties:
    """Passages take each track in order of `turn`, which by default is their timetabled entry.

    While `turn` never falls along a train's way, the ties of track lead only to later turns, so none can deadlock.
    """
    due = events.planned[events.entries]
    turn = due if turn is None else turn
    shift = (turn - due)[events.passage].repeat(2)
    parts = [*_of_track(events, turn), _of_turnarounds(events), *_of_junctions(events, shift)]
    ties = Ties(*map(np.concatenate, zip(*parts, *_of_platforms(events, shift), strict=True)))
    return Ties(*(values[events.run[ties.before] != events.run[ties.after]] for values in ties))


def _tied(kind: int, before: Ints, after: Ints, buffer: Floats, as_planned: np.ndarray | bool = True) -> Ties:
    """Only two trains in their timetabled order are excused a buffer below zero."""
    short = np.where(as_planned, (-buffer).clip(min=0), 0)
    return Ties(before, after, buffer + short, short, np.full(len(before), kind))


def _of_track(events: Events, turn: Floats) -> Iterator[Ties]:
    traffic, pieces, time, passage = events.traffic, events.pieces, events.planned, events.passage
    layout, exits = traffic.layout, np.append(events.entries[1:], len(time)) - 1
    rank, due = (np.argsort(np.argsort(values, kind="stable")) for values in (turn, time[events.entries]))
    reset = np.maximum.reduceat(layout.reset_min[pieces.link], np.flatnonzero(begins(pieces.stretch)))

    def neighbours(order: Ints, *keys: Ints) -> tuple[Ints, Ints]:
        same = ~begins(*(key[order] for key in keys))[1:]
        return order[:-1][same], order[1:][same]

    a, b = neighbours(np.lexsort((rank, events.track)), events.track)
    opposed = pieces.forward[events.entries[a] // 2] != pieces.forward[events.entries[b] // 2]
    a, b = a[opposed], b[opposed]
    spare = time[events.entries[b]] - time[exits[a]] - reset[events.track[a] >> 8]
    yield _tied(SINGLE_TRACK, exits[a], events.entries[b], spare, due[a] < due[b])

    track = events.track[passage]
    a, b = neighbours(np.lexsort((rank[passage], pieces.piece, track)), track, pieces.piece)
    kept, opposed = due[passage[a]] < due[passage[b]], pieces.forward[a] != pieces.forward[b]
    # A train that uses part of the stretch can come between two others in the order, without parting them.
    spare = time[2 * b] - time[2 * a + 1] - reset[track[a] >> 8]
    yield _tied(SINGLE_TRACK, *(values[opposed] for values in (2 * a + 1, 2 * b, spare, kept)))

    a, b, kept = a[~opposed], b[~opposed], kept[~opposed]
    blocks = np.full(len(a), np.inf)
    if traffic.blocks is not None:
        gaps = traffic.blocks[0, pieces.move[b]] - traffic.blocks[1, pieces.move[a]]
        blocks = np.fmin.reduce(gaps, axis=1, initial=np.inf)
    for before, after in ((2 * a, 2 * b), (2 * a + 1, 2 * b + 1)):
        need = np.maximum(
            layout.headway_min[events.link[a]], np.append(traffic.separation_min, 0)[events.station[after]]
        )
        yield _tied(HEADWAY, before, after, np.minimum(time[after] - time[before] - need, blocks), kept)

    # With no track to stand aside on, one train does not reach a station before the other has left it.
    onward, station = np.minimum(a + 1, len(passage) - 1), events.station[2 * a + 1]
    goes_on, inside = (onward > a) & (events.run[2 * onward] == events.run[2 * a]), passage[onward] == passage[a]
    plain = np.isin(station, layout.plain[0]) & (layout.station_tracks[station] <= layout.tracks[events.link[a]])
    spare = np.minimum(time[2 * b + 1] - time[2 * onward], blocks)
    for kind, rows in ((HEADWAY, goes_on & inside), (PLATFORM, goes_on & ~inside & plain)):
        yield _tied(kind, *(values[rows] for values in (2 * onward, 2 * b + 1, spare, kept)))


def _of_turnarounds(events: Events) -> Ties:
    before, after = events.turnarounds
    spare = events.planned[after] - events.planned[before] - events.traffic.platforms.rules.turnaround_min
    return _tied(TURNAROUND, before, after, spare)


def _of_junctions(events: Events, shift: Floats) -> Iterator[Ties]:
    moves = events.traffic.moves
    through, time = np.flatnonzero(moves.goes_on), events.planned + events.in_hand
    for junction, margins in events.traffic.junctions:
        rows, known = through[moves.end[through] == junction.station], {m: n for n, m in enumerate(junction.trains)}
        ways = zip(moves.start[rows].tolist(), moves.end[rows + 1].tolist(), strict=True)
        move = np.array([known.get(way, -1) for way in ways], np.intp)
        # As in compression, the lines part on the far side of the platforms from the busiest one.
        event = np.where(moves.start[rows] == next(iter(junction.arms)), events.sets_out[rows + 1], events.ends[rows])
        order = np.argsort((time + shift)[event], kind="stable")
        move, event = (values[order[move[order] >= 0]] for values in (move, event))
        for other in range(len(known)):
            latest = np.maximum.accumulate(np.where(move == other, np.arange(len(move)), -1))
            waits = (latest >= 0) & (move != other) & np.isfinite(margins[move, other])
            before, after = event[latest[waits]], event[waits]
            gap = time[after] - time[before]
            yield _tied(JUNCTION, before, after, gap - margins[move[waits], other], gap >= 0)


def _of_platforms(events: Events, shift: Floats) -> Iterator[Ties]:
    """At a station with n tracks, a train waits for all but n - 1 of those before it to have left."""
    use = events.traffic.platforms
    call, station, run, forms = (use.stands[name].to_numpy() for name in ("call", "station", "run", "forms"))
    start, free = (use.stands[name].to_numpy() / 60 for name in ("start", "free"))
    day = ((use.calls.arrival[call] - start) / DAY_MIN).round() * DAY_MIN
    start, free, comes = start + day, free + day, events.of_calls[call]
    goes = np.where((comes == events.first[run]) | (comes == events.last[run]), comes, comes + 1)
    goes = np.where((forms >= 0) & (use.links.later_min[run] == 0), events.first[forms], goes)
    tracks = use.table["tracks"].reindex(station).to_numpy(np.intp)
    arriving, leaving = (np.lexsort((when, station)) for when in (start + shift[comes], free + shift[goes]))
    place = np.arange(len(call)) - tracks[arriving]
    waits = place >= np.searchsorted(station[arriving], station[arriving])
    # Where trains only stop on the running lines, each waits for the one ahead, and never for an opposing one.
    layout, turning = events.traffic.layout, station[use.stands["turns"].to_numpy()]
    on_line = np.isin(station, layout.plain[0]) & (tracks == layout.at_stations(layout.tracks)[station])
    on_line &= (layout.station_tracks[station] <= tracks) & ~np.isin(station, turning)
    waits &= ~on_line[arriving]
    a, b = leaving[place[waits]], arriving[waits]
    yield _tied(PLATFORM, goes[a], comes[b], start[b] - free[a], start[a] <= start[b])
