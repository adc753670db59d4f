"""Results on standard output, and everything else on standard error."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# A name or a netlist's line may hold escape codes, which a terminal would obey.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "") -> None:
    """Print a part of the result."""
    print(_CONTROL.sub("?", text))


def tell(text: str) -> None:
    """Print something that is not the result."""
    print(_CONTROL.sub("?", text), file=sys.stderr, flush=True)


def print_json(data: Mapping[str, Any]) -> None:
    from sieye.export.data import to_json

    print(to_json(data), end="")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print cells in columns: the first flush left, and the others flush right."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *others in lines:
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        say("   ".join([first.ljust(widths[0]), *cells]).rstrip())


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}")
