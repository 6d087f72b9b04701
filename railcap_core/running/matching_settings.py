"""The figures behind berth matches and routes."""

from dataclasses import dataclass

from railcap_core.settings import Settings, setting


@dataclass(frozen=True)
class TrackSettings(Settings):
    min_confidence: float = setting(
        0.6, "Locate: a berth's best signal is doubtful below this.", minimum=0.5, maximum=1
    )
    max_step_km: float = setting(
        50.0, "Locate: no train goes further than this in one berth step.", unit="km", minimum=1
    )
    max_speed_kph: float = setting(320.0, "Routing: a waypoint that needs more is rejected.", unit="km/h", minimum=30)
    max_detour: float = setting(
        2.0, "Routing: a route may be this many times the straight line, plus 2 km.", minimum=1, maximum=10
    )
    turn_back_s: float = setting(90.0, "Routing: a train needs this long in a berth to turn back.", unit="s")


DEFAULTS = TrackSettings()
