"""The Prediction sheet and its scores."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from railcap_core.errors import counted, note
from railcap_core.reports.running.graph import find_train, graph_block
from railcap_core.reports.running.pages import headed, study_report, study_sheet, summary_page
from railcap_core.running.scoring import BASELINE, RAILCAP, measures, totals
from railcap_core.running.study import Study
from railcap_core.sheets import styles
from railcap_core.sheets.page import Listing, Text
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import PREDICTION
from railcap_core.sheets.sheet import Rule
from railcap_core.sheets.styles import Tone

_SHARES = {
    "whole_paths": "Whole paths",
    "exact_paths": "Exact paths",
    "accuracy": "Accuracy",
    "precision": "Precision",
    "recall": "Recall",
    "planned_precision": "Precision, planned locations",
}
_ERRORS = {"step_error_s": "In a step's duration", "clock_error_s": "In the time of a step"}
_BLIND = (
    "Each day is predicted from earlier days only. A train gives its timetable and its first step, and nothing else. "
    "The baseline follows the most common next step for the headcode."
)


def prediction_report(study: Study, skipped: list[str]) -> Report:
    rules = Rule.for_words("path", {"whole": Tone.GOOD, "not whole": Tone.WARN})
    sheet, problems = study_sheet(study, PREDICTION, _rows(study), rules)
    problems += [note(f"{day} is not predicted: there is no earlier day to learn from.") for day in skipped]
    problems += study.days_left_out()
    sums = pd.concat(totals(table) for _, table in study.read("predictions")).groupby(level=0, sort=False).sum()
    scores = measures(sums)
    answer = _answer(scores)

    def listing(first: str, names: Mapping[str, str], number_format: str) -> Listing:
        rows = [(label, *scores[name]) for name, label in names.items() if scores[name].notna().any()]
        return Listing((first, RAILCAP, BASELINE.title()), rows, {1: number_format, 2: number_format})

    blocks = (
        *headed("Paths", listing("Against actual steps", _SHARES, "0.000")),
        *headed("Times", listing("Mean error (s)", _ERRORS, "0.0")),
        Text(_BLIND, styles.ASIDE),
        *graph_block(study, find_train(study), predicted=True),
    )
    page = summary_page(study, "Which way will each train go?", answer, problems, blocks)
    return study_report(study, answer, [page, sheet], problems)


def _answer(scores: pd.DataFrame) -> list[str]:
    ours = scores.to_dict("index")[RAILCAP]
    if not ours["trains"]:
        return ["Paths are predicted, but no train was seen to move, so there is nothing to score them against."]
    lines = [f"{ours['whole_paths']:.1%} of {counted(int(ours['trains']), 'train')} get a whole path."]
    for model, row in scores.dropna(subset="precision").iterrows():
        timing = f", step-time error {row['step_error_s']:.1f} s" if np.isfinite(row["step_error_s"]) else ""
        shares = ", ".join(f"{name} {row[name]:.3f}" for name in ("accuracy", "precision", "recall"))
        lines.append(f"{'Baseline' if model == BASELINE else model}: {shares}, {row['exact_paths']:.1%} exact{timing}.")
    return lines


def _rows(study: Study) -> Iterator[pd.DataFrame]:
    for day, both in study.read("predictions"):
        both = both.assign(
            precision=both["correct"] / both["predicted"].where(both["actual"] > 0),
            recall=both["correct"] / both["actual"],
        )
        ours, theirs = (both[both["model"] == model].set_index("run") for model in (RAILCAP, BASELINE))
        runs = study.store.read("runs", [day])[["run", "headcode"]]
        table = ours.assign(
            path=np.where(ours["whole"], "whole", "not whole"),
            predicted_steps=ours["predicted"],
            actual_steps=ours["actual"],
            exact=np.where(ours["actual"] > 0, np.where(ours["exact"], "yes", "no"), ""),
            step_error_s=ours["step_error_s"] / ours["timed"],
            clock_error_s=ours["clock_error_s"] / ours["clocked"],
            baseline_precision=theirs["precision"],
            baseline_recall=theirs["recall"],
        )
        yield runs.join(table, on="run")
