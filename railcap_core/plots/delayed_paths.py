"""A time-distance diagram with each train's planned path and its delayed one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railcap_core.errors import shortened
from railcap_core.plots.time_distance import figure, image_bytes
from railcap_core.railway.arrays import Floats
from railcap_core.sheets.styles import RULE, Tone
from railcap_core.times import clock

_MARGIN_MIN = 10


class DelayedPath(NamedTuple):
    train: str
    km: Floats
    planned: Floats  # minutes
    delay: Floats
    is_primary: bool


def draw_delayed_paths(paths: Sequence[DelayedPath], places: Sequence[str], km: Floats) -> bytes:
    """A PNG of the time in which any train is late."""
    late = [path for path in paths if path.delay.max() > 0.01]
    start = min((path.planned[path.delay > 0.01].min() for path in late), default=paths[0].planned[0])
    end = max(((path.planned + path.delay)[path.delay > 0.01].max() for path in late), default=start + 60)
    with figure(9, 5.2) as drawn:
        axes, lines, named = drawn.subplots(), {}, list[tuple[float, float]]()
        for path in paths:
            if path.planned[0] <= end + _MARGIN_MIN and path.planned[-1] >= start - _MARGIN_MIN:
                lines["Planned"] = axes.plot(path.planned, path.km, color=Tone.MUTED.strong, linewidth=0.7)[0]
        for path in sorted(late, key=lambda path: (not path.is_primary, -path.delay.max())):
            label, tone = ("Late by its own delay", Tone.BAD) if path.is_primary else ("Held up by others", Tone.GOOD)
            times, at = path.planned + path.delay, int(np.argmax(path.delay > 0.01))
            lines[f"{label} (simulated)"] = axes.plot(times, path.km, color=tone.strong, linewidth=1.5)[0]
            spot, name = (times[at], path.km[at]), shortened(path.train, 16)
            if all(abs(spot[0] - x) > (end - start) / 12 or abs(spot[1] - y) > np.ptp(km) / 8 for x, y in named):
                named.append(spot)
                axes.annotate(name, spot, (3, 3), textcoords="offset points", fontsize=7, color=tone.text, rotation=35)
        shown = [0]
        for place in range(1, len(km)):
            if min(abs(km[place] - km[shown[-1]]), abs(km[place] - km[-1]) or np.inf) > np.ptp(km) / 36:
                shown.append(place)
        axes.set_yticks(km[shown], [shortened(places[place]) for place in shown])
        step = next((step for step in (10, 15, 30, 60, 120) if end - start < 10 * step), 240)
        ticks = np.arange(start // step * step, end + step, step)
        axes.set_xticks(ticks, [clock(tick * 60) for tick in ticks])
        room = (km[-1] - km[0]) * 0.1
        axes.set(xlim=(start - _MARGIN_MIN, end + _MARGIN_MIN), ylim=(km[-1] + room / 3, km[0] - room))
        axes.grid(color=RULE, linewidth=0.4)
        drawn.legend(list(lines.values()), list(lines), loc="outside lower center", ncols=3, frameon=False)
        return image_bytes(drawn)
