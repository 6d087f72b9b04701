"""Lay legs over the track: one row for each leg on each link, with passing times interpolated."""

import numpy as np
import pandas as pd

from railcap_core.railway.arrays import Bools, Ints, begins, expand, finishes, keyed
from railcap_core.railway.dynamics import fit_runs
from railcap_core.railway.signalling import Rates
from railcap_core.railway.topology import Topology, steps_of
from railcap_core.times import DAY_MIN, Window

_QUARTER_MIN = 15


def lay_legs(
    legs: pd.DataFrame,
    span_of_leg: Ints,
    topology: Topology,
    rates: Rates,
    carried: Bools | None = None,
    wraps: bool = True,
) -> pd.DataFrame:
    """The legs' columns for one link each, without those that are `carried` by another train.

    `enters` and `minutes` are read from a leg's speed curve, so only times marked `timed_start` and `timed_end`
    are the timetable's own. Services with no times keep a steady speed, as do legs that are `too_fast` for the `rates`.
    `run` is an unbroken journey, and `leg` its row among the legs.
    """
    span, start, end = steps_of(topology.paths)
    counts = np.bincount(span)
    physical = topology.link(start, end)
    length = topology.length_m[physical]
    # A link of unknown length counts as the mean of the leg's others.
    known = np.bincount(span, ~np.isnan(length))
    mean = np.bincount(span, np.nan_to_num(length)) / np.where(known > 0, known, np.nan)
    length = np.where(np.isnan(length), mean[span], length)
    first = np.cumsum(counts) - counts
    total = np.bincount(span, length)[span]
    share = np.where(total > 0, length / np.where(total > 0, total, 1), 1 / counts[span])
    before = np.cumsum(share) - share
    before -= before[first][span]

    run, sizes = legs["run"].to_numpy(), counts[span_of_leg]
    if carried is not None and carried.any():
        run, sizes = np.cumsum(begins(run, carried)) - 1, np.where(carried, 0, sizes)
    leg, position = expand(sizes)
    link, last = first[span_of_leg][leg] + position, finishes(leg)

    def of(name: str) -> np.ndarray:
        return legs[name].to_numpy().take(leg)

    metres, timed = total[first][span_of_leg], legs["departure"].notna().to_numpy()
    from_rest, to_rest = (legs[name].to_numpy() & timed for name in ("stops_start", "stops_end"))
    runs = fit_runs(np.where(metres > 0, metres, np.nan), legs["minutes"].to_numpy() * 60, from_rest, to_rest, rates)
    before, share = before[link], share[link]
    rows = np.flatnonzero((runs.accelerating_m + runs.braking_m > 0)[leg] & (sizes > 1)[leg])
    curved = runs.take(leg[rows])
    before[rows] = curved.seconds_to(before[rows] * curved.metres) / curved.seconds
    share[rows] = (np.where(last[rows], 1.0, np.roll(before[rows], -1)) - before[rows]).clip(min=0)

    minutes = of("minutes")
    # Times are rounded so that a train due exactly on the hour is not counted in the hour before.
    return pd.DataFrame(
        {
            "run": run[leg],
            "leg": leg,
            "service": pd.Categorical(legs["service"]).take(leg),
            "direction": pd.Categorical(legs["direction"]).take(leg),
            "span": span_of_leg[leg],
            "start": start[link],
            "end": end[link],
            "link": physical[link],
            "timed_start": of("timed_start") & (position == 0),
            "timed_end": of("timed_end") & last,
            "wraps": wraps,
            "stops_start": of("stops_start") & (position == 0),
            "stops_end": of("stops_end") & last,
            "frequency": of("frequency"),
            "enters": (of("departure") + minutes * before).round(6),
            "minutes": minutes * share,
            "dwell": np.where(last, of("dwell"), 0.0),
            "implied": of("implied"),
            "cruise_ms": runs.speed_ms[leg],
            "too_fast": runs.too_fast[leg],
        },
        copy=False,
    )


def busiest_hour(hops: pd.DataFrame) -> Window:
    """The hour of the day, from any quarter past, in which trains enter the most links. Ties favour 07:00."""
    starts = np.arange(0, DAY_MIN - 60 + 1, _QUARTER_MIN)
    enters = np.sort(hops["enters"].to_numpy())
    counts = np.searchsorted(enters, starts + 60) - np.searchsorted(enters, starts)
    start = float(starts[np.argmax(2 * counts + (starts % 60 == 0))])
    return Window(start, start + 60)


def peak_loads(hops: pd.DataFrame, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """For each of the timetable's directed links: its busiest clock hour, and the trains in it."""
    enters = hops["enters"].to_numpy()
    today = (enters >= 0) & (enters < DAY_MIN)
    link = pd.Index(keyed(start, end)).get_indexer(pd.Index(keyed(hops["start"].to_numpy(), hops["end"].to_numpy())))
    slots = link[today] * 24 + (enters[today] / 60).astype(np.intp)
    trains = np.bincount(slots, minlength=len(start) * 24).reshape(-1, 24)
    return trains.argmax(axis=1), trains.max(axis=1)
