"""Predicted paths against what happened. The first step is given, so it earns nothing.

Links are left out, and inferred steps count as made. A path is whole if it reaches the train's last timing point, and
exact if its steps are those made. Planned precision is the share of its timing points that are in the timetable. Errors
are mean absolute ones, in a step's duration and in its time of day. The baseline of times is the timetable plus the
first step's delay; for berths, the planned path's times stand for the timetable.
"""

import pandas as pd

from railcap_core.running.database import Database, make

RAILCAP, BASELINE = "RailCap", "baseline"
_STEP = "r, from_berth, to_berth, visit"


def _compared(steps: str, kinds: str, kept: str = "NULL::DOUBLE AS planned_time") -> str:
    """A path without its links, each step numbered by visit so that a repeated step is matched once."""
    return f"""
        SELECT *, row_number() OVER (PARTITION BY r, from_berth, to_berth ORDER BY step) AS visit FROM (
            SELECT r, step, time, from_berth, to_berth, {kinds} AS kind, time - lag(time) OVER along AS wait,
                   lag(from_berth) OVER along AS before, {kept}
            FROM {steps} WHERE {kinds} <> 'link' WINDOW along AS (PARTITION BY r ORDER BY step))
        WHERE step > 0"""


def scores_sql(db: Database) -> str:
    """One row for each run and model. Needs `railcap`, `verdicts`, `baseline`, `repeats`, `known_reports`
    and `first_delays`."""
    actual = _compared("(FROM steps JOIN (SELECT run, r FROM runs) USING (run))", "kind", "seconds")
    make(db, "actual", f"SELECT * EXCLUDE (step, wait) FROM ({actual})")
    make(db, "wanted", "SELECT DISTINCT r, place FROM calls JOIN runs USING (run) WHERE place <> ''")
    make(db, "railcap_scores", _scores(_compared("railcap", "kind", "planned_time")))
    make(db, "baseline_scores", _scores(_compared("baseline", "'step'")))
    counts = ", ".join(f"coalesce({name}, 0) AS {name}" for name in _COUNTS)
    return f"""
        WITH ends AS (
            SELECT r, arg_max(place, call) AS place FROM calls JOIN runs USING (run) WHERE place <> '' GROUP BY r),
        lasts AS (SELECT r, arg_max(to_berth, step) AS berth, max(step) AS steps FROM baseline GROUP BY r),
        arrived AS (SELECT r FROM baseline JOIN known_reports USING (from_berth, to_berth) JOIN ends USING (r, place)),
        judged AS (
            SELECT r, '{RAILCAP}' AS model, reason, s.* EXCLUDE (r) FROM verdicts LEFT JOIN railcap_scores s USING (r)
            UNION ALL
            SELECT r, '{BASELINE}', CASE WHEN r IN (SELECT r FROM repeats) THEN 'loops'
                WHEN r IN (FROM arrived) OR (lasts.steps > 0 AND r NOT IN (SELECT r FROM ends)) THEN ''
                WHEN berth IS NULL THEN 'no first step' ELSE 'no next step from ' || berth END, s.* EXCLUDE (r)
            FROM runs LEFT JOIN lasts USING (r) LEFT JOIN baseline_scores s USING (r)),
        counted AS (
            SELECT r, model, reason, {counts}
            FROM judged LEFT JOIN (SELECT r, count(*) AS actual FROM actual GROUP BY r) USING (r))
        SELECT run, c.*, c.reason = '' AS whole, actual > 0 AND correct = actual AND correct = predicted AS exact
        FROM counted c JOIN runs USING (r) ORDER BY r, model"""


_COUNTS = (
    *("predicted", "actual", "correct", "next_correct", "places", "places_planned"),
    *("timed", "step_error_s", "clocked", "clock_error_s", "bias_s", "timetabled", "timetable_error_s"),
)


def _scores(predicted: str) -> str:
    return f"""
        WITH p AS MATERIALIZED ({predicted}),
        stepwise AS (
            SELECT r, count(*) AS predicted, count(a.time) AS correct,
                   count(*) FILTER (a.before = p.before) AS next_correct,
                   count(seconds) AS timed, sum(abs(wait - seconds)) AS step_error_s,
                   count(*) FILTER (a.kind = 'seen') AS clocked,
                   sum(abs(p.time - a.time)) FILTER (a.kind = 'seen') AS clock_error_s,
                   sum(p.time - a.time) FILTER (a.kind = 'seen') AS bias_s,
                   count(planned_time + first_late_s) FILTER (a.kind = 'seen') AS timetabled,
                   sum(abs(planned_time + first_late_s - a.time)) FILTER (a.kind = 'seen') AS timetable_error_s
            FROM p LEFT JOIN actual a USING ({_STEP})
            LEFT JOIN (SELECT r, first_late_s FROM first_delays) USING (r) GROUP BY r),
        passed AS (SELECT DISTINCT r, place FROM p JOIN known_reports USING (from_berth, to_berth)),
        placewise AS (
            SELECT passed.r, count(*) AS places, count(wanted.place) AS places_planned
            FROM passed LEFT JOIN wanted USING (r, place) WHERE passed.r IN (SELECT r FROM wanted) GROUP BY passed.r)
        FROM stepwise LEFT JOIN placewise USING (r)"""


def totals(predictions: pd.DataFrame) -> pd.DataFrame:
    """Sums by model over the runs that were seen to move. Those of several days can be added."""
    seen = predictions[predictions["actual"] > 0].assign(trains=1)
    sums = seen.groupby("model")[["trains", "whole", "exact", *_COUNTS]].sum()
    return sums.reindex([RAILCAP, BASELINE], fill_value=0).astype(float)


def measures(sums: pd.DataFrame) -> pd.DataFrame:
    """By model. Accuracy is the share of actual steps predicted right and straight after the right step."""
    ratios = {
        "whole_paths": ("whole", "trains"),
        "exact_paths": ("exact", "trains"),
        "accuracy": ("next_correct", "actual"),
        "precision": ("correct", "predicted"),
        "recall": ("correct", "actual"),
        "planned_precision": ("places_planned", "places"),
        "step_error_s": ("step_error_s", "timed"),
        "clock_error_s": ("clock_error_s", "clocked"),
        "bias_s": ("bias_s", "clocked"),
        "timetable_error_s": ("timetable_error_s", "timetabled"),  # on RailCap's steps, so only in its row
    }
    return pd.DataFrame({"trains": sums["trains"], **{name: sums[a] / sums[b] for name, (a, b) in ratios.items()}})
