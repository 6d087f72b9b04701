"""Read an edges file and its points as a `Timetable`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, Problem, note, raise_errors, warning
from railcap_core.formats.edge_services import EDGES, is_long, long_rows, wide_rows
from railcap_core.formats.layers import FileLayer, find_layer, read_layer, to_positions
from railcap_core.formats.points import POINTS, Points, read_points
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.drawn import NEAR_M
from railcap_core.railway.geometry import distance_m, in_space, measure_lines
from railcap_core.railway.timetable import Timetable, make_legs
from railcap_core.sheets.reading.table import locate
from railcap_core.speed import collector_paused
from railcap_core.values import id_key, id_order


@dataclass(frozen=True)
class _Geometry:
    points: Floats  # line i is points[starts[i]:starts[i + 1]]
    starts: Ints
    line_of_row: Ints  # -1 for a row without one
    length_m: Floats  # for each row
    degrees: bool
    problems: tuple[Problem, ...]


@collector_paused()
def read_edges(path: Path, *, points: Path | None = None, services: Sequence[str] | None = None) -> Timetable:
    """Without `points`, a points layer or sheet in the same file is used; failing that, the lines' own ends."""
    layer = read_layer(path, EDGES)
    table = layer.table
    if table.frame.empty:
        raise InputError(path.name, "It has no edges: there are no rows below the headings.")
    long = is_long(table)
    point_layer = read_layer(points, POINTS) if points else _own_points(path)
    ids = dict.fromkeys(point_layer.table.frame["NR"].tolist() if point_layer else ())
    rows, found = long_rows(table, ids) if long else wide_rows(table, services, path.name, ids)
    problems = locate(found, [table])
    raise_errors(path.name, problems)
    known = read_points(point_layer, (points or path).name) if point_layer else None
    geometry = _geometry(layer, path.name)
    if known and geometry and known.degrees != geometry.degrees:
        problems.append(
            warning("Only one of the edges and the points has a CRS, so the points' positions are not used.")
        )
        known = Points(known.table.assign(x=np.nan, y=np.nan), geometry.degrees, ())
    degrees = geometry.degrees if geometry else known.degrees if known else True
    stations = _stations(rows, table.frame, known, geometry)
    legs = _legs(rows, stations, table.frame["length_m"].to_numpy(), geometry, degrees)
    problems += [*(known.problems if known else ()), *(geometry.problems if geometry else ())]
    if rows["one_way"].any():
        problems.append(note("Services given in one direction only are taken to run as often in the other."))
    about = {"source": path.name, "layout": "long (Via is passed)" if long else "wide (Via is stops)"}
    about |= {"points": points.name} if points else {}
    drawn = geometry is not None and (legs["line"] >= 0).any()
    lines = measure_lines(geometry.points, geometry.starts, degrees) if geometry and drawn else None
    return Timetable(stations.reset_index(drop=True), legs, degrees, lines, problems=tuple(problems), about=about)


def _own_points(path: Path) -> FileLayer | None:
    layer = find_layer(path, POINTS)
    is_edges = layer and {"fromnode", "from_node"} & {name.casefold() for name in layer.table.found}
    return None if is_edges else layer


def _geometry(layer: FileLayer, source: str) -> _Geometry | None:
    if layer.geometry is None:
        return None
    import shapely

    shapes = layer.geometry.copy()
    multi = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
    shapes[multi] = shapely.line_merge(shapes[multi])
    kinds = shapely.get_type_id(shapes)
    shapes[(kinds != shapely.GeometryType.LINESTRING) & (kinds != shapely.GeometryType.MULTILINESTRING)] = None
    if (kinds == shapely.GeometryType.MULTILINESTRING).any():
        parts, row_of_part = shapely.get_parts(shapes, return_index=True)
    else:
        parts, row_of_part = shapes, np.arange(len(shapes))
    points, part = shapely.get_coordinates(parts, return_index=True)
    if not len(points):
        return None
    positions = to_positions(points, layer.crs, source)
    space = in_space(positions.points, positions.degrees)
    row = row_of_part[part]
    steps = distance_m(space[:-1], space[1:], positions.degrees) * (part[:-1] == part[1:])
    drawn, starts = np.unique(row, return_index=True)
    line_of_row = np.full(len(shapes), -1)
    line_of_row[drawn] = np.arange(len(drawn))
    length = np.bincount(row[1:], steps, len(shapes))
    return _Geometry(
        positions.points,
        np.append(starts, len(points)),
        line_of_row,
        np.where(length > 0, length, np.nan),
        positions.degrees,
        positions.problems,
    )


def _stations(
    rows: pd.DataFrame, frame: pd.DataFrame, known: Points | None, geometry: _Geometry | None
) -> pd.DataFrame:
    """Every station that an edge names, in id order and indexed by id_key."""
    passed = {key for via in set(rows["via"].tolist()) for key in via or ()}
    keys = pd.Index(sorted({*rows["start"].tolist(), *rows["end"].tolist(), *passed}, key=id_order), dtype=object)
    blank = pd.DataFrame({"NR": None, "NAME": None, "x": np.nan, "y": np.nan}, index=keys)
    stations = known.table.reindex(keys) if known else blank
    stations["new"] = stations["NR"].isna() & (known is not None)
    if stations.isna().any(axis=None) or (stations["NAME"] == "").any():
        ends = pd.concat([_ends(frame, geometry, side) for side in ("From", "To")])
        stated = ends.groupby(level=0).first().reindex(keys)
        if geometry:
            stated[["x", "y"]] = _shared_ends(ends, stations).reindex(keys)
        stations["NAME"] = stations["NAME"].where(stations["NAME"] != "")
        stations = stations.fillna(stated[["NR", "NAME", "x", "y"]])
        stations["NR"] = stations["NR"].fillna(pd.Series(keys, index=keys))
        stations["NAME"] = stations["NAME"].fillna(stations["NR"])
    return stations.astype({"NR": object, "NAME": object, "x": float, "y": float})


