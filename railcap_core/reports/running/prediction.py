"""The Prediction sheet and its scores."""

from collections.abc import Iterator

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
_TIMETABLE = "Timetable plus first delay"
_THESIS = "Commonest next step"
_BLIND = (
    "Each day is predicted from earlier days only. A train gives its timetable and its first step, and nothing else. "
    "One baseline carries that step's delay on unchanged. The other, the thesis's, follows the commonest next step "
    "for the headcode, and is timed only as far as it is right."
)


def prediction_report(study: Study, skipped: list[str]) -> Report:
    rules = Rule.for_words("path", {"whole": Tone.GOOD, "not whole": Tone.WARN})
    sheet, problems = study_sheet(study, PREDICTION, _rows(study), rules)
    problems += [note(f"{day} is not predicted: there is no earlier day to learn from.") for day in skipped]
    problems += study.days_left_out()
    sums = pd.concat(totals(table) for _, table in study.read("predictions")).groupby(level=0, sort=False).sum()
    scores = measures(sums)
    answer = _answer(scores)

    shares = [(label, *scores[name]) for name, label in _SHARES.items() if scores[name].notna().any()]
    ours, thesis = (scores.loc[model] for model in (RAILCAP, BASELINE))
    errors = pd.DataFrame(
        [
            (RAILCAP, ours["clock_error_s"], ours["step_error_s"], sums["clocked"][RAILCAP]),
            (_TIMETABLE, ours["timetable_error_s"], np.nan, sums["timetabled"][RAILCAP]),
            (_THESIS, thesis["clock_error_s"], thesis["step_error_s"], sums["clocked"][BASELINE]),
        ]
    ).dropna(subset=1)
    headers = ("Mean error (s)", "In a step's time", "In its duration", "Steps scored")
    times = Listing(headers, errors.astype(object).fillna("").to_numpy().tolist(), {1: "0.0", 2: "0.0", 3: "#,##0"})
    blocks = (
        *headed("Times", times),
        *headed("Paths", Listing(("Against actual steps", RAILCAP, _THESIS), shares, {1: "0.000", 2: "0.000"})),
        Text(_BLIND, styles.ASIDE),
        *graph_block(study, find_train(study), predicted=True),
    )
    page = summary_page(study, "Which way will each train go, and when?", answer, problems, blocks)
    return study_report(study, answer, [page, sheet], problems)


def _answer(scores: pd.DataFrame) -> list[str]:
    ours = scores.to_dict("index")[RAILCAP]
    if not ours["trains"]:
        return ["Paths are predicted, but no train was seen to move, so there is nothing to score them against."]
    lines = [f"{ours['whole_paths']:.1%} of {counted(int(ours['trains']), 'train')} get a whole path."]
    if ours["timetable_error_s"] > 0:
        gain = 1 - ours["clock_error_s"] / ours["timetable_error_s"]
        lines.append(
            f"Times are out by {ours['clock_error_s']:.1f} s on average, against {ours['timetable_error_s']:.1f} s for "
            f"the {_TIMETABLE.lower()}: {abs(gain):.1%} {'less' if gain >= 0 else 'more'}. "
            f"They run {abs(ours['bias_s']):.0f} s {'late' if ours['bias_s'] > 0 else 'early'} on average."
        )
    for model, row in scores.dropna(subset="precision").iterrows():
        timing = f", step-time error {row['step_error_s']:.1f} s" if np.isfinite(row["step_error_s"]) else ""
        shares = ", ".join(f"{name} {row[name]:.3f}" for name in ("accuracy", "precision", "recall"))
        lines.append(f"{_THESIS if model == BASELINE else model}: {shares}, {row['exact_paths']:.1%} exact{timing}.")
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
            timetable_error_s=ours["timetable_error_s"] / ours["timetabled"],
            baseline_precision=theirs["precision"],
            baseline_recall=theirs["recall"],
        )
        yield runs.join(table, on="run")
