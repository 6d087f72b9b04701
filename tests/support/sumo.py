"""The least headway of like trains, found by running them in the SUMO simulator. It shares no code with RailCap."""

import importlib.util
import math
import subprocess
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from tests.support.needs import missing

_LONGEST_S, _ROUNDS, _SAME_S = 409.6, 11, 0.15


class Case(NamedTuple):
    speed_kph: int
    block_m: int
    train_m: int
    acceleration_ms2: float
    braking_ms2: float
    dwell_s: int  # 0 runs through

    @property
    def blocks_each_side(self):
        """Of the stop: room to brake twice over, and to regain speed."""
        rate = min(self.acceleration_ms2, self.braking_ms2)
        return math.ceil(((self.speed_kph / 3.6) ** 2 / rate + self.train_m) / self.block_m) + 3


def simulated_headways(cases, folder):
    """Each case has a line of its own. Bisect for the least gap at which the second train runs as the first did."""
    _write(folder / "n.xml", "nodes", (node for number, case in enumerate(cases) for node in _nodes(number, case)))
    _write(folder / "e.xml", "edges", (edge for number, case in enumerate(cases) for edge in _edges(number, case)))
    _run(folder, "netconvert", "-n n.xml -e e.xml --no-internal-links --precision 4 -o net.xml")
    gaps, step = [_LONGEST_S / 2] * len(cases), _LONGEST_S / 2
    for _ in range(_ROUNDS):
        step /= 2
        gaps = [gap + (-step if free else step) for gap, free in zip(gaps, _run_free(cases, gaps, folder), strict=True)]
    return gaps


def _run_free(cases, gaps, folder):
    starts = sorted((time, n, name) for n, gap in enumerate(gaps) for time, name in ((0, "first"), (gap, "second")))
    exits = _exits(cases, (_train(cases[n], n, name, time) for time, n, name in starts), folder)
    return [
        all(abs(b - a - gap) < _SAME_S for a, b in zip(exits[f"first{n}"], exits[f"second{n}"], strict=True))
        for n, gap in enumerate(gaps)
    ]


def _exits(cases, trains, folder):
    kinds = [
        f'<vType id="{n}" vClass="rail" carFollowModel="Krauss" sigma="0" speedDev="0" minGap="0" tau="0.1" '
        f'accel="{case.acceleration_ms2}" decel="{case.braking_ms2}" length="{case.train_m}" '
        f'maxSpeed="{case.speed_kph / 3.6}"/>'
        for n, case in enumerate(cases)
    ]
    _write(folder / "r.xml", "routes", [*kinds, *trains])
    _run(
        folder,
        "sumo",
        "-n net.xml -r r.xml --step-length 0.1 --time-to-teleport -1 --no-step-log "
        "--vehroute-output out.xml --vehroute-output.exit-times",
    )
    return {
        train.get("id"): list(map(float, train.find("route").get("exitTimes").split()))
        for train in ElementTree.parse(folder / "out.xml").iter("vehicle")
    }


def simulated_knock_on(case, trains, gap_s, folder):
    """How late each of a flight of trains leaves the line, in seconds, if only the first makes the case's stop."""
    _write(folder / "n.xml", "nodes", _nodes(0, case))
    _write(folder / "e.xml", "edges", _edges(0, case))
    _run(folder, "netconvert", "-n n.xml -e e.xml --no-internal-links --precision 4 -o net.xml")
    through, ends = case._replace(dwell_s=0), []
    for first in (through, case):
        flight = (_train(through if k else first, 0, f"{k}_", k * gap_s) for k in range(trains))
        exits = _exits([case], flight, folder)
        ends.append([exits[f"{k}_0"][-1] for k in range(trains)])
    return [late - due for due, late in zip(*ends, strict=True)]


def _nodes(n, case):
    last = 2 * case.blocks_each_side
    for k in range(last + 1):
        kind = "rail_signal" if 0 < k < last else "dead_end"
        yield f'<node id="{n}_{k}" x="{k * case.block_m}" y="{n * 100}" type="{kind}"/>'


def _edges(n, case):
    for k in range(2 * case.blocks_each_side):
        yield f'<edge id="{n}_{k}" from="{n}_{k}" to="{n}_{k + 1}" allow="rail" speed="120" length="{case.block_m}"/>'


def _train(case, n, name, time):
    edges = " ".join(f"{n}_{k}" for k in range(2 * case.blocks_each_side))
    stop = f'<stop edge="{n}_{case.blocks_each_side - 1}" endPos="{case.block_m - 1}" duration="{case.dwell_s}"/>'
    return (
        f'<vehicle id="{name}{n}" type="{n}" depart="{time:.1f}" departPos="0" departSpeed="desired">'
        f'<route edges="{edges}"/>{stop if case.dwell_s else ""}</vehicle>'
    )


def _write(path, root, lines):
    path.write_text("\n".join([f"<{root}>", *lines, f"</{root}>"]), "utf-8")


def _run(folder, name, arguments):
    package = importlib.util.find_spec("sumo") or missing("SUMO is not installed: pip install -e .[sumo]")
    program = Path(package.origin).parent / "bin" / name
    command = [program, *arguments.split(), "--xml-validation", "never"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
