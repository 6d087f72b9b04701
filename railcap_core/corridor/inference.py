"""Guess the track layout that a working timetable implies, for the planner to correct."""

import dataclasses
from itertools import groupby

import numpy as np
import pandas as pd

from railcap_core.corridor.meetings import find_overtakes, meeting_point, overlaps
from railcap_core.corridor.settings import DEFAULTS
from railcap_core.railway.arrays import Bools, Floats
from railcap_core.railway.line import FORWARD, Line
from railcap_core.railway.line_times import LineTimes, ways
from railcap_core.times import HOUR_S

_ROUNDING_S = 30  # a smaller overlap may come from times given to the minute
_ROUGH_MEETINGS = 3  # one or two at interpolated times may really be at the next crossing place
_TELLING = 4.0  # meetings that chance would have brought, before their absence means single track


def guess_tracks(timetable: LineTimes) -> Floats:
    """Two where opposing trains meet between places; one where they never do, though chance would have had them."""
    links = range(timetable.arrive.shape[1] - 1)
    if len(set(timetable.direction.tolist())) == 1:
        return np.full(len(links), 2.0)
    double = np.array([_trains_meet(timetable, link) for link in links])
    by_chance = np.array([_chance_meetings(timetable, link) for link in links])
    tracks = np.where(double, 2.0, 1.0)
    for is_double, run in groupby(links, key=double.__getitem__):
        stretch = list(run)
        if not is_double and len(stretch) < len(links) and (len(stretch) == 1 or by_chance[stretch].sum() < _TELLING):
            # Clock-face trains always meet at the same spots, so one quiet link between busy ones proves nothing.
            tracks[stretch] = 2.0
    return tracks


def _trains_meet(timetable: LineTimes, link: int) -> bool:
    met = [[a, b] for a, b, wait in overlaps(timetable, link, link + 1) if wait > _ROUNDING_S]
    return len(met) >= _ROUGH_MEETINGS or any(not timetable.interpolated[pair, link : link + 2].any() for pair in met)


def _chance_meetings(timetable: LineTimes, link: int) -> float:
    enters = timetable.depart[:, link : link + 2].min(axis=1)
    on = ~np.isnan(enters)
    if not on.any():
        return 0.0
    run = timetable.arrive[on, link : link + 2].max(axis=1) - enters[on]
    forward = (timetable.direction[on] == FORWARD).sum()
    return float(forward * (on.sum() - forward) * 2 * run.mean() / max(np.ptp(enters[on]), HOUR_S))


def guess_crossings(line: Line, timetable: LineTimes) -> Bools:
    """On single track, the places at or nearest to which opposing trains meet."""
    crossing = np.zeros(len(line.names), bool)
    for first, last in line.single_stretches:
        for a, b, _ in overlaps(timetable, first, last):
            place = int(np.abs(line.km - meeting_point(line, timetable, a, b, first, last)[1]).argmin())
            crossing[place] |= first < place < last
    return crossing


def guess_overtaking(line: Line, timetable: LineTimes) -> Bools:
    """The places at or nearest to which trains overtake."""
    overtaking = np.zeros(len(line.names), bool)
    for way in ways(line, timetable):
        for overtake in find_overtakes(way, DEFAULTS):
            overtaking[np.abs(line.km - overtake.km).argmin()] |= not overtake.allowed
    return overtaking


def with_guesses(locations: pd.DataFrame, line: Line, timetable: LineTimes) -> tuple[pd.DataFrame, Line]:
    guesses: dict[str, np.ndarray] = {}
    if "tracks" not in locations:
        line = dataclasses.replace(line, tracks=guess_tracks(timetable))
        guesses["tracks"] = np.append(line.tracks, np.nan)
    for name, guess in (("crossing", guess_crossings), ("overtaking", guess_overtaking)):
        if name not in locations:
            found = guess(line, timetable)
            line = dataclasses.replace(line, **{name: found})  # type: ignore[arg-type]
            guesses[name] = np.where(found, "yes", "")
    single = np.append(line.tracks == 1, False) & np.append(False, line.tracks == 1)
    # A blank is a guess too on single track, where a loop that no train uses cannot be seen.
    doubted = {"tracks": np.arange(len(single)) < len(line.tracks), "crossing": single, "overtaking": line.overtaking}
    assumed = [", ".join(name for name in guesses if doubted[name][place]) for place in range(len(single))]
    return locations.assign(**guesses, assumed=assumed), line
