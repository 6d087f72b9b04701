"""The signals that each berth could be, by number alone.

Repeaters are left out. A berth with one letter may also show the last three of a signal's four digits.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from railcap_core.running.track.graph import groups

_BOX_GAP_M = 30_000  # signals with one prefix but further apart than this belong to different signal boxes
_BERTH = r"^(?P<area>[^_]*)_(?P<before>[A-Z*]{0,3})(?P<number>[0-9]{1,5})(?P<after>[A-Z]{0,2})$"
_SIGNAL = r"^(?P<prefix>[A-Z]{0,4})[ _-]?(?P<number>[0-9]{1,5})(?P<suffix>[A-Z]*)"
_REPEATERS = ("R", "RR", "BR", "XR", "RBR")  # these stand well before the signal whose number they carry
_NOT_SIGNALS = r"^[^_]*_(?:LS|TR|SMT)"  # last-sent, train-ready and test berths
_SUFFIXED, _SHORTENED, _SAME_LETTER, _OTHER_LETTERS = 0.05, 0.2, 4.0, 0.02


def candidates(berths: pd.Series, names: pd.Series, points: np.ndarray) -> pd.DataFrame:
    """A row for each berth and signal (as row numbers) that share a number.

    `family` numbers the berths of one area with the same letters, and `box` the signals of one prefix and district.
    `weight` is how likely that box is to show this number.
    """
    left = berths.reset_index(drop=True).str.extract(_BERTH)[~berths.str.match(_NOT_SIGNALS).to_numpy()].dropna()
    left = left.assign(berth=left.index, number=left["number"].astype(int))
    left["family"] = left.groupby(["area", "before", "after"]).ngroup()
    left["area"] = pd.factorize(left["area"])[0]
    right = names.reset_index(drop=True).str.upper().str.extract(_SIGNAL)[np.isfinite(points).all(axis=1)].dropna()
    right = right[~right["suffix"].isin(_REPEATERS)]
    right = right.assign(signal=right.index, number=right["number"].astype(int))
    right["box"] = _boxes(right["prefix"], points[right.index])
    right["weight"] = np.where(right["suffix"] == "", 1.0, _SUFFIXED)
    right["weight"] /= right.groupby("box")["number"].transform("nunique") + 50
    # A berth has four characters, so a letter leaves room for only three of a signal's four digits.
    long = right[right["number"] >= 1000]
    shortened = long.assign(number=long["number"] % 1000, weight=long["weight"] * _SHORTENED)
    lettered = left[(left["before"] + left["after"]).str.len() == 1]
    pairs = pd.concat([left.merge(right, on="number"), lettered.merge(shortened, on="number")], ignore_index=True)
    letters = zip(pairs["before"].tolist(), pairs["prefix"].tolist(), strict=True)
    pairs["weight"] *= [_letters(before, prefix) for before, prefix in letters]
    columns = ["berth", "signal", "area", "family", "box", "number", "weight"]
    return pairs[columns].sort_values(["berth", "signal"], ignore_index=True)


def _letters(before: str, prefix: str) -> float:
    """Letters before a berth's number often come from its signal's prefix. Several that do not name a place."""
    if before and before in prefix:
        return _SAME_LETTER
    return _OTHER_LETTERS if len(before) > 1 else 1.0


def _boxes(prefixes: pd.Series, points: np.ndarray) -> np.ndarray:
    cells = np.column_stack([points // 2000 * 2000, pd.factorize(prefixes)[0] * 2.0 * _BOX_GAP_M])
    cells, cell = np.unique(cells, axis=0, return_inverse=True)
    if not len(cells):
        return np.empty(0, dtype=int)
    return groups(KDTree(cells).query_pairs(_BOX_GAP_M, output_type="ndarray"), len(cells))[cell.ravel()]
