"""The corridor's infrastructure: locations in order, and the links between them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from railcap_core.railway.arrays import Bools, Floats, Ints

FORWARD, REVERSE, BOTH = 1, -1, 0
DIRECTIONS = {FORWARD: "forward", REVERSE: "reverse", BOTH: "both"}


@dataclass(frozen=True)
class Line:
    """Link k joins locations k and k + 1. Forward is the order of the locations. NaN means not given."""

    names: tuple[str, ...]
    km: Floats
    crossing: Bools
    overtaking: Bools
    separation_s: Floats
    section_break: Floats  # 1 for always, 0 for never
    tracks: Floats  # this and the rest are for each link
    headway_s: Floats
    block_m: Floats

    def facing(self, direction: int) -> "Line":
        """The line as a train of that direction meets it."""
        return self if direction == FORWARD else self._reversed

    @cached_property
    def _reversed(self) -> "Line":
        return Line(**{name: getattr(self, name)[::-1] for name in self.__dataclass_fields__})

    @cached_property
    def metres(self) -> Floats:
        """From the first location."""
        return (np.abs(self.km - self.km[0]) * 1000).round(6)

    @cached_property
    def lanes(self) -> Ints:
        """Tracks that a direction has to itself. See also `odd_track`."""
        return np.maximum(self.tracks // 2, 1).astype(np.intp)

    @cached_property
    def odd_track(self) -> Bools:
        """Links with a third or fifth track, which either direction can use."""
        return self.tracks == 2 * self.lanes + 1

    @cached_property
    def can_pass(self) -> Bools:
        """Locations where one train can get ahead of another."""
        several = self.lanes > 1
        return self.overtaking | np.append(several, False) | np.append(False, several)

    @cached_property
    def stands_in_way(self) -> Bools:
        """Locations where a standing train holds up the next one on its track."""
        return ~self.overtaking & np.pad(np.diff(self.lanes) == 0, 1)

    @cached_property
    def plain_single(self) -> Bools:
        """Locations on single track where trains cannot cross."""
        single = self.tracks == 1
        return np.append(single, False) & np.append(False, single) & ~self.crossing & ~self.overtaking

    @cached_property
    def single_stretches(self) -> list[tuple[int, int]]:
        """First and last location of each run of single track with nowhere to cross inside it."""
        return [(a, b) for a, b in pairwise(np.flatnonzero(~self.plain_single).tolist()) if self.tracks[a] == 1]

    def minimum_s(self, usual_min: float) -> Floats:
        """The least separation at each location."""
        return np.nan_to_num(self.separation_s, nan=usual_min * 60).round(3)

    def between(self, first: int, last: int) -> str:
        return self.names[first] if first == last else f"{self.names[first]} - {self.names[last]}"
