"""Occupancy from what each pair of trains needs, for timetables that the heap has to alter.

A longer dwell or a changed order can happen to suit the other trains, so that one more train seems to need less of the
line. Here nothing is altered. Trains may overlap instead, and the overlap counts as occupancy: the result is the least
sum of the period and of the time cut from each part of a train. A further train only adds conditions to that.
"""

from collections.abc import Mapping

import numpy as np

from railcap_core.occupation.order import Passing
from railcap_core.occupation.pairs import Needs, Pairs
from railcap_core.occupation.section_trains import SectionTrains
from railcap_core.railway.arrays import Floats, Ints

_FEW_TRAINS = 60
_FEW_PARTS = 250  # an assignment is far quicker to start, but its time grows with the cube
_FIRST_REACH = 12
_MOST_NEEDS = 3_000_000
_TINY_S = 1e-6


def least_occupancy_s(trains: SectionTrains, passing: Mapping[int, Passing], links: Mapping[int, Ints]) -> float:
    """Trains far apart are mostly kept apart by those between them, so their needs are taken in only if not."""
    count = len(trains.rows)
    reach = count if count <= _FEW_TRAINS else _FIRST_REACH
    while True:
        pairs, whole = Pairs(trains, passing, links, reach), 2 * reach >= count
        if whole and pairs.count <= _FEW_PARTS:
            return round(_by_assignment(pairs.count, pairs.needs), 6)
        last = whole or 2 * len(pairs.needs.seconds) > _MOST_NEEDS
        if last or pairs.far_ones_keep_order():
            shift_s, cut_s, period_s = _by_programme(pairs.count, pairs.needs)
            if last or pairs.far_overlap_s(shift_s, cut_s, period_s) <= _TINY_S:
                return round(period_s + float(cut_s.sum()), 6)
        reach *= 2


def _by_assignment(count: int, needs: Needs) -> float:
    """For one period, the least cuts equal the heaviest assignment of a follower to each part.

    Period plus cuts is convex in the period, and each assignment gives a tangent to it.
    """
    from scipy.optimize import linear_sum_assignment

    onward, within = both = np.full((2, count, count), -np.inf)
    np.maximum.at(both.ravel(), (needs.ahead * count + needs.before) * count + needs.after, needs.seconds)
    np.fill_diagonal(within, 0.0)

    def tangent(period_s: float) -> tuple[float, int]:
        cells = linear_sum_assignment(np.maximum(within, onward - period_s), maximize=True)
        closes = onward[cells] - period_s > within[cells]
        return float(np.where(closes, onward[cells], within[cells]).sum()), 1 - int(closes.sum())

    low, high = tangent(0.0), tangent(np.inf)
    while low[1] < 0:
        period_s = (low[0] - high[0]) / (high[1] - low[1])
        middle, least = tangent(period_s), low[0] + low[1] * period_s
        if middle[0] + middle[1] * period_s <= least + _TINY_S:
            return least
        low, high = (low, middle) if middle[1] > 0 else (middle, high)
    return low[0]


def _by_programme(count: int, needs: Needs) -> tuple[Floats, Floats, float]:
    """A linear programme in each part's shift, each part's cut, and the period."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    needs = _tightest(needs)
    one = np.ones(len(needs.seconds))
    columns = np.column_stack([needs.after, needs.before, count + needs.before, np.full(len(one), 2 * count)])
    values = np.column_stack([one, -one, one, ~needs.ahead])
    rows = csr_array((values.ravel(), (np.repeat(np.arange(len(one)), 4), columns.ravel())))
    charged = np.arange(2 * count + 1) >= count
    bounds = Bounds(np.where(charged, 0, -np.inf))
    for tried in (needs.likely, slice(None)):
        conditions = LinearConstraint(rows[tried], needs.seconds[tried])
        best = milp(charged, constraints=conditions, bounds=bounds, options={"presolve": False})
        if (rows @ best.x >= needs.seconds - _TINY_S).all():
            break
    return best.x[:count], best.x[count:-1], float(best.x[-1])


def _tightest(needs: Needs) -> Needs:
    keys, group = np.unique(needs.before << 32 | needs.after << 1 | needs.ahead, return_inverse=True)
    seconds = np.full(len(keys), -np.inf)
    np.maximum.at(seconds, group, needs.seconds)
    return Needs(keys >> 32, keys >> 1 & 0x7FFFFFFF, seconds, keys & 1 == 1, np.bincount(group, needs.likely) > 0)
