"""The sheets of Design interventions and Compare scenarios."""

from collections.abc import Sequence

from railcap_core.sheets.schema import Column, Kind, Schema

TEXT, ID, NUMBER = Kind.TEXT, Kind.ID, Kind.NUMBER


def _trains(name: str, help: str, number_format: str = "0.0") -> Column:
    return Column(name, NUMBER, help, "trains/h", number_format=number_format)


_SECTION = Column("section_id", TEXT, "The section as it was before the works")
_FIGURES = (
    _trains("total_tphpd", "The section's load in its busier direction"),
    _trains("capacity_before", "The section's capacity as it is"),
    _trains("capacity_after", "With all the works: that of its tightest part, if they split it"),
    _trains("available_before", "What the section has to spare now"),
    _trains("available_after", "What its tightest part has to spare with all the works"),
)

INTERVENTIONS = Schema(
    "Interventions",
    "One row for each work to build, those for the worst section first.",
    (
        _SECTION,
        Column("work", TEXT, "Station track, Passing siding, Full track, Resignalling, Platform or Flyover"),
        Column("where", TEXT, "The station or segment"),
        Column("from_node", ID, "NR of the station, or of the segment's start"),
        Column("to_node", ID, "NR of the segment's end"),
        Column("tracks_before", NUMBER, "Tracks there before this work"),
        Column("tracks_after", NUMBER, "Tracks there after it"),
        Column("cost", NUMBER, "To build it", number_format="#,##0"),
        Column("annual_maintenance", NUMBER, "To keep it up, each year", number_format="#,##0"),
        Column("currency", TEXT, "Of the costs"),
        *_FIGURES,
        Column("confirmed", TEXT, "no for a work that the formula asks for but signalled does not need"),
    ),
    frozen_columns=3,
)

UNRESOLVED = Schema(
    "Unresolved",
    "The constrained sections that the works do not clear, worst first.",
    (
        _SECTION,
        Column("start_station", TEXT, "Where it starts"),
        Column("end_station", TEXT, "Where it ends"),
        *_FIGURES[:2],
        _FIGURES[3],
        Column("status_before", TEXT, "Over-capacity or Constrained"),
        Column("reason", TEXT, "Why it is not cleared", wrap_at=90),
    ),
)


def comparison_schema(names: Sequence[str]) -> Schema:
    """Columns are numbered as the scenarios are, so they keep their names when a workbook is renamed."""
    signed = "+0.0;-0.0;0.0"
    columns = [
        Column("from_station", TEXT, "One end of the segment"),
        Column("to_station", TEXT, "The other end"),
        Column("from_node", ID, "NR of from_station, in the first scenario that has it"),
        Column("to_node", ID, "NR of to_station, likewise"),
    ]
    for n, name in enumerate(names, 1):
        columns += [
            _trains(f"load_{n}", f"In {name}: the segment's load in its busier direction"),
            _trains(f"capacity_{n}", f"In {name}: the capacity of its section"),
            Column(f"utilization_{n}", NUMBER, f"In {name}: that load over that capacity", "%", number_format="0.0"),
            Column(f"status_{n}", TEXT, f"In {name}: by what that leaves to spare. Empty if it has no such segment"),
            Column(f"tracks_{n}", NUMBER, f"In {name}: its tracks"),
            Column(f"section_{n}", TEXT, f"In {name}: its section"),
        ]
        against = f"{name} against {names[0]}"
        columns += [
            Column(
                f"change_{n}", TEXT, f"{against}: New bottleneck, Relieved, Worse, Better, Added, Removed or Unchanged"
            ),
            _trains(f"load_change_{n}", against, signed),
            _trains(f"capacity_change_{n}", against, signed),
            Column(f"utilization_change_{n}", NUMBER, f"{against}, in percentage points", number_format=signed),
        ] * (n > 1)
    about = "One row for each segment of any scenario, new and relieved bottlenecks first."
    return Schema("Comparison", about, tuple(columns), frozen_columns=2)
