"""The Routing table: what each skip-stop leg passes, and the planner's corrections."""

import zlib
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, Spot, error, warning
from railcap_core.railway.added_places import ADDED_ID, ADDED_NAME
from railcap_core.railway.merges import undone_merges
from railcap_core.railway.railway import Railway
from railcap_core.railway.spans import Pair, Path, pair
from railcap_core.values import id_key, name_key

ROUTING = "Routing"
DIRECT = "direct"
_COLUMNS = ["from_node", "from_station", "to_node", "to_station", "passes", "override", "doubt"]


def read_overrides(routing: pd.DataFrame | None, stations: pd.DataFrame) -> tuple[dict[Pair, Path], list[Problem]]:
    """The whole path for each overridden pair. Stations are given by id or by a name that only one has."""
    if routing is None or not (routing["override"] != "").any():
        return {}, []
    named = defaultdict(list)
    for number, name in enumerate(stations["NAME"]):
        named[name_key(name)].append(number)
    ids = {id_key(text): n for n, text in enumerate(stations["NR"])} | {t: n for n, t in enumerate(stations["NR"])}

    def find(text: str) -> int | None:
        matches = named.get(name_key(text), [])
        return ids.get(text, ids.get(id_key(text), matches[0] if len(matches) == 1 else None))

    overrides: dict[Pair, Path] = {}
    rows: dict[Pair, int] = {}
    problems = []
    for row, (start, end, text) in enumerate(routing[["from_node", "to_node", "override"]].to_numpy().tolist()):
        if not text:
            continue
        spot = Spot(ROUTING, row, "override")
        passed = [] if name_key(text) == DIRECT else [part.strip() for part in text.split("|") if part.strip()]
        # Shapes give their junctions only once the legs are laid, so an override need not name them.
        later = [part for part in passed if find(part) is None and (ADDED_ID.match(part) or ADDED_NAME.match(part))]
        passed = [part for part in passed if part not in later]
        numbers = [find(part) for part in (start, *passed, end)]
        path = tuple(number for number in numbers if number is not None)
        if numbers[0] is None or numbers[-1] is None:
            problems.append(warning(f"{start} - {end} is not in this network, so its override is not used.", spot))
        elif later and not passed:
            problems.append(warning("override names no station, only a place between stations. It is not used.", spot))
        elif None in numbers:
            unknown = passed[numbers.index(None) - 1]
            advice = f'Give ids from Stations, separated by |, or "{DIRECT}".'
            problems.append(error(f'override names "{unknown}", which is not exactly one station. {advice}', spot))
        elif len(set(path)) < len(path):
            problems.append(error("override names a station twice, or one of the leg's own ends.", spot))
        else:
            ends, path = pair(path[0], path[-1]), path if path[0] < path[-1] else path[::-1]
            first = Spot(ROUTING, rows.setdefault(ends, row), "override")
            if overrides.setdefault(ends, path) != path:
                problems.append(error("These override one leg in two ways. Clear one.", first, spot))
    return overrides, problems


def corrections_key(routing: pd.DataFrame | None, merges: pd.DataFrame | None) -> str:
    """The same for the same overrides and undone merges, in any order; empty for none."""
    rows = [] if routing is None else routing[["from_node", "to_node", "override"]].to_numpy().tolist()
    found = {(id_key(start), id_key(end), text) for start, end, text in rows if text}
    entries = [*sorted(found), *sorted(undone_merges(merges))]
    return f"c{zlib.crc32(repr(entries).encode()):08x}" if entries else ""


def routing_table(railway: Railway, inside: np.ndarray) -> tuple[pd.DataFrame, list[Problem]]:
    """A row for each leg that touches `inside` and was laid over other track, doubted or overridden; doubts first."""
    evidence, topology, overrides = railway.evidence, railway.topology, railway.overrides
    stations = railway.timetable.stations
    ids, names = stations["NR"].tolist(), stations["NAME"].tolist()
    inferred = np.flatnonzero(~evidence.stated).tolist()
    shown = [topology.paths[span] for span in inferred if len(topology.paths[span]) > 2]
    if noted := {*topology.doubts, *overrides}:
        shown += [path for path in topology.paths if pair(path[0], path[-1]) in noted]
    within = set(np.flatnonzero(inside).tolist())
    found = {path if path[0] < path[-1] else path[::-1] for path in shown if not within.isdisjoint(path)}
    listed = {(path[0], path[-1]) for path in found}
    steps = {pair(a, b) for path in evidence.paths for a, b in pairwise(path)} if overrides else set()
    unused = {path for ends, path in overrides.items() if ends not in listed and ends not in steps}
    found |= {path for ends, path in overrides.items() if ends not in listed}
    rows, problems = [], []
    for row, path in enumerate(sorted(found, key=lambda p: ((p[0], p[-1]) not in topology.doubts, p[0], p[-1], p))):
        a, b = ends = path[0], path[-1]
        override = (" | ".join(ids[s] for s in overrides[ends][1:-1]) or DIRECT) if ends in overrides else ""
        doubt = topology.doubts.get(ends, "")
        rows.append(
            (
                ids[a],
                names[a],
                ids[b],
                names[b],
                " | ".join(names[s] for s in path[1:-1]) or DIRECT,
                override,
                doubt,
            )
        )
        spot = Spot(ROUTING, row, "override")
        if doubt and (row == 0 or rows[-2][:4] != rows[-1][:4]):
            leg = f"{names[a]} - {names[b]}".removesuffix(".")
            problems.append(warning(f"Check the route of {leg}. {doubt}", spot))
        elif path in unused:
            problems.append(warning(f"No train runs {names[a]} - {names[b]} non-stop, so this has no effect.", spot))
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=object), problems
