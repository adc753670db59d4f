"""One element's card, taken apart field by field. A field that nothing takes is an error."""

from sieye.circuit.spice.fields import (
    CardError,
    Line,
    first_value,
    shown,
    split_named,
    stray,
    unwrapped,
    written,
)
from sieye.circuit.spice.instance import Instance
from sieye.circuit.spice.models import DEBUG_KEYS, KEY

_FLAGS = ("off", "on", "thermal", "tnodeout")
_WITHOUT_EFFECT = ("ic", "noisy", "noiseless", "tripdv", "tripdt", "nojacob")


class Element:
    """Of the fields not yet taken, `leading` holds those before the first `name=`, and `named` the rest."""

    def __init__(self, instance: Instance, line: Line) -> None:
        self.instance = instance
        self.flat = instance.flat
        self.scope = instance.scope
        self.line = line
        self.letter = line.keyword[0]
        self.name = instance.element(line.keyword)
        self.fields = list(line.fields[1:])
        self.leading: list[str] = []
        self.named: dict[str, list[str]] = {}

    def take_nodes(self, count: int) -> list[str]:
        """Our names for the next `count` fields."""
        names: list[str] = []
        while len(names) < count and self.fields and "=" not in self.fields[:2]:
            names += unwrapped([self.fields.pop(0)])
        if len(names) < count:
            raise CardError(f"{shown(self.line.keyword)} has too few nodes.")
        self.fields[:0] = names[count:]
        return [self.instance.node(name) for name in names[:count]]

    def split_rest(self) -> None:
        """Sort the fields after the nodes into `leading` and `named`."""
        self.leading, self.named = split_named([field for field in self.fields if field != "noiseless"])
        # An initial condition counts only with `uic`, which is never given.
        for key in (*_WITHOUT_EFFECT, *DEBUG_KEYS):
            self.leading += [field for field in self.named.pop(key, []) if field in _FLAGS]

    def take_value(self) -> str | None:
        """The text of the next leading value, if there is one."""
        if not self.leading:
            return None
        value, self.leading = first_value(self.leading)
        return value

    def take_number(self, *keys: str) -> float | None:
        """The value of whichever of `keys` is given."""
        for key in keys:
            if key in self.named:
                value, rest = first_value(self.named.pop(key))
                self.leading += rest
                return self.scope.number(value)
        return None

    def take_multiplier(self) -> float:
        """The element's own m, times that of the subcircuits around it."""
        own = self.take_number("m")
        multiplier = self.instance.multiplier * (1.0 if own is None else own)
        if multiplier <= 0:
            raise CardError("the multiplier m must be greater than zero.")
        return multiplier

    def take_numbers(self) -> dict[str, float]:
        """All the named values that are left."""
        if "tc" in self.named:
            coefficients = unwrapped(self.named.pop("tc"))
            self.named |= {f"tc{order}": [text] for order, text in enumerate(coefficients, 1)}
        numbers = {}
        for key in list(self.named):
            if not KEY.fullmatch(key):
                raise stray(key)
            numbers[key] = self.take_number(key) or 0.0
        return numbers

    def take_flags(self) -> list[str]:
        flags = [field for field in self.leading if field in _FLAGS]
        self.leading = [field for field in self.leading if field not in _FLAGS]
        return flags

    def refuse_multiplier(self) -> None:
        if self.take_multiplier() != 1:
            raise CardError(
                f"{shown(self.line.keyword)} cannot take a multiplier m, its own or its subcircuit's."
            )

    def finish(self) -> None:
        """Raise unless every field has been taken."""
        if self.leading:
            raise stray(self.leading[0])
        if self.named:
            raise CardError(f"ngspice has no {shown(next(iter(self.named)))}= on this kind of element.")

    def write(self, nodes: list[str], *rest: str) -> None:
        self.finish()
        self.flat.add(self.line, self.name, nodes, *rest)

    def write_part(self, letter: str, nodes: list[str], *rest: str) -> None:
        """Write one of several elements that stand for this one."""
        self.flat.add(self.line, self.flat.fresh(letter), nodes, *rest)


def assignments(numbers: dict[str, float], multiplier: float = 1.0) -> list[str]:
    """Fields of the form key=number."""
    return [
        f"{key}={written(n)}" for key, n in (numbers | ({"m": multiplier} if multiplier != 1 else {})).items()
    ]
