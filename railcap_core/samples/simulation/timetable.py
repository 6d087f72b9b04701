"""Schedules for a railway's services, and the files that publish them."""

import datetime as dt
import json
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from railcap_core.samples.simulation.railway import Berth, BerthRailway, BerthService

STOPPING_S = 75  # braking, standing and starting, beyond a passing train's time in the berth


@dataclass(frozen=True)
class PlannedCall:
    index: int  # in the way
    berth: Berth
    arrives: int  # seconds after the train's departure
    departs: int
    stops: bool


@dataclass(frozen=True)
class MadeUpSchedule:
    uid: str
    headcode: str
    operator: str
    way: tuple[str, ...]
    calls: tuple[PlannedCall, ...]
    start_s: int
    first_day: dt.date
    last_day: dt.date
    stp: str = "P"


@cache
def offsets(location: str) -> tuple[int, int]:
    """SMART's seconds from the step in to the arrival, and from the step out to the departure."""
    dice = random.Random(location)
    return dice.randint(3, 14), -dice.randint(3, 14)


def timed_indexes(railway: BerthRailway, way: tuple[str, ...]) -> list[int]:
    """Where a way is timed: once at each location, and at its ends."""
    last = len(way) - 1
    locations = [railway.berth[name].location for name in way]
    return [i for i, at in enumerate(locations) if i in (0, last) or (at and at not in (*locations[:i], locations[-1]))]


def plan_calls(railway: BerthRailway, way: tuple[str, ...], stops: frozenset[str]) -> tuple[PlannedCall, ...]:
    def half_minute(seconds: float) -> int:
        return round(seconds / 30) * 30

    calls, timed = [PlannedCall(0, railway.berth[way[0]], 0, 0, True)], timed_indexes(railway, way)
    entered = float(-offsets(calls[0].berth.location)[1])
    for index in range(1, len(way)):
        berth, last = railway.berth[way[index]], index == len(way) - 1
        stopping = index in timed and (berth.location in stops or last)
        left = entered if last else entered + railway.graph[berth.name][way[index + 1]]["weight"] * 1.03
        left += STOPPING_S * stopping
        if index in timed:
            into, out = offsets(berth.location)
            calls.append(PlannedCall(index, berth, half_minute(entered + into), half_minute(left + out), stopping))
        entered = left
    return tuple(calls)


def permanent(railway: BerthRailway, first_day: dt.date, last_day: dt.date, *, changed: bool) -> list[MadeUpSchedule]:
    """The changed timetable is later by a few minutes, has new UIDs and headcodes, and takes some new ways."""
    schedules: list[MadeUpSchedule] = []
    for service in railway.services:
        way = railway.way(service.later_via if changed and service.later_via else service.via)
        calls = plan_calls(railway, way, service.stops)
        for number in range(service.trains):
            uid = f"{'CL'[changed]}{len(schedules):05}"
            start = (service.first_s + number * service.every_s + 240 * changed) % 86400
            headcode = _headcode(service, number + 7 * changed)
            schedules.append(MadeUpSchedule(uid, headcode, service.operator, way, calls, start, first_day, last_day))
    return schedules


def _headcode(service: BerthService, number: int) -> str:
    return f"{service.headcode}{(service.first_number + 2 * number) % 100:02}"


def for_one_day(schedule: MadeUpSchedule, day: dt.date, stp: str, later_s: int = 0) -> MadeUpSchedule:
    return replace(schedule, first_day=day, last_day=day, stp=stp, start_s=(schedule.start_s + later_s) % 86400)


def _clock(seconds: int) -> str:
    return f"{seconds // 3600 % 24:02}{seconds // 60 % 60:02}{'H' if seconds % 60 else ' '}"


