"""A study area: polygons, or points that name or mark its stations."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, Problem, Severity, counted, listed, raise_errors, warning
from railcap_core.formats.layers import read_layer, to_positions
from railcap_core.formats.points import POINTS, positions_of
from railcap_core.railway.geometry import in_space
from railcap_core.sheets.reading.table import locate
from railcap_core.sheets.schema import Schema
from railcap_core.values import id_key

AREA = Schema(
    "Corridor",
    "A study area: polygons, or the stations in it by id or position.",
    tuple(replace(column, required=False, last_resort=()) for column in POINTS.columns),
    aliases=("Area", "Study area"),
)
_ON_POINT_M = 300.0


def stations_inside(path: Path, stations: pd.DataFrame, degrees: bool) -> tuple[np.ndarray, list[Problem]]:
    """Which of a plan's stations lie in the area, and what could not be told."""
    import shapely

    layer = read_layer(path, AREA)
    doubts = [problem for problem in locate([], [layer.table]) if problem.severity is Severity.WARNING]
    shapes = np.array([]) if layer.geometry is None else layer.geometry[shapely.get_dimensions(layer.geometry) == 2]
    ids = {id_key(text) for text in layer.table.frame["NR"]} - {""}
    if ids and not len(shapes):
        raise_errors(path.name, locate([], [layer.table]))
        known = [id_key(text) for text in stations["NR"]]
        missing = sorted(ids - set(known))
        message = f"{path.name} names {counted(len(missing), 'station')} that no service uses: {listed(missing)}."
        return np.isin(known, list(ids)), doubts + ([warning(message)] if missing else [])

    if len(shapes):
        # A straight side in one CRS is a curve in another.
        shapes = shapely.segmentize(shapes, np.maximum(shapely.length(shapes) / 1000, 1e-9))
        found = to_positions(shapely.get_coordinates(shapes), layer.crs, path.name)
    else:
        found = positions_of(layer, path.name)
    points = stations[["x", "y"]].to_numpy(float)
    placed = np.isfinite(points).all(axis=1)
    marked = found.points[np.isfinite(found.points).all(axis=1)]
    if not len(marked):
        raise InputError(path.name, "It holds no polygon, point or NR column, so it marks no study area.")
    if found.degrees != degrees or not placed.any():
        raise InputError(path.name, "The stations have no positions that it can be compared with. List them by NR.")
    inside = np.zeros(len(stations), bool)
    if len(shapes):
        area = shapely.union_all(shapely.make_valid(shapely.set_coordinates(shapes.copy(), found.points)))
        inside[placed] = shapely.intersects_xy(area, points[placed, 0], points[placed, 1])
    else:
        from scipy.spatial import cKDTree

        metres, nearest = cKDTree(in_space(points[placed], degrees)).query(in_space(marked, degrees))
        inside[np.flatnonzero(placed)[nearest[metres <= _ON_POINT_M]]] = True
    message = f"Left out of the study area for want of a position: {listed(stations['NAME'][~placed])}."
    return inside, [*doubts, *found.problems, *([] if placed.all() else [warning(message)])]
