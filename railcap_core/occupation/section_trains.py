"""Entry and exit times of the trains on one section, as arrays for compression."""

from dataclasses import dataclass

from railcap_core.railway.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class SectionTrains:
    """A row for each train. Columns are resources, except that those of `events` are ends of links in running order."""

    rows: Ints  # in the timetable
    direction: Ints
    sets_out_s: Floats  # from the first place of its whole journey
    traced_s: Floats  # a train that joins inside the section is traced back to its start at its own speed
    entry_s: Floats  # decides its window: the traced time, but on single track the true one
    pace: Floats  # seconds per km, dwells included
    whole: Bools  # runs from end to end
    claims_s: Floats  # when it closes the section to opposing trains
    clears_s: Floats
    events: Floats
    rough: Bools  # for each link: a time at either end is interpolated
    start: Floats
    finish: Floats
    order: Floats
    part: Ints
    track: Ints  # one for each train; trains share resources only if it is the same

    def take(self, rows: Ints | slice) -> "SectionTrains":
        return SectionTrains(*(values[rows] for values in vars(self).values()))
