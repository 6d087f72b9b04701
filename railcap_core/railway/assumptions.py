"""Fill blanks with stated assumptions, for a first look."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, Problem
from railcap_core.railway import marks
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.values import as_number, name_key

_EXPECTED = {
    "tracks": "1, 1.5, 2, ...",
    "speed": "a speed in km/h above 0",
    "platforms": "a whole number from 1",
}


def parse_assumptions(typed: Mapping[str, object] | None) -> dict[str, float]:
    assumed, problems = {}, []
    for text, value in (typed or {}).items():
        name = name_key(text)
        if name not in _EXPECTED:
            problems.append(Problem(f'"{text}" cannot be assumed. Choose from {", ".join(_EXPECTED)}.'))
            continue
        try:
            number = as_number(value, "km/h" if name == "speed" else "")
        except ValueError:
            number = math.nan
        step = 0.5 if name == "tracks" else 1
        if number > 0 and (name == "speed" or (number >= 1 and number % step == 0)):
            assumed[name] = round(number, 3)
        else:
            problems.append(Problem(f'{name} is "{value}". Enter {_EXPECTED[name]}'))
    if problems:
        raise InputError("--assume", problems)
    return assumed


def assume(
    stations: pd.DataFrame, segments: pd.DataFrame, link: Ints, assumed: Mapping[str, float], keep_passing: bool = True
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables with blanks, implied values and earlier assumptions filled and marked.

    `link` pairs the two directions. An assumed count of tracks says nothing of where trains pass each other, so with
    `keep_passing` the loops that the timetable shows stay.
    """

    def known(table: pd.DataFrame, name: str) -> np.ndarray:
        return (
            table[name].notna().to_numpy()
            & ~marks.is_marked(table, marks.ASSUMED, name)
            & ~marks.is_reading(table, name)
        )

    def unless_either_way(has: np.ndarray, value: float) -> Floats:
        return np.where(np.bincount(link, has)[link] > 0, np.nan, value)

    at_stations, on_segments = {}, {}
    if "tracks" in assumed:
        passing = keep_passing & marks.is_reading(stations, "tracks") & (stations["tracks"] > assumed["tracks"] // 1)
        at_stations["tracks"] = np.where(known(stations, "tracks") | passing, np.nan, math.floor(assumed["tracks"]))
        on_segments["tracks"] = unless_either_way(known(segments, "tracks"), assumed["tracks"])
    if "platforms" in assumed:
        at_stations["platforms"] = np.where(known(stations, "platforms"), np.nan, assumed["platforms"])
    if "speed" in assumed:
        # A passing time that was worked out from an assumed speed is no more known than that speed.
        derived = marks.is_marked(segments, marks.ASSUMED, "speed") & ~marks.is_typed(segments, "travel_time_passing")
        timed = known(segments, "speed") | (known(segments, "travel_time_passing") & ~derived)
        on_segments["speed"] = unless_either_way(timed, assumed["speed"])
    return (
        marks.with_values(stations, at_stations, marks.ASSUMED) if at_stations else stations,
        marks.with_values(segments, on_segments, marks.ASSUMED) if on_segments else segments,
    )
