"""Every berth's place: at its signal, where the planner says, or between its neighbours.

A position between neighbours is `inferred`. It is only a guess, so it is not used for routing.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from railcap_core.running.matching_settings import DEFAULTS, TrackSettings
from railcap_core.running.track.graph import groups
from railcap_core.running.track.matching import match_berths
from railcap_core.running.track.plane import Plane, apart

MATCHED, CORRECTED, INFERRED, UNPLACED = STATUSES = ("matched", "corrected", "inferred", "unplaced")
NO_SIGNAL = "none"
_ROUGH_PULL = 0.05  # of a berth's rough position, against 1 for each neighbour


def place_berths(
    berths: pd.DataFrame,
    steps: pd.DataFrame,
    signals: pd.DataFrame,
    corrections: pd.DataFrame,
    settings: TrackSettings = DEFAULTS,
) -> pd.DataFrame:
    """`berths` has berth, lon and lat; `steps` has from and to; `corrections` has berth and a known signal or "none".

    Returns berth, signal, lon, lat, confidence, reason, status, and the signal's link and offset_m.
    """
    names = pd.Series(sorted({*berths["berth"], *steps["from"], *steps["to"]}), dtype=object)
    index = pd.Index(names)
    degrees = berths.groupby("berth")[["lon", "lat"]].median().reindex(names).to_numpy(float)
    plane = Plane.around(signals[["lon", "lat"]].to_numpy(float))
    rough, points = plane.metres(degrees), plane.metres(signals[["lon", "lat"]].to_numpy(float))
    pairs = np.column_stack([index.get_indexer(pd.Index(steps[end])) for end in ("from", "to")])
    # Berths such as STIN and COUT are no place: steps lead to them from all over their area.
    real = ~names.str.match(r"[^_]*_(?:STIN|COUT|DATE|TIME|LS|SMT)").to_numpy(bool)
    pairs = np.unique(pairs[real[pairs].all(axis=1) & (pairs[:, 0] != pairs[:, 1])], axis=0)
    typed = corrections.set_index("berth")["signal"].reindex(names)
    chosen = pd.Index(signals["signal"]).get_indexer(pd.Index(typed.fillna("")))
    corrected = typed.notna().to_numpy()
    fixed = np.where(chosen[:, None] >= 0, points[chosen], np.nan)
    found = match_berths(names, rough, pairs, signals["name"], points, fixed, settings)
    row = np.where(corrected, chosen, found["signal"])
    at = _between(np.where(row[:, None] >= 0, points[row], np.nan), rough, pairs, settings.max_step_km * 1000)
    inferred = (row < 0) & np.isfinite(at[:, 0])
    reason = found["reason"].mask(corrected, "corrected by the planner")
    own = signals.reindex(row).reset_index(drop=True)
    lon, lat = plane.degrees(at).round(7).T
    columns = {
        "berth": names,
        "signal": own["signal"].fillna(""),
        "lon": lon,
        "lat": lat,
        "confidence": np.where(row < 0, 0.0, found["confidence"].mask(corrected, 1.0)),
        "reason": reason.mask(inferred, "inferred from its neighbours or its location; " + reason),
        "status": np.select([corrected & (row >= 0), row >= 0, inferred], [CORRECTED, MATCHED, INFERRED], UNPLACED),
        "link": own["link"].fillna(-1).astype(int),
        "offset_m": own["offset_m"],
    }
    return pd.DataFrame(columns)


def _between(known: np.ndarray, rough: np.ndarray, pairs: np.ndarray, most_m: float) -> np.ndarray:
    """Put each unknown berth at the mean of its neighbours, so that a chain of them is evenly spaced."""
    size, free = len(known), np.isnan(known[:, 0])
    pull = np.where(free & np.isfinite(rough[:, 0]), _ROUGH_PULL, 0.0)
    part = groups(pairs, size)
    free &= np.isin(part, part[~free | (pull > 0)])
    if not free.any():
        return known
    joined = sparse.csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(size, size))
    joined = (joined + joined.T).sign()
    system = (sparse.diags(np.asarray(joined.sum(axis=1)).ravel() + pull) - joined).tocsr()[free][:, free]
    wanted = (joined @ np.nan_to_num(known) + pull[:, None] * np.nan_to_num(rough))[free]
    at = known.copy()
    at[free] = spsolve(system.tocsc(), wanted).reshape(-1, 2)
    torn = np.unique(pairs[apart(at[pairs[:, 0]], at[pairs[:, 1]]) > most_m])
    at[torn[free[torn]]] = np.nan
    return at
