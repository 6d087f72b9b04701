"""Choose among the signals that share a berth's number. Each round's choices are evidence for the next.

Each candidate is weighed against the others, and against "none of these", by its distance from the berth's rough
position, from the nearest in its area, from the berths one step away and from those with close numbers; by how many of
the area's other berths use its signal box; and by whether the berth's letters are in its prefix.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from railcap_core.running.matching_settings import TrackSettings
from railcap_core.running.track.candidates import candidates
from railcap_core.running.track.plane import apart

_ROUNDS = 8
_NO_SIGNAL = 1e-5  # the weight of "none of these", against which the candidates are weighed
_STRAY = 0.03  # berths' worth of belief that an area uses a box which none of its other berths does
_UNANCHORED = 0.002  # nearness, in an area with no known position
_SURE = 0.8
_WITNESSES, _NEAR_M, _LEAST_NEAR = 3, 3000, 1 / 3
_SAME_SIGNAL_M = 1000  # the heads of one signal are often listed separately
# Distances in km, and how much more or less likely each makes a match.
_OWN = ((0, 2, 8, 20), (20, 20, 1, 1e-4))
_AREA = ((0, 3, 10, 25, 60), (1, 1, 0.3, 0.02, 1e-5))
_NEIGHBOUR = ((0, 2, 8, 20, 50), (10, 10, 1, 0.01, 0.002))
_LIKE_NUMBER = ((0, 3, 10, 25), (2, 2, 0.5, 0.05))


def match_berths(
    berths: pd.Series,
    rough: np.ndarray,
    steps: np.ndarray,
    names: pd.Series,
    points: np.ndarray,
    fixed: np.ndarray,
    settings: TrackSettings,
) -> pd.DataFrame:
    """Each berth's signal (a row number, or -1), confidence and reason. Positions are metres, and NaN if unknown.

    `steps` are pairs of rows of `berths`. `fixed` are positions that the planner vouches for.
    """
    result = pd.DataFrame({"signal": -1, "confidence": 0.0, "reason": "no signal has its number"}, range(len(berths)))
    pairs = candidates(berths, names, points)
    if pairs.empty:
        return result
    pairs["own_m"] = apart(points[pairs["signal"]], rough[pairs["berth"]])
    pairs["area_m"] = _from_area(berths, rough, pairs, points)
    result.loc[pairs["berth"].unique(), "reason"] = "every signal with its number is far from its area"
    pairs = pairs[~(pairs["area_m"] > _AREA[0][-1] * 1000)]
    result.loc[pairs["berth"].unique(), "reason"] = "doubtful: berths like it are far from such signals"
    pairs = pairs[~_refuted(pairs)].reset_index(drop=True)
    if pairs.empty:
        return result
    best = _weigh(pairs, rough, fixed, steps, points)
    result.loc[best.index, "confidence"] = best["confidence"].round(2)
    result.loc[best.index, "reason"] = "doubtful: perhaps " + names.to_numpy(object)[best["signal"]]
    best = best[best["confidence"] >= settings.min_confidence]
    result.loc[best.index, "signal"] = best["signal"]
    result.loc[best.index, "reason"] = [_reason(*row) for row in best[["own_m", "area_m", "step_m", "kin"]].to_numpy()]
    jumpers = _jumpers(result, steps, points, fixed, settings.max_step_km * 1000)
    result.loc[jumpers, "reason"] = f"doubtful: its signal is over {settings.max_step_km:g} km from the next berth's"
    result.loc[jumpers, ["signal", "confidence"]] = -1, 0.0
    return result


def _factor(metres: np.ndarray, curve: tuple[tuple[float, ...], tuple[float, ...]], unknown: float = 1) -> np.ndarray:
    return np.where(np.isnan(metres), unknown, np.exp(np.interp(metres / 1000, curve[0], np.log(curve[1]))))


def _from_area(berths: pd.Series, rough: np.ndarray, pairs: pd.DataFrame, points: np.ndarray) -> np.ndarray:
    area, metres = pd.factorize(berths.str.split("_").str[0])[0], np.full(len(pairs), np.nan)
    known, signal = np.isfinite(rough).all(axis=1), pairs["signal"].to_numpy()
    for number, rows in pairs.groupby(area[pairs["berth"]]).indices.items():
        if len(anchors := rough[known & (area == number)]):
            metres[rows] = KDTree(anchors).query(points[signal[rows]])[0]
    return metres


def _refuted(pairs: pd.DataFrame) -> pd.Series:
    """Candidates of berths with no position, where berths of the family that have one are seldom near theirs.

    That is judged for all its candidates, and for each box. Otherwise a family whose signals are not listed, such as
    cab signalling's marker boards, settles on a line nearby with the same numbers, and its berths vouch for each other.
    """
    refuted = np.zeros(len(pairs), dtype=bool)
    for keys, least in ((["family"], _LEAST_NEAR), (["family", "box"], 0.0)):
        own_m = pairs.groupby([*keys, "berth"])["own_m"].min().dropna()
        near = (own_m <= _NEAR_M).groupby(keys).agg(["mean", "size"])
        disowned = near.assign(disowned=(near["size"] >= _WITNESSES) & (near["mean"] <= least))
        refuted |= pairs.join(disowned, on=keys)["disowned"].eq(True).to_numpy()
    return pairs["own_m"].isna() & refuted


def _weigh(
    pairs: pd.DataFrame, rough: np.ndarray, fixed: np.ndarray, steps: np.ndarray, points: np.ndarray
) -> pd.DataFrame:
    """The best candidate of each berth that has any, by berth."""
    berth, at = pairs["berth"].to_numpy(), points[pairs["signal"]]
    prior = pairs["weight"].to_numpy() * _factor(pairs["own_m"].to_numpy(), _OWN)
    prior = prior * _factor(pairs["area_m"].to_numpy(), _AREA, _UNANCHORED)
    both_ways = pd.DataFrame(np.unique(np.vstack([steps, steps[:, ::-1]]), axis=0), columns=["berth", "other"])
    beside = pairs[["berth"]].reset_index().merge(both_ways)
    row, other = beside["index"].to_numpy(), beside["other"].to_numpy()
    keys = [pairs.groupby([key, "box"]).ngroup().to_numpy() for key in ("family", "area", "berth")]
    sizes = [pairs.groupby(key)["berth"].transform("nunique").to_numpy() for key in ("family", "area")]
    chance, known, sure = prior / np.bincount(berth, prior)[berth], rough, pairs[:0]
    for _ in range(_ROUNDS):
        family, area, own = (np.bincount(key, chance)[key] for key in keys)
        affinity = (family - own + 3 * (area - own) / sizes[1] + _STRAY) / (sizes[0] + 3)
        gaps = apart(at[row], np.where(np.isnan(fixed), known, fixed)[other])
        seen = np.isfinite(gaps)
        count = np.bincount(row[seen], minlength=len(pairs))
        agreement = np.bincount(row[seen], np.log(_factor(gaps[seen], _NEIGHBOUR)), len(pairs))
        score = prior * affinity * np.exp(agreement / np.sqrt(count.clip(1)))
        score *= _factor(_from_like_numbers(pairs, sure, points), _LIKE_NUMBER)
        chance = score / (np.bincount(berth, score)[berth] + _NO_SIGNAL)
        best = _best(pairs.assign(chance=chance, kin=area - own), at)
        sure = best[best["confidence"] >= _SURE]
        known = rough.copy()
        known[sure["berth"]] = points[sure["signal"]]
    best["step_m"] = pd.Series(gaps).groupby(row).min()
    return best.set_index("berth")


def _best(pairs: pd.DataFrame, at: np.ndarray) -> pd.DataFrame:
    top = pairs.groupby("berth")["chance"].transform("idxmax").to_numpy()
    box = pairs["box"].to_numpy()
    same = (box == box[top]) & (apart(at, at[top]) <= _SAME_SIGNAL_M)
    return pairs.assign(confidence=np.bincount(top, pairs["chance"] * same, len(pairs))).loc[np.unique(top)]


def _from_like_numbers(pairs: pd.DataFrame, sure: pd.DataFrame, points: np.ndarray) -> np.ndarray:
    """Signals are numbered along the line: the distance to the family's nearest sure match with a close number."""
    metres = np.full(len(pairs), np.nan)
    if len(sure):
        wanted, known = (table["family"].to_numpy() * 10**6 + table["number"].to_numpy() for table in (pairs, sure))
        order, at = np.argsort(known), points[pairs["signal"]]
        known, there, first = known[order], points[sure["signal"]][order], np.searchsorted(known[order], wanted)
        for shift in range(-2, 3):
            other = (first + shift).clip(0, len(known) - 1)
            close = (known[other] != wanted) & (np.abs(known[other] - wanted) <= 20)
            metres = np.fmin(metres, np.where(close, apart(at, there[other]), np.nan))
    return metres


