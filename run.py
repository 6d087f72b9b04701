"""Run RailCap from a clone, setting up a private environment in .venv the first time.

python run.py demo        any railcap command
python run.py test        the tests; further arguments go to pytest
python run.py installer   build dist/RailCap-Setup-<version>.exe; needs NSIS, and off Windows wine too
python run.py setup       only prepare the development environment
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare(extra: str) -> None:
    """Install the project with an extra, unless that was done for these very requirements."""
    wanted = hashlib.sha256(os.fsencode(ROOT))
    for name in ("pyproject.toml", "constraints.txt"):
        wanted.update((ROOT / name).read_bytes())
    stamp = VENV / f"installed{extra}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return
    print("Setting up .venv; this takes a minute or two the first time.", file=sys.stderr)
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    install = ["-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", f".{extra}"]
    subprocess.run([str(PYTHON), *install], cwd=ROOT, check=True)
    stamp.write_text(wanted.hexdigest())


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (this script runs before anything checks the version)
        sys.exit("RailCap needs Python 3.11 or later.")
    verb = arguments[0] if arguments else ""
    try:
        prepare("[dev]" if verb in ("test", "setup", "installer") else "")
    except subprocess.CalledProcessError:
        sys.exit("Set-up failed; the reason is above. Delete .venv to start afresh.")
    if verb == "setup":
        return 0
    if verb == "installer":
        return subprocess.call([str(PYTHON), str(ROOT / "build" / "make.py"), *arguments])
    if verb == "test":
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", *arguments[1:]],
            cwd=ROOT,
        )
    return subprocess.call([str(PYTHON), "-m", "xl_addin", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
