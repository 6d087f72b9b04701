"""Simulated trains on the made-up track."""

import shutil

import geopandas
import openpyxl
import pandas as pd
import pytest

from railcap_core import commands
from railcap_core.errors import InputError
from railcap_core.running.store import Store
from railcap_core.running.track.days import DaysFailed
from railcap_core.samples.simulation.example import example_railway
from railcap_core.samples.simulation.layout import write_layout
from railcap_core.sheets.book import Book
from tests.running.truth import truth
from tests.support.programs import railcap

FIRST, SECOND = "2023-07-10", "2023-07-11"
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("track")
    commands.simulate_feeds(folder / "feeds", store=folder / "store", days=2, trains=36, loss=0)
    track, signals, locations = write_layout(example_railway(36), folder)
    report = commands.locate_berths(
        folder / "store", signals=signals, track=track, locations=locations, mileage_unit="km"
    )
    report.save(folder / "berths.xlsx")
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "copy")


def test_links_count_the_trains_that_truly_ran(folder):
    report = commands.measure_utilisation(folder / "store", train="C00000")
    assert any(f"{FIRST} has no planned paths" in problem.message for problem in report.problems)
    steps, links = truth(folder / "feeds", "steps", SECOND), report.table("Links").set_index("link")
    true = (steps["from_berth"] + "-" + steps["to_berth"]).value_counts()
    found = links["actual"][links.index.str.contains("-")]
    assert found.sub(true, fill_value=0).abs().sum() <= 0.01 * true.sum()
    assert links["planned"].sum() == pytest.approx(links["actual"].sum(), rel=0.1)
    assert report.table("Link days").query("date == date.min()")["planned"].isna().all()
    path = geopandas.read_file(report.save(folder / "map.gpkg"), layer="train_path").query("side == 'actual'")
    assert path["link"][::2].tolist()[1:] == steps.query("run == 'C00000'")["to_berth"].tolist()
    assert len(geopandas.read_file(folder / "map.gpkg", layer="links")) == len(links)


def test_corrections_last_until_withdrawn(folder):
    def signals(**options):
        report = commands.locate_berths(
            folder / "store", signals=folder / "simulated_signals.csv", mileage_unit="km", **options
        )
        return report.table("Berths").set_index("berth")["signal"]

    before, book = signals(), openpyxl.load_workbook(folder / "berths.xlsx")
    one, two = before.index[:2]
    book["Berths"]["B2"], book["Corrections"]["A2"], book["Corrections"]["B2"] = before.iloc[5], two, "none"
    book.save(folder / "berths.xlsx")
    options = ("--signals", folder / "simulated_signals.csv", "--mileage-unit", "km", "-o", folder / "berths.xlsx")
    assert railcap("running", "locate", "--store", folder / "store", *options).returncode == 0
    assert signals()[[one, two]].tolist() == [before.iloc[5], ""]
    assert (
        signals(corrections=Book.of("open", {"Corrections": [["berth", "signal"], [two, "auto"]]}))[two] == before[two]
    )
    with pytest.raises(InputError, match='Corrections!B2  signal is "Q9"'):
        signals(corrections=Book.of("open", {"Corrections": [["berth", "signal"], [two, "Q9"]]}))


def test_processes_and_a_dask_cluster_give_identical_results(folder):
    from distributed import LocalCluster

    def tables(name, **options):
        report = commands.measure_utilisation(shutil.copytree(folder / "store", folder / name), **options)
        return pd.concat(report.table(sheet) for sheet in ("Links", "Link hours", "Unrouted", "Rejected"))

    alone = tables("alone", workers=1)
    pd.testing.assert_frame_equal(tables("processes", workers=2), alone, check_exact=True)
    # Even with no dashboard, the scheduler and workers each serve a page of health checks.
    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"dashboard_address": None, "worker_dashboard_address": None, "scheduler_kwargs": loopback}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, **options) as cluster:
        pd.testing.assert_frame_equal(tables("dask", scheduler=cluster.scheduler_address), alone, check_exact=True)
        assert cluster.scheduler.n_tasks >= 4


def test_a_failed_day_can_be_run_again_alone(folder, monkeypatch):
    from railcap_core.running.track import days

    def full_disk(job, day, real=days.ensure_usage):
        if day == FIRST:
            raise OSError("No space left")
        real(job, day)

    with monkeypatch.context() as patch, pytest.raises(DaysFailed, match=f"--from {FIRST} --to {FIRST}"):
        patch.setattr(days, "ensure_usage", full_disk)
        commands.measure_utilisation(folder / "store")
    kept = Store.open(folder / "store").parts("link_hours")
    commands.measure_utilisation(folder / "store", from_date=FIRST, to_date=FIRST)
    commands.measure_utilisation(folder / "store")
    assert (len(kept), Store.open(folder / "store").parts("link_hours")[1:]) == (1, kept)


def test_a_new_workbook_drives_locate_and_keeps_its_inputs(folder):
    book = openpyxl.load_workbook(commands.new_workbook("running").save(folder / "study.xlsx"))
    book["Store"]["A2"] = "store"
    book["Track inputs"]["A2"], book["Track inputs"]["C2"] = "simulated_signals.csv", "km"
    book.save(folder / "study.xlsx")
    report = commands.locate_berths(folder / "study.xlsx")
    assert (report.table("Berths")["status"] == "matched").mean() > 0.9
    rewritten = [sheet.name for sheet in report.sheets[1:] if not sheet.schema.is_input]
    assert rewritten == ["Berths", "Signals"]
