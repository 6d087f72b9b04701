"""A table's body as worksheet XML, a column at a time. XlsxWriter, going cell by cell, takes four times as long."""

import io
import re
import zipfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from html import escape

from railcap_core.sheets.writing.xlsx_pages import with_fixed_pictures
from railcap_core.values import column_letter

ROW = "\0"  # stands for the row's number
_COLUMNS = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Body:
    """Each column's values, and its formula with ROW for the row if it has one."""

    values: list[list[object]]
    formulas: list[str]
    heights: dict[int, float]

    @property
    def is_plain(self) -> bool:
        """Dates need formats of their own, and True would be taken for 1 below."""
        return all(set(map(type, column)) <= {type(None), str, int, float} for column in self.values)


def with_bodies(workbook: bytes, bodies: Mapping[int, Body]) -> bytes:
    """The workbook with rows added below the header of the sheets at these positions."""
    parts = {f"xl/worksheets/sheet{position + 1}.xml": body for position, body in bodies.items()}
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(result, "w") as target,
        ThreadPoolExecutor(1) as packer,  # packing releases the interpreter's lock, so the next sheet is made meanwhile
    ):
        packed = []
        for item in source.infolist():
            data = source.read(item)
            if item.filename in parts:
                data = _spliced(data.decode(), parts[item.filename]).encode()
            elif item.filename.startswith("xl/drawings/drawing"):
                data = with_fixed_pictures(data)
            packed.append(packer.submit(target.writestr, item, data, zipfile.ZIP_DEFLATED, compresslevel=1))
        for each in packed:
            each.result()
    return result.getvalue()


def _spliced(xml: str, body: Body) -> str:
    styles = {i - 1: style for a, b, style in _COLUMNS.findall(xml) for i in range(int(a), int(b) + 1)}
    columns = [
        _cells(f'<c r="{column_letter(index)}{ROW}" s="{styles.get(index, 0)}"', values, formula)
        for index, (values, formula) in enumerate(zip(body.values, body.formulas, strict=True))
    ]
    tall = {row + 2: f' ht="{points}" customHeight="1"' for row, points in body.heights.items()}
    rows = [
        f'<row r="{number}"{tall.get(number, "")}>{"".join(cells).replace(ROW, str(number))}</row>'
        for number, cells in enumerate(zip(*columns, strict=True), 2)
    ]
    extent = f'<dimension ref="A1:{column_letter(len(columns) - 1)}{len(rows) + 1}"/>'
    head, tail = re.sub(r"<dimension [^>]*/>", extent, xml, count=1).split("</sheetData>")
    return f"{head}{''.join(rows)}</sheetData>{tail}"


def _cells(opening: str, values: list[object], formula: str) -> list[str]:
    formula = f"<f>{escape(formula.removeprefix('='), quote=False)}</f>" if formula else ""

    def cell(value: object) -> str:
        if value is None:
            return f'{opening} t="str">{formula}<v></v></c>' if formula else ""
        if not isinstance(value, str):
            return f"{opening}>{formula}<v>{value!r}</v></c>"
        text = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value), quote=False)
        if formula:
            return f'{opening} t="str">{formula}<v>{text}</v></c>'
        return f'{opening} t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

    cells = {value: cell(value) for value in set(values)}
    return list(map(cells.__getitem__, values))
