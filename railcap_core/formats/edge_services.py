"""The services in an edges table, in the wide layout or in infraScanRail's long one."""

import re
from collections.abc import Collection, Sequence
from itertools import chain, pairwise

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, Problem, Spot, error, listed, note, warning
from railcap_core.railway.services import service_name
from railcap_core.sheets.reading.headers import words_of
from railcap_core.sheets.reading.table import Table
from railcap_core.sheets.schema import Column, Kind, Schema
from railcap_core.values import as_text, id_key, is_error, name_key, respellings

EDGES = Schema(
    "Edges",
    "Services from stop to stop. With Service and Frequency it is the long layout; otherwise it is the wide one, "
    "and has a further column for each service, in trains per hour and direction.",
    (
        Column(
            "FromNode",
            Kind.ID,
            "The station where the leg starts",
            aliases=("from", "from_id"),
            required=True,
        ),
        Column("ToNode", Kind.ID, "The station where it ends", aliases=("to", "to_id"), required=True),
        Column("Via", Kind.TEXT, "Wide: the stops between, as 4|5. Long: the stations passed, as [4, 5]"),
        Column("Service", Kind.TEXT, "Long: the service's name"),
        Column("Direction", Kind.TEXT, "Long: any label for the direction, such as A and B"),
        Column("Frequency", Kind.NUMBER, "Long: trains in this direction", unit="trains/h"),
        Column("TravelTime", Kind.NUMBER, "Long: from departure to arrival", unit="min", is_run=True),
        Column("length_m", Kind.NUMBER, "The length along the track, if there is no geometry", unit="m"),
        Column("FromStation", Kind.TEXT, "A name for FromNode, if the points have none"),
        Column("ToStation", Kind.TEXT, "A name for ToNode, if the points have none"),
    ),
    aliases=("Links",),
)
MOST_TPH = 60
_NO_STATION = frozenset({"", "-99", "-1", "-99.0", "-1.0", "-", "nan", "none", "null", "n/a"})
# Words that mark a column as an attribute of the edge. They must stand alone: "Idar Express" is a service.
_ATTRIBUTE_WORDS = """
    fid id gid oid uid objectid index unnamed nr no row geom geometry wkt name label code ref note notes comment
    comments remark remarks description length len leng shape distance dist km mile miles gradient speed vmax
    tracks track platforms time traveltime minutes duration headway capacity total sum year lon lat gauge
    electrified layer level type category class operator owner status colour color weight cost fromend toend
    invehwait mph kph kmh
    gleise gleis gleiszahl länge laenge fahrzeit geschwindigkeit distanz entfernung bemerkung
    voies longueur vitesse durée temps binari lunghezza velocità vías longitud velocidad sporen lengte snelheid
"""
_ATTRIBUTES = frozenset(_ATTRIBUTE_WORDS.split())
_TRAIN_WORDS = frozenset(
    ("express", "freight", "goods", "local", "regional", "regio", "intercity", "shuttle", "stopper", "sleeper")
)
_SERVICE_CODE = re.compile(r"(?:[A-Z]{1,4}|[a-z]{1,2})[ _-]?\d{1,3}(?:[._]?\w)?|[A-Z]{1,2}|ICE|IRE|TER|TGV|REX|RER")


def is_long(table: Table) -> bool:
    return "Service" in table.found and "Frequency" in table.found


def long_rows(table: Table, known: Collection[str] = ()) -> tuple[pd.DataFrame, list[Problem]]:
    """A row for each leg: row, service, direction, frequency, minutes, start, end and via, as ids.

    `known` are the points' ids, which settle a station's spelling.
    """
    table.unify("FromNode", "ToNode", known=known)
    table.unify("Service")
    table.unify("Direction")
    frame = table.frame
    problems = _check_ends(frame)
    starts, ends = _keys(frame["FromNode"]), _keys(frame["ToNode"])
    for column, bad, advice in (
        ("Service", frame["Service"] == "", "Name the service."),
        ("Frequency", ~(frame["Frequency"] >= 0), "Enter the trains per hour, or 0."),
        ("Frequency", frame["Frequency"] > MOST_TPH, f"Enter 0 to {MOST_TPH} trains per hour, not minutes apart."),
        ("TravelTime", frame["TravelTime"] < 0, "Enter the minutes, or leave it empty."),
    ):
        for row in np.flatnonzero(bad).tolist():
            found = as_text(frame[column].iloc[row]) or "empty"
            problems.append(error(f"{column} is {found}. {advice}", Spot(EDGES.name, row, column)))
    vias = _vias(frame, starts, ends, known, problems)
    names = {text: service_name(text) for text in set(frame["Service"].tolist())}
    rows = pd.DataFrame(
        {
            "row": np.arange(len(frame)),
            "service": pd.Series([names[text] for text in frame["Service"].tolist()], dtype=object),
            "direction": frame["Direction"],
            "frequency": frame["Frequency"],
            "minutes": frame["TravelTime"],
            "start": pd.Series(starts, dtype=object),
            "end": pd.Series(ends, dtype=object),
            "via": pd.Series(vias if "Via" in table.found else [None] * len(vias), dtype=object),
        }
    )
    problems += _repeats(rows, ["service", "direction", "start", "end", "via"])
    rows["one_way"] = _one_way(rows, problems)
    return rows, problems


