"""What a sweep is to run, from the command line and from a sweep file."""

import itertools
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import kinds
from ..sources import Notebook, open_notebook
from .sweep_file import Quoted, read_sweep_file

MAX_RUNS = 10_000
WORDS = {"true": True, "false": False, "none": None, "null": None}


@dataclass(frozen=True)
class Plan:
    notebook: Notebook
    grid: dict[str, list[Any]]

    @property
    def runs(self) -> list[dict[str, Any]]:
        combinations = itertools.product(*self.grid.values())
        return [dict(zip(self.grid, values, strict=True)) for values in combinations]


def make_plan(name: str | None, parameters: list[list[str]], file: Path | None) -> Plan:
    named_in_file, typed = read_sweep_file(file) if file else (None, {})
    if name:
        notebook = open_notebook(name)
    elif file and named_in_file:
        notebook = open_notebook(named_in_file, file.parent)
    else:
        raise ValueError("name a chapter or a notebook to sweep; randpde chapters lists them")
    names = [words[0] for words in parameters]
    for key, *values in parameters:
        if names.count(key) > 1:
            raise ValueError(f"-p {key} is given twice; list all its values after one -p")
        typed[key] = values
    if not notebook.parameters:
        raise ValueError(f"{notebook.name} has no cell tagged 'parameters' that sets a parameter")
    grid = {key: _values(notebook, key, values) for key, values in typed.items()}
    count = math.prod(map(len, grid.values()))
    if count > MAX_RUNS:
        raise ValueError(f"{count:,} runs is past the limit of {MAX_RUNS:,}; sweep fewer values")
    return Plan(notebook, grid)


def _values(notebook: Notebook, name: str, typed: list[Any]) -> list[Any]:
    if name not in notebook.parameters:
        raise kinds.unknown(f"parameter of {notebook.name} named", name, list(notebook.parameters))
    if name == "output_dir":
        raise ValueError("a sweep sets output_dir itself; use --out")
    if not typed:
        raise ValueError(f"parameter {name} has no values")
    try:
        values = [_understood(value, notebook.parameters[name].default) for value in typed]
    except ValueError as fault:
        raise ValueError(f"parameter {name}: {fault}") from None
    return list({canonical(value): value for value in values}.values())


def _understood(value: Any, default: Any = ...) -> Any:
    """The value that typed text stands for. The default shows what kind of value is meant."""
    if isinstance(value, dict):
        return {key: _understood(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_understood(item) for item in value]
    if not isinstance(value, str):
        return value
    numeric = isinstance(default, int | float)
    if isinstance(default, str) or (isinstance(value, Quoted) and not numeric):
        return str(value)
    if value.lower() in WORDS:
        return WORDS[value.lower()]
    if isinstance(default, list | tuple) or value.startswith("["):
        return _understood(kinds.items(str(value)))
    if isinstance(default, dict):
        return _understood(kinds.named(str(value)))
    if re.fullmatch(r"[-+]?\d+" if numeric else r"[-+]?(0|[1-9]\d*)", value):
        return int(value)
    if kinds.DECIMAL_COMMA.fullmatch(value):
        raise ValueError(f"{value} has a decimal comma; write {value.replace(',', '.')}")
    if numeric or re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?", value):
        try:
            number = kinds.real(value)
        except ValueError:
            return str(value)  # the notebook knows best what to say of it
        return int(number) if type(default) is int and number.is_integer() else number
    return str(value)


def canonical(value: Any) -> str:
    """Text that is equal for equal values, such as 1 and 1.0."""
    whole = json.loads(
        json.dumps(value, default=repr),
        parse_float=lambda text: int(float(text)) if float(text).is_integer() else float(text),
    )
    return json.dumps(whole, sort_keys=True)


def shown(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def described(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {shown(x)}" for name, x in parameters.items()) or "the defaults"
