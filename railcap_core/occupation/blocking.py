"""When each train needs each piece of track, from blocks or from headways."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.line import Line
from railcap_core.railway.line_times import Way


@dataclass(frozen=True, match_args=False)
class SpacingRules(Protocol):
    """The settings that blocking times depend on."""

    minimum_separation_min: float
    reset_min: float
    headway_min: float
    block_length_m: float
    train_length_m: float
    overlap_m: float
    setup_s: float
    sighting_s: float
    release_s: float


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


def block_counts(line: Line, block_m: Floats) -> Floats:
    return np.ceil((np.abs(np.diff(line.km)) * 1000 / block_m).round(6))


def blocking_times(way: Way, links: range, spacing: Spacing) -> Blocking:
    names, step = way.line.names, way.direction
    point, headway = spacing.point_s[::step], spacing.headway_s[::step]
    counts = block_counts(way.line, spacing.block_m[::step])
    columns: list[tuple[Floats, Floats, int, str, bool]] = []
    for link in links:
        off = np.where(way.lane[:, link] < 0, np.nan, 0.0)
        leaves, reaches = way.depart[:, link] + off, way.arrive[:, link + 1] + off
        columns.append((leaves, leaves + max(point[link], headway[link]), link, names[link], False))
        columns.append((reaches, reaches + max(point[link + 1], headway[link]), link, names[link + 1], False))
        for place in _dwell_places(way.line, link, links):
            columns.append((way.arrive[:, place] + off, way.depart[:, place] + off, link, names[place], False))
        if not math.isnan(counts[link]):
            for number, (start, finish) in enumerate(_blocks(way, link, counts, spacing.settings), 1):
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


def _blocks(way: Way, link: int, counts: Floats, settings: SpacingRules) -> list[tuple[Floats, Floats]]:
    """Equal blocks at a steady speed, with a signal where trains leave each location."""
    count, leaves = int(counts[link]), way.depart[:, link]
    run = way.arrive[:, link + 1] - leaves
    tail_m = np.nan_to_num(way.length_m, nan=settings.train_length_m) + settings.overlap_m
    clearing = run * tail_m / (abs(way.line.km[link + 1] - way.line.km[link]) * 1000)
    # A train that starts from rest at the signal has no approach to it.
    approach = np.zeros(len(run))
    if link:
        rolling = (way.lane[:, link - 1] >= 0) & (way.arrive[:, link] == leaves)
        before = (way.arrive[:, link] - way.depart[:, link - 1]) / counts[link - 1]
        approach = np.where(rolling, run / count if math.isnan(counts[link - 1]) else before, 0.0)
    in_loop = way.line.tracks[link] == 1 and not way.line.plain_single[link + 1]
    holds = way.line.stands_in_way[link + 1] and not in_loop
    dwell = way.depart[:, link + 1] - way.arrive[:, link + 1] if holds else 0.0
    return [
        (
            leaves
            + run * block / count
            - (run / count if block else approach)
            - settings.sighting_s
            - settings.setup_s,
            leaves + run * (block + 1) / count + (dwell if block == count - 1 else 0.0) + clearing + settings.release_s,
        )
        for block in range(count)
    ]


# Occupancy at peak and over the day, from UIC 406 (2013) Table 1, as quoted by others.
UIC_LIMITS = {"suburban": (0.85, 0.70), "high_speed": (0.75, 0.60), "mixed": (0.75, 0.60)}


WITHIN, OVER_LIMIT, OVERFULL = "Within limit", "Over limit", "Over 100%"


def uic_status(occupancy: float, consumption: float) -> str:
    return OVERFULL if round(occupancy, 9) > 1 else OVER_LIMIT if round(consumption, 9) > 1 else WITHIN
