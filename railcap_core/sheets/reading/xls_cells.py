"""What the fast parser gets wrong in an .xls: errors, merged cells, and formulas that give an empty text."""

import io
import struct
from collections.abc import Iterator

from railcap_core.sheets.reading.mends import Mends
from railcap_core.values import BadCell

# The kinds of record, in BIFF8.
_BEGIN, _END, _SHEET, _AUTHOR = 0x809, 0xA, 0x85, 0x5C
_FORMULA, _SHARED, _BOOL_OR_ERROR, _MERGED = 0x6, 0x4BC, 0x205, 0xE5
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_GIVES_EMPTY = b"\x17\0\0\x19\x08"  # the text "" as a branch of IF


def xls_mends(data: bytes) -> list[Mends]:
    """For each sheet in order; none for a file older than Excel 97."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as parts:
        stream = parts.openstream("Workbook").read() if parts.exists("Workbook") else b""
    head = list(_records(stream, 0))
    is_calc = any(kind == _AUTHOR and body[3:].rstrip() == b"Calc" for kind, body in head)
    return [_sheet(stream, struct.unpack_from("<I", body)[0], is_calc) for kind, body in head if kind == _SHEET]


def _sheet(stream: bytes, start: int, is_calc: bool) -> Mends:
    mends, zeros, shared = Mends(), {}, {}
    cell = (0, 0)
    for kind, body in _records(stream, start):
        if kind in (_FORMULA, _BOOL_OR_ERROR):
            cell = struct.unpack_from("<HH", body)
            if body[7] if kind == _BOOL_OR_ERROR else body[6] == 2 and body[12:14] == b"\xff\xff":
                mends.cells[cell] = BadCell(_ERRORS.get(body[8 if kind == _FORMULA else 6], "#N/A"))
            elif kind == _FORMULA and is_calc and not any(body[6:14]):
                zeros[cell] = body[22:]
        elif kind == _SHARED:
            shared[b"\x01" + struct.pack("<HH", *cell)] = body[10:]
        elif kind == _MERGED:
            mends.merged += [(column, top, end) for top, end, column, _ in struct.iter_unpack("<4H", body[2:])]
    # LibreOffice stores 0 as the result of such a formula.
    mends.cells |= {cell: None for cell, formula in zeros.items() if _GIVES_EMPTY in shared.get(formula, formula)}
    return mends


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end of the part that starts here, with any charts that lie within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
