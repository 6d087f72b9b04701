"""Guess from its words what each heading of an unknown table stands for. The analyst confirms the guess."""

import re
import unicodedata
from collections.abc import Sequence

# How the words of a heading start, in English, German, French, Dutch, Italian and Spanish.
_STEMS = {
    "planned": r"plan|sched|soll|book|timetab|gbtt|aimed|theor|prevu|gepla|program|previst|exp(ected)?$|st[ad]$",
    "actual": r"act(ual)?$|ist$|real|reel|obs|tats|werkelijk|effe[ct]t|recorded|at[ad]$",
    "arrival": r"arr|an$|ank|aankomst|llegada|[sa]ta$",
    "departure": r"dep|ab$|abf|vertrek|partenz|salida|[sa]td$",
    "pass": r"pass(ing)?$|durchf",
    "train": r"train|zug|trip|journey|fahrt|trein|tren|run$|rid$",
    "date": r"date$|day$|datum|tag$|betriebstag|jour$|data$|fecha",
    "location": r"station|stop$|loc|bahnhof|halt|betriebsst|gare|tiploc|stazione|estacion|place|point",
    "event": r"event|ereignis",
    "service": r"line|linie|ligne|route|headcode",
    "operator": r"operator|toc$|betreiber|evu$|carrier|company|agency",
    "cancelled": r"cancel|ausfall|ausgefallen|supprim|annul",
    "reason": r"reason|cause|grund|ursache",
    "platform": r"platform|gleis|voie|spoor|binario",
    "sequence": r"seq|order|index|folge",
    "delay": r"delay|late|versp|retard|diff",
}
_EVENTS = ("arrival", "departure", "pass")
# A heading goes to the first of these that it has a word for: "train date" is a date.
_OTHERS = ("reason", "cancelled", "sequence", "platform", "operator", "date", "event", "location", "service", "train")


def propose(headings: Sequence[str]) -> dict[str, str]:
    """Headings by the plain table's column. Of two for one column, the first."""
    found: dict[str, str] = {}
    for heading in headings:
        if column := _column(heading):
            found.setdefault(column, heading)
    return found


def _column(heading: str) -> str:
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    words = [word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", plain)]
    ideas = {idea for idea, stem in _STEMS.items() if any(re.match(stem, word) for word in words)}
    other = next((column for column in _OTHERS if column in ideas), "")
    event = next((event for event in _EVENTS if event in ideas), "")
    side = "actual" if "actual" in ideas else "planned" if "planned" in ideas or event else ""
    if "delay" in ideas and other != "reason":
        return ""
    return "_".join(filter(None, (side, event))) if side and other in ("", "train") else other
