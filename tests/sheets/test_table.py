import sys

import openpyxl
import pytest

from railcap_core import InputError
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.table import locate, read_table
from railcap_core.sheets.reading.workbook_file import open_book
from railcap_core.sheets.schemas.network import SEGMENTS
from tests.support.networks import write_xlsx
from tests.support.programs import libreoffice

HEADER = ["from_node", "to_node", "speed"]


def read(*rows, name="Segments"):
    return read_table(Book.of("book", {name: list(rows)}), SEGMENTS)


def problems(table):
    return [str(problem) for problem in locate([], [table])]


def test_titles_blank_rows_and_totals_are_passed_over_and_cells_keep_their_address():
    rows = [
        ["Our line"],
        [],
        [None, "To Node", "FROM NODE", "Speed"],
        [None, 2, 1, 80],
        [],
        [None, 3, 2, "x"],
        ["Total", "", "", 80],
    ]
    table = read(*rows, name=" segments ")
    assert table.frame["from_node"].tolist() == ["1", "2"]
    assert problems(table) == [
        ' segments !D6  speed is "x". Enter a number in km/h.',
        " segments !A7  This totals row was left out.",
    ]


@pytest.mark.parametrize(
    ("heading", "column", "value"),
    [
        ("Speed (mph)", "speed", 16.09344),
        ("speed_kph", "speed", 10),
        ("Length [km]", "length_m", 10_000),
        ("headway_s", "headway_min", 1 / 6),
    ],
)
def test_a_headings_unit_is_converted(heading, column, value):
    assert read(["from_node", "to_node", heading], [1, 2, 10]).frame[column][0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (["from_node", "to_node", "speed (knots)"], "Segments!C1  The unit"),
        (["from_node", "to_node", "speed", "Speed"], "Segments!C1 and Segments!D1"),
        (["from_node", "speed"], "no to_node column"),
    ],
)
def test_an_unclear_header_is_refused(header, message):
    with pytest.raises(InputError, match=message):
        read(header)


def test_other_cells_settle_what_a_separator_means():
    assert read(HEADER, [1, 2, "1,200"], [2, 3, "80,5"]).frame["speed"].tolist() == [1.2, 80.5]
    assert read(HEADER, [1, 2, "1,200"], [2, 3, "80.5"]).frame["speed"].tolist() == [1200, 80.5]
    assert "decimals or thousands" in problems(read(HEADER, [1, 2, "1,200"]))[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_delimited_text(tmp_path, encoding, separator):
    path = tmp_path / "segments.csv"
    path.write_text('from_node,to_node,speed\nZürich,B,"80.5"\n'.replace(",", separator), encoding=encoding)
    table = read_table(open_book(path), SEGMENTS, path.name)
    assert table.frame.loc[0, HEADER].tolist() == ["Zürich", "B", 80.5]


@pytest.mark.parametrize("calamine_loads", [True, False])
def test_errors_and_uncalculated_formulas_are_not_blanks_and_merged_cells_repeat(tmp_path, monkeypatch, calamine_loads):
    rows = [HEADER, [1, 2, "#DIV/0!"], [2, 3, "=40*2"], [3, 4, 90], [4, 5, None]]
    path = write_xlsx(tmp_path / "book.xlsx", Book.of("", {"Segments": rows}))
    workbook = openpyxl.load_workbook(path)
    workbook.active.merge_cells("C4:C5")
    workbook.save(path)
    if not calamine_loads:
        monkeypatch.setitem(sys.modules, "python_calamine", None)
    table = read_table(open_book(path), SEGMENTS)
    assert table.frame["speed"].tolist()[2:] == [90, 90]
    assert [text.split(". ")[0] for text in problems(table)] == [
        "Segments!C2  speed is #DIV/0!",
        "Segments!C3  speed is a formula with no stored result",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "neither a workbook nor a text table"),
        (None, "no such file"),
    ],
)
def test_what_is_no_workbook_is_refused_in_plain_words(tmp_path, content, message):
    if content:
        (tmp_path / "book.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=message):
        open_book(tmp_path / "book.xlsx")


def test_one_damaged_byte_does_not_garble_a_utf8_file(tmp_path):
    (tmp_path / "x.csv").write_bytes("from_node,to_node\nZürich,Genève\n8.0,".encode() + b"\xff")
    frame = read_table(open_book(tmp_path / "x.csv"), SEGMENTS, "x.csv").frame
    assert frame["from_node"].tolist() == ["Zürich", "8"]


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("Minimum headway", "headway_min"),
        ("Headwy", "headway_min"),
        ("Trakcs", "tracks"),
        ("Num tracks", "tracks"),
        ("Segment length", "length_m"),
        ("Passing travel time", "travel_time_passing"),
        ("Speed limit 2040", None),
        ("Owner", None),
    ],
)
def test_a_heading_that_nearly_names_a_missing_column_is_told(heading, column):
    told = [text.split(". ")[0] for text in problems(read([*HEADER, heading], [1, 2, 80, 3]))]
    assert told == ([f'Segments!D1  The column "{heading}" is not read as {column}'] if column else [])


def test_so_is_one_beside_that_column_left_empty():
    assert (
        "put its values under headway_min"
        in problems(read([*HEADER, "headway_min", "Headway"], [1, 2, 80, None, 3]))[0]
    )


@pytest.mark.parametrize(
    ("below", "rows"),
    [
        ([[], ["Quelle: Netzplan"], ["* estimated"]], 1),
        ([["Note: speeds", " as signed"]], 2),
        ([[], ["Note: speeds", " as signed"]], 1),
        ([["Total", None, 80], [], ["Taken from the 2024 sectional appendix"]], 1),
        ([[], ["Upper Hutt"]], 2),
        ([["Source: survey"], [2, 3, 90]], 3),
    ],
)
def test_footnotes_are_left_out_with_a_note_but_unfinished_rows_are_not(below, rows):
    table = read(HEADER, [1, 2, 80], *below)
    assert (len(table.frame), len(table.problems)) == (rows, sum(map(bool, below)) + 1 - rows)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_older_formats_keep_blanks_zeros_errors_and_merged_cells_apart(tmp_path, kind):
    speeds = ['=IF(A2=9,3,"")', '=IF(A3=9,3,"")', '=IF(A4="",3,0)', "=1/0", 90, None]
    rows = [HEADER, *([number, number + 1, speed] for number, speed in enumerate(speeds))]
    path = write_xlsx(tmp_path / "book.xlsx", Book.of("", {"Cover": [["Study"]], "Segments": rows}))
    workbook = openpyxl.load_workbook(path)
    workbook["Segments"].merge_cells("C6:C7")
    workbook.save(path)
    table = read_table(open_book(libreoffice(path, kind, tmp_path)), SEGMENTS)
    assert table.frame["speed"].fillna(-1).tolist() == [-1, -1, 0, -1, 90, 90]
    assert [text.split(". ")[0] for text in problems(table)] == ["Segments!C5  speed is #DIV/0!"]
