"""Publishers' layouts and the analyst's own, each on a few made-up rows."""

import shlex

import duckdb
import pytest

from railcap_core import InputError, commands
from railcap_core.formats.feeds import loading
from railcap_core.running.store import Store
from railcap_core.sheets.book import Book
from tests.formats.feeds.samples import counts, load

SWISS = """\
BETRIEBSTAG;FAHRT_BEZEICHNER;BETREIBER_ABK;PRODUKT_ID;FAELLT_AUS_TF;HALTESTELLEN_NAME;ANKUNFTSZEIT;AN_PROGNOSE;\
AN_PROGNOSE_STATUS;ABFAHRTSZEIT;AB_PROGNOSE;AB_PROGNOSE_STATUS;DURCHFAHRT_TF
03.04.2024;85:1;ZB;Bus;false;A;;;;03.04.2024 23:50;03.04.2024 23:51:00;REAL;false
03.04.2024;85:2;ZB;Zug;false;A;;;;03.04.2024 23:50;03.04.2024 23:51:00;REAL;false
03.04.2024;85:2;ZB;Zug;false;B;04.04.2024 00:01;04.04.2024 00:03:00;PROGNOSE;04.04.2024 00:01;;UNBEKANNT;true
03.04.2024;85:2;ZB;Zug;false;C;04.04.2024 00:10;04.04.2024 00:13:00;GESCHAETZT;;;;false
"""
DARWIN = """\
rid,tpl,pta,ptd,wta,wtp,wtd,arr_at,pass_at,dep_at,cr_code,lr_code
202404037100001,A,,23:49,,,23:50,,,23:51,,
202404037100001,B,,,,00:01,,,,,,
202404037100001,C,00:12,,00:10,,,00:13,,,,
"""
ISRAEL = """\
train_num,start_date,index,stop_name,is_real_stop,actual_arrival,exp_arrival,actual_departure,exp_departure
5,2024-04-03,0,A,1,,,2024-04-03T23:51:00+03:00,2024-04-03T23:50:00+03:00
5,2024-04-03,1,B,1,,2024-04-04T00:01:00+03:00,,2024-04-04T00:01:00+03:00
5,2024-04-03,2,C,1,2024-04-04T00:13:00+03:00,2024-04-04T00:10:00+03:00,,
"""
TIDES = """\
service_date,trip_id_performed,trip_stop_sequence,stop_id,schedule_arrival_time,schedule_departure_time,\
actual_arrival_time,actual_departure_time,schedule_relationship
2024-04-03,t,1,A,NA,2024-04-03T23:50:00Z,NA,2024-04-03T23:51:00Z,Scheduled
2024-04-03,t,2,B,NA,2024-04-04T00:01:00Z,NA,NA,Skipped
2024-04-03,t,3,C,2024-04-04T00:10:00Z,NA,2024-04-04T00:13:00Z,NA,Scheduled
"""
HSP = {
    "serviceAttributesDetails": {
        "date_of_service": "2024-04-03",
        "toc_code": "LE",
        "rid": "202404037100001",
        "locations": [
            {"location": at, "gbtt_pta": pta, "gbtt_ptd": ptd, "actual_ta": ta, "actual_td": td, "late_canc_reason": ""}
            for at, pta, ptd, ta, td in (
                ("A", "", "2350", "", "2351"),
                ("B", "", "0001", "", ""),
                ("C", "0010", "", "0013", ""),
            )
        ],
    }
}
DIGITRAFFIC = [
    {
        "trainNumber": 5,
        "departureDate": "2024-04-03",
        "operatorShortCode": "vr",
        "timeTableRows": [
            {"stationShortCode": at, "type": kind, "trainStopping": at != "B", "cancelled": False}
            | {"scheduledTime": f"2024-04-03T{due}:00.000Z", "commercialTrack": track, "causes": causes}
            | ({"actualTime": f"2024-04-03T{made}:00.000Z"} if made else {})
            for at, kind, due, made, track, causes in (
                ("A", "DEPARTURE", "20:50", "20:51", "4", []),
                ("B", "ARRIVAL", "21:01", "", "", []),
                ("B", "DEPARTURE", "21:01", "", "", []),
                ("C", "ARRIVAL", "21:10", "21:13", "1", [{"categoryCode": "L", "detailedCategoryCode": "L2"}]),
            )
        ],
    }
]
GERMAN = (
    "Zug Nr,Tag,Bahnhof,Ankunft Soll,Ankunft Ist,Abfahrt Soll,Abfahrt Ist\n7,{0},A,,,6:00,6:01\n7,{0},B,6:10,6:14,,\n"
)


def lateness(folder):
    return commands.list_runs(folder / "store", lateness=True).table("Lateness")


