"""Which way trains usually run on each up and down line. Up is not always towards mile 0, so it is learned."""

import numpy as np
import pandas as pd

from railcap_core.running.track.graph import TrackModel

_STEP_M = (100, 5000)  # only a step of ordinary length shows which way its train was facing
_LEAST_VOTES, _AGREEMENT = 4, 0.75


def usual_directions(track: TrackModel, berths: pd.DataFrame, steps: pd.DataFrame) -> np.ndarray:
    """For each link, 1 if trains run as it is drawn, -1 if against, and 0 if both ways or unknown.

    The up lines of one line reference vote together, as do its down lines: track ids that start with 1, and with 2.
    """
    links, placed = track.links, berths[berths["link"] >= 0]
    link, offset = placed["link"].to_numpy(), placed["offset_m"].to_numpy(float)
    at = track.points(link, offset)
    drawn = track.points(link, offset + 5) - track.points(link, (offset - 5).clip(0))
    ends = np.array([pd.Index(placed["berth"]).get_indexer(pd.Index(steps[end])) for end in ("from", "to")])
    ends = ends[:, (ends >= 0).all(axis=0)]
    moves = at[ends[1]] - at[ends[0]]
    ordinary = (np.hypot(*moves.T) >= _STEP_M[0]) & (np.hypot(*moves.T) <= _STEP_M[1])
    voters, votes = link[ends[:, ordinary]].ravel(), np.sign((drawn[ends] * moves).sum(axis=2))[:, ordinary].ravel()
    rising = np.where(links["end_m"] < links["start_m"], -1, 1)
    line = pd.factorize(links["elr"] + " " + links["track_id"].str[:1])[0]
    total = np.bincount(line[voters], votes * rising[voters], len(links))[line]
    count = np.bincount(line[voters], minlength=len(links))[line]
    clear = (count >= _LEAST_VOTES) & (np.abs(total) >= (2 * _AGREEMENT - 1) * count)
    one_way = links["track_id"].str.fullmatch(r"[12]\d{3}").to_numpy(bool) & (links["elr"] != "").to_numpy()
    return np.where(clear & one_way, np.sign(total) * rising, 0).astype(int)
