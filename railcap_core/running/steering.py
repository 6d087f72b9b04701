"""RailCap's predictor: from a first step, follow what trains with the same timetable ahead of them did.

The next berth is chosen by the first of these that has been seen from the present one, so the finest evidence wins:

1. the headcode, with the next timing point, its platform and lines, whether the train stops, and the point after;
2. the same for any headcode;
3. the next timing point, its platform and the point after;
4. the likeliest way over all known steps to that platform or, if there is none, one `guessed` step onto it;
5. the next timing point alone;
6. the likeliest way to any timing point still ahead.

A train has arrived at the first step that reports its destination, and from there follows the commonest way whatever
its platform. So paths are weakest inside a destination with many reporting berths.
"""

import heapq
import math
from dataclasses import dataclass, field

from railcap_core.running.durations import pace_of
from railcap_core.running.learning import END
from railcap_core.running.model import Model, Step

MOST_STEPS = 3000
_MOST_SEARCHED = 2000  # berths looked at for a way to the timetable's next places
_MOST_SEARCHED_NEARBY = 100
_SKIP_COST = 8.0  # missing a planned place is as unlikely as a turn that one train in 3,000 takes
_HOP_COST = 0.05
_UNTIMED_S = 60.0


@dataclass(frozen=True)
class CallPlan:
    """A train's timetable without its times: the calls that steps can report, in order."""

    places: tuple[str, ...]
    aims: tuple[str, ...]
    onwards: tuple[str, ...]
    platforms: tuple[str, ...]
    stops: tuple[bool, ...]
    calls: tuple[int, ...]  # each place's number in the whole timetable
    destination: str
    from_origin: bool  # the first place is the origin, so the train has reached it already
    on_points: bool  # its steps are between timing points


@dataclass
class Route:
    """`reached` is the latest of the plan's places after each step, and `holds` the steps that leave a stop."""

    steps: list[Step] = field(default_factory=list)
    reached: list[int] = field(default_factory=list)
    calls: list[float] = field(default_factory=list)  # the call that each step reports, or NaN
    holds: dict[int, tuple[int, float]] = field(default_factory=dict)  # step: place, SMART offset
    guessed: set[int] = field(default_factory=set)  # steps that no train has been seen to make
    reason: str = ""  # why it is not whole


def steer(model: Model, plan: CallPlan, first: Step, headcode: str) -> Route:
    """Always ends: no berth is entered twice on the way to one place."""
    route = Route()
    at = _take(model, plan, route, first, 0 if plan.from_origin else -1)
    visited = {(first[0], at), (first[1], at)}
    while len(route.steps) < MOST_STEPS:
        berth, arrived = route.steps[-1][1], at + 1 >= len(plan.places)
        chosen = _choose(model, plan, berth, at, headcode)
        way = [chosen] if chosen and (chosen, _advance(model, plan, (berth, chosen), at)) not in visited else []
        if not arrived and plan.platforms[at + 1] and not _has_precedent(model, plan, berth, at):
            known_way = _search(model, plan, berth, at, plan.platforms[at + 1])
            if not known_way and way and (like := _change_of_line(model, plan, (berth, way[0]), at)):
                at = _take(model, plan, route, like, at)
                route.steps[-1] = (berth, like[1])
                route.guessed.add(len(route.steps) - 1)
                continue
            way = known_way or way
        if arrived and not way:
            if not plan.places and chosen != "":
                route.reason = f"{'would loop' if chosen else 'no train has been seen to go on'} from {berth}"
            return route
        way = way or _search(model, plan, berth, at) or ([plan.places[at + 1]] if plan.on_points else [])
        if not way:
            route.reason = f"no known way from {berth} to the rest of its timetable"
            return route
        for following in way:
            at = _take(model, plan, route, (route.steps[-1][1], following), at)
            visited.add((following, at))
    route.reason = f"longer than {MOST_STEPS:,} steps"
    return route


