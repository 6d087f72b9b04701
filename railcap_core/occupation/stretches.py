"""UIC 406 compression of a whole network at once.

A stretch runs from one place where trains can pass to the next, so on each of its tracks they keep one order. Pushed
together, each then needs a time behind the one before it, and a window's occupancy is the sum of those times.
"""

import math
from dataclasses import dataclass

import numpy as np

from railcap_core.railway.arrays import Floats, Ints, begins, expand, finishes, order_within, wrapped
from railcap_core.railway.layout import Moves, Section, TrackLayout
from railcap_core.times import DAY_MIN

_UNLIKE = 2.0  # the weight of a difference in running time, when a track is chosen
_TIDE_MIN = 120  # an odd track serves one direction for this long at a time


@dataclass(frozen=True)
class Processions:
    """An item for each train on each stretch. Those of one track come together, in order of entry."""

    track: Ints
    section: Ints
    stretch: Ints
    forward: np.ndarray
    enters: Floats  # within the day
    needs: Floats  # from its entry to the next train's, at the least; the day's last is followed by its first
    first: Ints  # its first row of `Pieces`


def line_up(layout: TrackLayout, sections: list[Section], moves: Moves) -> Processions:
    pieces = Pieces(layout, sections, moves)
    first = np.flatnonzero(pieces.enters_stretch)
    size = np.diff(first, append=len(pieces.piece))
    today = moves.today(pieces.move[first])
    first, size = first[today], size[today]
    stretch, forward = pieces.stretch[pieces.piece[first]], pieces.forward[first]
    enters, minutes = wrapped(pieces.enters[first], DAY_MIN), pieces.leaves[first + size - 1] - pieces.enters[first]
    link = moves.link[pieces.move[first]]
    tracks = np.floor(layout.tracks[link]).astype(np.intp)
    track = stretch << 8 | (forward & (tracks > 1)) << 7
    order = order_within(stretch, enters, minutes)
    if len(several := order[tracks[order] > 2]):
        lanes = (stretch[several], forward[several], tracks[several], enters[several], minutes[several])
        track[several] |= _lanes(*lanes, layout.headway_min[link[several]])
    order = order[np.argsort(track[order], kind="stable")]
    first, size, track = first[order], size[order], track[order]
    forward, enters, minutes = forward[order], enters[order], minutes[order]
    behind = np.arange(1, len(track) + 1)
    behind[finishes(track)] = np.flatnonzero(begins(track))
    reset = np.maximum.reduceat(layout.reset_min[pieces.link], np.flatnonzero(begins(pieces.stretch)))[track >> 8]
    needs = minutes + reset
    leader = np.flatnonzero(forward == forward[behind])
    needs[leader] = pieces.following(first[leader], size[leader], first[behind[leader]], size[behind[leader]], layout)
    return Processions(track, pieces.section[track >> 8], track >> 8, forward, enters, needs, first)


class Stretches:
    """Links cut into pieces at their loops, and numbered along each section in turn."""

    def __init__(self, layout: TrackLayout, sections: list[Section]) -> None:
        links = np.array([link for section in sections for link in section.links], np.intp)
        starts = np.array([node for section in sections for node in section.nodes[:-1]], np.intp)
        section = np.repeat(np.arange(len(sections)), [len(each.links) for each in sections])
        counts, place = layout.pieces[links], np.argsort(links)
        row, part = expand(counts)
        opens = (
            begins(section[row])
            | (part > 0)
            | (layout.station_tracks[starts] >= np.floor(layout.tracks[links]) + 1)[row]
        )
        self.link, self.stretch = links[row], np.cumsum(opens) - 1  # of each piece
        self.section = section[row][opens]  # of each stretch
        self.first_piece, self.starts_at = (np.cumsum(counts) - counts)[place], starts[place]  # of each link


class Pieces(Stretches):
    """With a row for each move on each piece."""

    def __init__(self, layout: TrackLayout, sections: list[Section], moves: Moves) -> None:
        super().__init__(layout, sections)
        self.move, part = expand(layout.pieces[moves.link])
        link, start = moves.link[self.move], moves.enters[self.move]
        self.forward = moves.start[self.move] == self.starts_at[link]
        count = layout.pieces[link]
        self.piece = self.first_piece[link] + np.where(self.forward, part, count - 1 - part)
        each = (moves.leaves[self.move] - start) / count
        self.enters, self.leaves = start + part * each, start + (part + 1) * each
        onward = np.diff(self.piece, prepend=-2) == np.where(self.forward, 1, -1)
        self.enters_stretch = begins(moves.run[self.move], self.stretch[self.piece], self.forward) | ~onward

    def following(self, leader: Ints, led: Ints, follower: Ints, size: Ints, layout: TrackLayout) -> Floats:
        """The least time between the entries of trains of one direction, given each one's first row and its count.

        They keep the headway at both ends of each piece, and one does not reach a station before the other has left.
        """
        pair, step = expand(size)
        row = follower[pair] + step
        ahead = ((self.piece[follower] - self.piece[leader]) * np.where(self.forward[leader], 1, -1))[pair] + step
        shared = (ahead >= 0) & (ahead < led[pair])
        other = leader[pair] + np.where(shared, ahead, 0)
        headway = layout.headway_min[self.link][self.piece[row]]
        late = np.maximum(self.enters[other] - self.enters[row], self.leaves[other] - self.leaves[row]) + headway
        stands = self.enters[np.where(ahead + 1 < led[pair], other + 1, other)] - self.leaves[row]
        late = np.where(shared, np.maximum(late, stands), -np.inf)
        worst = np.maximum.reduceat(late, np.cumsum(size) - size) if len(size) else late
        return (worst + self.enters[follower] - self.enters[leader]).clip(min=0)


def _lanes(stretch: Ints, forward: np.ndarray, tracks: Ints, enters: Floats, minutes: Floats, headway: Floats) -> Ints:
    """Where a direction has several tracks, each train in turn takes the one that suits it best."""
    tide = np.unique(stretch * DAY_MIN + enters // _TIDE_MIN, return_inverse=True)[1]
    served = (np.bincount(tide, np.where(forward, 1, -1)) >= 0)[tide] == forward
    columns = stretch * 2 + forward, tracks // 2 + (tracks % 2) * served, enters, minutes, headway
    last: dict[tuple[int, int], tuple[float, float]] = {}
    found = []
    for way, count, time, own, least in zip(*(values.tolist() for values in columns), strict=True):
        best, lowest = 0, math.inf
        for lane in range(count) if count > 1 else ():
            before, theirs = last.get((way, lane)) or (-DAY_MIN, own)
            gap = time - before + 0.01
            # Like should follow like, unless it would have to run too close.
            short = (least + theirs - own if theirs > own else least) - gap
            cost = (least + _UNLIKE * abs(theirs - own)) / gap + (_UNLIKE * short if short > 0 else 0)
            if cost < lowest:
                best, lowest = lane, cost
        last[way, best] = time, own
        found.append(best)
    return np.array(found, np.intp)
