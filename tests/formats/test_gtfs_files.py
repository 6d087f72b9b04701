"""Unpacking a feed's files and reading their columns, against the standard library."""

import csv
import io
import random
import zipfile

import pytest

from railcap_core import InputError
from railcap_core.formats.gtfs.archive import Feed

STOPS = "stop_id,stop_name\n" + "".join(f"{number},Stop {number}\n" for number in range(50))


def feed_of(folder, text, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "feed.zip", "w", method) as archive:
        archive.writestr("stops.txt", text)
    return Feed(folder / "feed.zip")


def assert_read_back(folder, rows):
    text = io.StringIO()
    csv.writer(text).writerows([["stop_id", "stop_name", "stop_lat"], *rows])
    table = feed_of(folder, text.getvalue()).table("stops.txt", ["stop_id", "stop_name"], ["stop_lat"], ["stop_lat"])
    assert list(zip(*(table[name].tolist() for name in ("stop_id", "stop_name", "stop_lat")), strict=True)) == rows


@pytest.mark.parametrize("letter", ["x", "é", "駅"])
@pytest.mark.parametrize("length", [3, 7, 8, 9, 16, 200])
def test_a_long_text_deep_in_a_file_is_kept_whole(tmp_path, letter, length):
    rows = [(f"{number % 90:03}", "A", 1.5) for number in range(8000)]
    rows[2000:2002] = [("1", letter * length + end, 2.5) for end in ("", "b")]
    assert_read_back(tmp_path, rows)


def test_texts_that_differ_anywhere_stay_apart_in_a_very_long_file(tmp_path):
    draw = random.Random(0)
    words = ["aaaaaaaa", "aaaaaaab", "b", "008", "8", "NA", '"', ",", ""]
    texts = ["".join(draw.choices(words, k=4)) for _ in range(500)]
    assert_read_back(tmp_path, [(texts[row // 700], draw.choice(texts), row / 4) for row in range(300_000)])


@pytest.mark.parametrize("rows", [2, 8000])
@pytest.mark.parametrize("end", ["\r", "\r\n", "\n\r"])
def test_line_ends_mean_the_same_in_short_and_long_files(tmp_path, end, rows):
    lines = ["stop_name,stop_id", *["A,1"] * rows, "", ",2", '"B\r\nC",3']
    table = feed_of(tmp_path, end.join(lines)).table("stops.txt", ["stop_name", "stop_id"])
    assert table[["stop_name", "stop_id"]][-3:].to_numpy().tolist() == [["A", "1"], ["", "2"], ["B\nC", "3"]]


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_each_way_of_packing(tmp_path, method):
    assert feed_of(tmp_path, STOPS, method).table("stops.txt", ["stop_name"])["stop_name"].tolist()[-1] == "Stop 49"
    assert feed_of(tmp_path, "", method).table("stops.txt", ["stop_name"]).empty


@pytest.mark.parametrize(
    ("marker", "offset"), [(b"PK\3\4", 60), (b"PK\1\2", 16), (b"PK\1\2", 25)], ids=["contents", "checksum", "size"]
)
def test_a_damaged_file_is_refused(tmp_path, marker, offset):
    path = feed_of(tmp_path, STOPS).path
    data = bytearray(path.read_bytes())
    data[data.index(marker) + offset] ^= 2
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        Feed(path).table("stops.txt", ["stop_id"])
