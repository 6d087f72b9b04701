import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from railcap_core import InputError, commands
from railcap_core.running import intake, store
from railcap_core.running.database import StoreError, database, value
from railcap_core.running.store import Store
from tests.formats.feeds.samples import day_of, load, td
from tests.support.needs import ROOT


def steps(headcode, count=3):
    return [td(f"08:0{n}", f"PB_000{n}", f"PB_000{n + 1}", headcode) for n in range(count)]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"}


def test_loading_a_file_twice_changes_nothing(tmp_path):
    load(tmp_path, steps("1A01"))
    before = contents(tmp_path / "store")
    assert "already loaded" in load(tmp_path, steps("1A01")).summary[0]
    assert contents(tmp_path / "store") == before


def test_overlapping_captures_count_once_and_new_data_remakes_the_day(tmp_path):
    assert day_of(tmp_path, steps("1A01"))("runs")["steps"].tolist() == [3]
    assert day_of(tmp_path, steps("1A01", 5))("runs")["steps"].tolist() == [5]


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["intake.Intake.finish", "store._write_manifest"])
def test_a_killed_load_leaves_the_store_whole(tmp_path, victim):
    load(tmp_path, steps("1A01"))
    (tmp_path / "next").write_text(json.dumps(steps("1A02")))
    script = f"""import os, sys
from railcap_core import commands
from railcap_core.running import intake, store
intake._BATCH_ROWS = 2
{victim} = lambda *_: os._exit(9)
commands.load_running(*sys.argv[1:])"""
    killed = subprocess.run([sys.executable, "-c", script, tmp_path / "store", tmp_path / "next"], cwd=ROOT)
    assert killed.returncode == 9
    assert len(Store.open(tmp_path / "store").read("td")) == 3
    commands.load_running(tmp_path / "store", tmp_path / "next")
    assert len(Store.open(tmp_path / "store").read("td")) == 6
    assert len(list((tmp_path / "store").rglob("*.parquet"))) == 2


def test_writers_at_once_lose_nothing_and_repeat_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_MOST_PARTS", 4)
    monkeypatch.setattr(intake, "_BATCH_ROWS", 2)
    for number in range(4):
        (tmp_path / f"{number}.json").write_text(json.dumps(steps(f"1A0{number}")))
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: commands.load_running(tmp_path / "store", tmp_path / f"{n % 4}.json"), range(8)))
    opened = Store.open(tmp_path / "store")
    assert opened.read("td")["headcode"].value_counts().tolist() == [3] * 4
    assert len(opened.parts("td")) <= 4


@pytest.mark.slow
def test_any_folder_name_is_safe(tmp_path):
    for name, headcode in (("O'Neil a day=1 ;--", "1A01"), ("O'Neil [a] day=1 ;--", "1A02")):
        (tmp_path / name).mkdir()
        assert day_of(tmp_path / name, steps(headcode))("runs")["headcode"].tolist() == [headcode]


def test_what_is_not_a_usable_store_is_refused(tmp_path):
    with pytest.raises(InputError, match="no store here"):
        commands.list_runs(tmp_path / "absent")
    load(tmp_path, steps("1A01"))
    with pytest.raises(InputError, match="holds other things"):
        commands.load_running(tmp_path, tmp_path / "feed0")
    opened = Store.open(tmp_path / "store")
    opened.parts("td")[0].write_bytes(b"not Parquet at all")
    with pytest.raises(StoreError):
        commands.list_runs(opened.folder)
    for text, words in (
        (json.dumps(opened.manifest | {"format_version": 3}), "later RailCap"),
        ("{", "cannot be read"),
    ):
        (opened.folder / "store.json").write_text(text)
        with pytest.raises(InputError, match=words):
            Store.open(opened.folder)


def test_a_damaged_file_or_a_lack_of_memory_is_put_in_words(tmp_path):
    load(tmp_path, steps("1A01"))
    (path,) = (opened := Store.open(tmp_path / "store")).parts("td")
    whole = path.read_bytes()
    for damaged in (whole[:4] + b"\xff" * 60 + whole[64:], whole[:-200] + b"\xff" * 192 + whole[-8:]):
        path.write_bytes(damaged)
        with pytest.raises(StoreError):
            opened.read("td")
    with pytest.raises(StoreError, match="not enough memory"), database() as db:
        db.execute("SET memory_limit = '2MB'; SELECT list(n) FROM range(9000000) numbers(n)").fetchall()


def test_a_folder_with_only_what_windows_put_there_is_empty(tmp_path):
    (tmp_path / "desktop.ini").touch()
    assert not Store.open(tmp_path, create=True).files


def test_duckdb_never_fetches_an_extension():
    with database() as db:
        assert not value(db, "SELECT current_setting('autoinstall_known_extensions')")
        assert not value(db, "SELECT current_setting('autoload_known_extensions')")
