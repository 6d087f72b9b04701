"""Join trails across lost messages and area boundaries, by links learned from the day's own trains.

A link needs a quarter of the trains at one of its ends or, with no timetable to vouch for it, three headcodes and half
the trains at both. Where areas overlap, the first area's steps from 10 s before the second area's first are duplicates.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from railcap_core.railway.arrays import keyed
from railcap_core.running.trails import Steps, Trail

Pair = tuple[int, int]
_LONGEST_OVERLAP_S = 600
_LONGEST_SILENCE_S = 1800
_MOST_HOPS = 4
_LINK_SHARE = 0.25  # of the trains at one of its ends; a lost message makes a false link, but rarely
_LINK_HEADCODES = 3  # where no timetable vouches for a link, this many headcodes must have crossed it


def successions(trails: Sequence[Trail]) -> Iterator[tuple[Trail, Trail]]:
    """Trails of one headcode where the second starts about when the first ends."""
    for _, group in groupby(trails, key=lambda trail: trail.headcode):
        recent: list[Trail] = []
        for trail in group:  # they were numbered in order of starting
            recent = [each for each in recent if trail.start - each.end <= _LONGEST_SILENCE_S]
            for earlier in recent:
                if earlier.end - trail.start <= _LONGEST_OVERLAP_S:
                    yield earlier, trail
            recent.append(trail)


def _by_run(trails: Sequence[Trail]) -> Iterator[list[Trail]]:
    """Each run's trails in order, without those that only shadow the one before."""
    for _, group in groupby(sorted(trails, key=lambda t: (t.run, t.start, -t.end)), key=lambda trail: trail.run):
        chain: list[Trail] = []
        for trail in group:
            if not chain or trail.end > chain[-1].end:
                chain.append(trail)
        yield chain


def learn_links(steps: Steps, trails: Sequence[Trail]) -> dict[Pair, int]:
    """Pairs of berths at which trains pass from one area to another, with the trains that did."""
    vouched: Counter[Pair] = Counter()
    guessed: dict[Pair, list[int]] = defaultdict(list)
    for chain in _by_run([trail for trail in trails if trail.run]):
        vouched.update(steps.handover(one, other) for one, other in pairwise(chain) if one.area != other.area)
    for earlier, later in successions(trails):
        crosses = earlier.area != later.area and later.end > earlier.end
        if crosses and not (earlier.run and later.run) and later.start - earlier.end <= _LONGEST_OVERLAP_S:
            guessed[steps.handover(earlier, later)].append(later.headcode)
    size = max(steps.source.max(initial=0), steps.target.max(initial=0)) + 1
    entered, left = np.bincount(steps.target, minlength=size), np.bincount(steps.source, minlength=size)
    links = {}
    for pair in sorted({*vouched, *guessed}):
        trains, ends = vouched[pair] + len(guessed.get(pair, ())), (entered[pair[0]], left[pair[1]])
        if vouched[pair]:
            sound = trains >= _LINK_SHARE * min(ends)
        else:
            sound = len(set(guessed[pair])) >= _LINK_HEADCODES and trains >= 2 * _LINK_SHARE * max(ends)
        if sound:
            links[pair] = trains
    return links


@dataclass
class Ways:
    """The day's steps and links as a graph, for filling short gaps."""

    links: dict[Pair, int]
    onward: dict[int, list[int]]  # the busiest first
    _found: dict[int, dict[int, tuple[int, ...]]] = field(default_factory=dict)

    @classmethod
    def of(cls, steps: Steps, links: dict[Pair, int]) -> "Ways":
        keys, counts = np.unique(keyed(steps.source, steps.target), return_counts=True)
        used = {divmod(key, 1 << 32): count for key, count in zip(keys.tolist(), counts.tolist(), strict=True)}
        onward = defaultdict(list)
        for (source, target), _ in Counter(used | links).most_common():
            onward[source].append(target)
        return cls(links, dict(onward))

    def between(self, source: int, target: int) -> tuple[int, ...] | None:
        """The berths along the shortest way, both ends included."""
        if source not in self._found:
            found = self._found[source] = {source: (source,)}
            edge = [source]
            for _ in range(_MOST_HOPS):
                reached = []
                for berth in edge:
                    for following in self.onward.get(berth, ()):
                        if following not in found:
                            found[following] = (*found[berth], following)
                            reached.append(following)
                edge = reached
        return self._found[source].get(target)


def join(steps: Steps, trails: Sequence[Trail], ways: Ways) -> list[list[Trail]]:
    """Give a trail with no run that of the trail it continues, or that continues it. Returns the chains left over."""
    options = []
    for earlier, later in successions(trails):
        if not (earlier.run and later.run) and (way := ways.between(*steps.handover(earlier, later))):
            options.append((len(way), abs(later.start - earlier.end), earlier, later))
    following: dict[int, Trail] = {}
    followed: set[int] = set()
    for *_, earlier, later in sorted(options, key=lambda option: option[:2]):
        if earlier.first not in following and later.first not in followed:
            following[earlier.first] = later
            followed.add(later.first)
    unplaced = []
    for trail in trails:
        if trail.first not in followed:
            chain = [trail]
            while chain[-1].first in following:
                chain.append(following[chain[-1].first])
            for one, other in (*pairwise(chain), *pairwise(reversed(chain))):
                other.run = other.run or one.run
            if not trail.run:
                unplaced.append(chain)
    return unplaced


@dataclass
class Paths:
    """Each run's steps as numbered pieces: stretches of trails, and single steps that fill the gaps between."""

    piece: np.ndarray  # of each step; -1 for a duplicate
    filled: list[tuple[int, int, float, int, int, str]]  # run, piece, time, source, target, kind


def assemble(steps: Steps, trails: Sequence[Trail], ways: Ways) -> Paths:
    paths = Paths(np.full(len(steps.time), -1, dtype=np.int32), [])
    piece = 0
    for chain in _by_run(trails):
        last = -1
        for trail, following in zip(chain, [*chain[1:], None], strict=True):
            stop = _cut(steps, ways, trail, following) if following else trail.stop
            if stop == trail.first:
                continue
            for filler in _fillers(steps, ways, last, trail.first) if last >= 0 else ():
                paths.filled.append((trail.run, piece, *filler))
                piece += 1
            paths.piece[trail.first : stop] = piece
            piece, last = piece + 1, stop - 1
    return paths


def _cut(steps: Steps, ways: Ways, trail: Trail, following: Trail) -> int:
    """Where the next area lost its own first steps, time cannot tell the repeats: they lead away from any link."""
    stop, goal = steps.kept_until(trail, following), int(steps.source[following.first])
    if trail.area == following.area or stop == trail.first or ways.between(int(steps.target[stop - 1]), goal):
        return stop
    earlier = range(stop - 1, max(stop - _MOST_HOPS, trail.first) - 1, -1)
    return next((cut for cut in earlier if ways.between(int(steps.source[cut]), goal)), stop)


def _fillers(steps: Steps, ways: Ways, before: int, after: int) -> Iterator[tuple[float, int, int, str]]:
    """Lost steps share the gap's time evenly. A link takes none: its two berths are one place."""
    hops = list(pairwise(ways.between(int(steps.target[before]), int(steps.source[after])) or ()))
    time = float(steps.time[before])
    share = (steps.time[after] - time) / (1 + sum(hop not in ways.links for hop in hops))
    for hop in hops:
        time += 0 if hop in ways.links else share
        yield round(time), *hop, "link" if hop in ways.links else "inferred"
