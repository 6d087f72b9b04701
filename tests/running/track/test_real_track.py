import gzip
import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from railcap_core import commands
from railcap_core.formats.signalling import read_signals, read_track
from railcap_core.running.matching_settings import DEFAULTS
from railcap_core.running.outages import covered_span
from railcap_core.running.settings import RunningSettings
from railcap_core.running.store import Store
from railcap_core.running.track.berths import place_berths
from railcap_core.running.track.paths import find_path
from railcap_core.running.track.router import Router
from railcap_core.running.track.signals import place_signals
from railcap_core.running.track.usage import Job
from railcap_core.sheets.book import Book
from tests.running.track import real, simulated

pytestmark = pytest.mark.slow
NONE = pd.DataFrame(columns=["berth", "signal"])


@pytest.fixture(scope="module")
def doncaster(data):
    return read_track(data / "uk/track/doncaster_network_model.geojson.gz")[0]


@pytest.fixture(scope="module")
def signals(data, doncaster):
    return place_signals(read_signals(real.signals_path(data)), doncaster)


def test_mileposts_land_near_their_surveyed_points(data, doncaster, tmp_path):
    posts = geopandas.read_file(data / "uk/track/NetworkWaymarks.shp.zip").to_crs(4326)
    posts = posts[posts["ELR"].isin(doncaster.links["elr"]) & (posts["M_SYSTEM"] == "M")]
    table = pd.DataFrame({"signal": posts["ASSETID"], "elr": posts["ELR"], "mileage": posts["WAYMARK_VA"]})
    table.to_csv(tmp_path / "posts.csv", index=False)
    placed = place_signals(read_signals(tmp_path / "posts.csv", "miles.yards"), doncaster)
    errors = real.metres_apart(placed[["lon", "lat"]], posts.get_coordinates())[placed["link"] >= 0]
    print(f"{len(errors)} mileposts, median {np.median(errors):.1f} m")
    assert len(errors) >= 50
    assert np.median(errors) <= 10


def test_doncaster_steps_route_with_no_reversal(data, doncaster, signals):
    berths, steps, _ = real.national_inputs(data)
    steps = steps[steps["from"].str.startswith("DR_")]
    found = place_berths(berths[berths["berth"].str.startswith("DR_")], steps, signals, NONE)
    router = Router(doncaster, found, DEFAULTS)
    on_model = [step for step in steps.to_numpy().tolist() if set(step) <= set(router.waypoints)]
    paths = [path for step in on_model if len((path := find_path(router, step, [0, 80])).arcs)]
    print(f"{len(steps)} steps, {len(on_model)} with both signals on the model, {len(paths)} routed")
    assert len(paths) >= 0.8 * len(on_model) > 80
    for path in paths:
        drawn = [shapely.get_coordinates(doncaster.lines[arc >> 1])[:: -1 if arc & 1 else 1] for arc in path.arcs]
        moves = np.diff(np.vstack(drawn), axis=0)
        moves = moves[np.hypot(*moves.T) > 0.5]
        assert ((moves[1:] * moves[:-1]).sum(axis=1) > 0).all()


@pytest.mark.parametrize("fifth", range(5))
def test_most_berths_in_britain_are_matched_and_few_wrongly(data, signals, fifth):
    berths, steps, held = real.national_inputs(data, fifth)
    matched, checked, far = real.match_scores(place_berths(berths, steps, signals, NONE), berths, held)
    print(f"{matched:,} matched; of {checked:,} held back and matched, {far:.2%} are over 20 km off")
    assert (len(berths), matched >= 25_000, checked > 1000, far < 0.01) == (35_316, True, True, True)


def test_simulated_trains_on_real_links_survive_wrong_matches_and_show_the_strike(data, tmp_path):
    traffic, signals = simulated.write_inputs(data, tmp_path, (-3.1, 53, -0.8, 54.2), routes=24, trains_each=4)
    folder, feeds = tmp_path / "store", tmp_path / "feeds"
    commands.simulate_feeds(feeds, store=folder, days=4, railway=traffic.railway)
    files = {name: tmp_path / f"{name}.csv" for name in ("signals", "track", "locations")}
    wrong = Book.of("wrong", {"Corrections": simulated.corrupted(signals, 0.05, nearby=False)})
    commands.locate_berths(folder, corrections=wrong, **files)
    report = commands.compare_periods(folder, from_date="2023-07-12", against_from="2023-07-11")
    change = report.table("Operators").set_index("operator")["relative_change"]
    assert change[change < -0.25].to_dict() == {"AW": -1}
    store = Store.open(folder)
    job = Job(store.folder, RunningSettings(), DEFAULTS, True, covered_span(store))
    found, true = simulated.traversal_scores(store, job, "2023-07-11", feeds, traffic)
    print(f"{found:.2%} of true traversals found, {true:.2%} of found true")
    assert found >= 0.975  # this small sample does worse than the benchmark's national one
    assert true >= 0.98


def test_finland_between_stations_over_the_hours_covered(data, tmp_path):
    path = data / "finland/digitraffic_trains_2025-02.json.gz"
    rows = pd.json_normalize(json.loads(gzip.decompress(path.read_bytes())), "timeTableRows")
    rows = rows.rename(columns={"stationShortCode": "location", "type": "event", "actualTime": "actual"})
    commands.load_running(tmp_path / "store", path)
    report = commands.measure_utilisation(tmp_path / "store")
    print(*report.summary, *report.problems, sep="\n")
    links = report.table("Links").set_index("link")
    assert 0.85 < links["actual"].sum() / links["planned"].sum() < 1.05
    assert any("only the hours covered" in problem.message for problem in report.problems)
    # Helsinki is a terminus, so every train to or from it uses the link to Pasila.
    ends = pd.concat([rows, rows.shift(-1).add_prefix("next_")], axis=1).query("event == 'DEPARTURE'")
    ends = ends[(ends["location"] + ends["next_location"]).isin(["HKIPSL", "PSLHKI"])]
    assert links.loc["HKI – PSL", "actual"] == (ends["actual"].notna() & ends["next_actual"].notna()).sum()
    assert links.loc["HKI – PSL", "planned"] == (ends["next_planned"] <= rows["actual"].dropna().max()).sum()
