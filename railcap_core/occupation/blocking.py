"""When each train needs each piece of track, from blocks or from headways."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from railcap_core.occupation.signals import Signals
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.line import Line
from railcap_core.railway.line_times import Way
from railcap_core.railway.signalling import Signalling


@dataclass(frozen=True, match_args=False)
class SpacingRules(Protocol):
    """The settings that blocking times depend on, beside those of `Signalling`."""

    minimum_separation_min: float
    reset_min: float
    headway_min: float
    block_length_m: float


@dataclass(frozen=True)
class Spacing:
    """What keeps trains apart. A link with a block length uses blocks instead of its headway."""

    point_s: Floats  # for each location
    headway_s: Floats  # for each link, at both its ends
    block_m: Floats  # for each link; NaN for none
    settings: SpacingRules

    @classmethod
    def by_separation(cls, line: Line, settings: SpacingRules) -> "Spacing":
        """Wignall's model: nothing but the minimum separation at each location."""
        return cls(
            line.minimum_s(settings.minimum_separation_min),
            np.zeros(len(line.tracks)),
            np.full(len(line.tracks), np.nan),
            settings,
        )

    @classmethod
    def by_signalling(cls, line: Line, settings: SpacingRules) -> "Spacing":
        """A link's own block length or headway comes before either setting."""
        unstated = np.isnan(line.block_m) & np.isnan(line.headway_s)
        block = np.where(unstated, settings.block_length_m or np.nan, line.block_m)
        headway = np.where(np.isnan(block), np.nan_to_num(line.headway_s, nan=settings.headway_min * 60), 0.0)
        return cls(np.nan_to_num(line.separation_s), headway, block, settings)


@dataclass(frozen=True)
class Blocking:
    """A row for each train of a way and a column for each resource, NaN where the train does not need it."""

    start: Floats
    finish: Floats
    link: Ints  # the way's link that each resource lies on
    labels: list[str]
    is_block: list[bool]


def signals_of(line: Line, block_m: Floats) -> Signals:
    """For the approach to a block, a link that has none counts as having those of the next link that does."""
    ahead = pd.Series(block_m).bfill().to_numpy()
    return Signals(line.metres, np.where(np.isnan(ahead), np.diff(line.metres), ahead))


def blocking_times(way: Way, links: range, spacing: Spacing) -> Blocking:
    names, step = way.line.names, way.direction
    point, headway = spacing.point_s[::step], spacing.headway_s[::step]
    has_blocks = ~np.isnan(spacing.block_m[::step])
    blocks = _Blocks(way, spacing) if has_blocks[links].any() else None
    columns: list[tuple[Floats, Floats, int, str, bool]] = []
    for link in links:
        off = np.where(way.lane[:, link] < 0, np.nan, 0.0)
        leaves, reaches = way.depart[:, link] + off, way.arrive[:, link + 1] + off
        columns.append((leaves, leaves + max(point[link], headway[link]), link, names[link], False))
        columns.append((reaches, reaches + max(point[link + 1], headway[link]), link, names[link + 1], False))
        for place in _dwell_places(way.line, link, links):
            columns.append((way.arrive[:, place] + off, way.depart[:, place] + off, link, names[place], False))
        if blocks and has_blocks[link]:
            for number, (start, finish) in enumerate(zip(*blocks.held(link), strict=True), 1):
                label = f"{way.line.between(link, link + 1)}, block {number}"
                columns.append((start + off, finish + off, link, label, True))
    starts, finishes, on, labels, is_block = zip(*columns, strict=True)
    return Blocking(np.column_stack(starts), np.column_stack(finishes), np.array(on), list(labels), list(is_block))


def _dwell_places(line: Line, link: int, links: range) -> list[int]:
    """The ends of a link whose dwells it counts. A dwell where two sections meet belongs to the one before, unless that
    is single track, which the train has left by then."""
    single = line.tracks == 1
    start = link > links.start or (link > 0 and single[link - 1] and not single[link])
    end = link == links.stop - 1 and not single[link]
    return [place for place, counted in ((link, start), (link + 1, end)) if counted and line.stands_in_way[place]]


class _Blocks:
    def __init__(self, way: Way, spacing: Spacing) -> None:
        self._way, self._rules = way, Signalling.of(spacing.settings)
        self._signals = signals_of(way.line, spacing.block_m[:: way.direction])
        self._tail_m = np.nan_to_num(way.length_m, nan=self._rules.train_length_m) + self._rules.overlap_m
        in_loop = np.append(False, way.line.tracks == 1) & ~way.line.plain_single
        self._aside = way.stops & (in_loop | ~way.line.stands_in_way)

    def held(self, link: int) -> tuple[Floats, Floats]:
        """From when and until when, with a row for each block and a column for each train."""
        way, signals, trains = self._way, self._signals.on(link)[:, None], np.arange(len(self._tail_m))
        start = self._signals.needed_from(way.curves, trains, signals[:-1], self._rules)
        cleared = way.curves.time_at(trains, signals[1:] + self._tail_m)
        # A train that stands out of the way has cleared the line as it arrives.
        near = slice(link + 1, np.searchsorted(way.line.metres, signals[-1, 0] + self._tail_m.max(), "right"))
        aside = np.where(self._aside[:, near], way.arrive[:, near], np.inf).min(axis=1)
        return start, np.minimum(cleared, aside) + self._rules.release_s


# Occupancy at peak and over the day, from UIC 406 (2013) Table 1, as quoted by others.
UIC_LIMITS = {"suburban": (0.85, 0.70), "high_speed": (0.75, 0.60), "mixed": (0.75, 0.60)}


WITHIN, OVER_LIMIT, OVERFULL = "Within limit", "Over limit", "Over 100%"


def uic_status(occupancy: float, consumption: float) -> str:
    return OVERFULL if round(occupancy, 9) > 1 else OVER_LIMIT if round(consumption, 9) > 1 else WITHIN
