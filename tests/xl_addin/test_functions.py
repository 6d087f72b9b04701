import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_core import commands
from railcap_core.values import BadCell
from tests.support import needs
from xl_addin.areas import FUNCTIONS
from xl_addin.cell_errors import NUM, VALUE
from xl_addin.functions import evaluate
from xl_addin.places import templates_folder

NA, NA_OVER_COM = BadCell("#N/A"), -2146826246


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("UIC_CAPACITY", (2, 3, 0.75), 30),
        ("UIC_CAPACITY", (2, 3), 30),
        ("UIC_CAPACITY", (2, "180 s", "75%"), 30),
        ("UIC_CAPACITY", (4, 4, None, 0.9, 0.95), 38.475),
        ("UIC_CAPACITY", (2, 3, "passenger"), 34),
        ("UIC_HEADWAY", (5,), 7),
        ("UIC_HEADWAY", (5, 1.1, 0), 5.5),
        ("UIC_HETEROGENEITY", (4, 4), 0.85),
        ("UIC_HETEROGENEITY", (4, 0), 1),
        ("UIC_AVAILABLE", (10, 12), -2),
        ("UIC_UTILIZATION", (30, 12), 40),
        ("UIC_STATUS", (10, 10), "Over-capacity"),
        ("UIC_STATUS", (10, 9), "Constrained"),
        ("UIC_STATUS", (10, 9, 1), "Sufficient"),
        ("RAIL_TRAVEL_TIME", (3000, 120), 1.5),
        ("RAIL_PLATFORMS_NEEDED", (6, 18), 2),
        ("RAIL_PLATFORMS_NEEDED", (6, 18, 3), 3),
        ("RAIL_TPHPD", ("IC1.2, S1.6, Night.(0.5)",), 8.5),
        ("RAIL_PATTERN_CAPACITY", (1, 1, 0, 7, 5), 4),  # 8 runs an hour, shared by two directions
        ("RAIL_PATTERN_CAPACITY", (2, 1, 1, 12, 5), 12),  # 60 / (3 + (12 - 5 - 3) / 2)
        ("UIC_OCCUPANCY", (((10,), (15,), (20,), (None,)),), 0.75),
        ("UIC_OCCUPANCY", (45, 120), 0.375),
        ("UIC_CONSUMPTION", ("60%",), 0.8),
        ("RAIL_MIX_CAPACITY", ((1, 8, 6),), 12),
        ("RAIL_MIX_CAPACITY", ((1, 9), 0.75, 1), 8),
        ("RAIL_MIX_CAPACITY", ("383 s",), 3600 / 383),
        ("RAIL_HEADWAY", (120, 600), 1.5),  # two blocks of approach, its own and the train; and 30 s
        ("RAIL_HEADWAY", (108, 900, 100, 60, "cab", 0.5, 0.5, 0, 0, 0, 0), (30 + 60 + 60 + 20) / 60),
        ("RAIL_RUNNING_TIME", (9, 108), 6),
        ("RAIL_RUNNING_TIME", (18, 108, 1, 30, 1, 0.5), 12),  # twice 300 + 15 + 30 s, and the dwell
        ("RAIL_RFC", (14, 12), 14 / 12),
        ("RAIL_DISPLACED_DELAY", (14, 12), 15),
        ("RAIL_DISPLACED_DELAY", ((14, 11), 12), 20),  # 5 + 10, and then 10 min of backlog push one more 5 past
        ("RAIL_DISPLACED_DELAY", (14, 12, (1, 9)), 11),
    ],
)
def test_results_match_hand_calculations(name, arguments, expected):
    assert evaluate(FUNCTIONS[name], arguments) == [[pytest.approx(expected)]]


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("UIC_CAPACITY", (2, 0), NUM),
        ("UIC_CAPACITY", (2, 3 / 1440), NUM),
        ("UIC_CAPACITY", (2, 3, 75), NUM),
        ("UIC_CAPACITY", (0.3, 3), NUM),
        ("UIC_CAPACITY", (1e308, 0.1), NUM),
        ("UIC_CAPACITY", (2, ""), VALUE),
        ("UIC_CAPACITY", (2, 3, ""), VALUE),
        ("UIC_CAPACITY", (None, 3), VALUE),
        ("UIC_CAPACITY", ("two", 3), VALUE),
        ("UIC_CAPACITY", (True, 3), VALUE),
        ("UIC_CAPACITY", (2, NA_OVER_COM), NA),
        ("UIC_CAPACITY", (((1,), (2,)), ((3,), (4,), (5,))), VALUE),
        ("UIC_AVAILABLE", (10, ""), VALUE),
        ("UIC_UTILIZATION", (0, 2), NUM),
        ("RAIL_TPHPD", ("S1",), VALUE),
        ("RAIL_TPHPD", ("",), VALUE),
        ("RAIL_PATTERN_CAPACITY", (2, 1, 1, 5, 12), NUM),
        ("RAIL_PATTERN_CAPACITY", (2, 1, 1, 12, 5, 3, "best"), VALUE),
        ("UIC_OCCUPANCY", ((3, None, 4),), VALUE),
        ("UIC_OCCUPANCY", ("",), VALUE),
        ("UIC_OCCUPANCY", (((3, 4), (5, 6)),), VALUE),
        ("UIC_OCCUPANCY", ((3, NA_OVER_COM),), NA),
        ("UIC_OCCUPANCY", ((3, 3 / 1440),), NUM),
        ("UIC_CONSUMPTION", (60,), NUM),
        ("UIC_CONSUMPTION", (0.6, 75), NUM),
        ("RAIL_MIX_CAPACITY", ((0, 0),), NUM),
        ("RAIL_HEADWAY", (120, 1.5), NUM),
        ("RAIL_HEADWAY", (120, 600, 200, 1 / 1440), NUM),
        ("RAIL_HEADWAY", (120, 600, 200, 0, "radio"), VALUE),
        ("RAIL_RUNNING_TIME", (9, 0), NUM),
        ("RAIL_RFC", (14, 0), NUM),
        ("RAIL_DISPLACED_DELAY", (14.5, 12), NUM),
        ("RAIL_SECTIONS", (1.0, 2.0), VALUE),
        ("RAIL_SECTIONS", (NA_OVER_COM, 2.0), NA),
    ],
)
def test_bad_input_gives_an_error_value(name, arguments, expected):
    assert evaluate(FUNCTIONS[name], arguments) == [[expected]]


