"""The figures behind runs, predictions and incidents, and the running workbook's whole Settings sheet."""

from dataclasses import dataclass

from railcap_core.running.matching_settings import TrackSettings
from railcap_core.settings import Settings, setting


@dataclass(frozen=True)
class _RunSettings(Settings):
    history_days: int = setting(
        28, "A day is predicted and judged from at most this many earlier days with data.", minimum=1, maximum=366
    )
    on_time_min: float = setting(3.0, "A train less late than this at its last report is on time.", unit="min")
    interval_level: float = setting(
        0.95,
        "The share of ordinary steps that the prediction interval covers. A slower step is flagged.",
        unit="share",
        minimum=0.5,
        maximum=0.999,
    )
    min_loss_s: float = setting(30.0, "A flagged step must also take this much longer than usual.", unit="s")
    incident_trains: int = setting(3, "The slow trains at one place that make an incident.", minimum=2, maximum=100)
    incident_gap_min: float = setting(
        180.0, "Slow trains further apart than this belong to different incidents.", unit="min", minimum=1
    )


@dataclass(frozen=True)
class RunningSettings(TrackSettings, _RunSettings):
    @property
    def track(self) -> TrackSettings:
        """Those alone that matches and routes depend on."""
        return TrackSettings(**{name: getattr(self, name) for name in TrackSettings.declared()})


DEFAULTS = RunningSettings()
