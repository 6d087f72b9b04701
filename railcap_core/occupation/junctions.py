"""Which moves over a junction conflict, and how much of its time they fill."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from railcap_core.railway.arrays import Floats, Ints, begins, expand, order_within
from railcap_core.railway.validation import FLYOVER, SINGLE_LEAD
from railcap_core.times import DAY_MIN

FREE = -np.inf  # the margin between two moves that do not conflict
_MOST_CELLS = 2_000_000  # of the matrices that are worked on together


class Arm(NamedTuple):
    """One of the lines that meet."""

    bearing: float  # clockwise, in any unit
    tracks: float
    headway_min: float
    is_branch: bool


def conflict_margins(
    arms: Sequence[Arm], moves: Sequence[tuple[int, int]], kind: str, margin_min: float, *, keeps_left: bool
) -> Floats:
    """The least minutes between each two moves, which are from one arm to another; FREE where there is no conflict.

    The arms' tracks stand round a circle, and a move is a chord. Two conflict if they share a track or, without a
    flyover, if they cross. Trains that follow each other on one track need no more than its headway.
    """
    place = {arm: 2 * n for n, arm in enumerate(sorted(range(len(arms)), key=lambda arm: arms[arm].bearing))}
    # Going clockwise, the track towards the junction comes first where trains keep right.
    chords = [(place[a] + keeps_left, place[b] + (not keeps_left)) for a, b in moves]
    narrow = [kind == SINGLE_LEAD and arm.is_branch for arm in arms]
    single = [arm.tracks < 2 or lead for arm, lead in zip(arms, narrow, strict=True)]
    lanes = [1 if lead else max(arm.tracks // 1 / 2, 1) for arm, lead in zip(arms, narrow, strict=True)]
    found = np.full((len(moves), len(moves)), FREE)
    spans = list(map(sorted, chords))
    for (i, (a, b)), (j, (c, d)) in product(enumerate(moves), repeat=2):
        (low, high), shared = spans[i], [a] * (a == c) + [b] * (b == d)
        crosses = not shared and (low < chords[j][0] < high) != (low < chords[j][1] < high)
        if (a == d and single[a]) or (b == c and single[b]) or (crosses and kind != FLYOVER):
            found[i, j] = margin_min
        elif own := shared and [n for n in shared if i == j or lanes[n] == 1]:
            found[i, j] = max(min(margin_min, arms[n].headway_min) / lanes[n] for n in own)
    return found


def compress_peaks(
    junction: Ints, move: Ints, time: Floats, margins: Sequence[Floats], peak_min: float
) -> tuple[Floats, Floats, Floats]:
    """For each junction's fullest window: the minutes that it is occupied, when it opens, and its trains.

    Each train has its `junction`, its `move` among that junction's `margins`, and a `time` in a day that repeats.
    The trains keep their order, and the minutes are the shortest period in which they could be run again and again.
    """
    order = order_within(junction, time % DAY_MIN, move)
    junction, move, time = junction[order], move[order], (time % DAY_MIN)[order]
    size = np.bincount(junction, minlength=len(margins))
    first = np.cumsum(size) - size
    # Each junction's day is laid out twice, so that a window may run on past midnight.
    twice, step = expand(2 * size)
    rows = first[twice] + step % size[twice]
    clock = time[rows] + DAY_MIN * (step // size[twice] + 4 * twice)
    opens = np.flatnonzero(step < size[twice])
    count = np.searchsorted(clock, clock[opens] + peak_min - 1e-6) - opens
    whole, minutes, sizes = begins(junction, time), np.zeros(len(opens)), np.array([len(each) for each in margins])
    whole[1:] &= (np.diff(opens + count) != 0) | (np.diff(junction) != 0)  # else the one before holds all its trains
    for moves in np.unique(sizes).tolist():
        alike = np.flatnonzero(sizes == moves)
        stack, own = np.array([margins[n] for n in alike.tolist()]), np.flatnonzero(whole & (sizes[junction] == moves))
        own = own[np.argsort(-count[own], kind="stable")]
        for part in np.array_split(own, len(own) * moves**2 // _MOST_CELLS + 1):
            which = np.searchsorted(alike, junction[part])
            minutes[part] = _periods(stack, which, move[rows], opens[part], count[part])
    order = np.lexsort((-count, -minutes.round(6), junction))
    best, found = order[begins(junction[order])], np.zeros((3, len(margins)))
    found[:, junction[best]] = minutes[best], time[best], count[best]
    return found[0], found[1], found[2]


def _periods(margins: Floats, junction: Ints, move: Ints, opens: Ints, count: Ints) -> Floats:
    """For windows in falling order of `count`: the largest cycle mean of each one's max-plus matrix, by Karp."""
    size = margins.shape[1]
    # after[i, k, w]: how long after move k's last start before window w move i last starts
    after = np.repeat(np.where(np.eye(size, dtype=bool), 0.0, FREE)[:, :, None], len(opens), axis=2)
    for step in range(count.max(initial=0)):
        live = np.count_nonzero(count > step)
        now = move[opens[:live] + step]
        waits = margins[junction[:live], now].T
        after[now, :, np.arange(live)] = (after[:, :, :live] + waits[:, None]).max(axis=0).T
    walks = [np.zeros((size, len(opens)))]
    for _ in range(size):
        walks.append((after + walks[-1]).max(axis=1))
    return np.min([(walks[-1] - walks[k]) / (size - k) for k in range(size)], axis=0).max(axis=0)


class Potthoff(NamedTuple):
    at_once: float  # moves that can be made together, on average
    occupied_min: float
    waiting_min: float

    @property
    def total_min(self) -> float:
        return self.occupied_min + self.waiting_min / self.at_once


def potthoff(trains: Floats, margins: Floats, period_min: float = 60.0) -> Potthoff:
    """For these trains on each move in the period, arriving at random. The formulas are unverified."""
    pairs, minutes = np.outer(trains, trains) * (margins > FREE), margins.clip(min=0)
    at_once, mean = trains.sum() ** 2 / pairs.sum(), (pairs * minutes).sum() / pairs.sum()
    return Potthoff(at_once, trains.sum() * mean / at_once, (pairs * minutes**2).sum() / (2 * period_min))
