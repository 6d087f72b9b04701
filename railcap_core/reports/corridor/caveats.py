"""What a reader must know before relying on a corridor's results."""

from collections.abc import Sequence

from railcap_core.corridor.capacity import MOST_TYPES_PAIRED, Rating
from railcap_core.corridor.entries import MEASURED, OVERTAKE_DELAYS
from railcap_core.corridor.meetings import tight_crossings
from railcap_core.corridor.model import Corridor
from railcap_core.corridor.separations import Pathing
from railcap_core.errors import Problem, counted, listed, note, warning
from railcap_core.occupation.line_sections import LineSection
from railcap_core.railway.line import BOTH, Line
from railcap_core.reports.corridor.train_sheets import INTERPOLATED, conflicts


def labelled(line: Line, section: LineSection, *, measured: bool = False) -> str:
    """A section's name for a Summary, with whatever its figures rest on."""
    tracks, used = line.tracks[section.first], line.tracks_counted[section.first]
    remarks = ["measured"] * measured + [f"{tracks:g} tracks counted as {used:g}"] * bool(tracks != used)
    return section.name(line) + (f" ({', '.join(remarks)})" if remarks else "")


def measured_basis(rating: Rating) -> list[str]:
    """Says that a section's maximum was typed, and what it would be otherwise."""
    if not rating.measured:
        return []
    calculated = rating.flow * 3600 / rating.hour.occupancy_s
    return [
        f"That {rating.rfc:.0%} rests on the headway of {rating.measured.headways_s[0]:g} s typed on {MEASURED}. "
        f"Calculated from that hour's trains, the maximum would be {calculated:.1f} ({rating.flow / calculated:.0%})."
    ]


def one_way_warning(corridor: Corridor) -> list[Problem]:
    if len(set(corridor.timetable.direction.tolist())) > 1 or all(s.direction != BOTH for s in corridor.sections):
        return []
    return [warning("All trains run one way, so the single track looks far emptier than it would with both.")]


def pathing_caveats(corridor: Corridor, pathing: Pathing) -> list[Problem]:
    """Typed delays that do not count, conflicts that rest on estimates, and crossings with no time to spare."""
    line, table, settings = corridor.line, corridor.timetable, corridor.settings
    problems = _idle_delays(corridor, pathing)
    if rough := sum(found.times == INTERPOLATED for found in conflicts(line, table, pathing)):
        problems.append(warning(f"Interpolated times lie behind {counted(rough, 'conflict')}, which may not be real."))
    if tight := [f"{table.names[a]} and {table.names[b]}" for a, b in tight_crossings(line, table, settings)]:
        message = (
            f"At {counted(len(tight), 'crossing')}, a train enters single track less than reset_min "
            f"({settings.reset_min:g} min) after an opposing one leaves. That is not counted as a conflict"
        )
        problems.append(warning(f"{message}: {listed(tight, 4)}."))
    return problems


def _idle_delays(corridor: Corridor, pathing: Pathing) -> list[Problem]:
    names, barred = corridor.timetable.names, [o for o in pathing.overtakes if not o.allowed]
    found = {(names[o.train], names[o.overtaken], place) for o in barred for place in (o.start, -1)}
    idle = [f"{key[0]} past {key[1]}" for key in corridor.typed_delays if key not in found]
    message = f"{OVERTAKE_DELAYS} has rows that match no overtake in conflict, so they do not count: {listed(idle)}."
    return [warning(message)] if idle else []


def capacity_caveats(corridor: Corridor, ratings: Sequence[Rating]) -> list[Problem]:
    line, problems = corridor.line, one_way_warning(corridor)
    used = [rating.measured.stretch for rating in ratings if rating.measured]
    if idle := [typed.stretch.name(line) for typed in corridor.measured if typed.stretch not in used]:
        message = f"No train runs {listed(idle)}, so that row of {MEASURED} is not used."
        problems.append(warning(f"{message} Enter from and to in the direction of travel."))
    if none := [rating.traffic.section.name(line) for rating in ratings if rating.displaced is None]:
        message = f"Design capacity is 0 in some hour, so displaced trains are not worked out for {listed(none)}."
        problems.append(warning(f"{message} Lower spare_paths."))
    if len(set(zip(corridor.timetable.types, corridor.timetable.direction, strict=True))) > MOST_TYPES_PAIRED:
        problems.append(note(f"Headways lists each section's {MOST_TYPES_PAIRED} commonest types. Capacity uses all."))
    return problems
