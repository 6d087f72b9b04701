"""Map layers (GeoPackage, GeoJSON, shapefile and the rest of GDAL's) and plain tables, read alike."""

import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from railcap_core.code_pages import decoded
from railcap_core.errors import InputError, Problem, Spot, error, listed, warning
from railcap_core.files import first_bytes
from railcap_core.limits import MOST_ROWS, check_limit
from railcap_core.railway.arrays import Floats
from railcap_core.sheets.reading.headers import LAST_RESORT, find_header, match_heading
from railcap_core.sheets.reading.table import Table, read_table, table_from_columns
from railcap_core.sheets.reading.workbook_file import ZIP_MAGIC, open_book
from railcap_core.sheets.schema import Schema

_MAP_MAGIC = (b"SQLite format 3", b"\x00\x00\x27\x0a", b"fgb")
_SWAPPED = "lon and lat look swapped."


@dataclass(frozen=True)
class FileLayer:
    table: Table
    geometry: np.ndarray | None = None  # shapely objects, or None for a row without one
    crs: str | None = None


def read_layer(path: Path, schema: Schema) -> FileLayer:
    """The one layer or sheet in a file that has the schema's required columns."""
    layer = find_layer(path, schema, only=True)
    if layer is None:
        needed = " and ".join(column.name for column in schema.columns if column.required)
        raise InputError(path.name, f"None of its layers or sheets has {needed}, so it holds no {schema.name.lower()}.")
    return layer


def find_layer(path: Path, schema: Schema, *, only: bool = False) -> FileLayer | None:
    """As `read_layer`, but None if there is none. With `only`, a lone table is taken, and says what it lacks."""
    if _is_map(path):
        return map_layer(path, schema, only)
    book = open_book(path)
    headers = {name: grid[find_header(grid, schema)] for name in book.sheet_names if (grid := book.read(name))}
    name = _choose(path, schema, {name: list(header) for name, header in headers.items()}, only)
    return None if name is None else FileLayer(read_table(book, schema, name))


def _is_map(path: Path) -> bool:
    start = first_bytes(path)
    if start.startswith(ZIP_MAGIC) and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(".shp") for name in archive.namelist())
    return start.startswith(_MAP_MAGIC) or start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def _choose(path: Path, schema: Schema, headers: dict[str, list[object]], only: bool) -> str | None:
    required = {column.name for column in schema.columns if column.required}
    titles = {title.casefold() for title in (schema.name, *schema.aliases)}

    def fits(name: str) -> bool:
        """Any layer may have an id, so that counts only in one with the right name."""
        headings = filter(None, (match_heading(cell, schema) for cell in headers[name]))
        return required <= {h.column.name for h in headings if h.rank < LAST_RESORT or name.casefold() in titles}

    fitting = list(filter(fits, headers))
    named = [name for name in fitting if name.casefold() in titles]
    if len(named or fitting) > 1:
        advice = f'Name the right one "{schema.name.lower()}", or save it alone.'
        raise InputError(path.name, f"{listed(fitting)} could each be the {schema.name.lower()}. {advice}")
    return next(iter(named or fitting or (headers if only and len(headers) == 1 else ())), None)


def map_layer(path: Path, schema: Schema, only: bool) -> FileLayer | None:
    import pyogrio
    import shapely

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL remarks on harmless things, such as a file's extension
            names = [str(name) for name, _ in pyogrio.list_layers(path)]
            fields = {
                n: list(pyogrio.read_info(path, layer=n)["fields"]) if len(names) > 1 or not only else [] for n in names
            }
            name = _choose(path, schema, fields, only)
            if name is None:
                return None
            meta, _, shapes, columns = pyogrio.raw.read(
                path, layer=name, force_2d=True, max_features=MOST_ROWS + 1, datetime_as_string=True
            )
            geometry = None if shapes is None else shapely.from_wkb(shapes, on_invalid="ignore")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError) as fault:
        raise InputError(path.name, "It is damaged or is not a map layer. Export it again from your GIS.") from fault
    count = len(columns[0] if len(columns) else () if geometry is None else geometry)
    check_limit(path.name, "features", count, MOST_ROWS, "Study a smaller part.")
    doubts = _recoded(columns, path.name) if meta["encoding"] == "ISO-8859-1" else []
    cells = ([str(field), *_plain(values)] for field, values in zip(meta["fields"], columns, strict=True))
    blank = [[None] * (1 + len(geometry))] if geometry is not None else []  # a layer may have no fields at all
    # Geometry gives lengths and positions, so a field that only looks like one is no loss.
    measured = [c.name for c in schema.columns if c.is_degrees or c.name in ("x", "y", "length_m")] if blank else []
    table = table_from_columns(path.name, schema, [*cells, *blank], "feature", measured)
    table.problems += doubts
    return FileLayer(table, geometry, meta["crs"])


