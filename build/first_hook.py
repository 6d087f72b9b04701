"""Runs in the frozen program before PyInstaller's own start-up hooks, one of which needs a sound TEMP."""

import sys

from xl_addin import environment

if sys.argv[1:2] == ["serve"]:
    environment.repair()
