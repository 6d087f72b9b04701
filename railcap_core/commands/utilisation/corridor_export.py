"""`railcap running export-corridor`: a day's observed trains on one line, as a corridor workbook."""

import difflib
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from railcap_core.commands.corridor.from_trains import corridor_from_trains
from railcap_core.commands.running.study import Day, Source
from railcap_core.commands.utilisation.inputs import Overrides, needed
from railcap_core.commands.utilisation.observed import Observed
from railcap_core.errors import InputError, Problem, listed, note, warning
from railcap_core.files import PathLike
from railcap_core.running.track.plane import Plane, apart
from railcap_core.running.track.signals import unique_names
from railcap_core.sheets.report import Report
from railcap_core.times import Window, clock
from railcap_core.values import name_key

_ASSUMED_KPH = 80
_LEAST_KM = 0.1


def export_corridor(
    store: Source,
    *,
    from_location: str | None = None,
    to_location: str | None = None,
    date: Day = None,
    window: str | None = None,
    locations: PathLike | None = None,
    settings: Overrides = None,
) -> Report:
    """A new corridor workbook with every train that used any part of the line, at its actual times.

    The line is the commonest way between the two locations. `settings` are the corridor's.
    """
    given = {"from_location": from_location, "to_location": to_location, "window": window, "locations": locations}
    observed = Observed.of(store, date, **given)
    visits, span = observed.visits, observed.window
    line = _line(visits, *(_find(visits, needed(observed.inputs, end)) for end in ("from_location", "to_location")))
    names = visits.groupby("location")["name"].first()[line].reset_index(drop=True)
    names = unique_names(names, pd.Series(line))
    everything = _trains(visits, line)
    km, problems = _distances(observed, everything, line)
    everything["location"] = names.to_numpy()[everything.pop("place")]
    enters = everything["departure"].groupby(everything["train"]).transform("min")
    trains = everything = everything[enters >= 0]
    if span:
        hours = math.ceil(span.hours)
        problems += [note(f"The window was lengthened to whole hours: {hours}.")] if hours != span.hours else []
        span = Window(span.start_min, span.start_min + 60 * hours)
        trains = _during(everything, span)
        settings = {"start": clock(span.start_min * 60), "hours": hours, **(settings or {})}
    report = corridor_from_trains(
        trains.reset_index(drop=True),
        pd.DataFrame({"location": names, "km": km.round(3)}),
        about=observed.about | ({"window": str(span)} if span else {}),
        problems=[*observed.problems, *problems],
        settings=settings,
        evidence=everything.reset_index(drop=True) if span else None,
    )
    return replace(report, inputs=observed.study.request.inputs)


def _during(trains: pd.DataFrame, span: Window) -> pd.DataFrame:
    """Those on the line at any time in the window: one that entered earlier still takes up the far end."""
    times = trains["departure"].groupby(trains["train"])
    return trains[(times.transform("min") < span.end_min) & (times.transform("max") >= span.start_min)]


def _find(visits: pd.DataFrame, typed: str) -> str:
    known = visits[["location", "name"]].drop_duplicates("location")
    for column in known:
        found = known["location"][known[column].map(name_key) == name_key(typed)].tolist()
        if len(found) > 1:
            raise InputError("The corridor", f'"{typed}" could be {listed(found)}. Enter one of those.')
        if found:
            return found[0]
    close = difflib.get_close_matches(typed.upper(), known["name"].str.upper().tolist(), n=3, cutoff=0.3)
    raise InputError("The corridor", f'No train was timed at "{typed}". Try {listed(close or known["name"])}.')


def _line(visits: pd.DataFrame, first: str, last: str) -> list[str]:
    """The commonest list of timing points between the ends, or the fullest list that includes it."""
    ways: Counter[tuple[str, ...]] = Counter()
    through = visits[visits["run"].isin(visits["run"][visits["location"] == first])]
    for way in through.groupby("run")["location"].agg(list):
        if last in way and first != last:
            start, end = way.index(first), way.index(last)
            ways[tuple(dict.fromkeys(way[start : end + 1] if start < end else way[end : start + 1][::-1]))] += 1
    if not ways:
        raise InputError("The corridor", f"No train ran between {first} and {last}. Choose two places on one route.")
    usual = set(ways.most_common(1)[0][0])
    fullest = max((way for way, _ in ways.most_common() if usual <= set(way)), key=len)
    return list(fullest)


def _trains(visits: pd.DataFrame, line: list[str]) -> pd.DataFrame:
    """Each stretch that a run makes along the line in one direction is a train."""
    visits = visits.assign(place=pd.Index(line).get_indexer(pd.Index(visits["location"])))
    on_line = visits[visits["place"] >= 0].reset_index(names="row")
    row, place, run = (on_line[name].to_numpy() for name in ("row", "place", "run"))
    move = np.diff(place)
    # Between places that are not neighbours on the line, a train timed elsewhere went another way.
    along = np.flatnonzero((run[1:] == run[:-1]) & (move != 0) & ((np.diff(row) == 1) | (np.abs(move) == 1)))
    fresh = (np.diff(along, prepend=-2) != 1) | (np.diff(np.sign(move[along]), prepend=0) != 0)
    rows, stretch = (
        np.concatenate([along[fresh], along + 1]),
        np.concatenate([np.arange(fresh.sum()), fresh.cumsum() - 1]),
    )
    order = np.lexsort((rows, stretch))
    trains, stretch = on_line.iloc[rows[order]].reset_index(drop=True), stretch[order]
    names = unique_names(pd.Series(run[along[fresh]]), pd.Series("", range(fresh.sum())))
    starts, ends = np.diff(stretch, prepend=-1) != 0, np.diff(stretch, append=-1) != 0
    # Standing before or after its stretch, a train is in a platform or a siding and not on the line.
    trains.loc[starts, "arrival"], trains.loc[ends, "departure"] = trains["departure"], trains["arrival"]
    trains = trains.assign(train=names.to_numpy()[stretch], type=trains["service"])
    return trains[["train", "type", "place", "arrival", "departure", "interpolated"]]


def _distances(observed: Observed, trains: pd.DataFrame, line: list[str]) -> tuple[np.ndarray, list[Problem]]:
    degrees = observed.places.reindex(line)[["lon", "lat"]].to_numpy(float)
    at = Plane.around(degrees).metres(degrees)
    km = apart(at[:-1], at[1:]) / 1000
    message = "km on Locations is measured in straight lines. Enter the true distances."
    if np.isnan(km).any():
        following = trains.groupby("train")[["place", "arrival"]].shift(-1)
        minutes = (following["arrival"] - trains["departure"])[(following["place"] - trains["place"]).abs() == 1]
        usual = minutes.groupby(np.fmin(following["place"], trains["place"]).astype(int)).median()
        km = np.where(np.isnan(km), usual.reindex(range(len(km))).fillna(0) / 60 * _ASSUMED_KPH, km)
        message = f"km on Locations is guessed from running times at {_ASSUMED_KPH} km/h. Enter the true distances."
    return np.append(0, np.cumsum(km.clip(_LEAST_KM))), [warning(message)]
