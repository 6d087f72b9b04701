"""One day's trains as they really ran, from timing point to timing point, for the exports."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from railcap_core.commands.running.study import Day, Source, open_study
from railcap_core.commands.utilisation.inputs import read_inputs, read_places
from railcap_core.errors import InputError, Problem, counted, note, warning
from railcap_core.railway.timetable import Timetable, legs_of, make_runs
from railcap_core.reports.running.pages import SIMULATED_NOTE
from railcap_core.running.clock import shifted
from railcap_core.running.gaps import gap_warnings, unplaced_warnings
from railcap_core.running.outages import MESSAGES
from railcap_core.running.outcomes import CANCELLED
from railcap_core.running.runs import ensure_runs, observed_days
from railcap_core.running.study import Study
from railcap_core.running.track.visits import read_visits
from railcap_core.times import Window, parse_window

UNREPORTED = " (not reported)"
_KEPT = "Those trains are kept, at their planned times."


@dataclass(frozen=True)
class Observed:
    study: Study
    inputs: dict[str, Any]
    visits: pd.DataFrame  # with a service, and times in minutes from the day's midnight
    places: pd.DataFrame
    window: Window | None
    about: dict[str, str]
    problems: tuple[Problem, ...]

    @classmethod
    def of(cls, source: Source, date: Day, **given: object) -> "Observed":
        """With no `date`, the study's last day. The day before's trains count too, if they ran past midnight."""
        study, inputs = open_study(source, date, date, None), read_inputs(source, **given)
        store, day, window = study.store, study.days[-1], parse_window(inputs["window"])
        visits = _visits(study, day, day)
        if visits["interpolated"].all():
            raise InputError(str(store.folder), f"No train was timed at a location on {day}. Choose another date.")
        runs = store.read("runs", [day])
        unseen = runs["first_seen"].notna() & (runs["outcome"] != CANCELLED) & ~runs["run"].isin(visits["run"])
        if (eve := shifted(day, -1)) in observed_days(store) and len(late := _visits(study, eve, day)):
            late = late[late["arrival"].groupby(late["run"]).transform("max") > 0]
            visits = pd.concat([late.assign(run=late["run"] + f" ({eve})"), visits], ignore_index=True)
        problems = [note(f"No date was given, so the last was taken: {day}.")] if len(study.days) > 1 else []
        if unseen.any():
            problems.append(
                warning(f"Left out, as timed at no location: {counted(int(unseen.sum()), 'moving train')}.")
            )
        problems += _guesses(visits) + gap_warnings(replace(study, days=[day]), MESSAGES, None, _KEPT)
        places = read_places(store, inputs)
        problems += unplaced_warnings(inputs["locations"], places, visits["location"].unique())
        about = {"source": f"observed trains in {store.folder.name}", "date": day}
        if study.simulated:
            problems, about = [warning(SIMULATED_NOTE), *problems], about | {"note": SIMULATED_NOTE}
        return cls(study, inputs, visits, places, window, about, tuple(problems))

    def timetable(self) -> Timetable:
        """Its stations are the timing points."""
        visits = self.visits[self.visits["location"].groupby(self.visits["run"]).transform("nunique") > 1]
        if visits.empty:
            raise InputError("The network", f"No train was timed at two locations on {self.about['date']}.")
        names = visits.groupby("location")["name"].first()
        at = self.places.reindex(names.index)
        columns = {"NR": names.index, "NAME": names, "x": at["lon"], "y": at["lat"]}
        stations = pd.DataFrame({name: values.to_numpy() for name, values in columns.items()}).assign(new=False)
        legs = legs_of(
            visits.assign(
                run=pd.factorize(visits["run"])[0], station=names.index.get_indexer(pd.Index(visits["location"]))
            )
        )
        legs = legs.assign(service=pd.Categorical(visits["service"].iloc[legs["call"]]))
        starts = visits.groupby("run", sort=False)["arrival"].min()
        runs = make_runs(starts.index).assign(day=-(starts.to_numpy() < 0).astype(int))
        return Timetable(stations, legs, runs=runs, about=self.about, problems=self.problems)


def _visits(study: Study, day: str, clock_day: str) -> pd.DataFrame:
    ensure_runs(study.store, day)
    visits, runs = read_visits(study.store, day, "actual", whole=True), study.store.read("runs", [day]).set_index("run")
    # A train's own number names no kind of service, with or without its date or its operator.
    numbers = runs.index.str.replace(rf"^{day.replace('-', '')}(?=\d)| \(.*\)$", "", regex=True)
    own = (runs["headcode"] == runs.index) | (runs["headcode"] == numbers)
    # The last two digits of a British headcode number the train; the rest names its class and route.
    kind = runs["headcode"].str.replace(r"^(\d[A-Z])\d\d$", r"\1", regex=True).mask(own, "")
    service = visits["run"].map((runs["operator"] + " " + kind).str.strip().replace("", "train")).astype(str)
    unreported = visits["interpolated"].groupby(visits["run"]).transform("all")
    clocks = {name: study.minutes(clock_day, visits[name]) for name in ("arrival", "departure")}
    return visits.assign(**clocks, service=service.mask(unreported, service + UNREPORTED))


def _guesses(visits: pd.DataFrame) -> list[Problem]:
    guessed = visits.groupby("run")["interpolated"].agg(["all", "first", "last"])
    none, some = int(guessed["all"].sum()), int(((guessed["first"] | guessed["last"]) & ~guessed["all"]).sum())
    kept = f'They are kept at their planned times, and their service ends in "{UNREPORTED.strip()}".'
    carried = "They keep their planned route there, as late as at their nearest report."
    messages = (
        (none, f"{counted(none, 'train')} had no report and no cancellation. {kept}"),
        (some, f"{counted(some, 'train')} had no report at an end of the journey. {carried}"),
    )
    return [warning(message) for count, message in messages if count]
