import datetime as dt
import gzip
import json
import tracemalloc
from collections import Counter
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_core import commands
from railcap_core.errors import InputError, RailCapError
from railcap_core.formats.feeds import loading, streams
from railcap_core.formats.feeds.mapping import TableHints
from railcap_core.running.intake import Intake
from railcap_core.running.store import Store
from tests.formats.feeds.samples import cif, corpus, counts, day_of, load, movement, schedule, smart, td, trust, utc

CALLS = [("A", "", "2350"), ("B", "2359H", "0001"), ("C", "0010H", "")]
STEPS = [td(f"08:0{n}", f"PB_000{n}", f"PB_000{n + 1}") for n in range(3)]
PLAIN = (
    "train,date,location,event,planned,actual\n7,2025-02-17,A,departure,23:50,23:52\n7,2025-02-17,B,arr,23:59,00:04\n"
)
VSTP = {
    "VSTPCIFMsgV1": {
        "timestamp": "1689900000000",
        "schedule": {
            "CIF_train_uid": " 12345",
            "CIF_stp_indicator": "N",
            "schedule_days_runs": "0000100",
            "schedule_start_date": "2023-07-21",
            "schedule_end_date": "2023-07-21",
            "transaction_type": "Create",
            "schedule_segment": [
                {
                    "signalling_id": "5Z01",
                    "schedule_location": [
                        {"scheduled_departure_time": "120030", "location": {"tiploc": {"tiploc_id": "A"}}},
                        {"scheduled_arrival_time": "121000", "location": {"tiploc": {"tiploc_id": "B"}}},
                    ],
                }
            ],
        },
    }
}


def read(content):
    """The rows that a file gives, with no store."""
    intake = Intake(None, "sample", "origin", loaded=0.0)
    data = content.encode() if isinstance(content, str) else content
    loading._read(iter([data[:70], data[70:]] if len(data) > 9000 else [data]), intake, TableHints())
    return intake


def test_half_minutes_and_midnight(tmp_path):
    calls = day_of(tmp_path, cif(schedule("X00001", CALLS)))("calls")
    assert calls["arrival"][1] == utc("23:59:30")
    assert calls["departure"][1] == utc("00:01", "2023-07-22")
    assert calls["arrival"][2] == utc("00:10:30", "2023-07-22")


def test_vstp_adds_a_train(tmp_path):
    (run,) = day_of(tmp_path, VSTP)("runs").itertuples()
    assert (run.run, run.headcode, run.planned_start) == ("12345", "5Z01", utc("12:00:30"))


@pytest.mark.parametrize(
    "content",
    [
        "".join(json.dumps([step]) for step in STEPS),
        "\r\n".join(map(json.dumps, STEPS)),
        json.dumps(STEPS, indent=2).encode("utf-16"),
        json.dumps(STEPS).encode("utf-8-sig"),
    ],
)
def test_json_layouts_and_encodings_give_the_same_steps(content):
    assert read(content).rows["td"] == read(json.dumps(STEPS)).rows["td"] != []


def test_records_that_straddle_the_pieces_of_a_large_file(tmp_path):
    frames = "\n".join([json.dumps(STEPS)] * 7000 + ['[{"CA_MSG": {"time": "soon", "area_id": "PB"}}]'])
    report = load(tmp_path, gzip.compress(frames.encode()))
    assert counts(report) == {"berth steps (CA)": 21000, "bad records": 1}
    assert 'line 7001  time is "soon"' in str(report.problems[0])


def test_bad_records_are_counted_with_their_lines_and_the_rest_is_kept(tmp_path):
    good = json.dumps([STEPS[0]])
    report = load(tmp_path, "\n".join([good, good[:40], good, '[{"what": 1}]', '{"CA_MSG": 3}', good]))
    assert counts(report) == {"berth steps (CA)": 3, "bad records": 3}
    assert list(Store.open(tmp_path / "store").read("rejects")["line"]) == [2, 4, 5]


def test_a_schedule_with_a_bad_or_missing_line_is_left_out_whole():
    bad, cut = schedule("X00001", CALLS).replace("2359H", "2379H"), schedule("X00003", CALLS).rpartition("\n")[0]
    intake = read(cif(bad, schedule("X00002", CALLS), cut))
    assert [row[5] for row in intake.rows["schedules"]] == ["X00002"]
    assert [line for line, _ in intake.first_bad] == [5, 12]
    assert "X00001 was left out" in intake.first_bad[0][1]


def test_a_step_stamped_a_day_late_at_midnight_is_put_back():
    steps = [td("23:59:50", "PB_0001", "PB_0002", day=day) for day in ("2023-01-20", "2023-01-21")]
    assert {row[0] for row in read(json.dumps(steps)).rows["td"]} == {utc("23:59:50", "2023-01-20")}


