"""A journey as the train describer and TRUST would tell it, over a feed that loses, delays and repeats messages."""

import datetime as dt
import json
import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from railcap_core.samples.simulation.railway import BerthRailway
from railcap_core.samples.simulation.timetable import PlannedCall, offsets
from railcap_core.samples.simulation.traffic import LONDON, Journey

_LATE, _REPEATED = 0.02, 0.01
_FRAME = 32


@dataclass
class Transmitter:
    dice: random.Random
    loss: float
    sent: list[tuple[float, str]] = field(default_factory=list)

    def send(self, time: float, message: str) -> bool:
        """Whether it arrives."""
        if self.dice.random() < self.loss:
            return False
        chance = self.dice.random()
        self.sent.append((time + (self.dice.uniform(5, 180) if chance < _LATE else 0), message))
        if chance > 1 - _REPEATED:
            self.sent.append((time + self.dice.uniform(0, 60), message))
        return True

    def frames(self) -> Iterator[str]:
        self.sent.sort(key=lambda item: item[0])
        for first in range(0, len(self.sent), _FRAME):
            yield f"[{','.join(message for _, message in self.sent[first : first + _FRAME])}]"


def new_headcode(journey: Journey) -> str:
    return "4" + journey.schedule.headcode[1:]


def describe(railway: BerthRailway, journey: Journey, feed: Transmitter) -> Iterator[tuple[object, ...]]:
    """Send a journey's describer messages, and yield each true step: time, from, to, as reported, and if it arrived."""
    headcode, way = journey.schedule.headcode, journey.way

    def send(kind: str, time: int, source: str = "", target: str = "") -> bool:
        ends = (f'"from":"{source[3:]}",' if source else "") + (f'"to":"{target[3:]}",' if target else "")
        start = f'"time":"{time}000","area_id":"{(source or target)[:2]}","msg_type":"{kind}"'
        return feed.send(time, f'{{"{kind}_MSG":{{{start},{ends}"descr":"{headcode}"}}}}')

    send("CC", journey.entered[0], target=way[0])
    fringe = ""
    for number, (source, target) in enumerate(pairwise(way), 1):
        time, named = journey.entered[number], railway.reported(source, target)[1]
        yield time, source, target, named, int(send("CA", time, source, named))
        if fringe:  # the area left behind reports the same movement again, under its own names
            beyond = "COUT" if int(fringe[-3:], 16) % 2 else f"X{fringe[-3:]}"
            send("CA", time + feed.dice.randint(-3, 15), fringe, f"{fringe[:3]}{beyond}")
        fringe = named if named != target else ""
        if fringe:
            send("CC", time - 1, target=target)
        if journey.fate == "new identity" and number == len(way) // 2:
            headcode = new_headcode(journey)
            send("CC", time + 5, target=target)
    send("CB", journey.entered[-1] + 180, source=way[-1])


@lru_cache(maxsize=512)
def _summer_s(hour: int) -> int:
    return int((dt.datetime.fromtimestamp(hour * 3600, LONDON).utcoffset() or dt.timedelta()).total_seconds())


def _wall(time: float) -> str:
    """TRUST writes London's wall clock as if it were UTC."""
    return f"{int(time) + _summer_s(int(time) // 3600)}000"


