"""Cut a corridor into line sections."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railcap_core.railway.arrays import Bools
from railcap_core.railway.line import BOTH, FORWARD, REVERSE, Line
from railcap_core.railway.line_times import LineTimes


class LineSection(NamedTuple):
    """`first` < `last` whatever the direction. Single track takes BOTH directions together."""

    first: int
    last: int
    direction: int

    def name(self, line: Line) -> str:
        ends = (self.last, self.first) if self.direction == REVERSE else (self.first, self.last)
        return line.between(*ends)


def fixed_breaks(line: Line) -> Bools:
    """Where a section has to end: the corridor's ends, changes of track count and crossing places."""
    breaks = np.concatenate([[True], np.diff(line.tracks) != 0, [True]])
    breaks[[end for stretch in line.single_stretches for end in stretch]] = True
    return breaks


def cut_sections(line: Line, timetable: LineTimes, change_share: float, also: Iterable[int] = ()) -> list[LineSection]:
    """Sections also end where the traffic changes markedly, where the planner says, and at `also`.

    Single track is never cut between crossing places, since opposing trains could then seem to cross at the cut.
    """
    there = ~np.isnan(timetable.arrive)
    on = there[:, :-1] & there[:, 1:]
    changing = np.pad((on[:, :-1] != on[:, 1:]).sum(axis=0), 1)
    marked = (changing > 0) & (changing >= change_share * there.sum(axis=0) - 1e-9)
    breaks = fixed_breaks(line) | (line.section_break == 1) | (marked & (line.section_break != 0))
    breaks[list(also)] = True
    sections = []
    for first, last in pairwise(np.flatnonzero(breaks & ~line.plain_single).tolist()):
        used = set(timetable.direction[on[:, first:last].any(axis=1)].tolist())
        directions = [BOTH] if used and line.tracks[first] == 1 else [d for d in (FORWARD, REVERSE) if d in used]
        sections += [LineSection(first, last, direction) for direction in directions]
    return sections
