"""Join what a source gives in pieces: several timetables of one railway, and the trips of one through train."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from railcap_core.errors import Problem, counted, listed, note, warning
from railcap_core.railway.arrays import Ints, begins, finishes, pair_keys
from railcap_core.railway.clocks import minutes_ahead
from railcap_core.railway.geometry import close_pairs, dot, joined_lines
from railcap_core.railway.stations import as_one
from railcap_core.railway.timetable import Timetable
from railcap_core.values import name_key

_THROUGH_MIN = 10.0  # a longer stand between two trips is a layover


def join_timetables(parts: Sequence[Timetable], near_m: float, namesake_m: float) -> Timetable:
    """Stations of different sources are one if they are nearest neighbours within `near_m`, or within `namesake_m`
    if one's name holds the other's. Without a position, the names must be the same.
    An id or a train's name that is already taken gets its source's number.
    Times go onto the first one's clock."""
    if len(parts) == 1:
        return parts[0]
    stations, trains, legs, first = [], [], [], parts[0].about
    first_station = first_run = first_line = 0
    for part in parts:
        start, end, run, line = (part.legs[name].to_numpy() for name in ("start", "end", "run", "line"))
        moved = {"start": start + first_station, "end": end + first_station, "run": run + first_run}
        ahead = minutes_ahead(part.about.get("time_zone", ""), first.get("time_zone", ""), first.get("date", ""))
        moved["departure"] = part.legs["departure"].to_numpy() - ahead
        legs.append(part.legs.assign(**moved, line=np.where(line < 0, -1, line + first_line)))
        stations.append(
            part.stations.assign(misplaced=part.stations.get("misplaced", False), zone=part.stations.get("zone", ""))
        )
        blocks = part.trains["block"]
        trains.append(part.trains.assign(block=blocks.mask(blocks != "", f"{len(legs)}:" + blocks)))
        first_station, first_run = first_station + len(part.stations), first_run + len(part.trains)
        first_line += len(part.lines.sizes) if part.lines else 0
    services = union_categoricals(
        [pd.Categorical(part["service"].astype(object)) for part in legs], sort_categories=True
    )
    about = {item: ", ".join(filter(None, dict.fromkeys(p.about.get(item) for p in parts))) for item in parts[0].about}
    about |= {item: str(sum(int(p.about[item]) for p in parts)) for item in ("trips", "trains") if item in about}
    about |= {"time_zone": first["time_zone"]} if "time_zone" in first else {}
    whole = Timetable(
        _told_apart(stations, "NR"),
        pd.concat(legs, ignore_index=True).assign(service=services),
        parts[0].degrees,
        lines=joined_lines([part.lines for part in parts if part.lines]),
        runs=_told_apart(trains, "train"),
        about=about,
    )
    source = np.repeat(np.arange(len(parts)), [len(part.stations) for part in parts])
    a, b = _same_stations(whole, source, near_m, namesake_m)
    names = whole.stations["NAME"].to_numpy()[a]
    problems: list[Problem] = [
        replace(problem, message=f"{part.about['source']}: {problem.message}")
        for part in parts
        for problem in part.problems
    ]
    problems.append(
        note(f"The timetables are joined at {counted(len(a), 'station')}: {listed(names, 40)}.")
        if len(a)
        else warning("The timetables share no station, so no line carries the trains of both.")
    )
    return replace(as_one(whole, a, b), problems=tuple(problems))


def _told_apart(tables: list[pd.DataFrame], column: str) -> pd.DataFrame:
    whole = pd.concat(tables, ignore_index=True)
    source = np.repeat(np.arange(1, len(tables) + 1), list(map(len, tables)))
    texts = whole[column].to_numpy(object, copy=True)
    again = whole[column].duplicated().to_numpy()
    texts[again] = [f"{number}:{text}" for number, text in zip(source[again], texts[again], strict=True)]
    return whole.assign(**{column: pd.Series(texts, dtype=object)})


def _same_stations(whole: Timetable, source: Ints, near_m: float, namesake_m: float) -> tuple[Ints, Ints]:
    space, keys = whole.space, [name_key(name) for name in whole.stations["NAME"].tolist()]
    modes = np.zeros(len(space), np.intp)
    for end in ("start", "end"):
        np.bitwise_or.at(modes, whole.legs[end].to_numpy(), 1 << whole.legs["mode"].to_numpy())
    named = pd.DataFrame({"key": keys, "row": range(len(keys))}).query("key != ''")
    unplaced = named[np.isnan(space[named["row"], 0])].merge(named, on="key")[["row_x", "row_y"]].to_numpy()
    a, b = np.hstack([close_pairs(space, max(near_m, namesake_m)), np.sort(unplaced).T])
    metres = np.linalg.norm(space[a] - space[b], axis=1)
    alike = np.array([keys[i] in keys[j] or keys[j] in keys[i] for i, j in zip(a, b, strict=True)], bool)
    fits = (source[a] != source[b]) & (modes[a] & modes[b] > 0) & (alike | (metres <= near_m))
    taken, found = set[tuple[int, int]](), []
    for row in np.flatnonzero(fits)[np.lexsort((metres[fits], ~alike[fits]))].tolist():
        if taken.isdisjoint(claims := {(a[row], source[b[row]]), (b[row], source[a[row]])}):
            taken |= claims
            found.append(row)
    return a[found], b[found]


def through_trains(timetable: Timetable) -> Timetable:
    """A trip that carries straight on as the next of its block is one train, named by both."""
    legs, trains = timetable.legs, timetable.trains
    run, start, end, leaves = (legs[name].to_numpy() for name in ("run", "start", "end", "departure"))
    first, last = np.flatnonzero(begins(run)), np.flatnonzero(finishes(run))
    block = trains["block"].to_numpy()[run[first]]
    if not block.any():
        return timetable
    block = np.where(block == "", -1 - np.arange(len(block)), pd.factorize(block)[0])
    order = np.lexsort((leaves[first], block))
    before, after, space = last[order[:-1]], first[order[1:]], timetable.space
    stand = leaves[after] - leaves[before] - legs["minutes"].to_numpy()[before]
    onward = dot(space[end[before]] - space[start[before]], space[end[after]] - space[start[after]]) > 0
    onward &= pair_keys(start[before], end[before]) != pair_keys(start[after], end[after])
    goes_on = (
        (np.diff(block[order]) == 0) & (end[before] == start[after]) & onward & (stand >= 0) & (stand <= _THROUGH_MIN)
    )
    if not goes_on.any():
        return timetable
    heads = np.flatnonzero(np.append(True, ~goes_on))
    number = np.zeros(len(trains), np.intp)
    number[run[first[order]]] = np.cumsum(np.append(0, ~goes_on))
    dwell, names = legs["dwell"].to_numpy().copy(), trains["train"].to_numpy()[run[first[order]]].tolist()
    dwell[before[goes_on]] = stand[goes_on]
    joined = [" + ".join(names[low:high]) for low, high in pairwise([*heads.tolist(), len(names)])]
    rows = np.lexsort((np.repeat(np.argsort(order), last - first + 1), number[run]))
    legs = legs.assign(run=number[run], dwell=dwell).take(rows).reset_index(drop=True)
    trains = trains.take(run[first[order[heads]]]).reset_index(drop=True).assign(train=pd.Series(joined, dtype=object))
    return replace(timetable, legs=legs, runs=trains)
