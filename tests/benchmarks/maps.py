"""Processor time and file size of maps: python -m tests.benchmarks.maps"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from railcap_core.commands.network.importing import import_network
from railcap_core.formats.geopackage import write_geopackage
from railcap_core.network.rating import rate_network
from railcap_core.plots.maps import still
from railcap_core.plots.maps.interactive import html
from railcap_core.reports.network.maps import summary_map
from railcap_core.sheets.reading.network_book import read_prep
from tests.plots.maps.samples import track_map
from tests.support.needs import DATA


def timed(name, make, *arguments):
    seconds = []
    for _ in range(3):
        start = time.thread_time()
        made = make(*arguments)
        seconds.append(time.thread_time() - start)
    print(f"{name:42} first {seconds[0]:5.2f} s, best {min(seconds):5.2f} s, {len(made) / 1000:7,.0f} kB")


def main(folder):
    path = import_network(DATA / "gtfs" / "wellington.zip").save(folder / "wellington.xlsx")
    small = rate_network(read_prep(path, assume={"tracks": 2}))
    large = rate_network(read_prep(DATA / "infrascan" / "n10000" / "infrascan_sections.xlsx"))
    bare = replace(large.network, stations=large.network.stations.drop(columns=["E_LV95", "N_LV95"]))
    cases = (
        ("Wellington", small.network, small),
        ("n10000", large.network, large),
        ("n10000 as a schematic", bare, large),
    )
    for name, network, rated in cases:
        timed(f"Summary picture, {name}", summary_map, network, rated.sections, rated.table)
    chart, package = track_map(49_484, steps=8), folder / "links.gpkg"
    timed("49,484 simulated links, PNG", still.png, chart, chart.views[0])
    timed("49,484 simulated links, PDF", still.pdf, chart, chart.views)
    timed("49,484 simulated links, HTML", html, chart)
    timed("49,484 simulated links, GeoPackage", lambda: write_geopackage(chart, package) or package.read_bytes())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
