"""Freeze the program with PyInstaller, and pack it with NSIS."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import windows_python
from licences import licence_text
from railcap_core import __version__
from railcap_core.errors import RailCapError
from wine import running_wine
from xl_addin import places
from xl_addin.installation import EXCEL_WINDOW
from xl_addin.xlam import xlam_bytes

HERE = Path(__file__).resolve().parent
NATIVE = sys.platform == "win32"


def write_addin(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / places.ADDIN_NAME).write_bytes(xlam_bytes())
    return folder / places.ADDIN_NAME


def build(dist: Path, *, addin: Path | None = None, sign: str = "", quick: bool = False) -> Path:
    makensis = _tool("makensis", Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS"))
    if not NATIVE:
        _tool("wine")
    work = dist / "work"
    program = _freeze(windows_python.prepare(work / "python"), work)
    shutil.copyfile(addin or write_addin(dist), program / places.ADDIN_NAME)
    for name in places.DLL_NAMES.values():
        shutil.copyfile(next((work / "python").rglob(name)), program / name)
    (program / "THIRD-PARTY-LICENCES.txt").write_text(licence_text(work / "python"), "utf-8")
    for path in [*sorted(program.glob("*.exe")), *sorted(program.glob("*.dll"))] if sign else ():
        subprocess.run(f'{sign} "{path}"', shell=True, check=True)
    output = dist / f"RailCap-Setup-{__version__}.exe"
    defined = {
        "VERSION": __version__,
        "PROGRAM": program,
        "OUTPUT": output,
        "DLL32": places.DLL_NAMES[32],
        "DLL64": places.DLL_NAMES[64],
        # NSIS for Windows has only 32-bit stubs, and a wine without its 32-bit half cannot run those.
        "TARGET": "x86-unicode" if NATIVE else "amd64-unicode",
        "EXCEL_WINDOW": EXCEL_WINDOW,
        "QUICK": quick,
        "SIGN": sign,
    }
    options = [f"-D{name}={value}" for name, value in defined.items() if value]
    subprocess.run([makensis, "-V2", "-WX", "-INPUTCHARSET", "UTF8", *options, HERE / "installer.nsi"], check=True)
    return output


def _tool(name: str, folder: Path | None = None) -> str:
    found = shutil.which(name) or (folder and shutil.which(name, path=folder))
    if not found:
        raise RailCapError(f"{name} is not installed. See 'Getting the installer' in docs/deployment.md.")
    return found


def _freeze(python: Path, work: Path) -> Path:
    folders: list[str | Path] = ["--distpath", work / "frozen", "--workpath", work / "pyinstaller"]
    command = [python, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", *folders, HERE / "railcap.spec"]
    if NATIVE:
        subprocess.run([str(part) for part in command], check=True)
    else:
        with running_wine(work / "wine") as wine:
            # Through a pipe, because Windows Python cannot start on every kind of Unix handle.
            done = wine.run(*command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
        print(done.stdout, end="")
        done.check_returncode()
    return work / "frozen" / "RailCap"
