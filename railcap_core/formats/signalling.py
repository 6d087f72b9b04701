"""Track models, signals, berths, steps and locations, from map layers or plain tables."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from railcap_core.errors import InputError, Problem, Spot, counted, error, listed, raise_errors, warning
from railcap_core.files import first_bytes
from railcap_core.formats.feeds.streams import unpacked
from railcap_core.formats.layers import FileLayer, map_layer, not_degrees, read_layer, to_positions
from railcap_core.notices import notify
from railcap_core.running.track import mileage
from railcap_core.running.track.graph import TrackModel
from railcap_core.running.track.signals import unique_names
from railcap_core.sheets.reading.table import Table, locate
from railcap_core.sheets.schema import Schema
from railcap_core.sheets.schemas.utilisation import BERTHS_FILE, LOCATIONS_FILE, SIGNALS_FILE, STEPS_FILE, TRACK_FILE
from railcap_core.values import as_text

_ONLY_GDAL = frozenset({".gml", ".kml", ".kmz", ".gpx", ".tab", ".mif", ".gdb", ".dxf", ".sqlite"})


def read_track(path: Path, unit: str = mileage.MILES_YARDS) -> tuple[TrackModel, list[Problem]]:
    layer = _open(path, TRACK_FILE)
    frame = layer.table.frame
    _refuse(path, layer.table, [])
    shapes = _drawn(frame) if layer.geometry is None else layer.geometry.copy()
    several = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
    shapes[several] = shapely.line_merge(shapes[several], directed=True)
    lines, row = shapely.get_parts(shapes, return_index=True)
    usable = (shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING) & (shapely.length(lines) > 0)
    lines, row = lines[usable], row[usable]
    if not len(lines):
        advice = "Give a layer of lines, or a table with wkt, or with lon_start, lat_start, lon_end and lat_end."
        raise InputError(path.name, f"It has no lines. {advice}")
    lines = shapely.transform(lines, lambda points: _degrees(points, layer.crs, path))
    names = frame["link"].where(frame["link"] != "", (frame.index + 1).astype(str)).iloc[row].reset_index(drop=True)
    columns = {"elr": frame["elr"].str.upper(), "track_id": frame["track_id"]}
    columns |= {f"{end}_m": _mileages(layer.table, end, unit)[0] for end in ("start", "end")}
    links = pd.DataFrame(columns).iloc[row].reset_index(drop=True)
    track = TrackModel(links.assign(link=unique_names(names, links["elr"]), geometry=lines))
    problems = []
    if lost := len(frame) - len(set(row)):
        problems.append(warning(f"{path.name} has {counted(lost, 'row')} with no line, left out."))
    if track.connected_share < 0.5:
        share = f"Only {track.connected_share:.0%} of the links in {path.name} join up."
        problems.append(warning(f"{share} Links meet only at their ends: split them at each switch."))
    return track, problems


def read_signals(path: Path, unit: str = "") -> pd.DataFrame:
    """Columns named miles, yards, chains or km state their own unit. A mileage column is used only with `unit`."""
    layer = _open(path, SIGNALS_FILE)
    table, frame = layer.table, layer.table.frame
    lon, lat = _points(path, layer).T
    metres, reasons = _mileages(table, "mileage", unit) if unit else (pd.Series(np.nan, frame.index), [""] * len(frame))
    if not unit and (np.isnan(lon) & (frame["mileage"].map(as_text) != "")).any():
        advice = f"State it with --mileage-unit, or on Track inputs: {', '.join(mileage.UNITS)}."
        raise InputError(path.name, f"Its mileages have no unit, and RailCap does not guess one. {advice}")
    if "miles" in table.found and not {"yards", "chains"} & set(table.found):
        raise InputError(path.name, "It has miles, but no yards or chains. Add one, or name the column mileage.")
    part = frame["yards"].fillna(0) * mileage.YARD_M + frame["chains"].fillna(0) * mileage.CHAIN_M
    stated = frame["miles"] * mileage.MILE_M + part.mask(frame["miles"] < 0, -part.abs())
    metres = metres.fillna(stated).fillna(frame["km"] * 1000)
    if not (metres.notna().any() or np.isfinite(lon).any() or any(reasons)):
        raise InputError(path.name, "No signal has a place. Give lon and lat, or elr, track_id and mileage.")
    columns = {"description": frame["signal"].replace("", "unnamed"), "elr": frame["elr"].str.upper()}
    return pd.DataFrame(columns).assign(track_id=frame["track_id"], mileage_m=metres, lon=lon, lat=lat, reason=reasons)


def read_berths(path: Path) -> pd.DataFrame:
    layer = _open(path, BERTHS_FILE)
    lon, lat = _points(path, layer).T
    return _berth_names(path, layer.table, ["berth"]).assign(lon=lon, lat=lat)


def read_steps(path: Path) -> pd.DataFrame:
    return _berth_names(path, _open(path, STEPS_FILE).table, ["from", "to"])


def read_locations(path: Path) -> pd.DataFrame:
    layer = _open(path, LOCATIONS_FILE)
    lon, lat = _points(path, layer).T
    names = layer.table.frame["location"].str.replace(r"^9100(?=[A-Z])", "", regex=True)  # NaPTAN's form of a TIPLOC
    places = pd.DataFrame({"location": names, "lon": lon, "lat": lat}).dropna().drop_duplicates("location")
    if places.empty:
        raise InputError(path.name, "No location has a position. Give lon and lat, in degrees.")
    if lost := sorted(set(names) - set(places["location"]) - {""}):
        notify(warning(f"{path.name} gives no position for {listed(lost)}."))
    return places


def _open(path: Path, schema: Schema) -> FileLayer:
    if path.suffix.lower() in _ONLY_GDAL and path.exists() and (layer := map_layer(path, schema, True)):
        return layer
    if first_bytes(path, 2) != b"\x1f\x8b":
        return read_layer(path, schema)
    with tempfile.TemporaryDirectory(prefix="railcap-", ignore_cleanup_errors=True) as folder:
        plain = Path(folder) / (path.stem if path.suffix.lower() == ".gz" else path.name)
        with path.open("rb") as packed, plain.open("wb") as file:
            file.writelines(unpacked(packed, path.name))
        return read_layer(plain, schema)


def _refuse(path: Path, table: Table, problems: Sequence[Problem]) -> None:
    found = locate(problems, [table])
    raise_errors(path.name, found)
    for problem in found:
        notify(problem)


def _drawn(frame: pd.DataFrame) -> np.ndarray:
    shapes = shapely.from_wkt(frame["wkt"].to_numpy(object), on_invalid="ignore")
    ends = frame[["lon_start", "lat_start", "lon_end", "lat_end"]].to_numpy(float)
    given = np.isfinite(ends).all(axis=1) & shapely.is_missing(shapes)
    shapes[given] = shapely.linestrings(ends[given].reshape(-1, 2, 2))
    return shapes


def _degrees(points: np.ndarray, crs: str | None, path: Path) -> np.ndarray:
    positions = to_positions(points, crs, path.name)
    if not positions.degrees or np.isinf(points).any():
        raise InputError(path.name, "Its coordinates are not degrees, and it has no CRS. Set its CRS in your GIS.")
    return positions.points


def _points(path: Path, layer: FileLayer) -> np.ndarray:
    points = layer.table.frame[["lon", "lat"]].to_numpy(float, copy=True)
    _refuse(path, layer.table, not_degrees(points, layer.table.schema.name))
    if layer.geometry is not None:
        drawn, rows = shapely.get_coordinates(shapely.centroid(layer.geometry), return_index=True)
        points[rows] = _degrees(drawn, layer.crs, path)
    points[~np.isfinite(points).all(axis=1) | (points == 0).all(axis=1)] = np.nan  # 0, 0 is a common blank
    return points


def _mileages(table: Table, column: str, unit: str) -> tuple[pd.Series, list[str]]:
    metres, reasons = [], []
    for cell in table.frame[column]:
        try:
            metres.append(mileage.to_metres(cell, unit, table.decimal))
            reasons.append("")
        except ValueError as fault:
            metres.append(np.nan)
            reasons.append(str(fault))
    return pd.Series(metres, dtype=float), reasons


def _berth_names(path: Path, table: Table, columns: list[str]) -> pd.DataFrame:
    names = pd.DataFrame({column: table.frame[column].str.upper() for column in columns})
    problems = [
        error(f'{column} is "{name}". Enter the area and berth, such as DR_0204.', Spot(table.schema.name, row, column))
        for column in columns
        for row, name in enumerate(names[column])
        if "_" not in name
    ]
    _refuse(path, table, problems)
    return names
