"""A made-up railway of any size: four-track lines, each through three describer areas."""

import random
import string
from itertools import pairwise

from railcap_core.samples.simulation.railway import Berth, BerthRailway, BerthService

TRAINS_PER_LINE = 200
OPERATORS = ("GR", "GN", "TL")  # express, stopping, semi-fast
_STATIONS = 17
_SPACING = 5  # berths from one station to the next
_LAST = (_STATIONS - 1) * _SPACING
_LOOP = range(41, 50)  # a diversionary loop runs beside these, past station 9
_SYMBOLS = string.ascii_uppercase + string.digits
_STARTS = "Ash Bram Cald Dun Elm Fen Gar Hol Ick Kel Lang Mel Nor Oak Pen Ros Stan".split()  # noqa: SIM905
_ENDS = "ford by wick ton ley worth ham field".split()  # noqa: SIM905


def example_railway(trains: int, seed: int = 1) -> BerthRailway:
    """About `trains` a day. Each two lines share their areas, and each five their headcodes."""
    lines = max(2, round(trains / TRAINS_PER_LINE))
    each = max(1, round(trains / lines / 6))
    dice = random.Random(seed)
    berths, steps, services, names = [], [], [], {}
    for line in range(lines):
        for station, start in enumerate((*_STARTS, "Loop")):
            number = f" {line // len(_ENDS) + 1}" if line >= len(_ENDS) else ""
            names[_location(line, station)] = f"{start}{_ENDS[line % len(_ENDS)]}{number}".upper()
        for down in (0, 1):
            track = _Track(line, down)
            berths += track.berths()
            steps += track.steps(dice)
            services += track.services(dice, each)
    return BerthRailway(berths, steps, services, names)


def _location(line: int, station: int) -> str:
    return f"L{line:03}S{station:02}"


def plan_position(name: str) -> tuple[int, int, int, int]:
    """A berth's line, direction, road, and place along the line."""
    area, block, position = _SYMBOLS.index(name[0]) * 36 + _SYMBOLS.index(name[1]), int(name[3:5]), int(name[5:])
    down = block // 4 % 2
    return area // 3 * 2 + block // 8, down, block % 4, position if down else _LAST - position


class _Track:
    """One direction of one line. Roads: 0 fast, 1 slow, 2 spare platforms, 3 the loop."""

    def __init__(self, line: int, down: int) -> None:
        self.line, self.down = line, down

    def name(self, road: int, position: int) -> str:
        along = position if self.down else _LAST - position
        area = self.line // 2 * 3 + (along > 27) + (along > 57)
        block = (self.line % 2 * 2 + self.down) * 4 + road
        return f"{_SYMBOLS[area // 36]}{_SYMBOLS[area % 36]}_{block:02}{position:02}"

    def station(self, position: int) -> str:
        return _location(self.line, (position if self.down else _LAST - position) // _SPACING)

    def berths(self) -> list[Berth]:
        found = []
        for position in range(_LAST + 1):
            timed = position % _SPACING == 0
            for road, line in enumerate(("FL", "SL", "SL")[: 2 + timed]):
                where = (self.station(position), str(1 + road + 3 * self.down)) if timed else ("", "")
                found.append(Berth(self.name(road, position), *where, line))
        loop = _location(self.line, _STATIONS)
        return found + [Berth(self.name(3, at), loop if at % _SPACING == 0 else "", "", "DL") for at in _LOOP]

    def steps(self, dice: random.Random) -> list[tuple[str, str, float]]:
        found: list[tuple[str, str, float]] = []
        for at in range(_LAST):
            fast = dice.uniform(28, 55)
            moves = [(0, 0, fast), (1, 1, fast * 1.25)]
            if at % _SPACING == _SPACING - 1:
                moves.append((1, 2, fast * 1.6))
            if at % _SPACING == 0:
                moves.append((2, 1, fast * 1.6))
            if at % (2 * _SPACING) == 3:
                moves += [(0, 1, fast * 1.9), (1, 0, fast * 1.9)]
            found += [(self.name(a, at), self.name(b, at + 1), round(seconds)) for a, b, seconds in moves]
        loop = [self.name(0, _LOOP[0] - 1), *(self.name(3, at) for at in _LOOP), self.name(0, _LOOP[-1] + 1)]
        return found + [(source, target, 48) for source, target in pairwise(loop)]

    def services(self, dice: random.Random, trains: int) -> list[BerthService]:
        def via(*roads: int) -> tuple[str, ...]:
            """On the first road to half way, then on the second."""
            return tuple(self.name(roads[at > _LAST // 2], at) for at in range(0, _LAST + 1, 2 * _SPACING))

        patterns = ((via(0, 0), (), 8, "1"), (via(1, 1), (), 1, "2"), (via(0, 1), via(1, 0), 2, "9"))
        every = min(17 * 3600 // trains // 60 * 60, 3600) or 60
        letter = string.ascii_uppercase[self.line // 5 % 26]
        found = []
        for operator, (way, later, apart, kind) in zip(OPERATORS, patterns, strict=True):
            stops = frozenset(self.station(at) for at in range(0, _LAST + 1, apart * _SPACING))
            first = 23 * 3600 + dice.randrange(0, 1800, 60) - every * (trains - 1)
            found.append(BerthService(operator, kind + letter, way, stops, first, every, trains, self.down, later))
        return found
