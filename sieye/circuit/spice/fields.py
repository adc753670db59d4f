"""The fields of a card, and numbers as SPICE writes them."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import islice

from sieye.study.spice_text import Statement

NUMBER = re.compile(
    r"(?:(\d+)(meg|[rgkmunpf])(\d+)(?![\d.])|(\d+(?:\.\d*)?|\.\d+)(?:[ed]([+-]?\d{1,4}))?)([a-z]*)", re.ASCII
)
"""4k7, or 4.7e3, or 4.7k, followed by letters that mean nothing."""
NAME = re.compile(r"[^\W\d][\w.]*")
_SCALES = {
    "meg": 6,
    "af": -18,
    "t": 12,
    "g": 9,
    "x": 6,
    "k": 3,
    "m": -3,
    "u": -6,
    "n": -9,
    "p": -12,
    "f": -15,
}
_PIECE = re.compile(r"""(?P<gap>[\s,]+)|(?P<sign>=)(?!=)|[(){}'"]|(?:[<>!=]=|[^\s,(){}'"=])+""")
_CLOSING = {"(": ")", "{": "}", "'": "'", '"': '"'}
_OPERATORS = "+-*/^?:<>=&|%"


class CardError(Exception):
    """Something is wrong with the card being read. `reading` adds the file and line."""


@dataclass(frozen=True, eq=False)
class Line:
    """A statement, with its fields worked out once however often its subcircuit is placed."""

    statement: Statement
    keyword: str
    conditional: bool = False
    """Whether it lies in a branch of an .if."""

    @cached_property
    def text(self) -> str:
        return self.statement.plain()

    @cached_property
    def fields(self) -> list[str]:
        return split_fields(self.text)

    @property
    def rest(self) -> str:
        """The text after the keyword."""
        return self.text[len(self.keyword) :].strip()


@contextmanager
def reading(line: Line) -> Iterator[None]:
    """Turn what goes wrong inside into an InputError that names the user's file and line."""
    try:
        yield
    except CardError as cause:
        raise line.statement.error(str(cause)) from None
    except RecursionError:
        raise line.statement.error("its parameters, functions or brackets are nested too deeply.") from None


def shown(text: str) -> str:
    """The user's text, cut to fit in a message."""
    printable = "".join(letter if letter.isprintable() else "?" for letter in text[:60])
    return printable + ("…" if len(text) > 60 else "")


def listed(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown(name) for name in names[:most]) + more


def suggestion(name: str, known: Iterable[str]) -> str:
    """The nearest known name as a question, or nothing. A library may hold thousands, so few are weighed."""
    alike = (word for word in islice(known, 2000) if abs(len(word) - len(name)) <= 3)
    close = get_close_matches(name[:60], [word[:60] for word in islice(alike, 50)], n=1)
    return f" Did you mean {shown(close[0])}?" if close else ""


def number_in(match: re.Match[str]) -> float:
    """The value of a match of NUMBER. M is milli; X is HSPICE's mega."""
    whole, point, fraction, digits, exponent, letters = match.groups()
    if whole:
        digits, letters = f"{whole}.{fraction}", point
    if letters.startswith("mil"):
        value = float(f"{digits}e{exponent or 0}") * 25.4e-6
    else:
        scale = next((_SCALES[letters[:n]] for n in (3, 2, 1) if letters[:n] in _SCALES), 0)
        value = float(f"{digits}e{int(exponent or 0) + scale}")
    if not math.isfinite(value):
        raise CardError(f"the number {shown(match[0])} is too large.")
    return value


def plain_number(text: str) -> float | None:
    """The value of a field that is just a number, or None."""
    match = NUMBER.fullmatch(text, 1 if text[:1] in "+-" else 0)
    return None if match is None else number_in(match) * (-1 if text[0] == "-" else 1)


def written(value: float) -> str:
    return f"{value + 0.0:.15g}"


def split_fields(text: str) -> list[str]:
    """Split at blanks and commas outside brackets and quotes. An assignment's = is a field of its own."""
    fields: list[str] = []
    awaited: list[str] = []
    start = None
    for piece in _PIECE.finditer(text):
        word = piece[0]
        if not awaited and piece.lastgroup:
            if start is not None:
                fields.append(text[start : piece.start()])
                start = None
            if word == "=":
                fields.append(word)
            continue
        start = piece.start() if start is None else start
        if awaited and word == awaited[-1]:
            awaited.pop()
        elif word in _CLOSING:
            awaited.append(_CLOSING[word])
        elif word in (")", "}"):
            raise CardError(f'the "{word}" in "{shown(text[start : piece.end()][-40:])}" closes nothing.')
    if awaited:
        raise CardError(f'the closing "{awaited[-1]}" is missing.')
    return fields if start is None else [*fields, text[start:]]


def unwrapped(fields: Sequence[str], depth: int = 3) -> list[str]:
    """Fields with the brackets of lists, as in `(3, 4)`, taken off."""
    plain = []
    for field in fields:
        if depth and field.startswith("(") and field.endswith(")"):
            plain += unwrapped(split_fields(field[1:-1].replace(")(", ") (")), depth - 1)
        else:
            plain.append(field)
    return plain


def split_named(fields: Sequence[str]) -> tuple[list[str], dict[str, list[str]]]:
    """The fields before the first `name=`, and the fields that follow each name."""
    leading: list[str] = []
    named: dict[str, list[str]] = {}
    current = leading
    for field in fields:
        if field != "=":
            if field not in ("params:", "param:"):
                current.append(field.removeprefix("params:"))
            continue
        if not current or (current is not leading and len(current) == 1):
            raise CardError("an = needs a name before it and a value after it.")
        name = current.pop()
        current = named[name] = []
    if named and not current:
        raise CardError("the last = has no value after it.")
    return leading, named


def first_value(fields: Sequence[str]) -> tuple[str, list[str]]:
    """The expression that `fields` begin with, which may hold blanks around its operators, and the rest."""
    count = 1
    while count < len(fields) and (
        fields[count - 1][-1] in _OPERATORS[:-1] or fields[count][0] in _OPERATORS + "("
    ):
        count += 1
    return " ".join(fields[:count]), list(fields[count:])


def stray(field: str) -> CardError:
    """The error for a field that has no place on its card."""
    hint = " If it follows a decimal comma, write a decimal point." if field[0].isdigit() else ""
    return CardError(f'"{shown(field)}" has no place on this card.{hint}')