def cif_lines(issued: dt.date, number: int, changes: Iterable[tuple[str, MadeUpSchedule]]) -> Iterator[str]:
    """Extract 0 is the full one. Each change is N, R or D with its schedule."""
    this, previous = (f"DFSIM1{chr(65 + n % 26)}" for n in (number, number - 1))
    kind = f"{previous}U" if number else "       F"
    yield f"HDTPS.UDFSIM1.PD{issued:%y%m%d}{issued:%d%m%y}1930{this}{kind}A{issued:%d%m%y}{issued:%d%m}99".ljust(80)
    for action, schedule in changes:
        dates = f"{schedule.first_day:%y%m%d}{schedule.last_day:%y%m%d}"
        start = f"BS{action}{schedule.uid}{dates}1111111"
        if schedule.stp == "C":
            yield start.ljust(79) + "C"
            continue
        yield f"{start} POO{schedule.headcode}    121700001 EMU    100".ljust(79) + schedule.stp
        yield f"BX         {schedule.operator}Y".ljust(80)
        for call in schedule.calls:
            yield _location_line(schedule, call).ljust(80)
    yield "ZZ".ljust(80)


def _location_line(schedule: MadeUpSchedule, call: PlannedCall) -> str:
    berth = call.berth
    arrives, departs = (_clock(schedule.start_s + at) for at in (call.arrives, call.departs))
    if call is schedule.calls[0]:
        return f"LO{berth.location:8}{departs}{departs[:4]}{berth.platform:3}{berth.line:3}    TB"
    if call is schedule.calls[-1]:
        return f"LT{berth.location:8}{arrives}{arrives[:4]}{berth.platform:3}   TF"
    times = f"{arrives}{departs}     {arrives[:4]}{departs[:4]}" if call.stops else f"{'':10}{departs}00000000"
    return f"LI{berth.location:8}{times}{berth.platform:3}{berth.line:3}   {'T' if call.stops else ''}"


def vstp_message(schedule: MadeUpSchedule, sent: float) -> str:
    def clock(seconds: int, wanted: bool) -> str:
        at = schedule.start_s + seconds
        return f"{_clock(at)[:4]}{at % 60:02}" if wanted else " "

    locations = [
        {
            "scheduled_arrival_time": clock(call.arrives, call.stops and call is not schedule.calls[0]),
            "scheduled_departure_time": clock(call.departs, call.stops and call is not schedule.calls[-1]),
            "scheduled_pass_time": clock(call.departs, not call.stops),
            "CIF_platform": call.berth.platform,
            "CIF_line": call.berth.line,
            "location": {"tiploc": {"tiploc_id": call.berth.location}},
        }
        for call in schedule.calls
    ]
    segment = {"signalling_id": schedule.headcode, "atoc_code": schedule.operator, "schedule_location": locations}
    record = {
        "transaction_type": "Create",
        "schedule_start_date": str(schedule.first_day),
        "schedule_end_date": str(schedule.last_day),
        "schedule_days_runs": "1111111",
        "train_status": "1",
        "CIF_train_uid": schedule.uid,
        "CIF_stp_indicator": schedule.stp,
        "schedule_segment": [segment],
    }
    return json.dumps({"VSTPCIFMsgV1": {"timestamp": f"{sent:.0f}000", "schedule": record}})


def corpus(railway: BerthRailway) -> str:
    names = railway.names or {}
    rows = [
        {"NLC": f"{code}0", "STANOX": code, "TIPLOC": at, "3ALPHA": " ", "UIC": " ", "NLCDESC": names.get(at, at)}
        for at, code in railway.stanox.items()
    ]
    return json.dumps({"TIPLOCDATA": rows})


def smart(railway: BerthRailway) -> str:
    rows = []
    for source, target, _ in railway.steps:
        ends = (railway.berth[target], railway.berth[source])
        for berth, other, event in zip(ends, reversed(ends), (0, 1), strict=True):
            if berth.location and berth.location != other.location:
                named = railway.reported(source, target)
                step = {"TD": source[:2], "FROMBERTH": named[0][3:], "TOBERTH": named[1][3:], "STEPTYPE": "B"}
                report = {"STANOX": railway.stanox[berth.location], "EVENT": "AB"[event], "PLATFORM": berth.platform}
                rows.append(
                    step | report | {"BERTHOFFSET": f"{offsets(berth.location)[event]:+}", "STANME": berth.location}
                )
    return json.dumps({"BERTHDATA": rows})
