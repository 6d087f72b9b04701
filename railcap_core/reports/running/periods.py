"""What ran in one period against another, by operator and by link."""

from dataclasses import replace

import pandas as pd

from railcap_core.errors import counted, listed, warning
from railcap_core.reports.running import maps
from railcap_core.reports.running.pages import headed, summary_page, usage_report
from railcap_core.running.outcomes import CANCELLED
from railcap_core.running.study import Study
from railcap_core.running.track.counted import Usage
from railcap_core.sheets.page import BarChart, Listing
from railcap_core.sheets.schemas.utilisation import LINK_CHANGES, OPERATORS
from railcap_core.sheets.sheet import Rule, Sheet
from railcap_core.sheets.styles import Tone

_LARGE = 0.25
_LISTED = 30
_NOT_KNOWN = "not known"


def periods_report(usage: Usage, study: Study, other: Study) -> maps.UsageReport:
    periods = {"reference": other.days, "studied": study.days}
    counts = {name: usage.totals(days)["actual"] / len(days) for name, days in periods.items()}
    links = _changes(usage.all_links.assign(**counts))
    trains = pd.DataFrame({name: _trains(usage, days) for name, days in periods.items()}).fillna(0)
    operators = _changes(trains.rename_axis("operator").reset_index()).sort_values(["relative_change", "operator"])

    title = f"{study.period} against {other.period}"
    view = maps.change_view("change", title, "Trains a day", links["reference"].to_numpy(), links["studied"].to_numpy())
    chart = maps.usage_map(replace(usage, study=replace(usage.study, days=study.days)), links, [view])
    before, after = trains.sum()
    answer = [f"{after:,.0f} trains a day ran on {study.period}, against {before:,.0f} on {other.period}."]
    fallen = operators[operators["relative_change"] < -_LARGE]
    falls = [f"{name} {share:+.0%}" for name, share in zip(fallen["operator"], fallen["relative_change"], strict=True)]
    answer.append(f"Down by over a quarter: {listed(falls) or 'no operator'}.")
    answer.append(f"{counted(int((links['relative_change'] < -_LARGE).sum()), 'link')} lost over a quarter of trains.")
    problems = usage.cautions()
    if shared := sorted(set(study.days) & set(other.days)):
        problems.append(warning(f"Both periods include {listed(shared)}, which hides some of the difference."))
    top = operators.head(_LISTED).astype(object)
    listing = Listing(
        ("Operator", "Reference", "Studied", "Change", "Relative"),
        top.where(top.notna(), "").to_numpy().tolist(),
        {1: "#,##0", 2: "#,##0", 3: "+#,##0;-#,##0;0", 4: "+0%;-0%;0%"},
        chart=BarChart("Trains a day in the period studied", labels=0, values=2, axis="Trains a day"),
    )
    blocks = (*headed("Trains a day, by operator", listing), *([maps.picture(chart, chart.views[0])] if chart else []))
    page = summary_page(study, "What changed between the two periods?", answer, problems, blocks)
    rules = (Rule("relative_change", f"={{relative_change}}<-{_LARGE}", Tone.BAD),)
    used = links[(links["reference"] > 0) | (links["studied"] > 0)].sort_values("change", kind="stable")
    tables = {OPERATORS: operators, LINK_CHANGES: used}
    sheets = [Sheet(schema, table.reset_index(drop=True), rules=rules) for schema, table in tables.items()]
    return maps.UsageReport.of(usage_report(usage, answer, [page, *sheets], problems), chart)


def _trains(usage: Usage, days: list[str]) -> pd.Series:
    """Runs that were seen to move, whether or not they could be routed."""
    select = f"coalesce(nullif(operator, ''), '{_NOT_KNOWN}') AS operator, count(*) AS trains"
    counts = usage.query("runs", select, f"WHERE first_seen IS NOT NULL AND outcome <> '{CANCELLED}' GROUP BY 1", days)
    return counts.set_index("operator")["trains"] / len(days)


def _changes(table: pd.DataFrame) -> pd.DataFrame:
    change = table["studied"] - table["reference"]
    return table.assign(change=change, relative_change=change / table["reference"].where(table["reference"] > 0))
