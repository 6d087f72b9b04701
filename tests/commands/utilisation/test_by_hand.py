"""A line of five links of a mile each, L0 to L4, with signal K1i half way along link i. Answers are worked by hand.

A branch leaves eastwards at mile 2, with K20 half a mile along it. K30 is on another line, 25 miles away.
"""

import openpyxl
import pytest

from railcap_core import commands
from railcap_core.sheets.book import Book
from tests.formats.feeds.samples import load, td
from tests.support.programs import railcap

MILE = 1609.344 / 111_319.5  # degrees, on the equator
LINKS = [
    *((f"L{i}", "MAIN", i, i + 1, i, 0, i + 1, 0) for i in range(5)),
    ("branch", "BRA", 0, 1, 2, 0, 2.96, 0.28),
    ("far", "FAR", 0, 1, 0, 25, 1, 25),
]
SIGNALS = [*((f"K1{i}", "MAIN", i) for i in range(5)), ("K20", "BRA", 0), ("K30", "FAR", 0)]
# Each berth, and when the train passes its signal. It reaches the last a minute after the one before.
TRAINS = {
    "1A01": "10 07:57 11 07:59 12 08:01 13 08:03 14",
    "1A02": "10 09:00 11 09:02 30 09:03 13 09:06 14",  # K30 is absurd
    "1A03": "14 10:00 13 10:02 12 10:04 11 10:16 20",  # turns back at K11
}


def write_signals(folder, columns="mileage", mileage="{}.0880"):
    rows = [f"{name},{elr},3100,{mileage.format(mile, km=(mile + 0.5) * 1.609344)}" for name, elr, mile in SIGNALS]
    (folder / "signals.csv").write_text("\n".join([f"signal,elr,track_id,{columns}", *rows]))
    return folder / "signals.csv"


@pytest.fixture
def folder(tmp_path):
    rows = [",".join(map(str, (*link[:4], *(miles * MILE for miles in link[4:]), 3100))) for link in LINKS]
    head = "ASSETID,ELR,L_M_FROM,L_M_TO,lon_start,lat_start,lon_end,lat_end,TRID"
    (tmp_path / "track.csv").write_text("\n".join([head, *rows]))
    (tmp_path / "berths.csv").write_text("berth,lon,lat\nKK_0012,0.03,0\nKK_0030,0.007,0.36\n")
    steps = []
    for headcode, words in TRAINS.items():
        berths, clocks = [f"KK_00{berth}" for berth in words.split()[::2]], words.split()[1::2]
        steps += [td(*step, headcode) for step in zip(clocks, berths, berths[1:], strict=False)]
    load(tmp_path, steps)
    write_signals(tmp_path)
    return tmp_path


def corrected(berth, signal):
    return Book.of("open", {"Corrections": [["berth", "signal"], [berth, signal]]})


def locate(folder, **options):
    files = {name: folder / f"{name}.csv" for name in ("signals", "track", "berths")}
    return commands.locate_berths(folder / "store", **files, **{"mileage_unit": "miles.yards", **options})


@pytest.mark.parametrize(
    ("unit", "columns", "mileage"),
    [
        ("miles.yards", "mileage", "{}.0880"),
        ("miles.chains", "mileage", "{}.40"),
        ("km", "mileage", "{km}"),
        (None, "miles,yards", "{},880"),
        (None, "miles,chains", "{},40"),
    ],
)
def test_each_unit_gives_the_same_places(folder, unit, columns, mileage):
    write_signals(folder, columns, mileage)
    berths = locate(folder, mileage_unit=unit).table("Berths")
    assert berths["signal"].tolist() == ["K10", "K11", "K12", "K13", "K14", "K20", ""]
    assert (berths["lon"][:6] / MILE).tolist() == pytest.approx([0.5, 1.5, 2.5, 3.5, 4.5, 2.48], abs=0.001)


def test_counts_hours_and_minutes(folder):
    locate(folder, corrections=corrected("KK_0030", "K30"))
    locate(folder)
    report = commands.measure_utilisation(folder / "store")
    links = report.table("Links").set_index("link")
    assert links["actual"].to_dict() == {"L0": 2, "L1": 4, "L2": 3, "L3": 3, "L4": 3, "branch": 1, "far": 0}
    assert report.table("Rejected")[["berth", "trains"]].to_numpy().tolist() == [["KK_0030", 1]]
    hours = report.table("Link hours").set_index("link")[["hour", "actual", "actual_occupied_min"]]
    assert hours.loc["L0"].to_numpy().tolist() == [[7, 1, 1], [9, 1, 1]]
    assert hours.loc["L3"].to_numpy().tolist() == [[8, 1, 1.5], [9, 1, 2], [10, 1, 2]]
    assert hours.loc["L1"].to_numpy().tolist()[-1] == [10, 2, 6.5]


def test_a_slip_in_a_correction_is_queried_and_does_not_unmatch_the_end_of_the_line(folder):
    (folder / "berths.csv").write_text(f"berth,lon,lat\nKK_0012,{2.5 * MILE},0\nKK_0014,{4.5 * MILE},0\n")
    (folder / "steps.csv").write_text("from,to\nKK_0011,KK_0012\nKK_0012,KK_0013\nKK_0013,KK_0014\n")
    slip = corrected("KK_0013", "K30")
    report = locate(folder, steps=folder / "steps.csv", corrections=slip, settings={"max_step_km": 30})
    assert report.table("Berths")["signal"].tolist() == ["K11", "K12", "K30", "K14"]
    assert any("Check the corrections of KK_0013" in problem.message for problem in report.problems)


def test_the_settings_sheet_reaches_the_routing(folder):
    locate(folder)
    grids = {"Store": [["store"], [str(folder / "store")]], "Settings": [["setting", "value"], ["turn_back_s", 900]]}
    report = commands.measure_utilisation(Book.of("open", grids))
    assert report.table("Links").set_index("link").loc["branch", "actual"] == 0
    assert report.table("Settings").set_index("setting").loc["turn_back_s", "value"] == 900


def test_locating_over_an_edited_result_keeps_a_copy(folder):
    def again():
        options = ("--signals", folder / "signals.csv", "--mileage-unit", "miles.yards", "-o", path)
        return railcap("running", "locate", "--store", folder / "store", *options).stderr

    book = openpyxl.load_workbook(path := locate(folder).save(folder / "berths.xlsx"))
    book.create_sheet("Mine")["A1"] = "checked on site"
    book.save(path)
    assert "berths_backup1.xlsx" in again()
    assert openpyxl.load_workbook(folder / "berths_backup1.xlsx")["Mine"]["A1"].value == "checked on site"
    assert "backup" not in again()