def _choose(model: Model, plan: CallPlan, berth: str, at: int, headcode: str) -> str | None:
    """The next berth by the finest key that has been seen; "" to end here."""
    if at + 1 < len(plan.places):
        keys: tuple[str, ...] = (plan.aims[at + 1], plan.onwards[at + 1], plan.places[at + 1])
    else:
        keys = (f"{END}|{plan.destination}",) if plan.places else (f"{END}|{plan.destination}", END)
    if (habit := model.habits.get((berth, keys[0], headcode))) is not None:
        return habit
    return next((model.turns[berth, key] for key in keys if (berth, key) in model.turns), None)


def _has_precedent(model: Model, plan: CallPlan, berth: str, at: int) -> bool:
    return (berth, plan.onwards[at + 1]) in model.turns


def _change_of_line(model: Model, plan: CallPlan, usual: Step, at: int) -> Step | None:
    """A new timetable may use a crossover that no train has yet. If the usual step would reach the next place at the
    wrong platform, this is a step to the right one, from which trains have gone on towards the place after."""
    if at + 2 >= len(plan.places) or _advance(model, plan, usual, at) != at + 1:
        return None
    steps = model.platforms.get((plan.places[at + 1], plan.platforms[at + 1]), ())
    return next((step for step in steps if (step[1], plan.onwards[at + 2]) in model.turns), None)


def _reports(model: Model, plan: CallPlan, step: Step) -> list[tuple[str, float]]:
    return [(step[1], math.nan)] if plan.on_points else model.reports.get(step, [])


def _advance(model: Model, plan: CallPlan, step: Step, at: int) -> int:
    start = max(at, 0)
    ahead = (plan.places.index(p, start) for p, _ in _reports(model, plan, step) if p in plan.places[start:])
    return max(ahead, default=at)


def _take(model: Model, plan: CallPlan, route: Route, step: Step, at: int) -> int:
    start, at = max(at, 0), _advance(model, plan, step, at)
    for place, offset in _reports(model, plan, step):
        if not math.isnan(offset) and place in plan.places[start:] and plan.stops[n := plan.places.index(place, start)]:
            route.holds[len(route.steps)] = (n, offset)
    route.steps.append(step)
    route.reached.append(at)
    timed = at >= 0 and any(place == plan.places[at] for place, _ in _reports(model, plan, step))
    route.calls.append(plan.calls[at] if timed else math.nan)
    return at


def _search(model: Model, plan: CallPlan, start: str, at: int, platform: str = "") -> list[str]:
    """The likeliest berths from here to one of the places still ahead; with `platform`, to that one at the next."""
    most = _MOST_SEARCHED_NEARBY if platform else _MOST_SEARCHED
    queue: list[tuple[float, bool, tuple[str, ...]]] = [(0.0, False, (start,))]
    done: set[str] = set()
    wanted = model.platforms.get((plan.places[at + 1], platform), ())
    while queue and len(done) < most:
        cost, arrived, way = heapq.heappop(queue)
        if arrived:
            return list(way[1:])
        if way[-1] not in done:
            done.add(way[-1])
            for berth, price in model.onward.get(way[-1], ()):
                gained = _advance(model, plan, (way[-1], berth), at) - at
                price += _HOP_COST + _SKIP_COST * max(gained - 1, 0)
                if platform and gained and (way[-1], berth) not in wanted:
                    continue
                if not (plan.on_points and gained > 1):
                    heapq.heappush(queue, (cost + price, gained > 0, (*way, berth)))
    return next((list(way[1:]) for _, arrived, way in sorted(queue) if arrived), [])


def usual_seconds(model: Model, plan: CallPlan, route: Route, first_pace: int) -> list[float]:
    """Each step's seconds beyond those booked. `first_pace` is the class of the first step's own duration."""
    seconds, pace = [0.0], first_pace
    untimed = 0.0 if plan.on_points and plan.places else _UNTIMED_S
    for number, step in enumerate(route.steps[1:], 1):
        found = math.nan if step in model.links else model.seconds(step, number in route.holds, pace)
        seconds.append(0.0 if step in model.links else untimed if math.isnan(found) else found)
        pace = pace_of(found)
    return seconds
