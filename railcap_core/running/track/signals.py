"""Give each signal a position and, where there is a track model, a place on a link.

A mileage is placed in proportion along the link with its line reference and track id; with no track id, on a running
line. A link whose drawn length differs from its mileages by over 50 m and 10% is not trusted for that. A signal off the
track can still be matched to a berth, but is no waypoint.
"""

import re

import numpy as np
import pandas as pd
import shapely

from railcap_core.running.track.graph import TrackModel

_BESIDE_M = 25.0  # from any track
_BESIDE_OWN_M = 500.0  # from the track that the signal names, which may be drawn roughly
_PAST_END_M = 1.0
_DESCRIBED = re.compile(r"SIG:\s*([A-Z]{0,4})[ :]?(\d{1,5}[A-Z]*)", re.IGNORECASE)


def short_name(text: str) -> str:
    """D204 from Network Rail's "SIG:D204(CO) DONCASTER"."""
    found = _DESCRIBED.match(text)
    return found[1] + found[2] if found else text


def place_signals(signals: pd.DataFrame, track: TrackModel | None) -> pd.DataFrame:
    """`signals` has description, elr, track_id, mileage_m, lon, lat and reason. A mileage beats a point.

    Adds a unique `signal`, `link` (a row of the track, or -1) and `offset_m`, and why any is left off the track.
    """
    placed = signals.reset_index(drop=True).assign(link=-1, offset_m=np.nan)
    placed["name"] = placed["description"].map(short_name)
    placed["signal"] = unique_names(placed["name"], placed["elr"])
    measured = placed["mileage_m"].notna()
    placed.loc[measured | (placed["reason"] != ""), ["lon", "lat"]] = np.nan
    pointed = placed["lon"].notna() & placed["lat"].notna()
    placed.loc[~measured & ~pointed & (placed["reason"] == ""), "reason"] = "it has neither a mileage nor a point"
    if track is None:
        placed.loc[measured, "reason"] = "a mileage needs a track model"
        return placed
    found = pd.concat([_by_mileage(placed[measured], track), _by_point(placed[pointed], track)])
    for name in found:
        placed.loc[found.index, name] = found[name].astype(placed[name].dtype)
    along = placed[measured & (placed["link"] >= 0)]
    points = track.points(along["link"].to_numpy(), along["offset_m"].to_numpy())
    placed.loc[along.index, ["lon", "lat"]] = track.plane.degrees(points)
    return placed


def unique_names(names: pd.Series, detail: pd.Series) -> pd.Series:
    """A name that recurs gains its detail, and then a number."""
    names = names.where(~names.str.upper().duplicated(keep=False), (names + " " + detail).str.strip())
    while (copy := names.groupby(names.str.upper()).cumcount()).any():
        names = names.where(copy == 0, names + " #" + (copy + 1).astype(str))
    return names


def _by_mileage(signals: pd.DataFrame, track: TrackModel) -> pd.DataFrame:
    start, end = (track.links[name].to_numpy(float) for name in ("start_m", "end_m"))
    low, high, ids = np.minimum(start, end), np.maximum(start, end), track.links["track_id"].to_numpy(str)
    # A link that was clipped, or whose mileage is wrong, would put the signal anywhere.
    sound = np.abs(high - low - track.length_m) <= np.maximum(50, 0.1 * track.length_m)
    by_elr, rows = track.links.groupby("elr").indices, []
    for elr, track_id, at in zip(signals["elr"], signals["track_id"], signals["mileage_m"], strict=True):
        line = np.asarray(by_elr.get(elr, ()), dtype=int)
        own = line[ids[line] == track_id] if track_id else line
        spanning = own[(low[own] - _PAST_END_M <= at) & (at <= high[own] + _PAST_END_M)]
        if len(usable := spanning[sound[spanning]]):
            link = usable[track.is_running_line[usable].argmax()]
            share = np.clip((at - start[link]) / ((end[link] - start[link]) or 1), 0, 1)
            rows.append((link, share * track.length_m[link], ""))
            continue
        reasons = (
            (line, f'line reference "{elr}" is not in the track model'),
            (own, f"{elr} has no track {track_id}"),
            (spanning, f"no link of {elr} {track_id}".strip() + " covers its mileage"),
            (usable, "its link's drawn length disagrees with the link's mileages"),
        )
        rows.append((-1, np.nan, next(reason for links, reason in reasons if not len(links))))
    return pd.DataFrame(rows, index=signals.index, columns=["link", "offset_m", "reason"])


def _by_point(signals: pd.DataFrame, track: TrackModel) -> pd.DataFrame:
    points = shapely.points(track.plane.metres(signals[["lon", "lat"]].to_numpy(float)))
    reach = np.where(signals["elr"] != "", _BESIDE_OWN_M, _BESIDE_M)
    signal, link = shapely.STRtree(track.lines).query(points, "dwithin", reach)
    gap = shapely.distance(points[signal], track.lines[link])
    elr, track_id = (signals[key].to_numpy()[signal] for key in ("elr", "track_id"))
    own = (elr != "") & (elr == track.links["elr"].to_numpy()[link]) & (track_id != "")
    own &= track_id == track.links["track_id"].to_numpy()[link]
    order = np.lexsort((gap, ~own, signal))
    order = order[(own | (gap <= _BESIDE_M))[order]]
    best = order[np.unique(signal[order], return_index=True)[1]]
    links, offsets = np.full(len(points), -1), np.full(len(points), np.nan)
    links[signal[best]] = link[best]
    offsets[signal[best]] = shapely.line_locate_point(track.lines[link[best]], points[signal[best]])
    reasons = np.where(links < 0, f"its point is over {_BESIDE_M:g} m from the track model", "")
    return pd.DataFrame({"link": links, "offset_m": offsets, "reason": reasons}, index=signals.index)
