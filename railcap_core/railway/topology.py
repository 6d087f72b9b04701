"""Decide which stop pairs are track, and lay the others over it.

Pairs are taken shortest first. One that the track found so far already joins by a plausible path is an
express leg over that path; any other is new finder.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from railcap_core.railway.arrays import Floats, Ints, expand, keyed, keys_of, pair_keys
from railcap_core.railway.geometry import distance_m
from railcap_core.railway.link_finder import LinkFinder, RouteRules, StopPair
from railcap_core.railway.spans import Evidence, Pair, Path, pair, with_paths
from railcap_core.railway.timetable import Timetable

_OTHER_ROUTE = 1.5  # times as long


@dataclass(frozen=True)
class Topology:
    paths: list[Path]  # for each span, every station from its start to its end
    links: Ints  # the `pair_keys` of the physical links, in order
    length_m: Floats  # of each link
    measured: np.ndarray  # whether that is more than a straight-line estimate
    doubts: dict[Pair, str]  # by the two stops of a leg

    def link(self, a: np.ndarray, b: np.ndarray) -> Ints:
        return np.searchsorted(self.links, pair_keys(a, b))


def steps_of(paths: list[Path]) -> tuple[Ints, Ints, Ints]:
    """For each two consecutive stations of each path: the path's number, and the two stations."""
    sizes = np.fromiter(map(len, paths), np.intp, len(paths))
    stations = np.fromiter(chain.from_iterable(paths), np.intp, sizes.sum())
    path, _ = expand(sizes - 1)
    first = np.arange(len(path)) + path
    return path, stations[first], stations[first + 1]


def infer(timetable: Timetable, evidence: Evidence, overrides: Mapping[Pair, Path], settings: RouteRules) -> Topology:
    """`overrides` gives the whole path for a pair of stations, from the lower number to the higher."""
    evidence = _overridden(evidence, overrides) if overrides else evidence
    span, a, b = steps_of(evidence.paths)
    steps, step_of = _distinct_steps(evidence, span, a, b, overrides, timetable.degrees)
    finder = LinkFinder(timetable, evidence, settings, overrides)
    for step in sorted(steps, key=finder.turn):
        finder.add(step)
    finder.settle(steps)

    paths, doubts = list(evidence.paths), {}
    notable = np.array([len(step.path) > 2 or bool(step.doubt) for step in steps])[step_of]
    numbers = np.unique(span[notable])
    for number, first in zip(numbers.tolist(), np.searchsorted(span, numbers).tolist(), strict=True):
        path = evidence.paths[number]
        paths[number] = path[:1]
        for step in map(steps.__getitem__, step_of[first : first + len(path) - 1].tolist()):
            paths[number] += step.path[1:] if paths[number][-1] == step.path[0] else step.path[-2::-1]
            if step.doubt and pair(path[0], path[-1]) not in overrides:
                doubts[pair(path[0], path[-1])] = step.doubt
        paths[number] = paths[number] if evidence.stated[number] else without_returns(paths[number])
    found = np.array([(*ends, link.length_m, link.straight_m) for ends, link in finder.links.items()])
    keys = pair_keys(found[:, 0].astype(np.intp), found[:, 1].astype(np.intp))
    length, straight = found[np.argsort(keys), 2], found[np.argsort(keys), 3]
    return Topology(paths, np.sort(keys), np.where(np.isnan(length), straight, length), ~np.isnan(length), doubts)


def infer_on_map(
    timetable: Timetable, evidence: Evidence, overrides: Mapping[Pair, Path], settings: RouteRules
) -> Topology:
    """The timetable's survey settles the legs that it has, and the others are inferred around them."""
    survey = timetable.survey
    assert survey is not None
    known = np.array([all(pair(a, b) in survey.paths for a, b in pairwise(path)) for path in evidence.paths])
    paths = [with_paths(path, survey.paths) for path in evidence.paths]
    changed = known | [new != old for new, old in zip(paths, evidence.paths, strict=True)]
    mapped = dataclasses.replace(
        evidence,
        paths=paths,
        stated=evidence.stated | known,
        drawn={span: found for span, found in evidence.drawn.items() if not changed[span]},
        length_m=np.where(known, np.nan, evidence.length_m),
    )
    opened = {ends: with_paths(path, survey.paths) if len(path) > 2 else path for ends, path in overrides.items()}
    found = infer(timetable, mapped, opened, settings)
    links = [survey.links.get((key >> 32, key & 0xFFFFFFFF)) for key in found.links.tolist()]
    length = np.array([link.length_m if link else np.nan for link in links])
    doubts = {ends: doubt for ends, doubt in found.doubts.items() if ends not in survey.paths}
    doubts |= {ends: doubt for ends, doubt in survey.doubts.items() if ends in survey.paths and ends not in overrides}
    return Topology(
        found.paths, found.links, np.where(length > 0, length, found.length_m), found.measured | (length > 0), doubts
    )


