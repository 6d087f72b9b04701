"""Any input gives a result or a RailCapError. Good files are damaged in a few places, to get past the first check."""

import contextlib

from hypothesis import given, settings
from hypothesis import strategies as st

from railcap_core import RailCapError
from railcap_core.commands import build_sections, compare, fill_from_baseline, import_network, improve
from railcap_core.sheets.book import Book
from tests.support.networks import PLACES, book, line, write_csv, write_feed, write_xlsx

CELLS = st.sampled_from(
    [
        "",
        "0",
        "-1",
        "1",
        "2",
        "1.5",
        "1e300",
        "1e-300",
        "nan",
        "inf",
        "A",
        "B",
        "A|A",
        "[2]",
        "1,5",
        '"',
        "#N/A",
        "é",
        "99:00:00",
        "00000101",
        "S1.0",
    ]
)
DAMAGE = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 999), st.integers(0, 999), CELLS), min_size=1, max_size=3
)


def damaged(grids, damage):
    grids = {name: [list(row) for row in grid] for name, grid in grids.items()}
    for table, row, column, cell in damage:
        grid = list(grids.values())[table % len(grids)]
        row = grid[row % len(grid)]
        row[column % len(row)] = cell
    return grids


def result_or_error(command, *arguments, **options):
    with contextlib.suppress(RailCapError):
        assert command(*arguments, **options).xlsx_bytes().startswith(b"PK")


@given(DAMAGE)
def test_a_prep_workbook(damage):
    good = book(*line(C=3), compression=0.8, dwell_min=1)
    bad = Book.of("x", damaged({name: good.read(name) for name in good.sheet_names}, damage))
    command, arguments = [
        (build_sections, [bad]),
        (improve, [bad]),
        (compare, [[good, bad]]),
        (fill_from_baseline, [good, bad]),
    ][damage[0][1] % 4]
    result_or_error(command, *arguments)


@given(DAMAGE, st.booleans())
def test_edges_and_points(tmp_path_factory, damage, long):
    edges = [["FromNode", "ToNode", "Via", "length_m", "S1"], ["A", "C", "B", 7000, 4], ["A", "D", "", 9000, 2]]
    if long:
        edges = [[*edges[0][:4], "Frequency", "Service", "TravelTime"], *([*row, "S", 5] for row in edges[1:])]
    grids = damaged({"edges": edges, "points": [["NR", "lon", "lat"], *([n, *at] for n, at in PLACES.items())]}, damage)
    folder = tmp_path_factory.mktemp("edges")
    paths = [write_csv(folder / f"{name}.csv", grid) for name, grid in grids.items()]
    result_or_error(import_network, paths[0], points=paths[1])


@given(DAMAGE)
def test_a_feed(tmp_path_factory, damage):
    shapes = [
        ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"],
        *(["s", 10 + n / 100, 0, n] for n in range(7)),
    ]
    frequencies = [["trip_id", "start_time", "end_time", "headway_secs"], ["2", "7:00:00", "8:00:00", 900]]
    trips = {"1": ("A 7:00, B -, C 7:08", {"shape_id": "s"}), "2": ("C 7:20, A 7:26", {"shape_id": "s"})}
    feed = write_feed(tmp_path_factory.mktemp("feed"), trips, shapes=shapes, frequencies=frequencies)
    grids = {file: [row.split(",") for row in file.read_text().splitlines()] for file in sorted(feed.iterdir())}
    for file, grid in damaged(grids, damage).items():
        file.write_text("\n".join(map(",".join, grid)), encoding="utf-8")
    result_or_error(import_network, feed)


@settings(max_examples=15)
@given(st.integers(0, 6000), st.binary(max_size=8), st.booleans())
def test_the_bytes_of_a_workbook(tmp_path_factory, at, junk, cut_short):
    path = write_xlsx(tmp_path_factory.mktemp("bytes") / "x.xlsx", book(*line()))
    data = path.read_bytes()
    path.write_bytes(data[:at] + junk + (b"" if cut_short else data[at + len(junk) :]))
    result_or_error(build_sections, path)
