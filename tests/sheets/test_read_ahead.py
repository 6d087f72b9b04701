import threading
import zipfile

import pytest

from railcap_core import InputError
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading import workbook_file
from railcap_core.sheets.reading.workbook_file import open_book, read_ahead
from railcap_core.values import BadCell
from tests.support.networks import write_xlsx

GRIDS = {name: [[name, n, n / 4] for n in range(2000)] for name in "ABC"}


@pytest.fixture
def readers(monkeypatch):
    """The thread of each reading of a sheet. Every sheet counts as large."""
    found, read = [], workbook_file._Sheets._read

    def recorded(self, name):
        found.append((name, threading.current_thread()))
        return read(self, name)

    monkeypatch.setattr(workbook_file, "_LARGE_BYTES", 0)
    monkeypatch.setattr(workbook_file._Sheets, "_read", recorded)
    return found


def ahead_and_finished(book, names):
    before = set(threading.enumerate())
    read_ahead(book, names)
    for thread in set(threading.enumerate()) - before:
        thread.join()


def test_each_sheet_is_read_once_and_whole_whichever_thread_gets_to_it(tmp_path, readers):
    book = open_book(write_xlsx(tmp_path / "book.xlsx", Book.of("", GRIDS)))
    read_ahead(book, "BCA")
    assert {name: book.read(name) for name in "ABC"} == GRIDS
    assert sorted(name for name, _ in readers) == ["A", "B", "C"]


def test_a_sheet_read_ahead_keeps_its_error_cells(tmp_path, readers):
    book = open_book(write_xlsx(tmp_path / "book.xlsx", Book.of("", {"A": [[1, "#REF!"]]})))
    ahead_and_finished(book, "A")
    assert book.read("A") == [[1, BadCell("#REF!")]]
    assert [thread is threading.current_thread() for _, thread in readers] == [False]


def test_a_damaged_sheet_is_refused_when_it_is_asked_for_and_spoils_no_other(tmp_path, readers):
    path = write_xlsx(tmp_path / "book.xlsx", Book.of("", GRIDS))
    with zipfile.ZipFile(path) as archive:
        part = archive.getinfo("xl/worksheets/sheet2.xml")
    data = bytearray(path.read_bytes())
    data[part.header_offset + part.compress_size // 2] ^= 0xFF
    path.write_bytes(data)
    book = open_book(path)
    ahead_and_finished(book, "BC")
    assert (book.read("A"), book.read("C")) == (GRIDS["A"], GRIDS["C"])
    with pytest.raises(InputError, match="Sheet B cannot be read"):
        book.read("B")


def test_a_book_that_is_no_file_is_never_read_from_another_thread(readers):
    asked = []
    ahead_and_finished(Book("open in Excel", ("A",), asked.append), "A")
    assert asked == []