def _reason(own_m: float, area_m: float, step_m: float, kin: float) -> str:
    parts = ["same number"]
    if np.isfinite(own_m):
        parts.append(f"{own_m / 1000:.1f} km from its location")
    elif np.isfinite(area_m):
        parts.append(f"{area_m / 1000:.1f} km from a location of its area")
    if np.isfinite(step_m):
        parts.append(f"{step_m / 1000:.1f} km from a neighbour")
    if kin >= 2:
        parts.append("its area uses this prefix")
    return "; ".join(parts)


def _jumpers(
    result: pd.DataFrame, steps: np.ndarray, points: np.ndarray, fixed: np.ndarray, most_m: float
) -> np.ndarray:
    """Of the two ends of an impossible step, that with fewer possible steps, net of impossible ones; both if level."""
    signal = result["signal"].to_numpy()
    at = np.where(np.isnan(fixed), np.where(signal[:, None] >= 0, points[signal], np.nan), fixed)
    gaps = apart(at[steps[:, 0]], at[steps[:, 1]])
    belief = np.where(np.isnan(fixed[:, 0]), result["confidence"], 1.1)  # a correction can be a slip too
    jumps = steps[gaps > most_m]
    possible, impossible = (np.bincount(ends.ravel(), minlength=len(at)) for ends in (steps[gaps <= most_m], jumps))
    support = possible - impossible + belief
    return np.unique(jumps[support[jumps] <= support[jumps[:, ::-1]]])
