"""`railcap running incidents`."""

from collections.abc import Mapping

from railcap_core.commands.running.prediction import with_history
from railcap_core.commands.running.study import Day, Source, open_study
from railcap_core.reports.running.incidents import incidents_report
from railcap_core.running.incidents import ensure_incidents
from railcap_core.sheets.report import Report


def find_incidents(
    store: Source, *, from_date: Day = None, to_date: Day = None, settings: Mapping[str, object] | None = None
) -> Report:
    """The Incidents sheet. Each day is judged by earlier days only, which are learned as needed."""
    study, skipped = with_history(open_study(store, from_date, to_date, settings))
    for day in study.days:
        ensure_incidents(study.store, day, study.settings)
    return incidents_report(study, skipped)
