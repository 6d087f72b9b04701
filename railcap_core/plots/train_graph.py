"""A train graph: one run's planned, predicted and actual progress against time."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from railcap_core.errors import shortened
from railcap_core.plots.fonts import save_figure
from railcap_core.sheets.styles import RULE, Tone

_MOST_LABELS = 30
_LONGEST_LABEL = 28
_LOOKS = {
    "Planned": {"color": Tone.BAD.strong, "marker": "o", "markersize": 3.5, "linewidth": 1.2},
    "Predicted": {"color": Tone.GOOD.strong, "linestyle": "--", "linewidth": 1.8},
    "Actual": {"color": "black", "marker": ".", "markersize": 3, "linewidth": 1.1},
}


@dataclass(frozen=True)
class Trace:
    """Minutes from midnight, and positions along the run: 2.5 is half way from the third place to the fourth."""

    minutes: np.ndarray
    positions: np.ndarray


def train_graph(title: str, places: Sequence[str], planned: Trace, predicted: Trace, actual: Trace) -> bytes:
    """A PNG. Text is drawn as it is, never as mathematics."""
    figure = Figure(figsize=(9, 5.6), dpi=130, layout="constrained")
    axes = figure.add_subplot()
    for (label, look), line in zip(_LOOKS.items(), (planned, predicted, actual), strict=True):
        if np.isfinite(line.minutes).any():
            axes.plot(line.minutes, line.positions, label=label, **look)  # type: ignore[arg-type]
    shown = np.unique(np.linspace(0, len(places) - 1, min(len(places), _MOST_LABELS)).round().astype(int))
    axes.set_yticks(shown, [shortened(places[i], _LONGEST_LABEL) for i in shown], parse_math=False, fontsize=8)
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 1.5, 2, 3, 6, 10], integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda at, _: f"{round(at) // 60 % 24:02}:{round(at) % 60:02}"))
    axes.grid(color=RULE, linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(title, loc="left", fontsize=11, parse_math=False)
    axes.legend(loc="upper right", frameon=False)
    png = io.BytesIO()
    save_figure(figure, png, format="png", metadata={"Software": None})
    return png.getvalue()
