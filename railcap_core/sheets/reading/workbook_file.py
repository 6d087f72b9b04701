"""Open .xlsx, .xlsm, .xls, .ods and delimited text as a `Book`, telling them apart by content."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from railcap_core.errors import InputError, RailCapError, is_out_of_memory
from railcap_core.files import PathLike, first_bytes
from railcap_core.fingerprint import is_untouched_workbook
from railcap_core.limits import MOST_CELLS, MOST_WORKBOOK_BYTES, check_limit
from railcap_core.sheets.book import Book, Grid
from railcap_core.sheets.reading.delimited import read_delimited
from railcap_core.sheets.reading.mends import Mends
from railcap_core.sheets.reading.ods_cells import ods_mends
from railcap_core.sheets.reading.xls_cells import xls_mends
from railcap_core.sheets.reading.xlsx_cells import custom_properties, furthest_value, sheet_parts, xlsx_mends
from railcap_core.sheets.result_record import recorded_totals
from railcap_core.values import column_letter

ZIP_MAGIC = b"PK\x03\x04"
_OLE_MAGIC = b"\xd0\xcf\x11\xe0"
_DAMAGED = "It is damaged or is not a workbook. Open it in Excel and save it again as .xlsx."
_SMALLER = "Copy the sheets that RailCap needs into a workbook of their own."
_Reader = tuple[list[str], Callable[[str], list[list[object]]]]


def open_book(source: Book | PathLike) -> Book:
    """The workbook at a path; a `Book` is passed through. A text file is a book of one sheet."""
    if isinstance(source, Book):
        return source
    path = Path(source)
    start = first_bytes(path)
    if not start.startswith((ZIP_MAGIC, _OLE_MAGIC)):
        return read_delimited(path)
    check_limit(path.name, "bytes", path.stat().st_size, MOST_WORKBOOK_BYTES, _SMALLER)
    data = path.read_bytes()
    if start.startswith(_OLE_MAGIC) and "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(path.name, "It is protected by a password. Save a copy without one.")
    with _damage_explained(path.name, ""):
        archive = zipfile.ZipFile(io.BytesIO(data)) if start.startswith(ZIP_MAGIC) else None
        if archive and any(name.endswith("stop_times.txt") for name in archive.namelist()):
            raise InputError(path.name, "It is a GTFS feed, not a workbook. Analyse it first, and give the result.")
        unpacked = sum(item.file_size for item in archive.infolist()) if archive else 0
        check_limit(path.name, "bytes when unpacked", unpacked, MOST_WORKBOOK_BYTES, _SMALLER)
        parts = sheet_parts(archive) if archive else {}
        names, cells = _reader(data)
        mends = dict(zip(names, () if parts else _other_mends(data, archive), strict=False))
        results = _results(archive, parts) if archive and parts else None

    @cache
    def read(name: str) -> Grid:
        with _damage_explained(path.name, f"Sheet {name} cannot be read. "):
            xml = archive.read(parts[name]) if archive and name in parts else b""
            rows, columns = furthest_value(xml, MOST_CELLS)
            advice = f"Clear any stray values near row {rows:,} or column {column_letter(max(columns - 1, 0))}."
            check_limit(path.name, f"cells on sheet {name}", rows * columns, MOST_CELLS, advice)
            grid = cells(name)
            (mends.get(name) or xlsx_mends(xml)).apply(grid)
        return grid

    return Book(path.name, tuple(names), read, path, results=results)


def _other_mends(data: bytes, archive: zipfile.ZipFile | None) -> list[Mends]:
    if archive is None:
        return xls_mends(data)
    return ods_mends(archive.read("content.xml")) if "content.xml" in archive.namelist() else []


def _results(archive: zipfile.ZipFile, parts: dict[str, str]) -> dict[str, list[float]] | None:
    if is_untouched_workbook(archive):
        return {}
    totals = recorded_totals(custom_properties(archive))
    # The add-in gives a sheet that it rewrites a property of its own, and leaves the workbook's record behind.
    kept = {name: totals[name] for name in parts if name in totals and b"customPr " not in archive.read(parts[name])}
    return kept or None


@contextmanager
def _damage_explained(source: str, where: str) -> Iterator[None]:
    """The parsers raise many kinds of error on a damaged file, and all mean the same to the user."""
    try:
        yield
    except (RailCapError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:  # a panic in the compiled parser is no Exception
        if is_out_of_memory(fault):
            raise
        raise InputError(source, where + _DAMAGED) from fault


def _reader(data: bytes) -> _Reader:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:  # its compiled part does not load on every Windows
        return _openpyxl_reader(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def cells(name: str) -> list[list[object]]:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)  # type: ignore[return-value]

    return book.sheet_names, cells


def _openpyxl_reader(data: bytes) -> _Reader:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

    def cells(name: str) -> list[list[object]]:
        book[name].reset_dimensions()  # writers often record the wrong extent
        return [list(row) if row.count(None) < len(row) else [] for row in book[name].iter_rows(values_only=True)]

    return book.sheetnames, cells
