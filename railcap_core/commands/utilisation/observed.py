"""One day's trains as they really ran, from timing point to timing point, for the exports."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from railcap_core.commands.running.study import Day, Source, open_study
from railcap_core.commands.utilisation.inputs import read_inputs, read_places
from railcap_core.errors import InputError, Problem, counted, note, warning
from railcap_core.railway.timetable import Timetable, legs_of, make_runs
from railcap_core.reports.running.pages import SIMULATED_NOTE
from railcap_core.running.clock import shifted
from railcap_core.running.outcomes import CANCELLED
from railcap_core.running.runs import ensure_runs, observed_days
from railcap_core.running.study import Study
from railcap_core.running.track.visits import read_visits
from railcap_core.times import Window, parse_window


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
        if visits.empty:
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
        about = {"source": f"observed trains in {store.folder.name}", "date": day}
        if study.simulated:
            problems, about = [warning(SIMULATED_NOTE), *problems], about | {"note": SIMULATED_NOTE}
        return cls(study, inputs, visits, read_places(store, inputs), window, about, tuple(problems))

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
        return Timetable(
            stations, legs, runs=make_runs(visits["run"].unique()), about=self.about, problems=self.problems
        )


def _visits(study: Study, day: str, clock_day: str) -> pd.DataFrame:
    ensure_runs(study.store, day)
    visits, runs = read_visits(study.store, day, "actual"), study.store.read("runs", [day]).set_index("run")
    # The last two digits of a British headcode number the train; the rest names its class and route.
    kind = runs["headcode"].str.replace(r"^(\d[A-Z])\d\d$", r"\1", regex=True).mask(runs["headcode"] == runs.index, "")
    service = (runs["operator"] + " " + kind).str.strip().replace("", "train")
    clocks = {name: study.minutes(clock_day, visits[name]) for name in ("arrival", "departure")}
    return visits.assign(**clocks, service=visits["run"].map(service))
