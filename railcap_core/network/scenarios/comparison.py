"""Scenarios side by side, by segment, since their sections can be cut differently."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railcap_core.network import capacity
from railcap_core.network.rating import RatedNetwork
from railcap_core.network.scenarios.matching import match_stations
from railcap_core.network.settings import BY_OCCUPANCY
from railcap_core.railway.arrays import pair_keys
from railcap_core.railway.layout import section_of_link

NEW_BOTTLENECK, RELIEVED, WORSE, BETTER = "New bottleneck", "Relieved", "Worse", "Better"
ADDED, REMOVED, UNCHANGED = "Added", "Removed", "Unchanged"
CHANGES = (NEW_BOTTLENECK, RELIEVED, WORSE, BETTER, ADDED, REMOVED, UNCHANGED)
_NOTICEABLE_PCT = 0.05
_STATION_COLUMNS = ["NR", "NAME", "lon", "lat", "x", "y"]


def compare_networks(scenarios: Sequence[RatedNetwork]) -> pd.DataFrame:
    """A row for each segment of any scenario. Columns are numbered from 1, and changes are against the first.

    A segment has its own load and its section's capacity. New and relieved bottlenecks come first.
    """
    stations = pd.DataFrame(columns=_STATION_COLUMNS)
    figures = []
    for rated in scenarios:
        network, settings = rated.network, rated.settings
        own = network.stations.iloc[network.nodes["row"]].reindex(columns=_STATION_COLUMNS).reset_index(drop=True)
        own["NAME"] = network.nodes["NAME"]
        rows = match_stations(own, stations, settings.station_match_m)
        stations = pd.concat([stations, own[rows < 0]], ignore_index=True) if len(stations) else own
        rows[rows < 0] = np.arange(len(stations) - (rows < 0).sum(), len(stations))
        keys = pair_keys(rows[network.links["a"]], rows[network.links["b"]])
        figures.append(_figures(rated).set_axis(pd.Index(keys)))
    keys = np.unique(np.concatenate([found.index for found in figures]))
    start, end = (stations.iloc[rows].reset_index(drop=True) for rows in (keys >> 32, keys & 0xFFFFFFFF))
    columns = {"from_station": start["NAME"], "to_station": end["NAME"]}
    figures = [found.reindex(keys).reset_index(drop=True) for found in figures]
    changes = {number: _change(figures[0], found) for number, found in enumerate(figures[1:], 2)}
    columns |= {f"change_{number}": pd.Series(change, dtype=object) for number, change in changes.items()}
    for name in ("load", "capacity", "utilization", "status", "tracks", "section"):
        columns |= {f"{name}_{number}": found[name] for number, found in enumerate(figures, 1)}
        if name in ("load", "capacity", "utilization"):
            columns |= {f"{name}_change_{n}": figures[n - 1][name] - figures[0][name] for n in changes}
    table = pd.DataFrame(columns | {"from_node": start["NR"], "to_node": end["NR"]})
    rank = np.min([[CHANGES.index(word or UNCHANGED) for word in change] for change in changes.values()], axis=0)
    worst = np.fmax.reduce([found["utilization"].to_numpy() for found in figures])
    return table.iloc[np.lexsort((-worst, rank))].reset_index(drop=True)


def _figures(rated: RatedNetwork) -> pd.DataFrame:
    """Compressed, a segment has all its section's figures, since its peak is the section's."""
    network, settings, table = rated.network, rated.settings, rated.table.iloc[section_of_link(rated.sections)]
    load = table["peak_tphpd"] if settings.method == "timetable" else network.links["load_tphpd"]
    pairs = list(zip(table["Capacity"].tolist(), load.tolist(), strict=True))
    used, least = [capacity.utilization_pct(*found) for found in pairs], settings.min_available_tphpd
    status = [
        capacity.status_by_use(pct, settings.constrained_pct)
        if settings.method in BY_OCCUPANCY
        else capacity.status(most - own, min_available_tphpd=least, load_tphpd=own)
        for pct, (most, own) in zip(used, pairs, strict=True)
    ]
    return pd.DataFrame(
        {
            "load": load.to_numpy(),
            "capacity": table["Capacity"].to_numpy(),
            "utilization": used,
            "status": status,
            "tracks": network.links["tracks"],
            "section": table["section_id"].to_numpy(),
        }
    )


def _change(first: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    """A bottleneck is a segment that is Constrained or Over-capacity."""
    was, now = first["status"].notna(), other["status"].notna()
    was_tight, tight = (
        known & (found["status"] != capacity.SUFFICIENT) for known, found in ((was, first), (now, other))
    )
    rise = other["utilization"] - first["utilization"]
    cases = {
        NEW_BOTTLENECK: tight & ~was_tight,
        REMOVED: was & ~now,
        RELIEVED: was_tight & ~tight,
        ADDED: now & ~was,
        WORSE: rise > _NOTICEABLE_PCT,
        BETTER: rise < -_NOTICEABLE_PCT,
        UNCHANGED: was & now,
    }
    return np.select(list(cases.values()), list(cases), "")
