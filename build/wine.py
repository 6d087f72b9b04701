"""Run Windows programs on Linux, each group in a wine prefix of its own."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_SETTINGS = {
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree=;mshtml=;winedbg.exe=d;winemenubuilder.exe=d",
    "LC_ALL": "C.UTF-8",
}
# Debian's `wine` is a script that complains on standard error where there is no 32-bit wine.
_LOADER = next((str(path) for path in [Path("/usr/lib/wine/wine64")] if path.exists()), "wine")


@dataclass(frozen=True)
class Wine:
    prefix: Path
    user: str

    @property
    def environment(self) -> dict[str, str]:
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "DISPLAY"))}
        return kept | _SETTINGS | {"WINEPREFIX": str(self.prefix), "USER": self.user}

    def command(self, *arguments: object) -> list[str]:
        """A Path among the arguments becomes its Windows name."""
        return [_LOADER, *(self.path(item) if isinstance(item, Path) else str(item) for item in arguments)]

    def run(self, *arguments: object, **options: Any) -> subprocess.CompletedProcess[Any]:
        return subprocess.run(self.command(*arguments), env=self.environment, stdin=subprocess.DEVNULL, **options)

    def path(self, path: Path) -> str:
        drive_c = self.prefix / "drive_c"
        name = f"C:/{path.relative_to(drive_c)}" if path.is_relative_to(drive_c) else f"Z:{path.absolute()}"
        return name.replace("/", "\\")

    def server(self, option: str) -> None:
        subprocess.run(["wineserver", option], env=self.environment, stdout=subprocess.DEVNULL, check=False)


@contextmanager
def running_wine(prefix: Path, user: str = "builder") -> Iterator[Wine]:
    """Windows 10 with no screen. All that runs in this prefix, and nothing else, is ended on the way out."""
    wine = Wine(prefix, user)
    ready = prefix / "ready"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "check": True}
    try:
        if not ready.exists():
            prefix.mkdir(parents=True, exist_ok=True)
            wine.run("wineboot", "-i", **quiet)
            wine.run("reg", "add", r"HKCU\Software\Wine\Drivers", "/v", "Graphics", "/d", "null", "/f", **quiet)
            wine.run("winecfg", "-v", "win10", **quiet)
            wine.server("-w")
            ready.touch()
        # Started now, wine's services neither hold a later program's pipes open nor count towards its time.
        wine.server("-p")
        wine.run("wineboot", **quiet)
        yield wine
    finally:
        wine.server("-k")
        wine.server("-w")
