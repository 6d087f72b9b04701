"""Put the timings of trains that have no schedule into calls, in running order. The order of rows plays no part."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, permutations
from typing import NamedTuple

_SAME_CALL_S = 3600  # an unplanned timing this near a planned one at the same place belongs to its call
_MOST_TIED = 5


class Timing(NamedTuple):
    """NaN stands for a missing time or sequence."""

    row: int
    location: str
    departs: bool
    planned: float
    actual: float
    sequence: float


@dataclass
class Visit:
    """A train's timings at one place. `first` and `last` are on the timetable's clock."""

    location: str
    timings: list[Timing]
    first: float
    last: float
    in_doubt: bool = False  # nothing says whether it comes before or after its neighbour


def order_calls(trains: Sequence[Sequence[Timing]]) -> list[list[Visit]]:
    """By planned time, sequence and actual time. What still ties goes the way that joins the day's known neighbours."""
    ranked = [_ranked(_visits(timings)) for timings in trains]
    neighbours = Counter(
        frozenset((one[0].location, other[0].location))
        for ties in ranked
        for one, other in pairwise(ties)
        if len(one) == len(other) == 1
    )
    return [_untied(ties, neighbours) for ties in ranked]


def _moments(timings: Sequence[Timing]) -> list[float]:
    """An unplanned timing goes between the planned ones that were reported before and after it."""
    if not any(math.isnan(each.planned) for each in timings):
        return [each.planned for each in timings]
    planned = [each for each in timings if not math.isnan(each.planned)]
    marks = sorted((each.actual, each.planned) for each in planned if not math.isnan(each.actual))

    def moment(timing: Timing) -> float:
        at = bisect_right(marks, (timing.actual, math.inf))
        made, due = marks[max(at - 1, 0)] if marks else (0.0, 0.0)
        guess = timing.actual - (made - due)
        own = [each.planned for each in planned if each.location == timing.location]
        if own and abs((nearest := min(own, key=lambda time: (abs(time - guess), time))) - guess) <= _SAME_CALL_S:
            return nearest
        return min(max(guess, due + 0.1) if at else guess, marks[at][1] - 0.1 if at < len(marks) else math.inf)

    return [moment(each) if math.isnan(each.planned) else each.planned for each in timings]


def _visits(timings: Sequence[Timing]) -> list[Visit]:
    """Timings at one place are one visit unless the train was somewhere else between them."""
    moments = _moments(timings)
    ordered = sorted(moments)
    visits: list[Visit] = []
    for moment, timing in sorted(zip(moments, timings, strict=True), key=lambda pair: (pair[1].location, pair[0])):
        last = visits[-1] if visits and visits[-1].location == timing.location else None
        if last and bisect_left(ordered, moment) <= bisect_right(ordered, last.last):
            last.timings.append(timing)
            last.last = moment
        else:
            visits.append(Visit(timing.location, [timing], moment, moment))
    return visits


def _ranked(visits: list[Visit]) -> list[list[Visit]]:
    """In order, with those that tie together."""
    start, end = min(each.first for each in visits), max(each.last for each in visits)

    def planned(visit: Visit) -> tuple[float, float, int]:
        sides = {timing.departs for timing in visit.timings}
        is_origin, is_end = visit.first == start and sides == {True}, visit.last == end and sides == {False}
        return visit.first, visit.last, is_end - is_origin

    ties = [list(tied) for _, tied in groupby(sorted(visits, key=planned), key=planned)]
    for field in ("sequence", "actual"):
        ties = [part for tied in ties for part in (_split(tied, field) if len(tied) > 1 else [tied])]
    return ties


def _split(tied: list[Visit], field: str) -> list[list[Visit]]:
    def value(visit: Visit) -> float:
        known = (getattr(timing, field) for timing in visit.timings)
        return min((each for each in known if not math.isnan(each)), default=math.nan)

    if any(math.isnan(value(visit)) for visit in tied):
        return [tied]
    return [list(part) for _, part in groupby(sorted(tied, key=value), key=value)]


def _untied(ties: list[list[Visit]], neighbours: Counter[frozenset[str]]) -> list[Visit]:
    visits: list[Visit] = []
    for tied, following in zip(ties, [*ties[1:], []], strict=True):
        if len(tied) > 1:
            ways = list(permutations(tied)) if len(tied) <= _MOST_TIED else [tuple(tied)] * 2
            scores = [
                max(
                    _joins([*visits[-1:], *way, *after], neighbours) for after in [[each] for each in following] or [[]]
                )
                for way in ways
            ]
            tied = list(ways[scores.index(max(scores))])
            tied[0].in_doubt = scores.count(max(scores)) > 1
        visits += tied
    return visits


def _joins(visits: Sequence[Visit], neighbours: Counter[frozenset[str]]) -> tuple[int, int]:
    counts = [neighbours[frozenset((one.location, other.location))] for one, other in pairwise(visits)]
    return sum(map(bool, counts)), sum(counts)
