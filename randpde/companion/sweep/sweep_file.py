"""Read a sweep file. Only YAML's structure is used: no tag is obeyed, and every value is text."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from ..kinds import unknown

FORMAT = 1
KEYS = ("chapter", "parameters", "format")
MOST_NODES = 200_000  # aliases can make a short file stand for an endless one


class Quoted(str):
    """Text that was written in quotes."""


def read_sweep_file(path: Path) -> tuple[str | None, dict[str, list[Any]]]:
    """The chapter, if the file names one, and the values of each parameter."""
    data = path.read_bytes()
    try:
        # JSON's detection covers UTF-8, 16 and 32, with or without a byte-order mark.
        text = data.decode(json.detect_encoding(data)).replace("\N{NO-BREAK SPACE}", " ")
        root = yaml.compose(text, yaml.SafeLoader)
        content = _plain(root, iter(range(MOST_NODES))) if root else None
        return _checked(content)
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not Unicode text; save it as UTF-8") from None
    except (RecursionError, StopIteration):
        raise ValueError(f"{path} is too large or refers to itself") from None
    except (yaml.YAMLError, ValueError) as fault:
        raise ValueError(f"{path}: {str(fault).replace('<unicode string>', path.name)}") from None


def _checked(content: Any) -> tuple[str | None, dict[str, list[Any]]]:
    if not isinstance(content, dict):
        raise ValueError("a sweep file holds 'chapter:' and 'parameters:'")
    for key in content:
        if key not in KEYS:
            raise unknown("top-level key", key, KEYS)
    if content.get("format", str(FORMAT)) != str(FORMAT):
        raise ValueError(f"format {content['format']} needs a newer randpde")
    chapter, parameters = content.get("chapter"), content.get("parameters")
    if not isinstance(parameters, dict) or not isinstance(chapter, str | None):
        raise ValueError(
            "'chapter:' takes one name, and 'parameters:' a 'name: values' on each line"
        )
    return chapter, {name: x if isinstance(x, list) else [x] for name, x in parameters.items()}


def _plain(node: yaml.Node, budget: Any) -> Any:
    next(budget)
    line = f"line {node.start_mark.line + 1}"
    if not re.fullmatch(r"tag:yaml\.org,2002:\w+", node.tag):
        raise ValueError(f"{line}: the tag {node.tag} is not allowed")
    if isinstance(node, yaml.ScalarNode):
        if not node.value and not node.style:
            raise ValueError(f"{line}: a value is missing")
        return Quoted(node.value) if node.style else node.value
    if isinstance(node, yaml.SequenceNode):
        _refuse_decimal_commas(node.value, line)
        return [_plain(item, budget) for item in node.value]
    mapping = {str(_plain(key, budget)): _plain(value, budget) for key, value in node.value}
    if len(mapping) < len(node.value):
        raise ValueError(f"{line}: a name is given twice in the block that starts here")
    return mapping


def _refuse_decimal_commas(items: list[yaml.Node], line: str) -> None:
    """YAML reads [0,5, 1,5] as four numbers. The spacing, or a zero, shows that two were meant."""
    pairs = [
        (x.value, y.value, y.start_mark.index - x.end_mark.index == 1)
        for x, y in zip(items, items[1:], strict=False)
        if isinstance(x.value, str) and isinstance(y.value, str)
    ]
    spaced = not all(tight for _, _, tight in pairs)
    for left, right, tight in pairs:
        zero = re.match(r"0\d", right) or (len(pairs) == 1 and left.lstrip("-") == "0")
        digits = re.search(r"(^|;\s*)[-+]?\d+$", left) and re.match(r"\d+($|[eE;])", right)
        if tight and digits and (spaced or zero or ";" in right):
            raise ValueError(
                f"{line}: {left},{right} looks like a decimal comma; write {left}.{right}, or put "
                "a space after the comma if it separates two values"
            )
