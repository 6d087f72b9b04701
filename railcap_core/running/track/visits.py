"""Trains from timing point to timing point, for a railway with no berths or no track model."""

import numpy as np
import pandas as pd

from railcap_core.running.database import database, literal
from railcap_core.running.store import Store
from railcap_core.running.track.traversals import NOT_ROUTED, ROUTED, Traversals

JOINER = " – "


def read_visits(store: Store, day: str, side: str, *, whole: bool = False) -> pd.DataFrame:
    """Run, location, name, arrival, departure, stops and interpolated, for the planned or the actual side.

    A timing point that was missed between two that were reported takes the lateness between theirs, unless the train
    was seen elsewhere meanwhile. With `whole`, uncancelled calls before the first report and after the last take its
    lateness, and a train with no report keeps its planned times.
    """
    with database() as db:
        visits = db.execute(
            f"""SELECT run, any_value(location) AS location, any_value(name) AS name,
                       min({side}) AS arrival, max({side}) AS departure, min(planned) AS due, max(planned) AS due_out,
                       NOT bool_or(event = 'pass') AS stops
                FROM {store.source("timings", [day])} WHERE {literal(side)} = 'planned' OR NOT cancelled
                GROUP BY run, call, detour ORDER BY run, call, detour"""
        ).df()
    times = ["arrival", "departure", "due", "due_out"]
    visits[times] = visits[times].astype(float)
    missed, run = visits["arrival"].isna(), visits["run"]
    marks = pd.DataFrame({name: visits[name].mask(missed) for name in times})
    before, after = marks.groupby(run).ffill(), marks.groupby(run).bfill()
    stretch = (run.ne(run.shift()) | (~missed & visits["due"].notna())).cumsum()
    diverted = (~missed & visits["due"].isna()).groupby(stretch).transform("any")
    for name, due in (("arrival", "due"), ("departure", "due_out")):
        share = ((visits[due] - before["due_out"]) / (after["due"] - before["due_out"]).clip(lower=1)).clip(0, 1)
        guess = before["departure"] + share * (after["arrival"] - before["departure"])
        if whole:
            late = (before["departure"] - before["due_out"]).fillna(after["arrival"] - after["due"]).fillna(0)
            guess = guess.fillna(visits[due] + late)
        visits[name] = visits[name].fillna(guess.mask(diverted))
    visits = visits.assign(interpolated=missed).dropna(subset=["arrival", "departure"])
    # Reports in whole minutes can put a departure after the next arrival.
    clocks = pd.Series(visits[["arrival", "departure"]].to_numpy().ravel())
    visits[["arrival", "departure"]] = (
        clocks.groupby(visits["run"].to_numpy().repeat(2)).cummax().to_numpy().reshape(-1, 2)
    )
    return visits.drop(columns=["due", "due_out"]).reset_index(drop=True)


def hops(visits: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The visits at the start and at the end of each move from one location to the next."""
    run, location = visits["run"].to_numpy(), visits["location"].to_numpy()
    first = np.flatnonzero((run[:-1] == run[1:]) & (location[:-1] != location[1:]))
    return visits.iloc[first].reset_index(drop=True), visits.iloc[first + 1].reset_index(drop=True)


def between_locations(visits: pd.DataFrame) -> tuple[Traversals, np.ndarray]:
    """The uses, and the name of each link. A link stands for both directions."""
    start, end = hops(visits)
    one, other = (ends["location"].to_numpy(object) for ends in (start, end))
    link, names = pd.factorize(np.where(one < other, one + JOINER + other, other + JOINER + one))
    runs = pd.Index(visits["run"].unique())
    number = runs.get_indexer(pd.Index(start["run"]))
    uses = pd.DataFrame({"run": number, "link": link, "enters": start["departure"], "leaves": end["arrival"]})
    moved = np.isin(np.arange(len(runs)), number)
    verdicts = {
        "run": runs,
        "status": np.where(moved, ROUTED, NOT_ROUTED),
        "reason": np.where(moved, "", "timed at only one location"),
        "length_m": np.nan,
        "turns": 0,
    }
    return Traversals(uses, pd.DataFrame(verdicts), pd.DataFrame(columns=["berth", "reason", "trains"])), names
