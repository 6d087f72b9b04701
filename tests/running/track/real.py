"""The real British data as plain inputs. Of the thesis's files, only names and signal positions are read."""

import gzip
import json

import numpy as np
import pandas as pd
from pyproj import Geod


def _json(path):
    return json.loads(gzip.decompress(path.read_bytes()))


def signals_path(data):
    return data / "uk/thesis/signals_output.geojson.gz"


def national_inputs(data, fifth=None, seed=0):
    """Berths with rough positions, steps, and the positions held back: one of the five disjoint fifths of a seed."""
    names = [each["properties"]["berth_id"] for each in _json(data / "uk/thesis/berths_output.geojson.gz")["features"]]
    smart = _json(data / "uk/reference/smart_berths_located_2020.json.gz").values()
    rows = [(f"{each['TD']}_{each['BERTH']}", each["LONGITUDE"], each["LATITUDE"]) for each in smart]
    located = pd.DataFrame(rows, columns=["berth", "lon", "lat"])
    held = located[np.random.RandomState(seed).permutation(len(located)) % 5 == fifth]
    berths = pd.DataFrame({"berth": names}).merge(located.drop(held.index), how="left")
    parts = pd.read_csv(data / "uk/thesis/berth_to_loc_20230723.csv.gz")["id_step"].drop_duplicates().str.split("_")
    steps = [(f"{p[0]}_{p[1]}", f"{p[0]}_{p[2]}") for p in parts if len(p) == 3 and p[1] and p[2]]
    return berths, pd.DataFrame(steps, columns=["from", "to"]), held


def metres_apart(one, other):
    return np.asarray(Geod(ellps="WGS84").inv(*np.asarray(one, float).T, *np.asarray(other, float).T)[2])


def match_scores(found, berths, held):
    """How many of the named berths are matched; and of the held-back ones that are, how many and the share far off."""
    matched = found[(found["signal"] != "") & found["berth"].isin(berths["berth"])]
    both = found[found["signal"] != ""].merge(held, on="berth")
    far = metres_apart(both[["lon_x", "lat_x"]], both[["lon_y", "lat_y"]]) > 20_000
    return len(matched), len(both), far.mean()
