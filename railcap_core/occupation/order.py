"""The order of one direction's trains along a section, and where it may change."""

from typing import NamedTuple

import numpy as np

from railcap_core.railway.arrays import Bools, Floats, Ints
from railcap_core.railway.line_times import Way


class Passing(NamedTuple):
    """For each link of a section.

    Below, arrays have a row for each train. `events` has a column for each end of each link, and `rough` one for each
    link: whether a time at either end is interpolated.
    """

    at_start: Bools  # trains can change order at the place that it leaves
    at_end: Bools

    @classmethod
    def of(cls, way: Way, links: range) -> "Passing":
        can_pass = way.line.can_pass[links.start : links.stop + 1].copy()
        can_pass[0] = False
        return cls(can_pass[:-1], can_pass[1:])

    def beyond(self, rough: Bools) -> Bools:
        """Where interpolated times may put an overtake just beyond the place that is meant for it."""
        return rough & self.at_start & ~self.at_end

    def running_order(self, events: Floats, rough: Bools) -> tuple[Floats, Ints]:
        """The trains' order on each link, and how often each has been overtaken by then.

        Order changes only where the line allows it: elsewhere a faster train stays behind, whatever the timetable says.
        """
        order, part = np.full(rough.shape, np.nan), np.zeros(rough.shape, np.intp)
        beyond = self.beyond(rough)
        for link, passing in enumerate(self.at_start.tolist()):
            leaves, reaches = events[:, 2 * link], events[:, 2 * link + 1]
            ranked = np.lexsort((reaches, leaves))[: (~np.isnan(leaves)).sum()]
            if passing and beyond[:, link].any():
                exact, ranked = ranked[~beyond[ranked, link]], np.lexsort((leaves, reaches))[: len(ranked)]
                ranked[~beyond[ranked, link]] = exact
            order[ranked, link] = np.arange(len(ranked))
            if link:
                through = ranked[~np.isnan(order[ranked, link - 1])]
                as_before = through[np.argsort(order[through, link - 1])]
                part[:, link] = part[:, link - 1]
                if passing:
                    now = order[as_before, link]
                    part[as_before, link] += now > np.minimum.accumulate(now[::-1])[::-1]
                else:
                    order[as_before, link] = order[through, link]
        return order, part

    def carried_round(self, events: Floats, rough: Bools, period_s: float) -> list[int]:
        """Each number of first trains that, run again a period later, would overtake last ones at a passing place.

        A window's edge may fall between two such trains. They are then compressed as the pair that they are.
        """
        if not self.at_start.any():
            return []
        catches_up = (events + period_s <= np.fmax.reduce(events, axis=0)).any(axis=1)
        counts, caught, pending = [], np.zeros(len(events), bool), False
        for first in range(len(events) - 1 if catches_up.any() else 0):
            if catches_up[first]:
                lead = events[first] + period_s - events
                changes = ((lead[:, 1:] < 0) != (lead[:, :-1] < 0)) & ~np.isnan(np.diff(lead))
                excused = (rough | rough[first]) & (self.at_start | self.at_end)
                if (changes[:, ::2] & ~excused).any() or (changes[:, 1::2] & ~self.at_start[1:]).any():
                    break
                caught |= (lead <= 0).any(axis=1)
            # Carrying round a train that meets none across the edge changes nothing.
            pending = pending or catches_up[first] or caught[first]
            if pending and not (events[first + 1 :] <= np.fmax.reduce(events[: first + 1], axis=0)).any():
                counts.append(first + 1)  # these part no pair
                pending = False
        return counts
