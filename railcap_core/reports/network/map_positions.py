"""Where each station goes on a map, from whatever coordinates the workbook has."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, counted, listed, note, warning
from railcap_core.plots.maps.filling import fill_gaps
from railcap_core.plots.maps.model import WGS84
from railcap_core.plots.maps.projection import local_crs, transform
from railcap_core.plots.maps.schematic import schematic
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.infrastructure import Infrastructure
from railcap_core.values import as_number, name_key

_LV95 = "EPSG:2056"
_LV95_BOUNDS = (2_000_000, 700_000), (3_300_000, 1_800_000)  # Switzerland, with a wide border


@dataclass(frozen=True)
class StationPositions:
    """For each of a network's `nodes`."""

    coordinates: Floats
    crs: str | None
    to_scale: bool
    origin: np.ndarray  # given, estimated or schematic
    remark: str = ""  # for the map's source line
    problems: tuple[Problem, ...] = ()


def station_positions(network: Infrastructure) -> StationPositions:
    stations = network.stations.iloc[network.nodes["row"].to_numpy()]
    ends, lengths = network.links[["a", "b"]].to_numpy(), network.links["length_m"].to_numpy(float)
    places, crs, typed = _given(stations)
    known = np.isfinite(places).all(axis=1)
    places[~known] = np.nan
    names = network.nodes["NAME"].to_numpy(object)
    problems = []
    if (bad := typed & ~known).any():
        message = f"The coordinates of {counted(int(bad.sum()), 'station')} cannot be used: {listed(names[bad])}."
        problems.append(warning(f"{message} On Stations, check that both are numbers, in range and not swapped."))
    if not known.any() or not np.ptp(places[known], axis=0).any():
        problems.append(note("The map is a schematic. For a true one, fill lon and lat on Stations."))
        origin = np.full(len(places), "schematic", object)
        return StationPositions(schematic(len(places), ends), None, False, origin, "Schematic layout.", tuple(problems))
    to_scale = crs is not None or _in_metres(places, ends, lengths)
    remark = ""
    if not known.all():
        places[~known] = _estimated(places, crs, ends, lengths)[~known]
        remark = f"Position estimated for {counted(int((~known).sum()), 'station')}"
        problems.append(warning(f"{remark} with no coordinates: {listed(names[~known])}."))
    origin = np.where(known, "given", "estimated").astype(object)
    return StationPositions(places, crs, to_scale, origin, remark and f"{remark}.", tuple(problems))


def _given(stations: pd.DataFrame) -> tuple[Floats, str | None, np.ndarray]:
    """Degrees or plane coordinates, whichever more stations have; their CRS; and the rows with any typed."""
    (degrees, has_degrees), (swiss, has_swiss), (plane, has_plane) = (
        _pair(stations, names) for names in (("lon", "lat"), ("E_LV95", "N_LV95"), ("x", "y"))
    )
    degrees[~(np.abs(degrees) <= (360, 90)).all(axis=1)] = np.nan
    zero = (degrees == 0).all(axis=1)
    if not (np.abs(degrees[~zero]) < 5).all(axis=1).any():  # 0, 0 is how many exports write a blank
        degrees[zero] = np.nan
    usable = np.isnan(degrees[:, 0]) & ((swiss > _LV95_BOUNDS[0]) & (swiss < _LV95_BOUNDS[1])).all(axis=1)
    degrees[usable] = transform(swiss[usable], _LV95, WGS84)
    plane[~(np.abs(plane) < 1e9)] = np.nan
    if np.isfinite(plane).all(axis=1).sum() > np.isfinite(degrees).all(axis=1).sum():
        return plane, None, has_plane
    return degrees, WGS84, has_degrees | has_swiss


def _pair(stations: pd.DataFrame, names: tuple[str, str]) -> tuple[Floats, np.ndarray]:
    columns = {name_key(column): column for column in stations}
    values, typed = np.full((len(stations), 2), np.nan), np.zeros(len(stations), bool)
    for axis, name in enumerate(names):
        if column := columns.get(name_key(name)):
            cells = stations[column]
            values[:, axis] = cells if cells.dtype == float else [_number(cell) for cell in cells.tolist()]
            typed |= (cells.notna() & (cells != "")).to_numpy()
    return values, typed


def _number(cell: object) -> float:
    try:
        return as_number(cell)
    except ValueError:
        return np.nan


def _in_metres(places: Floats, ends: Ints, lengths: Floats) -> bool:
    """x and y may be a planner's own grid, so they get a scale bar only if they agree with the lengths."""
    shares = np.hypot(*(places[ends[:, 0]] - places[ends[:, 1]]).T) / lengths
    return bool((shares > 0).any() and 0.6 < np.median(shares[shares > 0]) < 1.15)


def _estimated(places: Floats, crs: str | None, ends: Ints, lengths: Floats) -> Floats:
    if crs is None:
        return fill_gaps(places, ends, lengths)
    flat = local_crs(places[np.isfinite(places[:, 0])])
    metres = transform(places, crs, flat)
    return transform(fill_gaps(np.where(np.isfinite(metres), metres, np.nan), ends, lengths), flat, crs)
