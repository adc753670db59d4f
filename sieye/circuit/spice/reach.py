"""What a subcircuit reaches, checked before any of it is expanded: the kinds of element, and their number."""

import re
from collections.abc import Iterable

from sieye.circuit.spice.fields import CardError, Line, reading, shown, split_named, suggestion, unwrapped
from sieye.circuit.spice.flat import MAX_ELEMENTS
from sieye.circuit.spice.library import MAX_NESTING, Definition

ADMITTED = "bcdefghijklmopqrstuvwxyz"
"""The first letters of the elements that may be used."""

_DIGITAL = re.compile(r"^\S+\s+\w+\s*\(|\$g_|\bio_|\bdpwr")
_REFUSED = {
    "a": "is an A device. ngspice cannot run LTspice's, and its own (XSPICE) are refused since they can "
    "reach files and programs. Use a transistor-level or IBIS model of the part.",
    "n": "is an N device, which is refused: in ngspice it loads a compiled Verilog-A model.",
}


def check_admitted(line: Line) -> None:
    """Raise unless the card is a kind of element that may be used."""
    letter, name = line.keyword[0], shown(line.keyword)
    if letter in _REFUSED:
        raise CardError(f"{name} {_REFUSED[letter]}")
    if letter == "u" and _DIGITAL.search(line.text):
        raise CardError(
            f"{name} is a PSpice digital device, which is not supported. Use an analogue or IBIS model."
        )
    if letter not in ADMITTED:
        raise CardError(f'"{shown(line.statement.text)}" is not a SPICE card. A comment starts with *.')


def placement(line: Line, within: Definition) -> tuple[list[str], list[Definition], dict[str, list[str]]]:
    """An X card's nodes, the definitions of the subcircuit that it names, and the values that it passes."""
    leading, named = split_named(line.fields[1:])
    *nodes, name = [field for field in unwrapped(leading) if field != "/"] or [""]  # CDL writes a /
    if not (definitions := within.find(name)):
        known = (known for outer in within.enclosing() for known in outer.inner)
        hint = suggestion(name, known) or " Add the .include or .lib card for the file that holds it."
        raise CardError(f"the subcircuit {shown(name)} is not defined.{hint}")
    return nodes, definitions, named


class Reach:
    """Counts elements without expanding them, so that a circuit far past the limit is refused at once."""

    def __init__(self) -> None:
        self._counts: dict[Definition, int] = {}
        self._open: list[Definition] = []

    def check(self, definition: Definition, lines: Iterable[Line] | None = None) -> int:
        """The number of elements that `definition` (or some of its lines) expands to, outside .if blocks."""
        if definition.problem:
            raise definition.problem.with_traceback(None)
        if definition not in self._counts:
            self._open.append(definition)
            try:
                count = 0
                for line in definition.elements if lines is None else lines:
                    with reading(line):
                        count += 0 if line.conditional else self._count(line, definition)
                        if count > MAX_ELEMENTS:
                            raise CardError(
                                f"the circuit expands to more than the limit of {MAX_ELEMENTS:,} elements."
                            )
            finally:
                self._open.pop()
            self._counts[definition] = count
        return self._counts[definition]

    def _count(self, line: Line, within: Definition) -> int:
        check_admitted(line)
        if line.keyword[0] != "x":
            return 1
        inner = placement(line, within)[1][0]
        if inner in self._open:
            raise CardError(f"the subcircuit {shown(inner.name)} contains itself.")
        if len(self._open) > MAX_NESTING:
            raise CardError(f"subcircuits are nested deeper than the limit of {MAX_NESTING}.")
        return 1 + self.check(inner)