def wide_rows(
    table: Table, services: Sequence[str] | None, source: str, known: Collection[str] = ()
) -> tuple[pd.DataFrame, list[Problem]]:
    """The same for the wide layout, with a leg between each two stops of each service on each edge."""
    table.unify("FromNode", "ToNode", known=known)
    frame = table.frame
    problems = _check_ends(frame)
    starts, ends = _keys(frame["FromNode"]), _keys(frame["ToNode"])
    if frame["Frequency"].notna().any():
        message = "Frequency is not used, because there is no Service column. Add one to name each row's service."
        problems.append(warning(message, Spot(EDGES.name, -1, "Frequency")))
    columns = _service_columns(table, services, source, problems)
    paths = [
        (start, *via, end)
        for start, via, end in zip(starts, _vias(frame, starts, ends, known, problems), ends, strict=True)
    ]
    legs = []
    running = np.zeros(len(frame), bool)
    for name in columns:
        frequency = table.convert(Column(name, Kind.NUMBER, "", "trains/h"), frame[name].tolist()).to_numpy()
        for row in np.flatnonzero((frequency < 0) | (frequency > MOST_TPH)).tolist():
            advice = (
                f"Enter 0 to {MOST_TPH} trains per hour. If this is no service, name those that are with --services."
            )
            problems.append(error(f"{name} is {frequency[row]:g}. {advice}", Spot(EDGES.name, row, name)))
        running |= frequency > 0
        for row in np.flatnonzero(frequency > 0).tolist():
            legs += [(row, service_name(name), frequency[row], *step) for step in pairwise(paths[row])]
    # An edge that no service uses is still track.
    for row in np.flatnonzero(~running).tolist():
        legs += [(row, "", 0.0, *step) for step in pairwise(paths[row])]
    rows = pd.DataFrame(legs, columns=["row", "service", "frequency", "start", "end"])
    problems += _repeats(rows[rows["frequency"] > 0], ["service", "start", "end"])
    return rows.assign(direction="", minutes=np.nan, via=None, one_way=_one_way(rows, problems)), problems


def _one_way(rows: pd.DataFrame, problems: list[Problem]) -> np.ndarray:
    """The legs that stand for both directions: those of a service with no way back in the file.

    Where other services on its line are given both ways, it is taken at its word, as a peak extra would be.
    """
    service, start, end = (rows[name].tolist() for name in ("service", "start", "end"))
    legs = set(zip(service, start, end, strict=True))
    lone = set(service) - {name for name, a, b in legs if (name, b, a) in legs}
    if not lone:
        return np.zeros(len(rows), bool)
    beside = {station for name, *ends in legs if name not in lone for station in ends}
    literal = {name for name, a, b in legs if name in lone and a in beside and b in beside} - {""}
    if literal:
        names = listed(sorted(literal))
        problems.append(
            warning(f"Given in one direction beside services given in both, so counted one way only: {names}.")
        )
    mirrored = lone - literal - {""}
    return np.array([name in mirrored for name in service], dtype=bool)


def _keys(ids: pd.Series) -> list[str]:
    return list(map(id_key, ids.tolist()))


def _check_ends(frame: pd.DataFrame) -> list[Problem]:
    return [
        error(f"{column} is empty. Enter a station's id.", Spot(EDGES.name, row, column))
        for column in ("FromNode", "ToNode")
        for row in np.flatnonzero(frame[column] == "").tolist()
    ]