def _ends(frame: pd.DataFrame, geometry: _Geometry | None, side: str) -> pd.DataFrame:
    """What each edge says of the station at one end: x and y by the drawn order, and `other` at its far end."""
    ends = pd.DataFrame({"NR": frame[f"{side}Node"], "NAME": frame[f"{side}Station"].replace("", None)})
    points = np.full((len(frame), 4), np.nan)
    if geometry:
        line, starts = geometry.line_of_row, geometry.starts
        first, last = geometry.points[starts[line]], geometry.points[starts[line + 1] - 1]
        points[line >= 0] = np.hstack([first, last] if side == "From" else [last, first])[line >= 0]
    ends[["x", "y", "other_x", "other_y"]] = points
    ends["other"] = [id_key(text) for text in frame["ToNode" if side == "From" else "FromNode"]]
    return ends.set_axis(pd.Index([id_key(text) for text in ends["NR"]], dtype=object))


def _shared_ends(ends: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """A position for each station from its lines' ends. Lines are not always drawn from FromNode to ToNode."""
    near, far = ends[["x", "y"]].to_numpy(), ends[["other_x", "other_y"]].to_numpy()

    def shared_by(points: Floats) -> np.ndarray:
        """How many different neighbours' lines touch each point: most touch the station itself."""
        both = pd.DataFrame(np.vstack([near, far]).round(6), columns=["x", "y"])
        both = both.assign(key=np.tile(ends.index, 2), other=np.tile(ends["other"], 2))
        counts = both.groupby(["key", "x", "y"])["other"].nunique()
        return counts.reindex(pd.MultiIndex.from_arrays([ends.index, *points.round(6).T])).to_numpy(float)

    votes = shared_by(near) - shared_by(far)
    first_guess = pd.DataFrame(
        np.where((votes < 0)[:, None], far, near)[votes != 0], ends.index[votes != 0], ["x", "y"]
    )
    placed = stations[["x", "y"]].astype(float).fillna(first_guess.groupby(level=0).first())
    neighbour = placed.reindex(ends["other"]).to_numpy()
    flipped = np.linalg.norm(near - neighbour, axis=1) < np.linalg.norm(far - neighbour, axis=1)
    chosen = pd.DataFrame(np.where(flipped[:, None], far, near), ends.index, ["x", "y"])
    return placed.fillna(chosen.sort_values(["x", "y"]).groupby(level=0).first())


def _legs(
    rows: pd.DataFrame, stations: pd.DataFrame, stated_m: Floats, geometry: _Geometry | None, degrees: bool
) -> pd.DataFrame:
    number = {key: index for index, key in enumerate(stations.index)}
    vias = {via: via and tuple(number[key] for key in via) for via in set(rows["via"].tolist())}
    row = rows["row"].to_numpy()
    start, end = (np.array([number[key] for key in rows[name].tolist()]) for name in ("start", "end"))
    service = pd.Categorical(rows["service"])
    run = np.cumsum((np.diff(row, prepend=-1) != 0) | (np.diff(service.codes, prepend=-1) != 0)) - 1
    length, line = stated_m[row], np.full(len(row), -1)
    if geometry:
        length = np.where(np.isnan(geometry.length_m[row]), length, geometry.length_m[row])
        bends = np.append(np.diff(geometry.starts) > 2, False)
        line = np.where(bends[geometry.line_of_row[row]], geometry.line_of_row[row], -1)
    legs = make_legs(
        run=run,
        service=service,
        direction=pd.Categorical(rows["direction"]),
        start=start,
        end=end,
        via=pd.Series([vias[via] for via in rows["via"].tolist()], dtype=object),
        line=line,
        length_m=_among_legs(length, run, start, end, in_space(stations[["x", "y"]].to_numpy(), degrees), line),
        minutes=rows["minutes"].to_numpy(),
        frequency=rows["frequency"].to_numpy(),
    )
    back = legs[rows["one_way"].to_numpy()].iloc[::-1]
    if back.empty:
        return legs
    reverse = pd.Series([via and via[::-1] for via in back["via"]], index=back.index, dtype=object)
    back = back.assign(run=back["run"] + len(legs), start=back["end"], end=back["start"], via=reverse, implied=True)
    return pd.concat([legs, back], ignore_index=True)


def _among_legs(length_m: Floats, run: Ints, start: Ints, end: Ints, space: Floats, line: Ints) -> Floats:
    """An edge's length shared among the legs between its Via stops, unless a bending line will measure each."""
    count = np.bincount(run)[run]
    straight = np.linalg.norm(space[start] - space[end], axis=1)
    total = np.bincount(run, straight)[run]
    with np.errstate(invalid="ignore", divide="ignore"):
        shared = np.where(length_m > total - NEAR_M / 100, length_m * straight / total, np.nan)
    return np.where(count == 1, length_m, np.where(line < 0, shared, np.nan))
