"""The Sections sheet, and what goes with it."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, counted, warning
from railcap_core.network import capacity
from railcap_core.network.assessment import section_of_link
from railcap_core.network.sections import Section
from railcap_core.network.settings import NetworkSettings
from railcap_core.railway import marks
from railcap_core.reports.corridor.section_sheets import UIC_TONES
from railcap_core.reports.network.maps import summary_map
from railcap_core.reports.network.summaries import STATUS_TONES, Block
from railcap_core.sheets.page import Picture
from railcap_core.sheets.reading.network_book import NetworkBook, Prep
from railcap_core.sheets.schemas.network import SECTIONS
from railcap_core.sheets.sheet import Rule, Sheet
from railcap_core.sheets.styles import Tone


def about_run(typed: NetworkBook, assume: Mapping[str, object] | None) -> dict[str, str]:
    about = {item: value for item, value in typed.about.items() if item not in ("workbook", "assumed")}
    about["workbook"] = typed.book.name
    if assume:
        about["assumed"] = ", ".join(f"{name}={value}" for name, value in assume.items())
    return about


def sections_sheet(table: pd.DataFrame, settings: NetworkSettings) -> Sheet:
    """Under `formula`, the results are Excel formulas that do what `network.capacity` does."""
    spare, used = (f"ROUND({{{name}}},{capacity.PLACES})" for name in ("available_capacity", "utilization_pct"))
    formulas = {
        "Capacity": "=60/{headway_min}*{tracks}*{compression}*{heterogeneity}*{efficiency}",
        "available_capacity": "={Capacity}-{total_tphpd}",
        "utilization_pct": "={total_tphpd}/{Capacity}*100",
        "status": (
            f'=IF({spare}<=0,"{capacity.OVER_CAPACITY}",'
            f'IF({spare}<{settings.min_available_tphpd:.12g},"{capacity.CONSTRAINED}","{capacity.SUFFICIENT}"))'
        ),
        "utilization_band": (
            f'=IF({used}>{settings.band_very_high_pct:.12g},"{capacity.VERY_HIGH}",'
            f'IF({used}>={settings.band_high_pct:.12g},"{capacity.HIGH}",'
            f'IF({used}>={settings.band_moderate_pct:.12g},"{capacity.MODERATE}","{capacity.LOW}")))'
        ),
        "methods_disagree": '=IF({status}={other_status},"no","yes")',
    }
    rules = (
        *Rule.for_words("status", STATUS_TONES),
        *Rule.for_words("other_status", STATUS_TONES),
        *Rule.for_words("methods_disagree", {"yes": Tone.WARN}),
        *(Rule.for_words("uic_status", UIC_TONES) if "uic_status" in table else ()),
    )
    return Sheet(SECTIONS, table, formulas if settings.method == "formula" else {}, rules)


def map_blocks(prep: Prep, sections: Sequence[Section], table: pd.DataFrame, about: Mapping[str, str]) -> list[Block]:
    view = prep.settings.summary_map

    @cache
    def picture() -> Picture:
        png = summary_map(prep.network, sections, table, view, settings=prep.settings, about=about)
        return Picture(png, f"Map of the network's {view}")

    return [] if view == "none" else [picture]


def with_sections(prep: Prep, sections: Sequence[Section], table: pd.DataFrame) -> pd.DataFrame:
    """Segments with its section, and with the passing time that was used wherever none was typed."""
    segments, link = prep.network.segments, prep.network.link_of_segment
    used = prep.network.links["passing_min"].to_numpy()[link].round(3).clip(min=0.001)
    calculated = np.where(marks.is_typed(segments, "travel_time_passing"), np.nan, used)
    segments = marks.with_values(segments, {"travel_time_passing": calculated}, marks.ESTIMATED)
    ids = table["section_id"].to_numpy(object)[section_of_link(sections)[link]]
    return segments.assign(section_id=pd.Series(ids, dtype=object))


def assumption_warning(table: pd.DataFrame) -> list[Problem]:
    count = int((table["assumed"] != "").sum())
    message = f"The result for {counted(count, 'section')} rests on assumed values. Replace them before you rely on it."
    return [warning(message)] if count else []
