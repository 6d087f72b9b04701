"""A day's steps as uses of links. Planned and actual steps go through the same code.

Times are spread evenly between signals. A run is `routed` if its path has no gap and lacks at most three berths at each
end.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from railcap_core.running.track.paths import Path, find_path
from railcap_core.running.track.router import Router

ROUTED, PARTLY, NOT_ROUTED = "routed", "partly routed", "not routed"
_LAST_BERTH_S = 60.0  # nothing reports when a train reaches the end of its last berth


@dataclass(frozen=True)
class Traversals:
    uses: pd.DataFrame  # run (a row of `runs`), link (a number), enters, leaves; each run's in order
    runs: pd.DataFrame  # run, status, reason, length_m, turns
    rejected: pd.DataFrame  # berth, reason, trains


def traverse(router: Router, steps: dict[str, np.ndarray]) -> Traversals:
    """`steps` has run, time, from_berth and to_berth, with each run's steps together and in order.

    Trains through the same berths share one path, judged by their median times.
    """
    parts = []
    verdicts: list[tuple[str, str, str, float, int]] = []
    rejected: Counter[tuple[str, str]] = Counter()
    for berths, trains in _patterns(steps).items():
        times = np.maximum.accumulate(np.array([clocks for _, clocks in trains]), axis=1)
        path = find_path(router, berths, np.median(times - times[:, :1], axis=0).tolist())
        numbers = np.arange(len(verdicts), len(verdicts) + len(trains), dtype=np.int32)
        verdict = (*_verdict(router, berths, path), path.length_m, path.turns)
        verdicts += [(run, *verdict) for run, _ in trains]
        rejected.update(dict.fromkeys(path.rejected, len(trains)))
        links = np.tile(path.arcs >> 1, len(trains))
        parts.append((numbers.repeat(len(path.arcs)), links, _at(times, path.enters), _at(times, path.leaves)))
    kinds = {"run": np.int32, "link": np.int32, "enters": float, "leaves": float}
    uses = {
        name: np.concatenate([np.empty(0, kind), *(part[i] for part in parts)])
        for i, (name, kind) in enumerate(kinds.items())
    }
    return Traversals(
        pd.DataFrame(uses, copy=False),
        pd.DataFrame(verdicts, columns=["run", "status", "reason", "length_m", "turns"]),
        pd.DataFrame([(*key, count) for key, count in rejected.items()], columns=["berth", "reason", "trains"]),
    )


def _patterns(steps: dict[str, np.ndarray]) -> dict[tuple[str, ...], list[tuple[str, np.ndarray]]]:
    """A step out of a berth is the train passing that berth's signal."""
    run, time, source, target = (steps[name] for name in ("run", "time", "from_berth", "to_berth"))
    patterns = defaultdict(list)
    for first, stop in pairwise([0, *(np.flatnonzero(run[1:] != run[:-1]) + 1), len(run)] if len(run) else []):
        berths = np.append(source[first:stop], target[stop - 1 : stop])
        times = np.append(time[first:stop], time[stop - 1] + _LAST_BERTH_S)
        if len(lost := np.flatnonzero(target[first:stop] != berths[1:])):  # entered, but never seen to be left
            berths = np.insert(berths, lost + 1, target[first + lost])
            times = np.insert(times, lost + 1, (times[lost] + times[lost + 1]) / 2)
        patterns[tuple(berths.tolist())].append((run[first], times))
    return patterns


def _at(times: np.ndarray, positions: np.ndarray) -> np.ndarray:
    whole = positions.astype(int).clip(0, times.shape[1] - 2)
    return (times[:, whole] + (times[:, whole + 1] - times[:, whole]) * (positions - whole)).ravel()


def _verdict(router: Router, berths: tuple[str, ...], path: Path) -> tuple[str, str]:
    placed = [i for i, berth in enumerate(berths) if berth in router.waypoints]
    if len(placed) < 2:
        return NOT_ROUTED, "fewer than two of its berths have a signal on the track"
    if not len(path.arcs):
        return NOT_ROUTED, "no believable way joins its signals"
    if path.gaps:
        return PARTLY, "no believable way joins two of its signals: " + " to ".join(path.gaps[0])
    if max(path.enters[0], len(berths) - 1 - path.leaves[-1]) > 3:
        return PARTLY, "over three berths at one end have no usable signal"
    return ROUTED, ""
