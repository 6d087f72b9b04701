"""All that programs and workbooks may rely on, gathered from its declarations."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterator
from typing import Any

import typer

import railcap_core
from railcap_core import commands
from railcap_core.corridor.settings import CorridorSettings
from railcap_core.network.settings import NetworkSettings
from railcap_core.running.settings import RunningSettings
from railcap_core.settings import Settings
from railcap_core.sheets.schema import Schema
from railcap_core.sheets.schemas.scenarios import comparison_schema
from xl_addin import cli
from xl_addin.areas import FUNCTIONS

SETTINGS: dict[str, type[Settings]] = {
    "Network": NetworkSettings,
    "Corridor": CorridorSettings,
    "Running data": RunningSettings,
}
_AREA_BY_MODULE = {
    "standard": "Every workbook",
    "corridor": "Corridor",
    "delays": "Network and corridor",
    "running": "Running data",
    "utilisation": "Running data",
    "signal": "Running data",
}


def verbs(command: Any = None, name: str = "railcap") -> Iterator[tuple[str, Any]]:
    """Each command line, such as "railcap running load", and its click command."""
    command = command or typer.main.get_command(cli.app)  # type: ignore[attr-defined]
    for word, child in getattr(command, "commands", {}).items():
        yield from verbs(child, f"{name} {word}")
    if not hasattr(command, "commands"):
        yield name, command


def schemas() -> dict[str, list[Schema]]:
    """Every declared sheet and input table, by area."""
    found: dict[str, list[Schema]] = {area: [] for area in ("Every workbook", *SETTINGS, "Network and corridor")}
    modules = [module.name for module in pkgutil.walk_packages(railcap_core.__path__, "railcap_core.")]
    for package in ("railcap_core.sheets.standard", "railcap_core.sheets.schemas.", "railcap_core.formats."):
        for name in sorted(name for name in modules if name.startswith(package)):
            area = next((area for word, area in _AREA_BY_MODULE.items() if word in name), "Network")
            for value in vars(importlib.import_module(name)).values():
                if isinstance(value, Schema) and not any(value in known for known in found.values()):
                    found[area].append(value)
    found["Network"].append(comparison_schema(["the first workbook", "the second"]))
    return found


def functions() -> dict[str, Any]:
    return {name: getattr(commands, name) for name in commands.__all__}


def record() -> dict[str, dict[str, list[str]]]:
    """For each thing, what it takes. "name=default" is optional; one that starts with * or - has no position."""

    def parameter(found: inspect.Parameter) -> str:
        default = "" if found.default is found.empty else "=..." if callable(found.default) else f"={found.default!r}"
        return "*" * (found.kind is found.KEYWORD_ONLY) + found.name + default

    def flags(found: Any) -> list[str]:
        names = found.opts if found.param_type_name == "option" else [found.name]
        return [name if found.required else f"{name}={found.default}" for name in names]

    return {
        "functions": {
            n: list(map(parameter, inspect.signature(f).parameters.values())) for n, f in functions().items()
        },
        "verbs": {name: [flag for found in verb.params for flag in flags(found)] for name, verb in verbs()},
        "worksheet functions": {
            name: [f"{a.name}={a.default}" if a.optional else a.name for a in function.arguments]
            for name, function in FUNCTIONS.items()
        },
        "sheets": {
            f"{area}: {schema.name}": [
                f"*{c.name}" if c.required and schema.is_input else f"*{c.name}=" for c in schema.columns
            ]
            for area, found in schemas().items()
            for schema in found
        },
        "settings": {
            area: [f"*{name}={setting.default}" for name, setting in settings.declared().items()]
            for area, settings in SETTINGS.items()
        },
    }
