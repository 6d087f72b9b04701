"""A railway's tracks as plain arrays, its trains' moves over them, and the sections that they are cut into."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from railcap_core.railway.arrays import Bools, Floats, Ints, finishes, keyed
from railcap_core.times import DAY_MIN


class Section(NamedTuple):
    """Stations in order along the line, and the links between them, by their numbers."""

    nodes: tuple[int, ...]
    links: tuple[int, ...]


@dataclass(frozen=True)
class TrackLayout:
    """Link k joins stations a[k] and b[k]. Each array but the last has an item for each link."""

    a: Ints
    b: Ints
    tracks: Floats  # x.5 has passing loops between its stations
    loops: Floats  # how many, evenly spaced; NaN means one
    headway_min: Floats
    reset_min: Floats
    station_tracks: Floats

    @property
    def pieces(self) -> Ints:
        """The parts that its loops cut each link into."""
        return np.where(self.tracks % 1 > 0, np.nan_to_num(self.loops, nan=1) + 1, 1).astype(np.intp)

    @cached_property
    def plain(self) -> tuple[Ints, Ints, Ints]:
        """The stations with just two links, and those links."""
        node = np.concatenate([self.a, self.b])
        order = np.argsort(node, kind="stable")
        plain = order[np.bincount(node)[node[order]] == 2]
        return node[plain[::2]], plain[::2] % len(self.a), plain[1::2] % len(self.a)

    def at_stations(self, values: Floats) -> Floats:
        """For each station, the largest value of its links."""
        found = np.full(len(self.station_tracks), np.nan)
        np.fmax.at(found, np.concatenate([self.a, self.b]), np.tile(values, 2))
        return found

    def walk(self, through: Bools) -> list[Section]:
        """The sections that carry on `through` these of the `plain` stations, each from its lower end, in order."""
        station, first, second = (values[through] for values in self.plain)
        sums, a, b = (
            dict(zip(station.tolist(), (first + second).tolist(), strict=True)),
            self.a.tolist(),
            self.b.tolist(),
        )
        taken, sections = [False] * len(a), []
        keys = np.sort(keyed(np.append(self.a, self.b), np.tile(np.arange(len(a)), 2)))
        # A ring with no boundary on it is left over after the first pass, and starts at its lowest id.
        for ends in (keys[~np.isin(keys >> 32, station)], keys):
            if all(taken):
                break
            for start, link in zip((ends >> 32).tolist(), (ends & 0xFFFFFFFF).tolist(), strict=True):
                if taken[link]:
                    continue
                nodes, links, here = [start], [], start
                while not taken[link]:
                    taken[link], here = True, a[link] + b[link] - here
                    links.append(link)
                    nodes.append(here)
                    link = sums[here] - link if here in sums else link
                sections.append(Section(tuple(nodes), tuple(links)))
        return sorted(sections)

    def between_passing_places(self, turning: tuple[Bools, Bools] | None) -> list[Section]:
        """Sections end wherever trains can pass each other, or the tracks or the traffic change: see `Moves.turning`.

        Single track is not cut where trains cannot cross, since opposing ones would then seem to cross at the cut.
        """
        station, first, second = self.plain
        whole = np.floor(self.tracks)
        through = (whole[first] == whole[second]) & (np.floor(self.station_tracks[station]) == whole[first])
        if turning is not None:
            some, every = turning
            through &= ~np.where(whole[first] > 1, some[station], every[station])
        return self.walk(through)


def section_of_link(sections: Sequence[Section]) -> Ints:
    """For each link, the position of its section."""
    links = [link for section in sections for link in section.links]
    return np.repeat(np.arange(len(sections)), [len(section.links) for section in sections])[np.argsort(links)]


@dataclass(frozen=True)
class Moves:
    """Each train on each link, with those of one run together and in order. Times are minutes from midnight."""

    run: Ints
    link: Ints
    start: Ints
    end: Ints
    enters: Floats
    leaves: Floats
    timed_start: Bools  # the time is the timetable's own, not interpolated
    timed_end: Bools
    wraps: Bools  # past midnight it stands for the day before's train, which is not listed

    @classmethod
    def of(cls, hops: pd.DataFrame) -> "Moves":
        columns = {field.name: hops[field.name].to_numpy() for field in fields(cls) if field.name != "leaves"}
        return cls(**columns, leaves=(hops["enters"].to_numpy() + hops["minutes"].to_numpy()).round(6))

    def take(self, rows: Bools | Ints) -> "Moves":
        numbers = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Moves(*(getattr(self, field.name)[numbers] for field in fields(self)))

    def today(self, rows: Ints | slice = slice(None)) -> Bools:
        return (self.enters[rows] >= 0) & ((self.enters[rows] < DAY_MIN) | self.wraps[rows])

    @cached_property
    def goes_on(self) -> Bools:
        """Whether the next move is the same train's, straight on from this one."""
        return ~finishes(self.run) & ((np.roll(self.start, -1) == self.end) & (np.roll(self.link, -1) != self.link))

    def turning(self, stations: int) -> tuple[Bools, Bools]:
        """The stations where some train starts, ends or turns back, and those where every train does."""
        ends = np.concatenate([self.end[~self.goes_on], self.start[~np.roll(self.goes_on, 1)]])
        some = np.bincount(ends, minlength=stations) > 0
        return some, some & (np.bincount(self.end[self.goes_on], minlength=stations) == 0)
