"""The syntax of an IBIS file: keywords, comments, numbers and tables."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sieye.arrays import Floats
from sieye.errors import InputError

MAX_KEYWORDS = 500_000
MAX_SECTION_LINES = 20_000
MAX_SECTION_CHARACTERS = 2_000_000
GREATEST_VOLTAGE = 1e4
_LONGEST_NUMBER = 60

_KEYWORD = re.compile(r"^([ \t\xa0]*)\[([^\[\]\n]{1,60})\]", re.MULTILINE)
_FREE_TEXT = frozenset({"notes", "source", "disclaimer", "copyright"})
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)([A-Za-zµμΩΩ]*)")
_UNIT = re.compile(r"(?i)(?!na$)[fpnuµμmk]?(?:[vafhsΩΩ]|ohms?|sec)")
# The standard has only k, u, n and p; the capitals occur, and can mean nothing else.
_POWERS = dict(
    zip("TGMkKmuUµμnNpPf", (12, 9, 6, 3, 3, -3, -6, -6, -6, -6, -9, -9, -12, -12, -15), strict=True)
)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "=": " "})


@dataclass(frozen=True)
class Row:
    """The words of one line, without its comment."""

    place: str
    """As in "chip.ibs, line 7"."""
    words: tuple[str, ...]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def number(self, word: str) -> float:
        """`word` in SI units; NaN for NA."""
        if word.upper() in ("NA", "N/A"):
            return math.nan
        if len(word) > _LONGEST_NUMBER or (match := _NUMBER.fullmatch(word)) is None:
            hint = " IBIS takes a decimal point, and spaces between columns." if "," in word else ""
            raise self.error(f'"{word[:40]}" is not a number.{hint}')
        digits, unit = match.groups()
        if unit.upper() in ("MA", "MV", "MS") and unit[0] == "M":
            raise self.error(f'in "{word[:40]}" the M means mega. Write m for milli.')
        value = float(digits) * 10.0 ** _POWERS.get(unit[:1], 0)
        if abs(value) > 1e100:
            raise self.error(f'"{word[:40]}" is too large a number.')
        return value

    def single(self) -> float:
        """The number after the line's name, as in "R_load = 50"; NaN for NA."""
        words = self.values(1)
        if not words:
            raise self.error(f"{self.words[0][:40]} has no value.")
        return self.number(words[0])

    def values(self, start: int) -> list[str]:
        """The words from `start` on, with a unit that stands apart joined to its number."""
        joined: list[str] = []
        for word in self.words[start:]:
            if joined and joined[-1][-1] in "0123456789." and _UNIT.fullmatch(word):
                joined[-1] += word
            else:
                joined.append(word)
        return joined

    def columns(self, start: int, keys: int = 0) -> list[str]:
        """`keys` words, then typ, min and max. A typ alone gets NA for the others."""
        words = self.values(start)
        if len(words) not in (keys + 1, keys + 3):
            raise self.error(f"typ, min and max are expected, but the line has {len(words) - keys} values.")
        return [*words, "NA", "NA"][: keys + 3]

    def at_corner(self, corner: int, start: int = 1) -> float:
        """The value in a corner's column, or the typical one if that is NA."""
        values = [self.number(word) for word in self.columns(start)]
        return values[0] if math.isnan(values[corner]) else values[corner]


@dataclass(frozen=True)
class Section:
    """A keyword and the text up to the next one. The text is read only when it is needed."""

    key: str
    """The keyword in lower case, without spaces and underscores."""
    title: str
    file: str
    line: int
    comment: str
    text: str = field(repr=False)

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def argument(self) -> str:
        """What follows the keyword on its line."""
        return self.text.partition("\n")[0].partition(self.comment)[0].strip()[:200]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: [{self.title}] {problem}")

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """The lines that hold something, the rest of the keyword's own line first."""
        if self.text.count("\n") > MAX_SECTION_LINES or len(self.text) > MAX_SECTION_CHARACTERS:
            raise self.error(
                f"is over the limit of {MAX_SECTION_LINES:,} lines or {MAX_SECTION_CHARACTERS:,} characters."
            )
        lines = (line.partition(self.comment)[0].translate(_TYPOGRAPHY) for line in self.text.split("\n"))
        return tuple(
            Row(f"{self.file}, line {number}", tuple(words))
            for number, line in enumerate(lines, self.line)
            if (words := line.split())
        )

    @property
    def body(self) -> tuple[Row, ...]:
        """The rows under the keyword's own line."""
        return self.rows[1:] if self.rows and self.rows[0].place == self.place else self.rows

    def named(self) -> dict[str, Row]:
        """The rows that begin with a name, by that name in lower case."""
        return {row.words[0].lower(): row for row in self.body if row.words[0][0].isalpha()}

    def at_corner(self, corner: int) -> float:
        """The value of a keyword that is followed by typ, min and max."""
        if not self.rows or math.isnan(value := self.rows[0].at_corner(corner, start=0)):
            raise self.error("has no typical value.")
        return value

    def table(self, corner: int) -> tuple[Floats, Floats, bool]:
        """The first column and a corner's, without the NA rows, and whether typ had to stand in."""
        rows = [row for row in self.body if not row.words[0][0].isalpha()]
        # An ideal diode does reach MA. A table that also has mA was not just written in capitals.
        mega = "Meg" if re.search(r"\dmA", self.text) else "MA"
        numbers = [row.number(word.replace("MA", mega)) for row in rows for word in row.columns(0, keys=1)]
        cells = np.array(numbers).reshape(-1, 4)
        if len(absurd := np.flatnonzero(np.abs(cells[:, 0]) > GREATEST_VOLTAGE)):
            raise rows[absurd[0]].error(f"{cells[absurd[0], 0]:g} is too large for a voltage or a time.")
        for column in (corner, 0):
            known = np.isfinite(cells[:, 0] + cells[:, column + 1])
            if len(np.unique(cells[known, 0])) >= 2:
                return cells[known, 0], cells[known, column + 1], column != corner
        raise self.error("needs at least two rows with a typical value.")


def split_sections(text: str, file: str) -> Iterator[Section]:
    """The keywords of a file in order, as far as [End]."""
    comment, line, counted = "|", 1, 0
    starts = _keyword_starts(text, file)
    for match, following in zip(starts, [*starts[1:], None], strict=False):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        body = text[match.end() : following.start() if following else None]
        key = _key(match[2])
        yield Section(key, " ".join(match[2].split()), file, line, comment, body)
        if key == "end":
            return
        if key == "commentchar":
            if (chosen := re.match(r"(?i)\s*([^\w\s.+\-\[\]/=])_char", body)) is None:
                raise InputError(
                    f"{file}, line {line}: [Comment Char] must be followed by a word like #_char."
                )
            comment = chosen[1]


def _key(title: str) -> str:
    return re.sub(r"[\s_]", "", title).lower()


def _keyword_starts(text: str, file: str) -> list[re.Match[str]]:
    starts: list[re.Match[str]] = []
    for match in _KEYWORD.finditer(text):
        # A revision history may begin an indented line with the keyword that it speaks of.
        if starts and len(match[1]) > len(starts[-1][1]) and _key(starts[-1][2]) in _FREE_TEXT:
            continue
        starts.append(match)
        if len(starts) > MAX_KEYWORDS:
            raise InputError(f"{file} has more than the limit of {MAX_KEYWORDS:,} keywords.")
    return starts
