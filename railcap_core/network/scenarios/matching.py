"""Find one network's stations in another."""

from collections import defaultdict

import numpy as np
import pandas as pd

from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.geometry import in_space
from railcap_core.values import id_key, name_key

_SUFFIXES = ("railwaystation", "station", "stn")


def match_stations(stations: pd.DataFrame, others: pd.DataFrame, within_m: float) -> Ints:
    """For each row of `stations`, its row in `others` or -1: by id, else by name and nearness.

    Feeds often renumber their stops, so an id does not count where the name differs and either the place does
    too or a station of the right name is near.
    """
    here, there = _positions(stations, others)
    names, other_names = _names(stations), _names(others)
    ids = others["NR"].tolist()
    by_id = {id_key(text): row for row, text in enumerate(ids)} | {text: row for row, text in enumerate(ids)}
    rows = np.array([by_id.get(text, by_id.get(id_key(text), -1)) for text in stations["NR"].tolist()], dtype=np.intp)
    namesakes = defaultdict(list)
    for other, name in enumerate(other_names):
        namesakes[name].append(other)

    def near(row: int, other: int) -> bool:
        return not np.linalg.norm(here[row] - there[other]) > within_m

    for row, other in enumerate(rows.tolist()):
        renamed = other >= 0 and names[row] and other_names[other] and names[row] != other_names[other]
        if renamed and (not near(row, other) or any(near(row, rival) for rival in namesakes[names[row]])):
            rows[row] = -1

    taken = set(rows.tolist())
    candidates = []
    for row in np.flatnonzero(rows < 0).tolist():
        found = namesakes[names[row]] if names[row] else []
        for other in found:
            metres = float(np.linalg.norm(here[row] - there[other]))
            if metres <= within_m or (np.isnan(metres) and len(found) == 1):
                candidates.append((np.nan_to_num(metres, nan=within_m), row, other))
    for _, row, other in sorted(candidates):
        if rows[row] < 0 and other not in taken:
            rows[row] = other
            taken.add(other)
    return rows


def _names(stations: pd.DataFrame) -> list[str]:
    keys = map(name_key, stations["NAME"].tolist())
    return [next((key.removesuffix(end) for end in _SUFFIXES if key.endswith(end) and key != end), key) for key in keys]


def _positions(*tables: pd.DataFrame) -> list[Floats]:
    """In the first kind of coordinates that all the tables have; NaN if there is none."""
    for axes in (["lon", "lat"], ["x", "y"]):
        points = [table.reindex(columns=axes).to_numpy(float) for table in tables]
        if all(np.isfinite(found).any() for found in points):
            break
    return [in_space(found, axes[0] == "lon") for found in points]
