"""`railcap new`: a starter workbook."""

from collections.abc import Callable

from railcap_core.errors import InputError, listed
from railcap_core.reports.network.starter import network_starter
from railcap_core.reports.running.starter import running_starter
from railcap_core.samples.corridor import corridor_starter
from railcap_core.sheets.report import Report

STARTERS: dict[str, Callable[[], Report]] = {
    "network": network_starter,
    "corridor": corridor_starter,
    "running": running_starter,
}


def new_workbook(kind: str = "network") -> Report:
    """A workbook with a short how-to, empty input sheets and the default settings."""
    if kind not in STARTERS:
        raise InputError("The kind of workbook", f'"{kind}" is not one. Choose from {listed(STARTERS)}.')
    return STARTERS[kind]()
