"""Run shell-style commands from a chapter, in a scratch folder and with this interpreter."""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from .sources import BOOK_BUILD

MODULES = {"randpde": "randpde.companion", "papermill": "papermill"}


class Terminal:
    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self._scratch.name)

    def run(self, line: str, quiet: bool = False) -> None:
        """Run a randpde or papermill command, and print what it says."""
        program, *arguments = shlex.split(line)
        done = subprocess.run(
            [sys.executable, "-m", MODULES[program], *arguments],
            cwd=self.folder,
            env={k: v for k, v in os.environ.items() if k != BOOK_BUILD} | {"PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode:
            raise RuntimeError(f"{line} failed:\n{done.stdout}{done.stderr}")
        if not quiet:
            print(done.stdout.rstrip())
