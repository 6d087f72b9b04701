"""Rows of Stations for places between stations: junctions, and changes in the number of tracks."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from railcap_core.railway.arrays import Floats
from railcap_core.railway.geometry import distance_m, in_space

JUNCTION, CHANGE = "Junction", "Track change"
ADDED_ID = re.compile(r"[JT]-?\d+\.\d{3}/")  # of a junction or a change of tracks, as in J60.301/25.052
ADDED_NAME = re.compile(rf"(?:{JUNCTION}|{CHANGE}) [\d.]+ km from ")
SHARED_M = 1000.0  # routes that part sooner share only a station's throat
SAME_PLACE_M = 300.0


def with_places(stations: pd.DataFrame, places: Sequence[tuple[str, Floats]]) -> pd.DataFrame:
    """With a row marked `added` for each kind and position in degrees.

    Ids come from positions, so that what is typed there is found again by the next import.
    """
    stations = stations if "added" in stations else stations.assign(added=False)
    if not places:
        return stations
    real = stations[~stations["added"]]
    space = in_space(real[["x", "y"]].to_numpy(float), True)
    rows, ids, names = [], set(stations["NR"]), set(stations["NAME"])
    for kind, place in places:
        metres, (lon, lat) = distance_m(space, in_space(place[None], True), True), place
        nearest = int(np.nanargmin(metres))
        name = f"{kind} {metres[nearest] / 1000:.1f} km from {real['NAME'].iloc[nearest]}"
        rows.append((_unused(f"{kind[0]}{lat:.3f}/{lon:.3f}", ids), _unused(name, names), lon, lat, False, True))
    added = pd.DataFrame(rows, columns=["NR", "NAME", "x", "y", "new", "added"])
    blanks: dict[str, Any] = {
        str(name): {"b": False, "O": ""}.get(stations[name].dtype.kind, np.nan)
        for name in stations
        if name not in added
    }
    return pd.concat([stations, added.assign(**blanks)], ignore_index=True)


def _unused(text: str, taken: set[str]) -> str:
    found, number = text, 1
    while found in taken:
        found = f"{text} ({(number := number + 1)})"
    taken.add(found)
    return found
