"""What the fast parser does not tell of an .xlsx: its errors, uncalculated formulas, merged cells and properties."""

import re
import zipfile
from xml.etree import ElementTree

from railcap_core.fingerprint import PROPERTIES
from railcap_core.sheets.reading.mends import Mends
from railcap_core.values import UNCALCULATED, BadCell

_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*(?<!/))>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')
_FILLED = re.compile(rb' r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</)')
_ROW_NUMBER = re.compile(rb'row [^>]*?\br="(\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?: [^>]*)?>([^<]+)<")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file in the archive; empty if this is no .xlsx."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.attrib.items() if key.endswith("}id"))]
        parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def furthest_value(xml: bytes | bytearray, enough: int) -> tuple[int, int]:
    """The rows and columns that a sheet's values reach, or any bound on them with under `enough` cells.

    The parser lays out that whole rectangle, so one stray value far away could take all memory.
    """
    last = _ROW_NUMBER.match(xml, max(xml.rfind(b"row ", 0, xml.rfind(b"sheetData>")), 0))
    rows = int(last[1]) if last else enough
    for letters, columns in ((2, 26), (3, 702)):
        if rows * columns < enough and not re.search(rb' r="[A-Z]{%d}' % letters, xml):
            return rows, columns
    rows = columns = 0
    for cell in _FILLED.finditer(xml):
        rows, columns = max(rows, int(cell[2])), max(columns, _column(cell[1]) + 1)
    return rows, columns


def custom_properties(archive: zipfile.ZipFile) -> dict[str, str]:
    found = ElementTree.fromstring(archive.read(PROPERTIES)) if PROPERTIES in archive.namelist() else ()
    return {item.get("name", ""): "".join(item.itertext()) for item in found}


def xlsx_mends(xml: bytes | bytearray) -> Mends:
    mends = Mends()
    if any(xml.rfind(sign) >= 0 for sign in (b't="e"', b"</f>", b":f>")):  # twice as quick as `in`
        for attributes, body in _CELL.findall(xml):
            bad = _bad_cell(attributes, body)
            if bad and (address := _ADDRESS.search(attributes)):
                mends.cells[int(address[2]) - 1, _column(address[1])] = bad
    for letters, first, last in _MERGED.findall(xml, max(xml.rfind(b"sheetData>"), 0)):
        mends.merged.append((_column(letters), int(first) - 1, int(last) - 1))
    return mends


def _bad_cell(attributes: bytes, body: bytes) -> BadCell | None:
    if b't="e"' in attributes:
        value = _VALUE.search(body)
        return BadCell(value[1].decode() if value else "#N/A")
    # A formula that gave "" is stored as an empty string, and that is a true blank.
    if _FORMULA.match(body) and not _VALUE.search(body) and b't="str"' not in attributes:
        return UNCALCULATED
    return None


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