@given(
    st.sampled_from([function for function in FUNCTIONS.values() if function.arguments[0].read]),
    st.lists(st.one_of(st.floats(allow_nan=False), st.floats(1, 9), st.text(max_size=6), st.none()), min_size=11),
)
def test_any_input_gives_a_result_or_an_error_value(function, values):
    [[result]] = evaluate(function, values[: len(function.arguments)])
    assert isinstance(result, float | BadCell) or result in ("Sufficient", "Constrained", "Over-capacity")


def test_ranges_broadcast_through_the_vba_in_one_call(line):
    line.type("Stations!F1:F4", [[3.0], [0.0], [None], ["=NA()"]])
    result = line.call("UIC_CAPACITY", [1.0, 2.0], line.cells("Stations!F1:F4"), ..., 0.5)
    assert result == [[7.5, 15], [NUM, NUM], [VALUE, VALUE], [NA, NA]]
    assert len(line.outside.commands) == 1
    assert line.call("UIC_CAPACITY", 2.0, 3.0, line.cells("Stations!F3")) == [[VALUE]]


def test_a_list_counts_as_one_value_while_the_other_arguments_broadcast(line):
    line.type("Stations!F1:F2", [[1.0], [9.0]])
    assert line.call("RAIL_MIX_CAPACITY", line.cells("Stations!F:F"), [1.0, 0.75]) == [[12, 9]]


def test_rail_sections_spills_the_table_that_the_command_makes(example):
    expected = commands.build_sections(templates_folder() / "network_example.xlsx").table("Sections")
    ranges = [example.cells(address) for address in ("Stations!A:Z", "Segments!A:AZ", "Settings!A:E", "Trains!A:L")]
    header, *rows = example.call("RAIL_SECTIONS", *ranges)
    assert header == list(expected.columns)
    assert [row[header.index("Capacity")] for row in rows] == pytest.approx(list(expected["Capacity"]))
    assert not any(cell is None for row in rows for cell in row)


@pytest.mark.parametrize("letter", ["x", "\U0001f686"])
def test_a_long_text_is_cut_short_and_the_table_still_spills(line, letter):
    line.type("Stations!B2", letter * 300)
    header, row = line.call("RAIL_SECTIONS", line.cells("Stations!A:C"), line.cells("Segments!A:F"))
    cut = [cell for cell in row if letter * 100 in str(cell)]
    assert cut and all(cell.endswith("\u2026") for cell in cut) and row[header.index("Capacity")] > 0


def test_a_program_that_will_not_start_is_tried_once_until_a_button_is_clicked(desk):
    desk.outside.fault = "no such program"
    assert [desk.call("UIC_CAPACITY", 2.0, 3.0) for _ in range(3)] == [[[NA]]] * 3
    assert len(desk.outside.commands) == 1
    desk.outside.fault = ""
    desk.press("network")
    assert desk.call("UIC_CAPACITY", 2.0, 3.0) == [[30]]


def test_the_first_function_and_the_command_line_load_nothing_heavy():
    code = (
        "import sys, xl_addin.cli, xl_addin.server as s; s._com_block = list; "
        "assert s.calculate('UIC_CAPACITY', 2, 3) == [[False, [[30]]]]; "
        "print([name for name in ('pandas', 'numpy', 'matplotlib', 'xlwings.pro') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=needs.ROOT, text=True) == "[]\n"
