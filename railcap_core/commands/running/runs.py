"""`railcap running runs`: every train with its lateness and outcome."""

from collections.abc import Mapping

from railcap_core.commands.running.study import Day, Source, open_study
from railcap_core.reports.running.runs import runs_report
from railcap_core.running.runs import ensure_runs
from railcap_core.sheets.report import Report


def list_runs(
    store: Source,
    *,
    from_date: Day = None,
    to_date: Day = None,
    train: str | None = None,
    lateness: bool = False,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """The Runs sheet. A Lateness sheet has the timing points of `train`, or with `lateness` those of every run."""
    study = open_study(store, from_date, to_date, settings, train)
    for day in study.days:
        ensure_runs(study.store, day)
    return runs_report(study, lateness)
