"""One run: a notebook and parameters in, files out. It shares no folder with its caller."""

import json
import re
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import papermill

from .. import provenance
from ..sources import Notebook
from .kernel import manager_class

EXECUTED = "notebook.ipynb"

_stopped: set[str] = set()


@dataclass(frozen=True)
class Job:
    sweep: str  # a token for one invocation of the command
    notebook: Notebook
    parameters: dict[str, Any]
    timeout: float
    library: str


@dataclass(frozen=True)
class Outcome:
    error: str  # empty if the run finished
    seconds: float
    files: dict[str, bytes]
    versions: dict[str, str]


def stop(sweep: str) -> None:
    """End this process's runs for a sweep, and their kernels."""
    _stopped.add(sweep)


def run_job(job: Job) -> Outcome:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory(prefix="rp", ignore_cleanup_errors=True) as scratch:
        out = Path(scratch, "out")
        out.mkdir()
        if job.library == provenance.library_hash():
            error = _execute(job, Path(scratch), out)
        else:
            error = "the source of randpde here differs from the one that started the sweep"
        paths = [path for path in out.rglob("*") if path.is_file()]
        files = {path.relative_to(out).as_posix(): path.read_bytes() for path in paths}
    return Outcome(error, time.perf_counter() - start, files, provenance.versions())


def _execute(job: Job, scratch: Path, out: Path) -> str:
    # papermill's own cwd option changes the folder of every thread, so the kernel is moved instead.
    own = job.notebook.folder
    cwd, destination = (own, str(out)) if own and own.is_dir() else (out, ".")
    Kernel = manager_class(scratch, cwd)
    source = scratch / "source.ipynb"
    source.write_text(json.dumps(json.loads(job.notebook.content)))
    wanted = {"output_dir": destination} if "output_dir" in job.notebook.parameters else {}
    deadline, finished = time.monotonic() + job.timeout, threading.Event()

    def watch() -> None:
        while not finished.wait(0.1):
            if job.sweep in _stopped or time.monotonic() > deadline:
                Kernel.kill()

    threading.Thread(target=watch, daemon=True).start()
    try:
        papermill.execute_notebook(
            source,
            out / EXECUTED,
            job.parameters | wanted,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
            start_timeout=300,
            kernel_manager_class=Kernel,
        )
    except papermill.PapermillExecutionError as fault:
        return re.sub(r"\x1b\[[\d;]*m", "", f"{fault.ename}: {fault.evalue}")
    except Exception as fault:  # noqa: BLE001 - whatever ends one run must not end the others
        late = time.monotonic() > deadline
        return f"timed out after {job.timeout:g} s" if late else f"{type(fault).__name__}: {fault}"
    finally:
        finished.set()
        Kernel.kill()
    return ""
