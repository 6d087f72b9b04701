"""The input tables' names, and checked access to their rows."""

import difflib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from railcap_core.errors import Problem, Spot, error, listed, warning
from railcap_core.times import DAY_S, HOUR_S
from railcap_core.values import YES_NO, name_key

T = TypeVar("T")
LOCATIONS, TIMINGS, SERVICES, TRAINS, OVERRIDES = "Locations", "Timings", "Services", "Trains", "Overrides"
OVERTAKE_DELAYS, MEASURED, LIMITS = "Overtake delays", "Measured headways", "Limits"
_USUAL_KPH = (5, 400)
_SLOW_RUN_S = 1800  # a shorter run may crawl, or include a wait
_USUAL_DWELL_S = (5, HOUR_S)
_USUAL_HEADWAY_MIN = (0.5, 45)


class Names(dict[str, T]):
    """Things by name, whatever its case, spaces or punctuation."""

    def __init__(self, what: str, named: Iterable[tuple[str, T]]) -> None:
        self.what, self.exact = what, dict(named)
        super().__init__({name_key(name): value for name, value in self.exact.items()})

    def find(self, name: str) -> T | None:
        return self.exact[name] if name in self.exact else self.get(name_key(name))

    def advice(self, name: str) -> str:
        close = difflib.get_close_matches(name, list(self.exact)[:500], n=1)
        return f"Did you mean {close[0]}?" if close else f"Enter {self.what}: {listed(self.exact) or 'there is none'}."


@dataclass(frozen=True)
class Entry:
    """One row. Each reading records what is wrong with the value, and then gives None or NaN."""

    table: str
    row: int
    values: Mapping[Any, Any]
    problems: list[Problem]

    def __getitem__(self, column: str) -> Any:
        return self.values[column]

    def refuse(self, column: str, message: str) -> None:
        self.problems.append(error(message, Spot(self.table, self.row, column)))

    def warn(self, column: str, message: str) -> None:
        self.problems.append(warning(message, Spot(self.table, self.row, column)))

    def text(self, column: str) -> str:
        if not self[column]:
            self.refuse(column, f"{column} is empty. Fill it in, or delete the row.")
        return str(self[column])

    def number(self, column: str, low: float, high: float, *, needed: bool = False, whole: bool = False) -> float:
        value = float(self[column])
        if (low <= value <= high and (not whole or value.is_integer())) or (math.isnan(value) and not needed):
            return value
        shown = "empty" if math.isnan(value) else f"{value:g}"
        self.refuse(column, f"{column} is {shown}. Enter a {'whole ' * whole}number from {low:,g} to {high:,g}.")
        return math.nan

    def dwell(self, column: str) -> float:
        return self._usual(column, self.number(column, 0, DAY_S), _USUAL_DWELL_S, "seconds")

    def headway(self, column: str) -> float:
        return self._usual(column, self.number(column, 0.05, 120), _USUAL_HEADWAY_MIN, "minutes")

    def check_run(self, column: str, metres: float, seconds: float) -> None:
        kph = metres / seconds * 3.6
        if kph > _USUAL_KPH[1] or (kph < _USUAL_KPH[0] and seconds > _SLOW_RUN_S):
            self.warn(column, f"That is {kph:,.{int(kph < 10)}f} km/h. Is {column} in seconds?")

    def _usual(self, column: str, value: float, usual: tuple[float, float], unit: str) -> float:
        if 0 < value < usual[0] or value > usual[1]:
            self.warn(column, f"{column} is {value:g}, which is unusual. Check that it is in {unit}.")
        return value

    def flag(self, column: str) -> bool | None:
        if self[column] in ("", "-"):
            return None
        if name_key(self[column]) not in YES_NO:
            self.refuse(column, f'{column} is "{self[column]}". Enter yes or no.')
        return YES_NO.get(name_key(self[column]))

    def one_of(self, column: str, names: Names[T], *, needed: bool = True) -> T | None:
        if not (self.text(column) if needed else self[column]):
            return None
        found = names.find(self[column])
        if found is None:
            self.refuse(column, f'{column} is "{self[column]}", which is not known. {names.advice(self[column])}')
        return found


def entries(table: str, frame: pd.DataFrame, problems: list[Problem], scenario: str = "") -> Iterator[Entry]:
    """The rows that name this scenario, or none."""
    for row, values in enumerate(frame.to_dict("records")):
        if not scenario or name_key(values["scenario"]) in ("", name_key(scenario)):
            yield Entry(table, row, values, problems)
