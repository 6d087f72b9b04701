"""The text form of services and their frequencies: "IC1.2, S1.6, Night.(0.5)"."""

import re
from collections.abc import Iterable, Mapping

# The frequency follows the last dot outside brackets, so a name may hold dots of its own.
_ITEM = re.compile(r"(.+)\.(?:(\d{1,9})|\((\d{1,9}(?:[.,]\d+)?)\))", re.ASCII | re.DOTALL)
_COMMA = re.compile(r"(?<!\d),|,(?!\d+\))")


def service_name(text: str) -> str:
    """A name that can stand in a comma-separated list."""
    return " ".join(text.replace(",", " ").split())


def format_services(frequencies: Mapping[str, float]) -> str:
    return ", ".join(format_service(name, frequencies[name]) for name in sorted(frequencies))


def format_service(name: str, frequency: float) -> str:
    number = f"{frequency:.6f}".rstrip("0").rstrip(".")
    return f"{name}.({number})" if "." in number else f"{name}.{number}"


def parse_services(text: str) -> dict[str, float]:
    """Trains per hour by service. Raises ValueError, naming the part that is not Name.frequency."""
    frequencies: dict[str, float] = {}
    for item in _stripped(_COMMA.split(text)):
        match = _ITEM.fullmatch(item)
        if not match:
            raise ValueError(f'"{item}" is not a service and its frequency. Write S1.6, or S1.(0.5).')
        name = match[1].strip()
        frequencies[name] = frequencies.get(name, 0.0) + float((match[2] or match[3]).replace(",", "."))
    return frequencies


def parse_names(text: str) -> frozenset[str]:
    return frozenset(_stripped(text.split(",")))


def _stripped(items: Iterable[str]) -> list[str]:
    return [item.strip() for item in items if item.strip()]
