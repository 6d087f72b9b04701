"""Gather the evidence about each pair of consecutive stops, before deciding which pairs are track."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
import pandas as pd

from railcap_core.railway.arrays import Floats, Ints, begins, expand, keyed, order_within
from railcap_core.railway.drawn import DrawnLines, DrawnStretch, Piece
from railcap_core.railway.timetable import Timetable

Path = tuple[int, ...]
Pair = tuple[int, int]  # two stations, the lower number first
_SLIP, _RARE = 0.6, 0.1  # a rare time under this share of its span's mean and median is no evidence


@dataclass(frozen=True)
class Evidence:
    """The distinct spans: ways of getting from a stop to the next, which many legs may share."""

    paths: list[Path]  # each span's two stops and, if it is stated, the stations passed between them
    stated: np.ndarray  # whether the input lists what it passes
    mode: Ints
    length_m: Floats  # NaN unless measured
    minutes: Floats  # of its fastest leg that is believable
    drawn: dict[int, list[DrawnStretch]]  # for each step of its path, where a drawn line shows its route
    span_of_leg: Ints
    space: Floats  # the stations' positions from `in_space`
    witnesses: dict[Pair, Path]  # the stops of a train that calls at both stations and between them


def pair(a: int, b: int) -> Pair:
    return (a, b) if a < b else (b, a)


def with_paths(path: Path, replacements: Mapping[Pair, Path]) -> Path:
    """The path with each step that has a replacement opened out, whichever way it is travelled."""
    result = path[:1]
    for a, b in pairwise(path):
        step = replacements.get(pair(a, b), (a, b))
        result += step[1:] if step[0] == a else step[-2::-1]
    return result


def gather(timetable: Timetable) -> Evidence:
    legs = timetable.legs
    space = timetable.space
    start, end, mode, line = (legs[name].tolist() for name in ("start", "end", "mode", "line"))
    lines = None
    if timetable.lines and max(line) >= 0:
        lines = DrawnLines(
            timetable.lines, space, np.bincount(legs["line"] + 1, minlength=len(timetable.lines.sizes) + 1)[1:] > 0
        )
    stated = legs["via"].notna().to_numpy()
    patterns: set[Path] = set()
    if stated.all():
        paths = [(a, *via, b) for a, via, b in zip(start, legs["via"].tolist(), end, strict=True)]
        numbers, drawn = np.arange(len(legs)), _stated_stretches(paths, line, lines)
    else:
        spans = _OpenSpans(lines, measured=not timetable.timetabled)
        known: dict[tuple[int, int, Path], list[int]] = {}
        found: list[int] = []
        for first, last in pairwise(np.flatnonzero(np.diff(legs["run"].to_numpy(), prepend=-1, append=-1)).tolist()):
            key = (mode[first], line[first], (start[first], *end[first:last]))
            found += known.get(key) or known.setdefault(key, spans.numbers(*key))
        paths, numbers, drawn = spans.paths, np.array(found, dtype=np.intp), spans.stretches()
        patterns = {stops for _, _, stops in known}

    def least(values: Floats) -> Floats:
        result, given = np.full(len(paths), np.nan), values > 0
        np.fmin.at(result, numbers[given], values[given])
        return result

    modes = np.zeros(len(paths), np.intp)
    modes[numbers] = mode
    wanted = set() if stated.all() else {pair(*path) for span, path in enumerate(paths) if span not in drawn}
    witnesses = _witnesses(patterns, wanted) if timetable.timetabled else _service_witnesses(legs, wanted)
    length, minutes = (legs[name].to_numpy(float) for name in ("length_m", "minutes"))
    length, minutes = least(length), least(_without_slips(numbers, minutes) if timetable.timetabled else minutes)
    return Evidence(paths, np.full(len(paths), stated.all()), modes, length, minutes, drawn, numbers, space, witnesses)


def _without_slips(span: Ints, minutes: Floats) -> Floats:
    """One mistyped time must not give all of a span's trains a line of their own."""
    count = np.bincount(span)
    suspect = minutes < _SLIP * (np.bincount(span, minutes) / count.clip(min=1))[span]
    rows = np.flatnonzero((np.bincount(span, suspect) > 0)[span])
    rows = rows[order_within(span[rows], minutes[rows])]
    place, size = expand(np.bincount(span[rows]))[1], count[span[rows]]
    median = minutes[rows[np.arange(len(rows)) - place + size // 2]]
    kept = minutes.copy()
    kept[rows[(minutes[rows] < _SLIP * median) & (place < _RARE * size)]] = np.nan
    return kept


def _stated_stretches(paths: list[Path], line: list[int], lines: DrawnLines | None) -> dict[int, list[DrawnStretch]]:
    """Where a leg passes stations, its line measures the steps between them."""
    drawn = {}
    for span, path in enumerate(paths if lines else ()):
        pieces = lines.follow(line[span], path) if lines and line[span] >= 0 and len(path) > 2 else [None]
        if lines and None not in pieces:
            drawn[span] = [lines.stretch(piece) for piece in pieces if piece]
    return drawn


class _OpenSpans:
    """Numbers the spans whose route is still to be found. Lines that come near the same stations are one route."""

    def __init__(self, lines: DrawnLines | None, measured: bool) -> None:
        self.paths: list[Path] = []
        self._shortest: dict[int, tuple[float, Piece]] = {}
        self._numbers: dict[object, int] = {}
        self._by_piece: dict[int, dict[Piece | None, int]] = defaultdict(dict)
        self._lines, self._measured = lines, measured

    def numbers(self, mode: int, line: int, stops: Path) -> list[int]:
        """The span of each leg of one run."""
        if self._lines is None or line < 0:
            plain = self._numbers.get
            return [plain((mode, ends, None)) or self._number(mode, ends, None) for ends in pairwise(stops)]
        numbers, known = [], self._by_piece[mode]
        for ends, piece in zip(pairwise(stops), self._lines.follow(line, stops), strict=True):
            number = known.get(piece)
            if number is None:
                number = self._number(mode, ends, piece)
                if piece:
                    known[piece] = number
            numbers.append(number)
        return numbers

    def _number(self, mode: int, ends: Path, piece: Piece | None) -> int:
        route, length_m = None, math.inf
        if piece and self._lines:
            stations, length_m, bends = self._lines.outline(piece)
            # An edges file's line that bends anywhere was drawn with care; a feed's may just join its stops.
            route = (stations, round(math.log(length_m + 1, 1.3))) if bends or self._measured else None
        number = self._numbers.setdefault((mode, ends, route), len(self.paths))
        if number == len(self.paths):
            self.paths.append(ends)
        if piece and route and length_m < self._shortest.get(number, (math.inf,))[0]:
            self._shortest[number] = (length_m, piece)
        return number

    def stretches(self) -> dict[int, list[DrawnStretch]]:
        """Of two lines for one span, the shorter stands."""
        lines = self._lines
        return {span: [lines.stretch(piece)] for span, (_, piece) in self._shortest.items()} if lines else {}


def _witnesses(patterns: set[Path], wanted: set[Pair]) -> dict[Pair, Path]:
    """For each pair, the stops of the train that calls most often between them."""
    # A train that calls somewhere twice has gone round or turned back, so its order proves nothing.
    trains = [stops for stops in sorted(patterns) if len(set(stops)) == len(stops)]
    if not wanted or not trains:
        return {}
    train, position = expand(np.array(list(map(len, trains))))
    station = np.fromiter(chain.from_iterable(trains), np.intp)
    order, ends = np.argsort(station, kind="stable"), np.array(list(wanted), np.intp)
    # Each train at the quieter station of a pair is looked for at the other.
    calls = np.bincount(station, minlength=ends.max() + 1)
    quiet, busy = np.where((calls[ends[:, 0]] <= calls[ends[:, 1]])[:, None], ends, ends[:, ::-1]).T
    leg, nth = expand(calls[quiet])
    here = order[(np.cumsum(calls) - calls)[quiet][leg] + nth]
    keys, sought = keyed(station, train)[order], keyed(busy[leg], train[here])
    place = np.searchsorted(keys, sought).clip(max=len(keys) - 1)
    steps = np.where(keys[place] == sought, np.abs(order[place] - here), 0)
    rows = np.flatnonzero(steps > 1)
    rows = rows[np.lexsort((-steps[rows], leg[rows]))]
    rows = rows[begins(leg[rows])]
    found = {}
    for own, i, j in np.column_stack([train[here[rows]], position[here[rows]], position[order[place[rows]]]]).tolist():
        stops = trains[own][min(i, j) : max(i, j) + 1]
        found[pair(stops[0], stops[-1])] = stops if stops[0] < stops[-1] else stops[::-1]
    return found


def _service_witnesses(legs: pd.DataFrame, wanted: set[Pair]) -> dict[Pair, Path]:
    """Without trains, a service's own edges stand in for one's calling pattern."""
    if not wanted:
        return {}
    import networkx as nx

    everything = nx.Graph(sorted(wanted))
    wanted = wanted - {pair(a, b) for a, b in nx.bridges(everything)}
    graphs: dict[str, nx.Graph] = defaultdict(nx.Graph)
    calling = defaultdict(set)
    for service, a, b in sorted(set(zip(*(legs[c].tolist() for c in ("service", "start", "end")), strict=True))):
        graphs[service].add_edge(a, b)
        calling[a].add(service)
        calling[b].add(service)
    found: dict[Pair, Path] = {}
    for a, b in wanted:
        for service in sorted(calling[a] & calling[b]):
            if not graphs[service].has_edge(a, b) and nx.has_path(graphs[service], a, b):
                found[a, b] = max(found.get((a, b), ()), tuple(nx.shortest_path(graphs[service], a, b)), key=len)
    return found
