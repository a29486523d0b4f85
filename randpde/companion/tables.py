"""Tables, as HTML for the page and as CSV for the disk."""

import csv
import io
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

LABELS = {
    "error_u1": "error in u₁",
    "error_u2": "error in u₂",
    "rmse_u1": "RMSE of u₁",
    "rmse_u2": "RMSE of u₂",
    "stated_error_u1": "u₁, stated nodes",
    "stated_error_u2": "u₂, stated nodes",
    "stated_rmse_u1": "u₁, stated nodes",
    "stated_rmse_u2": "u₂, stated nodes",
    "percentile_u1": "rank, %",
    "percentile_u2": "rank, %",
    "seconds": "time, s",
    "printed_seconds": "printed, other hardware",
}


@dataclass
class Table:
    """Named columns of equal length. `name` is the paper's number, or a word for one of ours."""

    name: int | str
    caption: str
    columns: dict[str, Sequence[Any]]
    verdict: str = ""
    formats: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, column: str) -> Sequence[Any]:
        return self.columns[column]

    @property
    def rows(self) -> list[dict[str, Any]]:
        values = zip(*self.columns.values(), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in values]

    def html(self) -> str:
        def cell(tag: str, column: str, text: str) -> str:
            style = ' class="printed"' if column.startswith(("printed_", "percentile_")) else ""
            style = ' class="words"' if isinstance(self[column][0], str) else style
            return f"<{tag}{style}>{escape(text)}</{tag}>"

        head = "".join(cell("th", column, _label(column)) for column in self.columns)
        body = "".join(
            f"<tr>{''.join(cell('td', c, self._text(c, x)) for c, x in row.items())}</tr>"
            for row in self.rows
        )
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"

    def _text(self, column: str, value: Any) -> str:
        if not isinstance(value, numbers.Real):
            return str(value)
        # The paper prints errors to five digits.
        usual = ".4e" if "error" in column or "rmse" in column else ".6g"
        usual = {"seconds": ".2g", "percentile_u1": ".1f", "percentile_u2": ".1f"}.get(
            column, usual
        )
        return format(value, self.formats.get(column, usual))


def _label(column: str) -> str:
    return LABELS.get(column, "printed" if column.startswith("printed_") else column)


def csv_text(rows: Iterable[Mapping[str, Any]], header: Iterable[str] = ()) -> str:
    """Full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    rows = list(rows)
    columns = list(dict.fromkeys([*header, *(column for row in rows for column in row)]))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(row.get(column, "")) for column in columns] for row in rows)
    return text.getvalue()


def _inert(value: Any) -> str:
    text = str(value)
    number = re.fullmatch(r"[-+](inf|(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)", text)
    return "'" + text if re.match(r"\s*[-+=@]|[\t\r]", text) and not number else text
