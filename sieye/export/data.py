"""Tables as CSV and results as JSON."""

import csv
import io
import json
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

RESULT_VERSION = 1
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def to_csv(rows: Iterable[Mapping[str, Any]]) -> bytes:
    """A table with a column for every key. Its byte-order mark makes a spreadsheet read Ω as Ω."""
    rows = list(rows)
    columns = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    # All text is quoted, so a spreadsheet that splits at semicolons cannot start a cell in the middle of it.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def to_json(data: Mapping[str, Any]) -> str:
    """One object of strict JSON with the format's version. A number that is not finite becomes null."""
    return json.dumps(_plain({"version": RESULT_VERSION, **data}), indent=2, allow_nan=False) + "\n"


def _cell(value: Any) -> float | str:
    value = _plain(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return value
    text = " ".join(map(str, value)) if isinstance(value, list) else "" if value is None else str(value)
    # A spreadsheet would run this as a formula; the apostrophe marks it as text.
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, numbers.Real) and not math.isfinite(value) else value
