"""`railcap running learn` and `predict`."""

from collections.abc import Mapping

from railcap_core.commands.running.study import Day, Source, open_study
from railcap_core.errors import InputError, counted
from railcap_core.reports.running.pages import study_report
from railcap_core.reports.running.prediction import prediction_report
from railcap_core.running.learning import ensure_learned, history
from railcap_core.running.prediction import ensure_predicted
from railcap_core.running.study import Study
from railcap_core.sheets.report import Report


def learn_paths(store: Source, *, from_date: Day = None, to_date: Day = None) -> Report:
    """Add each day's runs to the model. A day that is learned already, and has no new data, costs nothing."""
    study = open_study(store, from_date, to_date, None)
    fresh = sum(study.store.stamp("learned", day) != ensure_learned(study.store, day) for day in study.days)
    return study_report(
        study, [f"Learned {counted(fresh, 'day')}; {len(study.days) - fresh:,} needed no work."], [], []
    )


def with_history(study: Study) -> tuple[Study, list[str]]:
    """The study without the days that have no earlier day to learn from, and those days."""
    days = [day for day in study.days if history(study.store, day, study.settings)]
    if not days:
        advice = "Load at least one earlier day: a day is never judged by its own trains."
        raise InputError(str(study.store.folder), f"It has no day before {study.days[-1]} to learn from. {advice}")
    return Study(study.request, study.store, days), [day for day in study.days if day not in days]


def predict_paths(
    store: Source,
    *,
    from_date: Day = None,
    to_date: Day = None,
    train: str | None = None,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """The Prediction sheet, both models' scores, and a train graph of `train`. Earlier days are learned as needed."""
    study, skipped = with_history(open_study(store, from_date, to_date, settings, train))
    for day in study.days:
        ensure_predicted(study.store, day, study.settings)
    return prediction_report(study, skipped)
