"""Speed and memory of `analyse` with a map, as whole processes. Needs the test data."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pandas as pd

from tests.support.needs import DATA

FEED, MAP = DATA / "osm/finland/gtfs.zip", DATA / "osm/finland/rail.geojson.gz"
COPIES, APART = 10, 12  # degrees of longitude


def cost(feed, osm, folder):
    """Processor seconds and peak megabytes."""
    command = [sys.executable, "-m", "railcap_core", "analyse", feed, "--osm", osm, "-o", folder / "out.xlsx"]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def side_by_side(folder):
    """Ten Finlands, each with its own trains."""
    lines = [item["geometry"]["coordinates"] for item in json.loads(gzip.decompress(MAP.read_bytes()))["features"]]
    shapes = (
        {"type": "LineString", "coordinates": [[round(x + APART * n, 7), y] for x, y in line]}
        for n in range(COPIES)
        for line in lines
    )
    features = ",".join(json.dumps({"type": "Feature", "geometry": shape}) for shape in shapes)
    (folder / "map.json").write_text(f'{{"type": "FeatureCollection", "features": [{features}]}}')
    with zipfile.ZipFile(FEED) as old, zipfile.ZipFile(folder / "feed.zip", "w") as new:
        for name in old.namelist():
            table = pd.read_csv(old.open(name), dtype=str, keep_default_na=False)
            ids, copies = table.columns.intersection(["stop_id", "trip_id"]), []
            for n in range(COPIES if len(ids) else 1):
                moved = {"stop_lon": table["stop_lon"].astype(float) + APART * n} if "stop_lon" in table else {}
                copies.append(table.assign(**{column: table[column] + f"_{n}" for column in ids}, **moved))
            new.writestr(name, pd.concat(copies).to_csv(index=False))
    return folder / "feed.zip", folder / "map.json"


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        seconds, size = cost(FEED, MAP, folder)
        print(f"Finland: {seconds:.1f} s (target 20), {size:.0f} MB (1,000)")
        more, larger = cost(*side_by_side(folder), folder)
        print(f"Ten times: {more:.1f} s and {larger:.0f} MB, or {more / seconds:.1f}x and {larger / size:.1f}x (12)")


if __name__ == "__main__":
    main()
