"""Station points: an id, a name and a position."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, Spot, error, raise_errors, warning
from railcap_core.formats.layers import FileLayer, Positions, not_degrees, to_positions
from railcap_core.sheets.reading.table import locate
from railcap_core.sheets.schema import Column, Kind, Schema
from railcap_core.values import id_key

POINTS = Schema(
    "Points",
    "The stations of an edges file. In a map layer, the geometry gives their positions.",
    (
        Column(
            "NR",
            Kind.ID,
            "The id that the edges use",
            aliases=("ID_point", "node", "node_id", "station_id"),
            required=True,
            last_resort=("id", "stop_id"),
        ),
        Column("NAME", Kind.TEXT, "The station's name", aliases=("station", "station_name", "stop_name")),
        Column(
            "lon", Kind.NUMBER, "Longitude in degrees, for a table", aliases=("longitude", "long", "lng", "stop_lon")
        ),
        Column("lat", Kind.NUMBER, "Latitude in degrees, for a table", aliases=("latitude", "stop_lat")),
        Column("x", Kind.NUMBER, "Easting in metres, if there is no lon", aliases=("easting", "E_LV95", "XKOORD")),
        Column(
            "y",
            Kind.NUMBER,
            "Northing in metres, if there is no lat",
            aliases=("northing", "N_LV95", "YKOORD"),
        ),
    ),
    aliases=("Stations", "Nodes"),
)


@dataclass(frozen=True)
class Points:
    table: pd.DataFrame  # NR, NAME, x and y, indexed by id_key
    degrees: bool
    problems: tuple[Problem, ...]


def read_points(layer: FileLayer, source: str) -> Points:
    frame = layer.table.frame
    positions = positions_of(layer, source)
    keys = list(map(id_key, frame["NR"].tolist()))
    table = pd.DataFrame(positions.points, columns=["x", "y"]).assign(NR=frame["NR"], NAME=frame["NAME"])
    table.index = pd.Index(keys, dtype=object)
    problems = [
        warning("NR is empty, so this point is not used.", Spot(POINTS.name, row, "NR"))
        for row in np.flatnonzero(table.index == "").tolist()
    ]
    problems += [
        warning("Only half of this point's position is given, so it has none.", Spot(POINTS.name, row, "NR"))
        for row in np.flatnonzero(table["x"].isna() != table["y"].isna()).tolist()
    ]
    repeated = table.index.duplicated() & (table.index != "")
    for row in np.flatnonzero(repeated).tolist():
        first = keys.index(keys[row])
        spots = Spot(POINTS.name, first, "NR"), Spot(POINTS.name, row, "NR")
        if table.iloc[row].equals(table.iloc[first]):
            problems.append(warning(f"Station {keys[row]} is listed twice.", *spots))
        else:
            problems.append(error(f"Two different points have NR {keys[row]}. Give each its own.", *spots))
    problems = locate(problems, [layer.table])
    raise_errors(source, problems)
    return Points(table[~repeated & (table.index != "")], positions.degrees, (*positions.problems, *problems))


def positions_of(layer: FileLayer, source: str) -> Positions:
    frame = layer.table.frame
    if layer.geometry is not None:
        import shapely

        shapes = layer.geometry
        centres = shapes if (shapely.get_type_id(shapes) == 0).all() else shapely.centroid(shapes)
        points = np.full((len(frame), 2), np.nan)
        found, rows = shapely.get_coordinates(centres, return_index=True)
        points[rows] = found
        if len(rows):
            return to_positions(points, layer.crs, source)
    if frame["lon"].notna().any():
        points = frame[["lon", "lat"]].to_numpy(float)
        raise_errors(source, locate(not_degrees(points, layer.table.schema.name), [layer.table]))
        return to_positions(points, "EPSG:4326", source)
    if frame["lat"].notna().any() and not frame["x"].notna().any():
        return Positions(np.full((len(frame), 2), np.nan), True, (warning(f"{source} has lat but no lon. Add it."),))
    return to_positions(frame[["x", "y"]].to_numpy(float), None, source)
