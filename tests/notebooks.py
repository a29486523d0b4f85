"""Helpers for tests that run notebooks and commands."""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[1]
RANDPDE = [sys.executable, "-m", "randpde.companion"]


def randpde(*arguments, **options):
    command = [*RANDPDE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=900, **options)


def read_csv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def cells(path):
    return json.loads(Path(path).read_bytes())["cells"]


def write_notebook(path, parameters, body, text="# Test"):
    first = nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})
    content = [nbformat.v4.new_markdown_cell(text), first, nbformat.v4.new_code_cell(body)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=content, metadata=kernel), path)
    return path


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result
