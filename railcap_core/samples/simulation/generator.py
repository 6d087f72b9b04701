"""Write simulated days of raw files, with the truth in a folder beside them."""

import csv
import datetime as dt
import gzip
import io
import random
import string
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, TextIO

from railcap_core.errors import InputError
from railcap_core.files import written_aside
from railcap_core.samples.simulation import timetable
from railcap_core.samples.simulation.messages import Reporter, Transmitter, describe
from railcap_core.samples.simulation.railway import BerthRailway
from railcap_core.samples.simulation.timetable import MadeUpSchedule, for_one_day
from railcap_core.samples.simulation.traffic import Journey, Movements, departure_of, draw_incidents

MOST_TRAINS = 80_000
_SHORT_TERM = 0.01  # the share of a day's trains that is retimed, that is withdrawn, and that is added
_CODES = string.ascii_uppercase + string.digits


@dataclass(frozen=True)
class Scenario:
    """`change_day` and `strike_day` count from 0; None leaves them out."""

    days: int = 7
    first_day: dt.date = dt.date(2023, 7, 10)
    seed: int = 1
    loss: float = 0.02
    change_day: int | None = None
    strike_day: int | None = None
    striking: frozenset[str] = frozenset({"GN"})
    incidents: int = 2  # on each day after the first


def generate(railway: BerthRailway, scenario: Scenario, folder: Path) -> list[Path]:
    """Returns the raw files in the order in which they would have arrived."""
    if sum(service.trains for service in railway.services) > MOST_TRAINS:
        raise InputError("The railway", f"It has more than {MOST_TRAINS:,} trains a day, the most that is simulated.")
    writer = _Writer(folder, [])
    writer.raw("corpus.json.gz", [timetable.corpus(railway)])
    writer.raw("smart.json.gz", [timetable.smart(railway)])
    first, far = scenario.first_day, scenario.first_day + dt.timedelta(days=scenario.days + 180)
    schedules = timetable.permanent(railway, first, far, changed=False)
    changes = [("N", schedule) for schedule in schedules]
    traffic = Movements(railway)
    for number in range(scenario.days):
        day, dice = first + dt.timedelta(days=number), random.Random(f"{scenario.seed} {number}")
        eve = day - dt.timedelta(days=1)
        if number and number == scenario.change_day:
            changes = [("R", replace(schedule, last_day=eve)) for schedule in schedules]
            schedules = timetable.permanent(railway, day, far, changed=True)
            changes += [("N", schedule) for schedule in schedules]
        today = _short_term(schedules, day, dice)
        changes += [("N", schedule) for schedule in today if schedule.stp in "OC"]
        writer.raw(f"cif_{day}.cif.gz", timetable.cif_lines(eve, number, changes))
        changes = []
        extras = (timetable.vstp_message(s, departure_of(s, day) - 7200) for s in today if s.stp == "N")
        writer.raw(f"vstp_{day}.json.gz", extras)
        _run_day(traffic, [s for s in today if s.stp != "C"], day, scenario, dice, writer)
    return writer.written


def _short_term(schedules: Sequence[MadeUpSchedule], day: dt.date, dice: random.Random) -> list[MadeUpSchedule]:
    today = []
    for schedule in schedules:
        chance = dice.random()
        if chance < 2 * _SHORT_TERM:
            schedule = for_one_day(schedule, day, "O" if chance < _SHORT_TERM else "C", 600)
        today.append(schedule)
    for number, model in enumerate(dice.sample(list(schedules), max(1, round(len(schedules) * _SHORT_TERM)))):
        extra = for_one_day(model, day, "N", dice.randrange(300, 1500, 60))
        today.append(replace(extra, uid=f"V{day.day:02}{number:03}", headcode=f"1Z{number % 100:02}"))
    return today


def _run_day(
    traffic: Movements,
    schedules: list[MadeUpSchedule],
    day: dt.date,
    scenario: Scenario,
    dice: random.Random,
    writer: "_Writer",
) -> None:
    number, railway = (day - scenario.first_day).days, traffic.railway
    striking = scenario.striking if number == scenario.strike_day else frozenset()
    working = [schedule for schedule in schedules if schedule.operator not in striking]
    incidents = {each.berth: each for each in draw_incidents(working, day, scenario.incidents * bool(number), dice)}
    td, trust = Transmitter(dice, scenario.loss), Transmitter(dice, scenario.loss)
    ids: Counter[str] = Counter()
    with (
        writer.truth(f"runs_{day}", "run headcode operator outcome fate") as runs,
        writer.truth(f"steps_{day}", "run time from_berth to_berth reported_to delivered") as steps,
        writer.truth(f"planned_{day}", "run from_berth to_berth reported_to") as planned,
    ):
        for schedule in schedules:
            if schedule.operator in striking:
                journey = Journey(schedule, departure_of(schedule, day), "cancelled", calls=schedule.calls)
            else:
                journey = traffic.run(schedule, day, incidents, dice)
            stem = railway.stanox[schedule.calls[0].berth.location][:2] + schedule.headcode
            ids[stem] += 1
            train_id = f"{stem}{_CODES[ids[stem] // 36 % 36]}{_CODES[ids[stem] % 36]}{day.day:02}"
            Reporter(railway, journey, train_id, trust).report()
            runs.writerow((schedule.uid, schedule.headcode, schedule.operator, journey.outcome, journey.fate))
            planned.writerows((schedule.uid, *step, railway.reported(*step)[1]) for step in pairwise(schedule.way))
            if journey.way:
                steps.writerows((schedule.uid, *step) for step in describe(railway, journey, td))
    with writer.truth(f"incidents_{day}", "berth start end delay_s trains") as rows:
        rows.writerows((i.berth, i.start, i.end, i.delay_s, len(i.trains)) for i in incidents.values())
    writer.raw(f"trust_{day}.json.gz", trust.frames())
    writer.raw(f"td_{day}.json.gz", td.frames())


@dataclass
class _Writer:
    folder: Path
    written: list[Path]

    def raw(self, name: str, lines: Iterable[str]) -> None:
        with _gzipped(self.folder / name) as file:
            file.writelines(f"{line}\n" for line in lines)
        self.written.append(self.folder / name)

    @contextmanager
    def truth(self, name: str, header: str) -> Iterator[Any]:
        with _gzipped(self.folder / "truth" / f"{name}.csv.gz") as file:
            rows = csv.writer(file, lineterminator="\n")
            rows.writerow(header.split())
            yield rows


@contextmanager
def _gzipped(path: Path) -> Iterator[TextIO]:
    """The name inside says that it is simulated. With no time inside, a seed always gives the same bytes."""
    with (
        written_aside(path) as scratch,
        scratch.open("wb") as raw,
        gzip.GzipFile("simulated", "wb", 1, raw, mtime=0) as packed,
        io.TextIOWrapper(packed, "utf-8", newline="") as text,
    ):
        yield text