@dataclass
class Reporter:
    """One train's TRUST messages."""

    railway: BerthRailway
    journey: Journey
    train_id: str
    feed: Transmitter

    def report(self) -> None:
        journey, fate, departure = self.journey, self.journey.fate, self.journey.departure
        self._activate()
        if fate in ("cancelled", "reinstated"):
            self._notice(
                "0002", departure - 1800, "canx", journey.calls[0], canx_type="AT ORIGIN", canx_reason_code="TG"
            )
        if fate == "reinstated":
            self._notice("0005", departure - 900, "reinstatement", journey.calls[0])
        elif fate == "new origin":
            self._notice("0006", departure - 900, "coo", journey.calls[0], reason_code="YI")
        elif fate == "cut short":
            self._notice(
                "0002", journey.entered[-1], "canx", journey.calls[-1], canx_type="EN ROUTE", canx_reason_code="M8"
            )
        elif fate == "new destination":
            old = self.railway.stanox[journey.schedule.calls[-1].berth.location]
            self._notice("0008", departure, "event", journey.calls[-1], original_loc_stanox=old)
        elif fate == "new identity":
            time = journey.entered[len(journey.way) // 2]
            revised = self.train_id[:2] + new_headcode(journey) + self.train_id[6:]
            self._send("0007", time, _fields(revised_train_id=revised, event_timestamp=_wall(time)))
        self._movements()

    def _send(self, kind: str, queued: float, fields: str) -> None:
        header = f'"msg_type":"{kind}","source_dev_id":"","user_id":"","original_data_source":"SMART"'
        header += f',"msg_queue_timestamp":"{int(queued)}000","source_system_id":"TRUST"'
        self.feed.send(queued, f'{{"header":{{{header}}},"body":{{"train_id":"{self.train_id}",{fields}}}}}')

    def _activate(self) -> None:
        schedule, departure = self.journey.schedule, self.journey.departure
        fields = _fields(
            train_uid=schedule.uid,
            schedule_start_date=str(schedule.first_day),
            schedule_end_date=str(schedule.last_day),
            schedule_type={"P": "O", "O": "P"}.get(schedule.stp, schedule.stp),  # the real feed swaps them
            schedule_source="V" if schedule.stp == "N" else "C",
            origin_dep_timestamp=_wall(departure),
            creation_timestamp=_wall(departure - 3600),
            sched_origin_stanox=self.railway.stanox[schedule.calls[0].berth.location],
        )
        self._send("0001", departure - 3600, fields)

    def _notice(self, kind: str, time: float, stamp: str, call: PlannedCall, **more: str) -> None:
        more |= {f"{stamp}_timestamp": _wall(time), "dep_timestamp": _wall(self.journey.departure + call.departs)}
        self._send(kind, time, _fields(loc_stanox=self.railway.stanox[call.berth.location], **more))

    def _movements(self) -> None:
        journey = self.journey
        planned = {call.berth.location: call for call in journey.calls}
        for index, name in enumerate(journey.way):
            if location := self.railway.berth[name].location:
                call, last = planned.get(location), index == len(journey.way) - 1
                into, out = offsets(location)
                if index and (last or (call and call.stops) or index % 3 == 0):  # some passes are reported twice
                    due = (call.arrives if call.stops else call.departs) if call else None
                    self._movement("ARRIVAL", name, journey.entered[index] + into, due, last)
                if not last:
                    due = call.departs if call else None
                    self._movement("DEPARTURE", name, journey.entered[index + 1] + out, due, False)

    def _movement(self, event: str, name: str, time: int, due: int | None, last: bool) -> None:
        berth, actual = self.railway.berth[name], time // 60 * 60
        planned = "" if due is None else _wall(self.journey.departure + due)
        minutes = 0 if due is None else int((actual - self.journey.departure - due) / 60)
        status = "OFF ROUTE" if due is None else "LATE" if minutes > 0 else "EARLY" if minutes else "ON TIME"
        stanox, ends = self.railway.stanox[berth.location], last and self.journey.fate != "cut short"
        self._send(
            "0003",
            time + 5,
            f'"event_type":"{event}","gbtt_timestamp":"{planned}","original_loc_stanox":"",'
            f'"planned_timestamp":"{planned}","timetable_variation":"{abs(minutes)}","original_loc_timestamp":"",'
            f'"current_train_id":"","delay_monitoring_point":"true","next_report_run_time":"4",'
            f'"reporting_stanox":"{stanox}","actual_timestamp":"{_wall(actual)}","correction_ind":"false",'
            f'"event_source":"AUTOMATIC","train_file_address":null,"platform":"{berth.platform:>2}",'
            f'"division_code":"88","train_terminated":"{str(ends).lower()}",'
            f'"offroute_ind":"{str(due is None).lower()}",'
            f'"variation_status":"{status}","train_service_code":"21700001","toc_id":"88","loc_stanox":"{stanox}",'
            f'"auto_expected":"true","direction_ind":"","route":"0",'
            f'"planned_event_type":"{"DESTINATION" if ends else event}","next_report_stanox":"","line_ind":""',
        )


def _fields(**fields: str) -> str:
    return json.dumps(fields, separators=(",", ":"))[1:-1]
