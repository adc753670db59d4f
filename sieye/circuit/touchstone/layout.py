"""Finding the header and the records in Touchstone text.

scikit-rf trusts its input: it takes a frequency that steps back for the start of noise data, waits for ever
on a short [Reference], and knows one order of the option line. So the text is read here.
"""

import math
import re
from dataclasses import dataclass, field

from sieye.errors import InputError

MAX_PORTS = 128
UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

_NOISE_NUMBERS = 5
_TYPED_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None, '"': None})
_IGNORED_KEYWORDS = ("network data", "number of noise frequencies")


@dataclass
class Layout:
    """What a file says about itself, and its numbers."""

    name: str
    version_2: bool = False
    unit: str = ""
    """Empty until the option line has been seen."""
    parameter: str = "s"
    notation: str = "ma"
    references: list[float] = field(default_factory=lambda: [50.0])
    ports: int = 0
    matrix: str = "full"
    order: str = "21_12"
    modes: list[str] = field(default_factory=list)
    """What each row of mixed-mode data stands for: "d1,2", "c1,2" or "s3"."""
    stated_points: int | None = None
    records: list[list[float]] = field(default_factory=list)
    """For each frequency, that frequency and then the matrix, as written."""
    port_impedances: list[list[float]] = field(default_factory=list)
    """HFSS gives the true references in a comment after each record."""
    waves: str = "traveling"
    """How waves are defined for a complex reference. scikit-rf names its own choice in a comment."""
    option_line: list[str] = field(default_factory=list)
    is_unnormalised: bool = False
    names_modes: bool = False
    """What the comments before the data say, which is no part of the format."""
    doubts: list[str] = field(default_factory=list)

    def error(self, line: int, text: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {text}")


Row = tuple[int, list[float]]
"""A line's number, and the numbers on it."""


def read_layout(name: str, text: str) -> Layout:
    """Check Touchstone text of version 1 or 2, and group its numbers by frequency."""
    layout = Layout(name)
    rows = _read_lines(layout, text)
    if not rows:
        raise InputError(f"{name} holds no network data.")
    layout.ports = layout.ports or _count_ports(name, rows)
    if not 1 <= layout.ports <= MAX_PORTS:
        raise InputError(f"{name} has {layout.ports} ports; the limit is {MAX_PORTS}.")
    if len(layout.references) not in (1, layout.ports):
        raise InputError(f"{name} gives {len(layout.references)} references for {layout.ports} ports.")
    if not all(0 < reference < math.inf for reference in layout.references):
        raise InputError(f"{name} has a reference impedance that is not above 0 Ω.")
    _group_records(layout, rows)
    if layout.stated_points not in (None, len(layout.records)):
        raise InputError(
            f"{name} has {len(layout.records)} frequencies, but its [Number of Frequencies] is "
            f"{layout.stated_points}. It may have been cut short."
        )
    return layout


def _read_lines(layout: Layout, text: str) -> list[Row]:
    rows: list[Row] = []
    section = ""
    in_impedances = False
    for number, whole in enumerate(text.translate(_TYPED_SIGNS).lower().split("\n"), 1):
        line, _, comment = whole.partition("!")
        if not (line := line.strip()):
            comment = comment.strip()
            if not rows:
                _read_heading(layout, comment)
            in_impedances = bool(rows) and _read_impedances(layout, comment, in_impedances)
            continue
        in_impedances = False
        if line.startswith("["):
            keyword, _, value = line[1:].partition("]")
            keyword = " ".join(keyword.replace("_", " ").split())
            if keyword in ("end", "noise data"):
                break
            if section != "begin information" or keyword == "end information":
                section = keyword
                _read_keyword(layout, number, keyword, value.strip())
        elif section == "begin information":
            continue
        elif line.startswith("#"):
            if not layout.unit:
                _read_options(layout, number, line[1:])
                layout.option_line = line[1:].split()
            elif line[1:].split() not in ([], layout.option_line) and not layout.doubts:
                layout.doubts.append(
                    f"has another option line at line {number}. As the format demands, only the first counts."
                )
        elif section == "reference" and len(layout.references) < layout.ports:
            layout.references += _numbers(layout, number, line)
        elif section == "mixed-mode order" and line[0] in "sdc":
            layout.modes += line.split()
        elif not layout.unit:
            raise layout.error(
                number,
                "this is not a Touchstone file, or its option line (such as # GHz S MA R 50) is missing.",
            )
        elif values := _numbers(layout, number, line):
            rows.append((number, values))
    return rows


def _read_heading(layout: Layout, comment: str) -> None:
    if named := re.search("uses the (power|pseudo) definition", comment):
        layout.waves = named[1]
    layout.is_unnormalised |= "not renormalized" in comment
    layout.names_modes |= bool(re.search(r"sdd_?[12][12]", comment))


def _read_impedances(layout: Layout, comment: str, continued: bool) -> bool:
    """Whether the comment starts or continues a list of port impedances."""
    starts = comment.startswith("port impedance")
    if not starts and not continued:
        return False
    try:
        values = [float(word) for word in comment.removeprefix("port impedance").split()]
    except ValueError:
        return False
    if starts:
        layout.port_impedances.append([])
    layout.port_impedances[-1] += values
    return True


def _read_options(layout: Layout, number: int, line: str) -> None:
    layout.unit = "ghz"
    references = []
    for word in re.sub(r"\br\s*=?(?=\s*[\d.])|ohms?\b|ω|[,;](?!\d)", " ", line).split():
        if word in UNITS:
            layout.unit = word
        elif word in ("s", "y", "z", "g", "h"):
            layout.parameter = word
        elif word in ("ma", "db", "ri"):
            layout.notation = word
        elif word[0] in "0123456789.+-":
            references += _numbers(layout, number, word.replace(",", "."))
        elif word != "r":
            raise layout.error(number, f"the option line has an unknown word, {word[:40]!r}.")
    if references and layout.references == [50.0]:
        layout.references = references


def _read_keyword(layout: Layout, number: int, keyword: str, value: str) -> None:
    if keyword == "version":
        layout.version_2 = not value.startswith("1")
    elif keyword in ("number of ports", "number of frequencies"):
        if not re.fullmatch(r"0*[1-9][0-9]{0,8}", value):
            raise layout.error(number, f"[{keyword}] needs a whole number above 0, not {value[:40]!r}.")
        if keyword == "number of ports":
            layout.ports = int(value)
        else:
            layout.stated_points = int(value)
    elif keyword == "reference":
        layout.references = _numbers(layout, number, value)
    elif keyword == "matrix format" and value in ("full", "lower", "upper"):
        layout.matrix = value
    elif keyword == "two-port data order" and value in ("12_21", "21_12"):
        layout.order = value
    elif keyword == "mixed-mode order":
        layout.modes = value.split()
    elif keyword not in (*_IGNORED_KEYWORDS, "begin information", "end information"):
        raise layout.error(number, f"{f'[{keyword}] {value}'.strip()[:60]!r} is not understood.")


def _numbers(layout: Layout, number: int, line: str) -> list[float]:
    try:
        return list(map(float, line.split()))
    except ValueError:
        pass
    # With no point on the line and other separators present, a comma between digits is a decimal comma.
    if "." not in line and re.search(r"[\s;]", line):
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    values = []
    for word in re.sub(r"[,;]", " ", line).split():
        try:
            values.append(float(word.replace("d", "e")))  # Fortran's exponent
        except ValueError:
            raise layout.error(number, f"{word[:40]!r} is not a number.") from None
    return values


def _count_ports(name: str, rows: list[Row]) -> int:
    """From the data where they tell, since files get renamed; else from the name's ending."""
    # Values come in pairs, so only a line that starts with a frequency has an odd count.
    size = len(rows[0][1])
    for _, values in rows[1:]:
        if len(values) % 2:
            break
        size += len(values)
    ports = math.isqrt(size // 2)
    ending = re.search(r"\.[sygzh]([0-9]{1,4})p$", name.lower())
    named = int(ending[1]) if ending else 0
    fits_data = ports > 0 and size == 2 * ports**2 + 1
    if fits_data and (not named or _starts_records(rows, size)):
        return ports
    if not named:
        raise InputError(f"{name} does not show its number of ports. End its name in .s2p, .s4p or the like.")
    return named


def _starts_records(rows: list[Row], size: int) -> bool:
    """Whether the first few records all end where a line ends, if each has `size` numbers."""
    ends, total = set(), 0
    for _, values in rows:
        total += len(values)
        ends.add(total)
        if total >= 2 * size:
            break
    return {size, 2 * size} <= ends


def _group_records(layout: Layout, rows: list[Row]) -> None:
    ports = layout.ports
    size = 1 + (2 * ports**2 if layout.matrix == "full" else ports * (ports + 1))
    record: list[float] = []
    start = 0
    for index, (number, values) in enumerate(rows):
        if not record:
            start = number
            if _is_noise(layout, rows, index):
                return
        record += values
        if len(record) > size:
            break
        if len(record) == size:
            _check_values(layout, start, record)
            layout.records.append(record)
            record = []
    if record:
        raise layout.error(
            start,
            f"a frequency of a {ports}-port file takes {size} numbers, and the one that starts here does not "
            "have them. The file is cut short or damaged, or has another number of ports.",
        )


def _is_noise(layout: Layout, rows: list[Row], index: int) -> bool:
    """Version 1 has no keyword for it: noise data are a two-port's last lines, of five numbers each."""
    if layout.ports != 2 or not layout.records or len(rows[index][1]) != _NOISE_NUMBERS:
        return False
    steps_back = rows[index][1][0] <= layout.records[-1][0]
    return steps_back and all(len(rows[later][1]) == _NOISE_NUMBERS for later in range(index, len(rows)))


def _check_values(layout: Layout, line: int, record: list[float]) -> None:
    if layout.notation == "db" and -math.inf in record:
        record[1::2] = [max(level, -400.0) for level in record[1::2]]  # how some tools write a zero
    if not math.isfinite(sum(record)):
        raise layout.error(line, "a value is infinite or not a number.")
    if record[0] < 0:
        raise layout.error(line, "the frequency is negative.")
