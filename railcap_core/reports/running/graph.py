"""One run's train graph, for a Summary page."""

import numpy as np
import pandas as pd

from railcap_core.errors import InputError
from railcap_core.reports.running.pages import Block
from railcap_core.running.database import database, literal
from railcap_core.running.outcomes import BERTHS, COMPLETE
from railcap_core.running.study import Study
from railcap_core.sheets import styles
from railcap_core.sheets.page import Picture, Text


def find_train(study: Study) -> tuple[str, str] | None:
    """The day and run to draw: the latest of that id or headcode, or by default the last day's most delayed."""
    train = study.request.train
    named = f"upper({literal(train)}) IN (upper(run), upper(headcode))" if train else "steps > 1"
    query = f"""SELECT day, run FROM {study.store.source("runs", study.days)} WHERE {named}
                ORDER BY steps > 0 DESC, outcome = '{COMPLETE}' DESC, day DESC, late_s DESC NULLS LAST, run LIMIT 1"""
    with database() as db:
        found = db.execute(query).fetchone()
    if train and not found:
        raise InputError("The train", f'No run or headcode is "{train}" in {study.period}. Take one from Runs.')
    return (found[0], found[1]) if found else None


def graph_block(study: Study, chosen: tuple[str, str] | None, *, predicted: bool = False) -> tuple[Block, ...]:
    if chosen is None:
        return ()
    from railcap_core.plots.train_graph import Trace, train_graph

    day, run = chosen
    with database() as db:
        runs, calls, timings, steps, guessed = (
            db.execute(f"FROM {study.store.source(table, [day])} WHERE run = ?", [run]).df()
            for table in ("runs", "calls", "timings", "steps", "predicted")
        )
    steps, guessed = steps[steps["kind"] != "link"], guessed[(guessed["kind"] != "link") & predicted]
    if calls.empty:  # no timing points, so the berths are the places
        places, steps = list(steps["to_berth"]), steps.assign(call=np.arange(len(steps)))
    else:
        places = list(calls["name"])
    planned = timings.dropna(subset="planned")
    seen = timings.dropna(subset="actual").rename(columns={"actual": "time"})
    along = _positions(steps["call"]) if len(steps) else np.empty(0)
    actual = pd.DataFrame({"time": steps["time"], "call": along}) if runs["level"][0] == BERTHS and len(steps) else seen
    if actual.empty and planned.empty:
        return ()
    guessed_at = guessed["call"]
    if guessed_at.isna().all():  # with no timetable, a predicted step is drawn where the train made it
        guessed_at = guessed["to_berth"].map(dict(zip(steps["to_berth"], along, strict=True)))
    lines = (
        Trace(study.minutes(day, planned["planned"]), planned["call"].to_numpy()),
        Trace(study.minutes(day, guessed["time"]), _positions(guessed_at)),
        Trace(study.minutes(day, actual["time"]), actual["call"].to_numpy()),
    )
    title = " ".join(dict.fromkeys((runs["headcode"][0], run))) + f" on {day}" + " (simulated)" * study.simulated
    picture = Picture(train_graph(title, places, *lines), f"Train graph of {title}")
    return Text("Train graph", styles.HEADING), picture


def _positions(calls: pd.Series) -> np.ndarray:
    """Steps spread evenly between those that report a timing point."""
    return calls.astype(float).reset_index(drop=True).interpolate(limit_direction="both").fillna(0).to_numpy()
