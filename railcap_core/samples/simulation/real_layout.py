"""Made-up signals and services on a real track graph, with the links that each step truly uses.

It finds its ways by its own rules and code, so that it can check the router.
"""

import random
import string
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railcap_core.errors import InputError
from railcap_core.samples.simulation.railway import Berth, BerthRailway, BerthService

OPERATORS = ("AW", "GR", "GW", "NT", "SE", "SR")
_SIGNAL_M, _SHORTEST_M = 1200, 180  # the spacing of signals, and the shortest link that has one
_AREA_M, _LOCATION_M = 45_000, 6000
_SPEED_M_S = 28
_SLOWNESS = {"1": 1.0, "2": 1.15, "3": 1.4, "4": 1.0}  # by a track id's second digit; loops and sidings are slower
_Post = tuple[int, int]  # a directed link, and which of its signals


@dataclass(frozen=True)
class TrackTraffic:
    railway: BerthRailway
    signals: dict[str, tuple[str, int, float]]  # of each berth: its signal's name, its link, and the share along that
    links: dict[tuple[str, str], tuple[int, ...]]  # of each step: from the first signal's link to the second's


def traffic_on(
    ends: np.ndarray, track_ids: Sequence[str], *, routes: int, trains_each: int, length_km: float = 90, seed: int = 1
) -> TrackTraffic:
    """`ends` has x and y of each straight link's start and end, in metres. Links meet where those are equal."""
    dice, tails = random.Random(seed), np.asarray(ends, dtype=float).reshape(-1, 2)
    vectors = tails[np.arange(len(tails)) ^ 1] - tails
    lengths = np.hypot(*vectors.T)
    ways = list(_ways(_turns(tails, vectors, lengths, track_ids), lengths, routes, length_km * 1000, dice))
    posts = [[(arc, n) for arc in way for n in range(_signals_on(lengths[arc]))] for way in ways]
    share = {post: (post[1] + 0.5) / _signals_on(lengths[post[0]]) for way in posts for post in way}
    at = {post: tails[post[0]] + vectors[post[0]] * part for post, part in share.items()}
    names, timed = _names(at), _locations(posts, at)
    steps: dict[tuple[str, str], tuple[int, ...]] = {}
    seconds, services = {}, []
    for number, (way, passed) in enumerate(zip(ways, posts, strict=True)):
        for one, other in pairwise(passed):
            arcs = way[way.index(one[0]) : way.index(other[0]) + 1]
            metres = lengths[arcs].sum() - lengths[one[0]] * share[one] - lengths[other[0]] * (1 - share[other])
            steps.setdefault((names[one], names[other]), tuple(arc // 2 for arc in arcs))
            seconds[one, other] = max(15, round(metres / _SPEED_M_S))
        stops = frozenset([timed[post] for post in passed if post in timed][:: dice.choice((1, 2, 4))])
        code, every = (
            f"{1 + number // 26 % 9}{string.ascii_uppercase[number % 25]}",
            16 * 3600 // trains_each // 60 * 60,
        )
        via, first = tuple(names[post] for post in passed), 5 * 3600 + dice.randrange(0, 3600, 60)
        services.append(
            BerthService(OPERATORS[number % len(OPERATORS)], code, via, stops, first, every, trains_each, number)
        )
    # The time in a berth is that of running up to its signal, which the railway holds on the step out of it.
    inside = {other: time for (_, other), time in seconds.items()}
    timings = [(names[one], names[other], float(inside.get(one, time))) for (one, other), time in seconds.items()]
    platforms: Counter[str] = Counter()
    berths = []
    for post, name in names.items():
        platforms[location := timed.get(post, "")] += 1
        berths.append(Berth(name, location, str(platforms[location]) if location else ""))
    signals = {
        name: (name[:2] + name[3:].lstrip("0"), arc // 2, 1 - share[arc, n] if arc % 2 else share[arc, n])
        for (arc, n), name in names.items()
    }
    return TrackTraffic(BerthRailway(berths, timings, services), signals, steps)


def _signals_on(length_m: float) -> int:
    return max(round(length_m / _SIGNAL_M), 1) if length_m >= _SHORTEST_M else 0


def _turns(tails: np.ndarray, vectors: np.ndarray, lengths: np.ndarray, track_ids: Sequence[str]) -> csr_array:
    """From each directed link to those that bend from it by under 60 degrees. Trains keep to their own line."""
    starting, places = defaultdict(list), [tuple(point) for point in tails.tolist()]
    for arc, place in enumerate(places):
        starting[place].append(arc)
    one, other = np.array([(arc, following) for arc in range(len(places)) for following in starting[places[arc ^ 1]]]).T
    gentle = (vectors[one] * vectors[other]).sum(axis=1) > 0.5 * lengths[one] * lengths[other]
    wrong_line = np.array([(name[:1] == "1", name[:1] == "2") for name in track_ids]).ravel()
    cost = lengths * np.repeat([_SLOWNESS.get(name[1:2], 3.0) for name in track_ids], 2) * (1 + 2 * wrong_line)
    return csr_array((cost[other[gentle]], (one[gentle], other[gentle])), shape=(len(places), len(places)))


def _ways(
    turns: csr_array, lengths: np.ndarray, count: int, reach_m: float, dice: random.Random
) -> Iterator[list[int]]:
    signalled, found = np.flatnonzero(lengths >= _SHORTEST_M), 0
    for _ in range(50 * count):
        start = dice.choice(signalled.tolist())
        cost, before = dijkstra(turns, indices=start, return_predecessors=True, limit=1.3 * reach_m)
        if len(far := signalled[np.isfinite(cost[signalled]) & (cost[signalled] > reach_m)]):
            way = [int(dice.choice(far.tolist()))]
            while way[-1] != start:
                way.append(int(before[way[-1]]))
            if lengths[way].sum() > 0.75 * reach_m and len({arc // 2 for arc in way}) == len(way):
                yield way[::-1]
                if (found := found + 1) == count:
                    return
    raise InputError(
        "The track", f"It has no room for {count:,} routes of {reach_m / 1000:g} km. Ask for shorter ones."
    )


def _names(at: dict[_Post, np.ndarray]) -> dict[_Post, str]:
    """Every area numbers its berths from 101, so numbers recur as they do in life."""
    areas: dict[tuple[float, ...], list[_Post]] = defaultdict(list)
    for post, point in at.items():
        areas[tuple(point // _AREA_M)].append(post)
    letters = string.ascii_uppercase
    return {
        post: f"{letters[area // 26]}{letters[area % 26]}_{number:04}"
        for area, posts in enumerate(areas.values())
        for number, post in enumerate(posts, 101)
    }


def _locations(ways: list[list[_Post]], at: dict[_Post, np.ndarray]) -> dict[_Post, str]:
    """A location is a square of the map. Trains are timed where they start, end, or enter one."""
    squares: dict[tuple[float, ...], str] = {}
    square = {
        post: squares.setdefault(tuple(point // _LOCATION_M), f"Q{len(squares):05}") for post, point in at.items()
    }
    entering = (other for way in ways for one, other in pairwise(way) if square[one] != square[other])
    return {post: square[post] for post in (*entering, *(way[end] for way in ways for end in (0, -1)))}