def _recoded(columns: list[np.ndarray], source: str) -> list[Problem]:
    """A shapefile that names no code page is read byte by byte, so its texts are decoded here."""
    places = [(c, row) for c in columns if c.dtype.kind == "O" for row, cell in enumerate(c) if isinstance(cell, str)]
    places = [(column, row) for column, row in places if not column[row].isascii()]
    text, doubts = decoded("\x1e".join(column[row] for column, row in places).encode("latin-1"), source)
    for (column, row), cell in zip(places, text.split("\x1e"), strict=False):
        column[row] = cell
    return doubts


def _plain(values: np.ndarray) -> list[object]:
    """A list field, as GeoJSON can hold for Via, becomes text like any other."""
    cells: list[object] = values.tolist()
    if values.dtype.kind == "O" and not set(map(type, cells)) <= {str, type(None)}:
        return ["|".join(map(str, c)) if isinstance(c, list | np.ndarray) else c for c in cells]
    return cells


@dataclass(frozen=True)
class Positions:
    """x and y as WGS 84 degrees, or as metres on a plane where no CRS is known."""

    points: Floats
    degrees: bool
    problems: tuple[Problem, ...] = ()


def not_degrees(points: Floats, table: str) -> list[Problem]:
    """For a table's lon and lat."""
    beyond = np.argwhere(np.abs(points) > (360, 90)).tolist()
    if beyond and _look_swapped(points):
        row = beyond[0][0]
        return [error(f"lat is {points[row, 1]:g}, so {_SWAPPED} Swap their headings.", Spot(table, row, "lat"))]
    names, most = ("lon", "lat"), (180, 90)
    return [
        error(
            f"{names[i]} is {points[row, i]:g}. Enter degrees, from -{most[i]} to {most[i]}.",
            Spot(table, row, names[i]),
        )
        for row, i in beyond
    ]


def _look_swapped(points: Floats) -> bool:
    return not (np.abs(points) > (90, 180)).any()


def to_positions(points: Floats, crs: str | None, source: str) -> Positions:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    finite = points[np.isfinite(points).all(axis=1)]
    like_degrees = bool((np.abs(finite) <= (360, 90)).all())
    try:
        system = CRS(crs) if crs else None
        if system is None or system.is_engineering or "undefined" in system.name.casefold():
            unit = "degrees" if like_degrees else "metres"
            doubt = warning(f"{source} has no CRS, so its coordinates are taken as {unit}. Check some lengths.")
            return Positions(points, like_degrees, (doubt,) if len(finite) else ())
        if system.is_geographic and not like_degrees:
            message = "Its coordinates should be degrees, but are far too large. Set its true CRS in your GIS."
            message = f"{_SWAPPED} Swap x and y in your GIS." if _look_swapped(finite) else message
            raise InputError(source, message)
        # Each service draws its track again, so most points repeat.
        place, distinct = pd.factorize(np.ascontiguousarray(points, float).view(complex).ravel(), use_na_sentinel=False)
        x, y = Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform(distinct.real, distinct.imag)
    except ProjError as fault:
        raise InputError(source, f"Its CRS cannot be converted to longitude and latitude ({fault}).") from fault
    converted = np.column_stack([x, y])[place]
    if np.isfinite(converted).all(axis=1).sum() < len(finite):
        raise InputError(source, f"Some coordinates lie outside its CRS, {system.name}. Set its true CRS in your GIS.")
    return Positions(converted, True)