def _vias(
    frame: pd.DataFrame, starts: list[str], ends: list[str], known: Collection[str], problems: list[Problem]
) -> list[tuple[str, ...]]:
    stations = dict.fromkeys(chain(map(id_key, known), starts, ends))
    texts = frame["Via"].tolist()

    def doubt(text: str, message: str) -> None:
        problems.append(warning(f'Via is "{text}". {message}', Spot(EDGES.name, texts.index(text), "Via")))

    def parse(text: str) -> tuple[str, ...]:
        inner = text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text
        # A spreadsheet with decimal commas writes station 6 as 6,0, and stores the list 4,5 as a number.
        if (whole := re.fullmatch(r"(-?\d+),0+", text)) and "0" not in stations:
            inner = whole[1]
        elif whole:
            doubt(text, f"It was read as two stations. Write {whole[1]}|0, or {whole[1]} alone.")
        elif re.fullmatch(r"\d+\.\d+", id_key(text)) and text not in stations:
            doubt(text, f"It was read as one station. For two, write {text.replace('.', '|')}.")
        parts = (part.strip(" '\"") for part in (inner.split("|") if "|" in inner else re.split("[,;]", inner)))
        return tuple(id_key(part) for part in parts if part.casefold() not in _NO_STATION)

    parsed = {text: parse(text) for text in dict.fromkeys(texts)}
    usual = respellings(chain.from_iterable(parsed.values()), stations)
    for text, via in parsed.items() if usual else ():
        parsed[text] = tuple(usual.get(name, name) for name in via)
        for name in usual.keys() & via:
            doubt(text, f'"{name}" is taken to be "{usual[name]}".')
    vias = [parsed[text] for text in texts]
    for row, (start, via, end) in enumerate(zip(starts, vias, ends, strict=True)):
        if via:  # some files list the leg's own ends too
            via = vias[row] = via[via[0] == start : len(via) - (via[-1] == end)]
        if start and (any(a == b for a, b in pairwise((start, *via, end))) if via else start == end):
            spot = Spot(EDGES.name, row, "Via" if via else "ToNode")
            problems.append(error("This edge runs from a station to itself. Correct or delete it.", spot))
    return vias


def _repeats(rows: pd.DataFrame, key: list[str]) -> list[Problem]:
    again = rows[rows.duplicated(key, keep=False)]
    return [
        warning(
            f"{same['service'].iloc[0]} is given more than once on this leg, and the frequencies are added.",
            *(Spot(EDGES.name, row, "FromNode") for row in same["row"].unique().tolist()),
        )
        for _, same in again.groupby(key, dropna=False, sort=False)
    ]


def _service_columns(table: Table, chosen: Sequence[str] | None, source: str, problems: list[Problem]) -> list[str]:
    if chosen:
        known = {name_key(name): name for name in table.extras} | {name: name for name in table.extras}
        if unknown := [name for name in chosen if name not in known and name_key(name) not in known]:
            raise InputError(source, f"It has no column {listed(unknown)}. Choose from {listed(table.extras, 40)}.")
        taken = list(dict.fromkeys(known.get(name) or known[name_key(name)] for name in chosen))
    else:
        taken = [name for name in table.extras if _is_service(name, table)]
    if not taken:
        advice = "Add a column of trains per hour for each service, or Service and Frequency columns."
        raise InputError(source, f"No service was found in its columns: {listed(table.found, 40)}. {advice}")
    message = f"Columns taken as services: {listed(taken, 200)}."
    if left := [name for name in table.extras if name not in taken]:
        message += f" Not services: {listed(left, 200)}. To choose otherwise, use --services."
    # A guess either way changes the loads, so one that a name does not settle must be seen.
    unsure = [name for name in taken if _named_a_service(name) is None]
    unsure += [name for name in left if _named_a_service(name) is None and _holds_frequencies(name, table)]
    problems.append(warning(f"{message} Check {listed(unsure)}.") if unsure and not chosen else note(message))
    return taken


def _named_a_service(name: str) -> bool | None:
    """None where the name alone does not tell."""
    words = {word for word in words_of(name) if word.isalpha() and (len(word) > 1 or word in _ATTRIBUTES)}
    is_numbered = re.search(r"(?<!\d)\d{1,3}$", name)  # Class 158 may be a service, but not "tracks 2030"
    if name_key(name) in _ATTRIBUTES or (words and words <= _ATTRIBUTES and not is_numbered):
        return False
    is_train = _SERVICE_CODE.fullmatch(name) or words & _TRAIN_WORDS
    return True if is_train and _ATTRIBUTES.isdisjoint(words) else None


def _is_service(name: str, table: Table) -> bool:
    if _named_a_service(name) and any(as_text(cell)[:1].isdigit() for cell in set(table.frame[name].tolist())):
        return True  # so that a column of S1 in minutes is refused, not dropped
    words = words_of(name)
    is_attribute = _TRAIN_WORDS.isdisjoint(words) and not _ATTRIBUTES.isdisjoint([*words, name_key(name)])
    return not is_attribute and not re.fullmatch(r"column [A-Z]+", name) and _holds_frequencies(name, table)


def _holds_frequencies(name: str, table: Table) -> bool:
    """One bad cell must be reported, so it does not rule a column out."""
    numbers, texts = [], []
    for cell in set(table.frame[name].tolist()):
        try:
            numbers.append(table.number(cell, "trains/h"))
        except ValueError:
            texts.append(cell)
    numbers = [number for number in numbers if number == number]
    if numbers:
        return min(numbers) <= MOST_TPH
    like_service = bool(re.fullmatch(r"[A-Z]{1,4} ?\d+\w?", name))
    return (
        not texts
        or like_service
        or any(is_error(cell) or re.fullmatch(r"[\d.,]+ ?\D{1,3}", str(cell)) for cell in texts)
    )