def without_returns(path: Path) -> Path:
    """Parts that were found apart may go out to a station and come back."""
    last = {station: place for place, station in enumerate(path)}
    if len(last) == len(path):
        return path
    found = [path[0]]
    while found[-1] != path[-1]:
        found.append(path[last[found[-1]] + 1])
    return tuple(found)


def _overridden(evidence: Evidence, overrides: Mapping[Pair, Path]) -> Evidence:
    """The planner names stations on the way; the track between each two of them is still looked for."""
    paths, drawn = list(evidence.paths), dict(evidence.drawn)
    stated, length = evidence.stated.copy(), evidence.length_m.copy()
    for span, path in enumerate(evidence.paths):
        ends = (path[0], path[-1]) if pair(path[0], path[-1]) in overrides else path
        paths[span] = with_paths(ends, overrides)
        if paths[span] != path:
            stated[span] &= pair(path[0], path[-1]) not in overrides
            drawn.pop(span, None)
            length[span] = length[span] if len(paths[span]) == 2 else math.nan
    return dataclasses.replace(evidence, paths=paths, drawn=drawn, stated=stated, length_m=length)


def _distinct_steps(
    evidence: Evidence, span: Ints, a: Ints, b: Ints, overrides: Mapping[Pair, Path], degrees: bool
) -> tuple[list[StopPair], Ints]:
    """The steps to judge, and which of them each step of each span is."""
    straight = distance_m(evidence.space[a], evidence.space[b], degrees)
    alone = np.bincount(span)[span] == 1
    length = np.where(alone, evidence.length_m[span], np.nan)
    direct = keys_of(ends for ends, path in overrides.items() if len(path) == 2)
    keys = pair_keys(a, b)
    fixed = evidence.stated[span] | np.isin(keys, direct)
    routes: dict[frozenset[int], int] = {}
    route, stretches = np.zeros(len(span), np.intp), {}
    for found, first in zip(evidence.drawn.values(), np.searchsorted(span, list(evidence.drawn)).tolist(), strict=True):
        if len(found) > 1 or math.isnan(length[first]):
            length[first : first + len(found)] = [stretch.length_m for stretch in found]
        if not fixed[first]:
            stretches[first] = found[0] if a[first] < b[first] else found[0].backwards()
            route[first] = routes.setdefault(found[0].stations, len(routes) + 1)
    length[(length < 0.5 * straight) | (length == 0)] = np.nan  # its line does not reach its stations

    link = np.unique(keys, return_inverse=True)[1]
    kind = (route * (evidence.mode.max() + 1) + evidence.mode[span]) * 2 + fixed
    _, first, step_of = np.unique(keyed(link, kind), return_index=True, return_inverse=True)
    shortest, fastest = np.full(len(first), np.nan), np.full(len(first), np.nan)
    np.fmin.at(shortest, step_of, length)
    # Failing that, a longer leg's length is divided among its steps as their straight distances are.
    with np.errstate(invalid="ignore", divide="ignore"):
        stretched = evidence.length_m[span] / np.bincount(span, straight)[span]
    shared = np.isnan(shortest[step_of]) & (stretched > 1)
    np.fmin.at(shortest, step_of[shared], (stretched * straight)[shared])
    np.fmin.at(fastest, step_of[alone], evidence.minutes[span[alone]])
    ends = zip(np.minimum(a, b)[first].tolist(), np.maximum(a, b)[first].tolist(), strict=True)
    columns = (evidence.mode[span[first]].tolist(), ends, fixed[first].tolist(), map(stretches.get, first.tolist()))
    steps = list(map(StopPair, *columns, shortest.tolist(), fastest.tolist(), straight[first].tolist()))
    longest = np.full(link.max() + 1, np.nan)
    np.fmax.at(longest, link, length)
    plain = np.where(np.isnan(shortest), straight[first], shortest)
    for step in np.flatnonzero((longest[link[first]] > _OTHER_ROUTE * plain) & ~fixed[first]).tolist():
        metres = f"{plain[step]:,.0f} m and {longest[link[first[step]]]:,.0f} m"
        steps[step].doubt = f"Trains take routes of about {metres} between them, which count as one. Check length_m."
    return steps, step_of
