"""Leave out the trips that the planner names, and point out those that look like coaches."""

import fnmatch
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from railcap_core.errors import Problem, counted, note, warning
from railcap_core.railway.arrays import Bools, Ints

# For agency, route and trip: categoricals with a text for each trip.
Labels = Mapping[str, Sequence[Any]]

_KINDS = ("agency", "route", "trip", "stop")
# "Car" is the French for coach, and only counts as a word or the end of one such as OCECar.
_COACH = re.compile(
    r"[A-Z]*Car(?![^\W\d_])(?! ?(?i:train|shuttle|park))|\bSEV\b|"
    r"(?i:(?<![^\W\d_])(?:(?:auto|rail|ersatz)?bus|coach|autocar|ersatzverkehr|thruway)(?![^\W\d_]))"
)
_HINT = re.compile("car|sev|bus|coach|ersatz|thruway")  # far quicker to look for


class TripChooser:
    def __init__(self, labels: Labels, stop_labels: Sequence[Any], trip: Ints, stop: Ints) -> None:
        """`stop_labels` have a text for each stop; `trip` and `stop` are those of each call."""
        self._labels, self._trip, self._stop = {**labels, "stop": stop_labels}, trip, stop
        self._count = len(labels["trip"][0])

    def left_out(self, patterns: str) -> tuple[Bools, list[Problem]]:
        """`patterns` is such as "route:IC*; agency:Night Rail". One with no kind may match any of the first three."""
        found, problems = np.zeros(self._count, bool), []
        for pattern in filter(None, map(str.strip, patterns.split(";"))):
            kind, _, text = (part.strip() for part in pattern.partition(":"))
            kinds, text = ((kind.lower(),), text) if kind.lower() in _KINDS else (_KINDS[:3], pattern)
            test = re.compile(fnmatch.translate(text.replace("[", "[[]")), re.IGNORECASE).match
            matched = np.any([self._matching(each, test) for each in kinds], axis=0)
            found |= matched
            problems.append(
                note(f'Left out by "{pattern}": {counted(int(matched.sum()), "trip")}, on all dates.')
                if matched.any()
                else warning(f'leave_out has "{pattern}", which matches no trip. Write * for any other letters.')
            )
        return found, problems

    def coaches(self, among: Bools) -> list[Problem]:
        problems = []
        for kind in ("stop", "route"):
            words = {
                found[0]
                for labels in self._labels[kind]
                for text in labels.categories.tolist()
                if _HINT.search(text.lower())
                for found in _COACH.finditer(text)
            }
            for word in sorted(words):
                whole = re.compile(rf"(?<![^\W\d_]){re.escape(word)}(?![^\W\d_])")
                if (likely := among & self._matching(kind, whole.search)).any():
                    among, count = among & ~likely, counted(int(likely.sum()), "trip")
                    where = "the ids or names of all their stops" if kind == "stop" else "their route's name"
                    advice = f'They are counted as trains. To leave them out, set leave_out to "{kind}:*{word}*".'
                    problems.append(warning(f'Likely coaches: {count}, with "{word}" in {where}. {advice}'))
        return problems

    def _matching(self, kind: str, test: Callable[[str], object]) -> Bools:
        """A trip matches by its stops if all of them do."""
        found: Bools = np.any(
            [
                np.array([bool(test(text)) for text in labels.categories.tolist()])[labels.codes]
                for labels in self._labels[kind]
            ],
            axis=0,
        )
        if kind != "stop":
            return found
        hits, calls = (
            np.bincount(trips, minlength=self._count) for trips in (self._trip[found[self._stop]], self._trip)
        )
        return (hits == calls) & (calls > 0)
