"""How much of its UIC limit each link's section uses, by compressing the trains or by `signalled`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from railcap_core.network import capacity
from railcap_core.network.operation import Operation
from railcap_core.network.settings import NetworkSettings
from railcap_core.network.signalled import signalled_capacity
from railcap_core.occupation.blocking import UIC_LIMITS
from railcap_core.occupation.implied import kinder, with_defaults
from railcap_core.occupation.peaks import Peaks, find_peaks
from railcap_core.occupation.stretches import Stretches
from railcap_core.railway import marks
from railcap_core.railway.arrays import Bools, Floats, Ints, begins
from railcap_core.railway.infrastructure import Infrastructure
from railcap_core.railway.layout import Moves, Section, TrackLayout, section_of_link


@dataclass(frozen=True)
class SectionUse:
    """For each section between passing places."""

    sections: list[Section]
    of_link: Ints
    used_pct: Floats
    capacity: Floats  # by `signalled`
    peaks: Peaks | None = None
    tracks: Floats | None = None  # of each link, with the unknown as it was read


class Rater:
    """Rates the network as it is, or with other tracks."""

    def __init__(self, network: Infrastructure, operation: Operation | None, settings: NetworkSettings) -> None:
        self.network, self.operation, self.settings = network, operation, settings
        self.layout = with_defaults(network.layout, settings.spacing)
        kinds = network.links["line_type"].replace("", settings.line_type).replace("metro", "suburban")
        self.peak_limit, self.daily_limit = np.array([UIC_LIMITS[kind] for kind in kinds.tolist()]).T
        self.unknown_links = network.links["source"].to_numpy() == marks.UNKNOWN
        self.unknown_stations = network.nodes["source"].to_numpy() == marks.UNKNOWN

    @cached_property
    def moves(self) -> Moves:
        assert self.operation is not None
        return Moves.of(self.operation.hops)

    @cached_property
    def turning(self) -> tuple[Bools, Bools] | None:
        return self.moves.turning(len(self.network.nodes)) if self.operation else None

    def cut(self, layout: TrackLayout) -> list[Section]:
        return self._own_cut if layout is self.layout else self._cut(layout)

    @cached_property
    def _own_cut(self) -> list[Section]:
        return self._cut(self.layout)

    def _cut(self, layout: TrackLayout) -> list[Section]:
        sections = layout.between_passing_places(self.turning)
        if self.operation is None:
            return sections
        lengths, most = self.network.links["length_m"].fillna(0).tolist(), self.settings.longest_section_km * 1000
        free, found = (self.network.nodes["source"] != marks.TYPED).tolist(), []
        for section in sections:
            along = list(accumulate([lengths[link] for link in section.links], initial=0.0))
            if (parts := math.ceil(along[-1] / most)) < 2 or not layout.tracks[section.links[0]] >= 2:
                found.append(section)
                continue
            places = [place for place in range(1, len(section.links)) if free[section.nodes[place]]]
            cuts = {min(places, key=lambda p: abs(along[p] - along[-1] * n / parts)) for n in range(1, parts) if places}
            ends = pairwise([0, *sorted(cuts), len(section.links)])
            found += [Section(section.nodes[low : high + 1], section.links[low:high]) for low, high in ends]
        return found

    def rate(self, layout: TrackLayout, method: str, only: Bools | None = None) -> SectionUse:
        """The figures hold for the sections that have a link in `only`."""
        return self.compressed(layout, only) if method == "timetable" else self.signalled(layout)

    def signalled(self, layout: TrackLayout) -> SectionUse:
        links, sections = self.network.links, self.cut(layout)
        layout = self._kinder(layout)
        stretches = Stretches(layout, sections)
        link, first = stretches.link, np.flatnonzero(begins(stretches.stretch))
        fast, share = links["passing_min"].to_numpy(), links["passing_share"].to_numpy()
        slow = links["stopping_min"].fillna(links["passing_min"] + self.settings.dwell_min).to_numpy()
        mean, lost = slow + share * (fast - slow), share * (1 - share) * (slow - fast)
        columns = (
            layout.tracks[link[first]],
            *(np.add.reduceat((minutes / layout.pieces)[link], first) for minutes in (mean, lost)),
            *(np.maximum.reduceat(values[link], first) for values in (layout.headway_min, layout.reset_min)),
            np.minimum.reduceat(self.peak_limit[link], first),
        )
        room = np.array(
            [
                signalled_capacity(tracks, running, more, headway_min=headway, reset_min=reset, limit=limit)
                for tracks, running, more, headway, reset, limit in zip(
                    *(values.tolist() for values in columns), strict=True
                )
            ]
        )
        used = np.maximum.reduceat(links["load_tphpd"].to_numpy()[link], first) / room * 100
        opens = np.flatnonzero(begins(stretches.section))
        return SectionUse(
            sections, section_of_link(sections), np.maximum.reduceat(used, opens), np.minimum.reduceat(room, opens)
        )

    def compressed(
        self, layout: TrackLayout, only: Bools | None = None, *, kind: bool = True, moves: Moves | None = None
    ) -> SectionUse:
        """With `kind`, what is unknown is read in whichever way leaves room."""
        sections, moves = self.cut(layout), moves or self.moves
        section = section_of_link(sections)
        moves = moves if only is None else moves.take(np.isin(section, section[only])[moves.link])
        limits = np.ones((2, len(sections)))
        for row, values in zip(limits, (self.peak_limit, self.daily_limit), strict=True):
            np.minimum.at(row, section, values)
        layout = self._kinder(layout) if kind else layout
        while True:
            peaks = find_peaks(layout, sections, moves, self.settings)
            used = (np.maximum(peaks.occupancy / limits[0], peaks.daily / limits[1]) * 100).round(capacity.PLACES)
            more = np.isin(section, section[self.unknown_links]) & (used > 100)[section] & (layout.tracks < 4)
            more &= ~np.isin(
                section, section[self.network.links["source"].isin([marks.TYPED, marks.MAPPED]).to_numpy()]
            )
            if not (kind and more.any()):
                return SectionUse(sections, section, used, np.full(len(sections), np.nan), peaks, layout.tracks)
            layout = replace(layout, tracks=np.where(more, np.floor(layout.tracks / 2) * 2 + 2, layout.tracks))

    def _kinder(self, layout: TrackLayout) -> TrackLayout:
        return kinder(layout, self.unknown_links, self.unknown_stations, self.network.links["passing_min"].to_numpy())
