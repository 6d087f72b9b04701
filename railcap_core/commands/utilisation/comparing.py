"""`railcap running compare`: what ran in one period against another, by operator and by link."""

from dataclasses import replace

from railcap_core.commands.running.study import Day, Source, open_study
from railcap_core.commands.utilisation.inputs import Overrides, needed, read_inputs, read_places
from railcap_core.files import PathLike
from railcap_core.reports.running import maps
from railcap_core.reports.running.periods import periods_report
from railcap_core.running.track.counted import Usage


def compare_periods(
    store: Source,
    *,
    from_date: Day = None,
    to_date: Day = None,
    against_from: Day = None,
    against_to: Day = None,
    locations: PathLike | None = None,
    between_locations: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    settings: Overrides = None,
) -> maps.UsageReport:
    """Trains a day in the period studied, such as a strike, against a reference. A first day alone means that day."""
    inputs = read_inputs(store, locations=locations, against_from=against_from, against_to=against_to or against_from)
    first = needed(inputs, "against_from")
    study = open_study(store, from_date, to_date or from_date, settings)
    if not study.request.to_date:
        study = replace(study, days=study.days[:1] if study.request.from_date else study.days[-1:])
    other = open_study(store, first, inputs["against_to"] or first, settings)
    both = replace(study, days=sorted({*study.days, *other.days}))
    usage = Usage.make(
        both,
        inputs,
        read_places(both.store, inputs),
        between_locations=between_locations,
        workers=workers,
        scheduler=scheduler,
    )
    return periods_report(usage, study, other)