def test_the_repeated_autumn_hour_is_told_by_the_queue_time():
    message = movement("08:00", "1", "ARRIVAL", "")
    message["body"]["actual_timestamp"] = "1698543000000"  # 01:30 on 29 October 2023
    for true in (1698539400, 1698543000):
        message["header"]["msg_queue_timestamp"] = f"{true + 20}000"
        assert read(json.dumps(message)).rows["trust"][0][0] == true


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", ";").encode("utf-16"),
        PLAIN.replace("00:04", "24:04"),
        PLAIN.replace("00:04", "2025-02-18T02:04:00+02:00"),
        PLAIN.replace("00:04", "18 Feb 2025 0:04"),
        "My trains\n\n" + PLAIN.replace("planned", "Planned time"),
    ],
)
def test_plain_table_spellings(content):
    assert [row[-2] - row[-3] for row in read(content).rows["plain"]] == [120, 300]


def test_plain_table_names_bad_rows_and_never_guesses_the_month():
    intake = read(PLAIN + "8,03/04/2025,A,arr,1:00,\n8,2025-02-17,A,lunch,1:00,\n8,2025-02-17,A,arr,soon,\n")
    assert [line for line, _ in intake.first_bad] == [4, 5, 6]
    assert "could be the month" in intake.first_bad[0][1]


def test_plain_rows_that_contradict_each_other_are_reported():
    intake = read(PLAIN + "7,2025-02-17,B,arr,23:59,00:04\n7,2025-02-17,B,arr,23:59,00:09\n")
    assert [line for line, _ in intake.first_bad] == [5]


def test_plain_table_from_a_workbook_with_date_and_time_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["train", "date", "location", "event", "planned", "actual"])
    book.active.append([7, dt.date(2025, 2, 17), "A", "departure", dt.time(6), dt.datetime(2025, 2, 17, 6, 2)])
    book.save(tmp_path / "times.xlsx")
    timings = day_of(tmp_path, (tmp_path / "times.xlsx").read_bytes(), day="2025-02-17")("timings")
    assert timings[["run", "late_s"]].to_numpy().tolist() == [["7", 120]]


@pytest.mark.parametrize(
    ("start", "filler", "words"),
    [
        (b"[", b"[", "deeply nested"),
        (b'{"CA_MSG":', b'{"a":', "deeply nested"),
        (b'[{"CA_MSG":"', b"x", "too long"),
        (cif().encode(), b"x", "line of over"),
        (b"train,date", b"x", "far too long"),
        (json.dumps(STEPS).encode(), b" ", "unpacks to over"),
        (json.dumps(STEPS).encode(), b"{}\n{]", "cannot be read|too long"),
    ],
    ids=range(7),
)
@pytest.mark.slow
def test_limits_are_refused_in_little_memory(tmp_path, start, filler, words):
    bomb = gzip.compress(start) + gzip.compress(filler * (2**22 // len(filler))) * 250  # a gigabyte
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            load(tmp_path, bomb)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "empty"), (gzip.compress(json.dumps(STEPS).encode())[:-12], "cut short"), (b"[1, 2]", "no record")],
)
def test_unusable_files_are_refused_in_plain_words(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, content)


def test_a_timetable_with_no_end_record_warns():
    heading = json.dumps({"JsonTimetableV1": {"timestamp": 1689900000}}) + "\n"
    for whole, end in ((cif(schedule("X00001", CALLS)), "ZZ"), (heading + '{"EOF":true}', '{"EOF":true}')):
        assert not read(whole).cautions
        assert "cut short" in read(whole.replace(end, "")).cautions[0]


def test_a_title_in_brackets_is_not_json():
    assert len(read(f"[Exported 2025]\n{PLAIN}").rows["plain"]) == 2


def test_an_archive_and_an_empty_full_timetable_are_refused(tmp_path):
    (tmp_path / "feeds.zip").write_bytes(b"PK\x03\x04")
    with pytest.raises(InputError, match="Unpack it"):
        commands.load_running(tmp_path / "store", tmp_path / "feeds.zip")
    with pytest.raises(InputError, match="no record"):
        load(tmp_path, cif())


def test_line_ends_split_across_pieces():
    assert list(streams.lines(iter(["a\r", "\nb\rc", "\n"]), "x")) == ["a", "b", "c"]


SAMPLES = [
    cif(schedule("X00001", CALLS)),
    PLAIN,
    *map(json.dumps, (STEPS, VSTP, smart(("PB_1", "PB_2", "1", "A", 5)), corpus({"A": "1"}))),
    json.dumps([movement("08:00", "1", "ARRIVAL", "08:00"), trust("0002", "08:00", dep_timestamp="08:00")]),
]
_JUNK = st.text(max_size=6) | st.sampled_from(["null", "[]", "{}", '"', "1e999", "\\ud800", "9" * 30, "\n", ","])


@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
@given(edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), _JUNK), min_size=1, max_size=3))
def test_any_damage_gives_rows_or_a_railcap_error(sample, edits):
    for where, length, junk in edits:
        at = int(where * len(sample))
        sample = sample[:at] + junk + sample[at + length :]
    with suppress(RailCapError):
        intake = read(sample)
        assert Counter(map(len, intake.rows["rejects"])) == Counter({4: intake.bad})
