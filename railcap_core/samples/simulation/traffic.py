"""What really happens to each train on a simulated day."""

import datetime as dt
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from railcap_core.samples.simulation.railway import BerthRailway
from railcap_core.samples.simulation.timetable import STOPPING_S, MadeUpSchedule, PlannedCall, offsets

LONDON = ZoneInfo("Europe/London")
# The share of trains to which each thing happens.
_PLATFORM_CHANGE, _DIVERSION, _BADLY_LATE = 0.10, 0.03, 0.02
_FATES = {"cancelled": 0.01, "cut short": 0.01, "reinstated": 0.01, "new origin": 0.01, "new identity": 0.01}
_FATES["new destination"] = 0.005


@dataclass(frozen=True)
class Incident:
    berth: str
    start: float
    end: float
    delay_s: int
    trains: list[str] = field(default_factory=list)


@dataclass
class Journey:
    schedule: MadeUpSchedule
    departure: float  # as planned, in seconds since 1970
    fate: str
    way: tuple[str, ...] = ()  # as run: empty if it was cancelled
    entered: list[int] = field(default_factory=list)  # when it stepped into each berth; the first is its interpose
    calls: tuple[PlannedCall, ...] = ()  # the planned calls that are still asked of it

    @property
    def outcome(self) -> str:
        if not self.way:
            return "cancelled"
        return "partial" if self.fate in ("cut short", "new origin") else "complete"


def departure_of(schedule: MadeUpSchedule, day: dt.date) -> float:
    return (dt.datetime.combine(day, dt.time(), LONDON) + dt.timedelta(seconds=schedule.start_s)).timestamp()


def draw_incidents(
    schedules: Sequence[MadeUpSchedule], day: dt.date, count: int, dice: random.Random
) -> list[Incident]:
    """Each lasts for about five trains of one service."""
    incidents = []
    for schedule in dice.sample(list(schedules), min(count, len(schedules))):
        starts = sorted(other.start_s for other in schedules if other.way is schedule.way)
        first = dice.randrange(max(len(starts) - 5, 1))
        index = dice.randrange(min(2, len(schedule.way) - 2), len(schedule.way) - 1)
        before = max(call.departs for call in schedule.calls if call.index <= index)
        zero = departure_of(schedule, day) - schedule.start_s + before
        span = (zero + starts[first] - 300, zero + starts[min(first + 4, len(starts) - 1)] + 900)
        incidents.append(Incident(schedule.way[index], *span, dice.randint(150, 360)))
    return incidents


@dataclass
class Movements:
    railway: BerthRailway
    _bypasses: dict[tuple[tuple[str, ...], int], tuple[str, ...] | None] = field(default_factory=dict)

    def run(
        self, schedule: MadeUpSchedule, day: dt.date, incidents: dict[str, Incident], dice: random.Random
    ) -> Journey:
        (fate,) = dice.choices([*_FATES, ""], [*_FATES.values(), 1 - sum(_FATES.values())])
        calls = schedule.calls
        if fate in ("cut short", "new origin", "new destination") and len(calls) < 5:
            fate = ""
        journey = Journey(schedule, departure_of(schedule, day), fate, calls=calls)
        if fate == "cancelled":
            return journey
        if fate in ("cut short", "new origin", "new destination"):
            cut = len(calls) - 2 if fate == "new destination" else dice.randrange(2, len(calls) - 2)
            journey.calls = calls[cut:] if fate == "new origin" else calls[: cut + 1]
            journey.way = schedule.way[journey.calls[0].index : journey.calls[-1].index + 1]
        else:
            journey.way = self._way(schedule, dice)
        self._drive(journey, incidents, dice)
        return journey

    def _way(self, schedule: MadeUpSchedule, dice: random.Random) -> tuple[str, ...]:
        chance = dice.random()
        stops = [call for call in schedule.calls if call.stops]
        if chance < _PLATFORM_CHANGE and len(stops) > 2:
            index = dice.choice(stops[1:-1]).index
        elif chance > 1 - _DIVERSION and len(schedule.way) > 2:
            index = dice.randrange(1, len(schedule.way) - 1)
        else:
            return schedule.way
        if (key := (schedule.way, index)) not in self._bypasses:
            self._bypasses[key] = self.railway.around(*key, (call.berth.location for call in stops))
        return self._bypasses[key] or schedule.way

    def _drive(self, journey: Journey, incidents: dict[str, Incident], dice: random.Random) -> None:
        """Trains do not hold each other up here, and none leaves a stop early."""
        stops = {call.berth.location: call for call in journey.calls[1:] if call.stops}
        origin, graph = journey.calls[0], self.railway.graph
        late = dice.uniform(600, 2700) if dice.random() < _BADLY_LATE else dice.expovariate(1 / 60)
        time = journey.departure + origin.departs - offsets(origin.berth.location)[1] + late
        journey.entered = [round(time) - 240, round(time)]
        style = dice.gauss(1, 0.03)
        for name, following in zip(journey.way[1:], journey.way[2:], strict=False):
            entered = time
            time += graph[name][following]["weight"] * style * dice.uniform(0.94, 1.08)
            if call := stops.pop(self.railway.berth[name].location, None):
                time += STOPPING_S - 15 + dice.expovariate(1 / 12)
                time = max(time, journey.departure + call.departs - offsets(call.berth.location)[1])
            if dice.random() < 0.002:  # one train held at a signal, which is no incident
                time += dice.uniform(60, 300)
            if (incident := incidents.get(name)) and incident.start <= entered <= incident.end:
                time += incident.delay_s
                incident.trains.append(journey.schedule.uid)
            journey.entered.append(round(time))
