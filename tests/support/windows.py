"""The installer, and a Windows under wine to try it on."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from railcap_core import __version__
from tests.support import needs
from tests.support.excel.members import type_library_path

sys.path.append(str(needs.ROOT / "build"))
from wine import Wine, running_wine

DIST = needs.ROOT / "dist"
INSTALLER = DIST / f"RailCap-Setup-{__version__}.exe"
PYTHON = DIST / "work" / "python" / "python.exe"
FOLDER = r"C:\Łódź planners\Rail Cap"
USER = "Łukasz"  # like the folder, outside the code page


def build_installer(*options):
    """Set RAILCAP_REUSE_INSTALLER to try the last build again, which saves minutes when only tests have changed."""
    for name in ("wine", "makensis"):
        needs.program(name)
    if not (os.environ.get("RAILCAP_REUSE_INSTALLER") and INSTALLER.exists()):
        subprocess.run([sys.executable, needs.ROOT / "build" / "make.py", "installer", "--quick", *options], check=True)


@dataclass(frozen=True)
class Windows:
    wine: Wine

    def local(self, path):
        """The file behind a Windows path on drive C."""
        return self.wine.prefix / "drive_c" / path[3:].replace("\\", "/")

    def run(self, *arguments):
        return self.wine.run(*arguments, capture_output=True, text=True, errors="replace", timeout=600)

    def python(self, code, *arguments):
        """The JSON that some code prints in the build's Windows Python, which can import this checkout."""
        start = (
            f"import os, sys; sys.path.insert(0, {self.wine.path(needs.ROOT)!r}); "
            f"os.environ['EXCEL_TYPE_LIBRARY'] = {self.wine.path(Path(type_library_path()))!r}; "
        )
        done = self.run(PYTHON, "-c", start + code, *arguments)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    def start(self, command_line):
        """The exit status. NSIS wants /D and _? unquoted, which only a whole command line can give."""
        return self.python("import subprocess; print(subprocess.run(sys.argv[1]).returncode)", command_line)

    def install_command(self, folder=FOLDER):
        return f'"{self.wine.path(INSTALLER)}" /S' + (f" /D={folder}" if folder else "")

    def registry(self, key):
        return self.python("import json, xl_addin.registry as r; print(json.dumps(r.read(sys.argv[1])))", key)

    def set_registry(self, key, name, value):
        assert self.run("reg", "add", key, "/v", name, "/d", value, "/f").returncode == 0

    def excel(self, scene, *arguments, folder=FOLDER):
        """Play a scene of excel/chain.py against the installed add-in and program."""
        result = self.python("from tests.support.excel.chain import main; main()", folder, scene, *arguments)
        assert result.pop("refusals") == []
        return result


@contextmanager
def fresh_windows(folder):
    with running_wine(folder / "wine", USER) as wine:
        yield Windows(wine)