@pytest.mark.parametrize(
    ("content", "zone", "at_b"),
    [
        (SWISS, "Europe/Zurich", "pass"),
        (DARWIN, "Europe/London", "pass"),
        (ISRAEL, "Asia/Jerusalem", "pass"),
        (TIDES, "UTC", "departure"),
        (HSP, "Europe/London", "departure"),
        (DIGITRAFFIC, "Europe/Helsinki", "pass"),
    ],
    ids=["Swiss", "Darwin", "Israel", "TIDES", "HSP", "Digitraffic"],
)
def test_one_train_over_midnight_in_each_layout(tmp_path, content, zone, at_b):
    """It leaves A at 23:50, 1 min late, is not reported at B at 00:01, and reaches C at 00:10, 3 min late."""
    assert load(tmp_path, content).problems == ()
    table = lateness(tmp_path)
    assert table[["location", "event", "planned"]].to_numpy().tolist() == [
        ["A", "departure", 1430],
        ["B", at_b, 1441],
        ["C", "arrival", 1450],
    ]
    assert table["late_min"].fillna(99).tolist() == [1, 99, 3]
    assert ({*map(str, table["date"])}, Store.open(tmp_path / "store").timezone) == ({"2024-04-03"}, zone)
    assert table["cancelled"].tolist() == ["", "yes" * (content is TIDES), ""]
    if content is DIGITRAFFIC:
        assert (table["platform"].tolist(), table["reason_code"].tolist()) == (["4", "", "1"], ["", "", "L2"])


def test_a_cancellation_code_cancels_only_what_lies_beyond_the_reports(tmp_path):
    rows = ["A,,,,,06:00,,,06:00", "B,,,,06:05,,,,", "C,,,06:10,,06:11,06:10,,", "D,,,06:20,,,,,"]
    load(tmp_path, "\n".join([DARWIN.splitlines()[0], *(f"202404037100001,{row},812,574" for row in rows)]))
    assert lateness(tmp_path)["cancelled"].tolist() == ["", "", "", "yes", "yes"]
    (run,) = commands.list_runs(tmp_path / "store").table("Runs").itertuples()
    assert (run.ending, run.reason_code, run.headcode) == ("cut short", "574, 812", "7100001")


@pytest.mark.parametrize("large", [False, True])
def test_buses_and_forecasts_are_counted_and_bad_rows_keep_their_line(tmp_path, monkeypatch, large):
    monkeypatch.setattr(loading, "MOST_CELLS", 1 if large else 1000)
    report = load(tmp_path, SWISS + "03.04.2024;85:3;ZB;Zug;false;A;;;;soon;;;false\n")
    found = counts(report)
    assert (found["rows of other vehicles, left out"], found["forecasts, not taken as actual times"]) == (1, 1)
    assert (found["trains"], [problem.places[0].detail for problem in report.problems]) == (1, ["line 6"])


def test_an_id_that_excel_has_rounded_is_refused(tmp_path):
    with pytest.raises(InputError, match="Excel rounds"):
        load(tmp_path, DARWIN.replace("202404037100001", "2.02404E+14"))


def test_a_mapping_is_proposed_then_remembered(tmp_path):
    with pytest.raises(InputError, match="no column for train, date, location") as refusal:
        load(tmp_path, GERMAN.format("2024-04-03"))
    columns = dict(pair.split("=") for pair in shlex.split(str(refusal.value).partition("proposes ")[2])[1::2])
    assert (columns["train"], columns["actual_departure"], len(columns)) == ("Zug Nr", "Abfahrt Ist", 7)
    load(tmp_path, GERMAN.format("2024-04-03"), columns=columns)
    assert "read as your columns" in load(tmp_path, GERMAN.format("2024-04-04")).summary[0]
    assert lateness(tmp_path)["late_min"].tolist() == [1, 4, 1, 4]
    with pytest.raises(InputError, match="no heading Zugnummer"):
        load(tmp_path, GERMAN.format("2024-04-05"), columns=columns | {"train": "Zugnummer"})
    with pytest.raises(InputError, match="with other columns mapped"):
        load(tmp_path, GERMAN.format("2024-04-03"), columns=columns | {"service": "Zug Nr"})
    with pytest.raises(InputError, match='"arrives" is not one of'):
        load(tmp_path, GERMAN, columns={"arrives": "Ankunft Ist"})


def test_parquet_mapped_on_a_sheet(tmp_path):
    duckdb.execute(
        f"""COPY (SELECT 7 AS nr, DATE '2024-04-03' AS date, 'A' AS station, TIME '08:00' AS planned_departure,
                         TIMESTAMPTZ '2024-04-03 06:02:00+00' AS left_at) TO '{tmp_path / "t.parquet"}'"""
    )
    sheets = {
        "Store": [["store", "timezone"], [str(tmp_path / "store"), "Europe/Paris"]],
        "Columns": [["column", "heading"], ["train", "nr"], ["date", ""], ["actual_departure", "left_at"]],
    }
    commands.load_running(Book.of("open", sheets), tmp_path / "t.parquet")
    assert lateness(tmp_path)[["run", "planned", "late_min"]].to_numpy().tolist() == [["7", 480, 2]]
    with pytest.raises(InputError, match="cannot be read"):
        load(tmp_path, (tmp_path / "t.parquet").read_bytes()[:-20])


def test_a_column_that_looks_like_cancellations_is_not_ignored_in_silence(tmp_path):
    report = load(tmp_path, "train,date,stop,planned_arrival,actual_arrival,is_canceled\n7,2024-04-03,A,6:00,,1\n")
    assert "--column cancelled=is_canceled" in report.problems[0].message
