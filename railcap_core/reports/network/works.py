"""The Summary of the works that clear a network."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from railcap_core.errors import Problem, counted
from railcap_core.network.scenarios.interventions import Improvement
from railcap_core.network.settings import NetworkSettings
from railcap_core.reports.network.summaries import STATUS_TONES, SUMMARY, Block, cautions, source_line
from railcap_core.sheets import styles
from railcap_core.sheets.page import BarChart, Listing, Page, Text

_LISTED = 12


def works_summary(
    plan: Improvement, settings: NetworkSettings, about: Mapping[str, str], problems: Sequence[Problem]
) -> tuple[Page, tuple[str, ...]]:
    def money(amount: float) -> str:
        return (
            f"{settings.currency} {amount / 1e6:,.1f} million"
            if amount >= 1e6
            else f"{settings.currency} {amount:,.0f}"
        )

    works, outcomes = plan.works, plan.outcomes
    cleared = int((outcomes["reason"] == "").sum())
    spare = f"{settings.min_available_tphpd:g} trains per hour to spare by the {settings.method} method"
    if outcomes.empty:
        lines = [f"Nothing needs building: every section has at least {spare}."]
    else:
        budget = f" The budget is {money(settings.budget)}." if math.isfinite(settings.budget) else ""
        lines = [
            f"Cleared: {cleared:,} of {counted(len(outcomes), 'constrained section')}, with "
            f"{counted(len(works), 'work')} costing {money(works['cost'].sum())}.",
            f"Cleared means at least {spare}.",
            f"Maintenance adds {money(works['annual_maintenance'].sum())} a year.{budget}",
        ]
    blocks: list[Block] = [
        Text("Interventions", styles.TITLE),
        Text(lines[0], styles.ANSWER),
        *map(Text, lines[1:]),
        Text(source_line(about), styles.ASIDE),
        *cautions(problems, assumed=int((plan.table["assumed"] != "").sum())),
        *(_listings(works, outcomes, f"{settings.currency} million") if len(outcomes) else []),
        Text(
            "Stations, Segments and Sections show the network with the works built: an enhanced baseline.",
            styles.ASIDE,
        ),
    ]
    return Page(SUMMARY, (48.0, 11.0, 11.0, 11.0, 14.0, 15.0, 15.0), tuple(blocks)), tuple(lines)


def _listings(works: pd.DataFrame, outcomes: pd.DataFrame, unit: str) -> list[Block]:
    columns = ["total_tphpd", "capacity_before", "capacity_after", "cost", "status_before", "status_after"]
    worst = outcomes.head(_LISTED).assign(cost=outcomes["cost"] / 1e6)
    names = worst["start_station"] + " - " + worst["end_station"] + " (" + worst["section_id"] + ")"
    kinds = works.groupby("work")["cost"].agg(["size", "sum"])
    blocks: list[Block] = [
        Text("Constrained sections, worst first, in trains per hour and direction", styles.HEADING),
        Listing(
            ("Section", "Load", "Capacity before", "Capacity after", f"Cost ({unit})", "Before", "After"),
            [(name, *values) for name, values in zip(names, worst[columns].to_numpy(object).tolist(), strict=True)],
            {1: "0.0", 2: "0.0", 3: "0.0", 4: "#,##0.0"},
            STATUS_TONES,
            BarChart(f"Cost of clearing ({unit})", 0, 4, "Cost") if len(works) else None,
        ),
    ]
    if len(works):
        rows = [(kind, count, cost / 1e6) for kind, count, cost in kinds.itertuples()]
        blocks += [
            Text("What to build", styles.HEADING),
            Listing(("Work", "Number", f"Cost ({unit})"), rows, {1: "0", 2: "#,##0.0"}),
        ]
    return blocks
