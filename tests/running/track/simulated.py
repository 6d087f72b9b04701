"""Simulated traffic on the real national links, and its truth."""

import random
from collections import Counter

import numpy as np
import pandas as pd
from pyproj import Transformer
from scipy.spatial import KDTree

from railcap_core.running.track.usage import find_uses
from railcap_core.samples.simulation.real_layout import traffic_on
from tests.running.truth import truth

ENDS = ["lon_start", "lat_start", "lon_end", "lat_end"]


def write_inputs(data, folder, box=None, **options):
    """Writes track.csv, signals.csv and locations.csv. `box` is the west, south, east and north of a part."""
    links = pd.read_csv(data / "uk/track/network_links_endpoints.csv.gz", dtype={"trid": str})
    if box:
        links = links[links["lon_start"].between(*box[::2]) & links["lat_start"].between(*box[1::2])]
    links = links.reset_index(drop=True)
    degrees = links[ENDS].to_numpy().reshape(-1, 2)
    metres = np.column_stack(Transformer.from_crs(4326, 27700, always_xy=True).transform(*degrees.T))
    traffic = traffic_on(metres.reshape(-1, 4), links["trid"].tolist(), **options)
    signals = pd.DataFrame(traffic.signals.values(), list(traffic.signals), ["signal", "link", "share"])
    # Half way along a straight line on the grid, which over miles is not half way in degrees.
    ends = metres.reshape(-1, 2, 2)[signals["link"]]
    points = ends[:, 0] + (ends[:, 1] - ends[:, 0]) * signals[["share"]].to_numpy()
    signals["lon"], signals["lat"] = Transformer.from_crs(27700, 4326, always_xy=True).transform(*points.T)
    signals[["elr", "track_id"]] = links[["elr", "trid"]].to_numpy()[signals["link"]]
    signals["location"] = [traffic.railway.berth[name].location or None for name in signals.index]
    folder.mkdir(parents=True, exist_ok=True)
    links.assign(link=links.index).to_csv(folder / "track.csv", index=False)
    signals[["signal", "elr", "track_id", "lon", "lat"]].to_csv(folder / "signals.csv", index=False)
    signals.groupby("location")[["lon", "lat"]].mean().to_csv(folder / "locations.csv")
    return traffic, signals


def corrupted(signals, share, nearby, seed=1):
    """Corrections that are wrong: to any other signal, or to one of the ten nearest."""
    dice, names = random.Random(seed), signals["signal"].tolist()
    points = signals[["lon", "lat"]].to_numpy() * (0.6, 1)
    rows, tree = dice.sample(range(len(names)), round(share * len(names))), KDTree(points)
    pools = (tree.query(points[row], 11)[1][1:].tolist() if nearby else range(len(names)) for row in rows)
    return [
        ["berth", "signal"],
        *([signals.index[row], names[dice.choice(pool)]] for row, pool in zip(rows, pools, strict=True)),
    ]


def traversal_scores(store, job, day, feeds, traffic):
    """Of each run's true links, the share found; and of those found, the share that is true."""
    true = Counter()
    for run, steps in truth(feeds, "steps", day).groupby("run"):
        ways = [traffic.links[step] for step in zip(steps["from_berth"], steps["to_berth"], strict=True)]
        true.update((run, link) for link in (ways[0][0], *(link for way in ways for link in way[1:])))
    found, names = find_uses(store, job, day, "actual")
    runs, links = found.runs["run"].to_numpy()[found.uses["run"]], names[found.uses["link"]].astype(int)
    ours = Counter(zip(runs, links.tolist(), strict=True))
    right = (true & ours).total()
    return right / true.total(), right / ours.total()
