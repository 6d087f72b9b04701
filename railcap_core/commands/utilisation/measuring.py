"""`railcap running utilisation`: planned against actual use of each link."""

from railcap_core.commands.running.study import Day, Source, open_study
from railcap_core.commands.utilisation.inputs import Overrides, read_inputs, read_places
from railcap_core.files import PathLike
from railcap_core.reports.running import maps
from railcap_core.reports.running.utilisation import utilisation_report
from railcap_core.running.track.counted import Usage


def measure_utilisation(
    store: Source,
    *,
    from_date: Day = None,
    to_date: Day = None,
    train: str | None = None,
    locations: PathLike | None = None,
    between_locations: bool = False,
    view: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    settings: Overrides = None,
) -> maps.UsageReport:
    """Count trains on the track that `locate_berths` kept, or else between timing points.

    The report also saves as a map (.html, .png, .pdf, .gpkg). `view` is actual, planned, difference or, with
    `train`, train. A script that uses more than one of `workers` needs the usual `if __name__ == "__main__"`.
    """
    study, inputs = open_study(store, from_date, to_date, settings, train), read_inputs(store, locations=locations)
    usage = Usage.make(
        study,
        inputs,
        read_places(study.store, inputs),
        between_locations=between_locations,
        workers=workers,
        scheduler=scheduler,
    )
    return utilisation_report(usage, view)
