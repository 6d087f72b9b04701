"""Faults for which Excel would repair or refuse a file, and which openxml-audit does not reliably find."""

import math
import zipfile
from collections import Counter
from itertools import combinations, pairwise
from xml.etree import ElementTree

from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.worksheet.cell_range import CellRange


def faults(path):
    """Each as (check, part, what)."""
    with zipfile.ZipFile(path) as archive:
        found = [("names", "the zip", name) for name in _repeated(archive.namelist())]
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist() if name[-4:] == ".xml"}
    checks = {"order": _order, "merges": _merges, "numbers": _numbers, "names": _names}
    checks["styles"] = lambda part: _styles(part, parts["xl/styles.xml"])
    return found + [
        (check, name, what) for name, part in parts.items() for check in checks for what in checks[check](part)
    ]


def _repeated(names):
    return [name for name, count in Counter(name.casefold() for name in names).items() if count > 1]


def _order(part):
    rows = part.findall("{*}sheetData/{*}row")
    yield from (f"row {b.get('r')}" for a, b in pairwise(rows) if int(a.get("r")) >= int(b.get("r")))
    for row in rows:
        last = 0
        for cell in row:
            # A cell with no address is the next in its row.
            number, column = coordinate_to_tuple(cell.get("r")) if cell.get("r") else (int(row.get("r")), last + 1)
            if number != int(row.get("r")) or column <= last:
                yield cell.get("r")
            last = column


def _merges(part):
    ranges = [CellRange(merge.get("ref")) for merge in part.iterfind(".//{*}mergeCell")]
    return [f"{one} and {other}" for one, other in combinations(ranges, 2) if not one.isdisjoint(other)]


def _numbers(part):
    """In cells and in charts' copies of them; and a missing value that was written out as text."""
    values = [cell.findtext("{*}v") for cell in part.iterfind(".//{*}row/{*}c") if cell.get("t", "n") == "n"]
    values += [value.text for value in part.iterfind(".//{*}numCache//{*}v")]
    texts = (text.text for text in part.iterfind(".//{*}t"))
    return [v for v in values if v and not math.isfinite(float(v))] + [t for t in texts if t in ("nan", "NaT", "<NA>")]


def _styles(part, styles):
    for element, attribute, listing in (
        *(("c", "s", "cellXfs"), ("row", "s", "cellXfs"), ("col", "style", "cellXfs"), ("cfRule", "dxfId", "dxfs")),
        *(("xf", "fontId", "fonts"), ("xf", "fillId", "fills"), ("xf", "borderId", "borders")),
    ):
        count = len(styles.findall(f"{{*}}{listing}/*"))
        indexes = {int(found.get(attribute)) for found in part.iterfind(f".//{{*}}{element}[@{attribute}]")}
        yield from (f"{listing} {index}" for index in indexes if not 0 <= index < count)


def _names(part):
    defined = (f"{name.get('name')} of sheet {name.get('localSheetId')}" for name in part.iterfind(".//{*}definedName"))
    return _repeated(sheet.get("name") for sheet in part.iterfind("{*}sheets/{*}sheet")) + _repeated(defined)
