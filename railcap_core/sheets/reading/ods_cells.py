"""The errors and merged cells of an .ods, which the fast parser reports as blank."""

from xml.etree import ElementTree

from railcap_core.sheets.reading.mends import Mends
from railcap_core.values import BadCell

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def ods_mends(content: bytes) -> list[Mends]:
    """For each sheet in order; none if no sheet needs any."""
    if b'value-type="error"' not in content and b"number-rows-spanned" not in content:
        return []
    return [_sheet(table) for table in ElementTree.fromstring(content).iterfind(f".//{{*}}spreadsheet/{_TABLE}table")]


def _sheet(table: ElementTree.Element) -> Mends:
    mends, row = Mends(), 0
    for cells in table.iter(f"{_TABLE}table-row"):
        column = 0
        for cell in cells:
            if cell.get(_TYPE) == "error":
                mends.cells[row, column] = BadCell("".join(cell.itertext()) or "#N/A")
            if (rows := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                mends.merged.append((column, row, row + rows - 1))
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        row += int(cells.get(f"{_TABLE}number-rows-repeated", 1))
    return mends
