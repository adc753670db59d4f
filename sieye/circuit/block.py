"""What each part of a link, and the link as a whole, hands to the simulator."""

from collections.abc import Callable
from dataclasses import dataclass

from sieye.arrays import Flags, Floats

INPUT_NODE = "sieye_in"
PROBE_NODE = "sieye_probe"

EdgeCards = Callable[[bool, Floats, Flags], str]
"""Top-level cards that depend on the stimulus. It is given whether the input starts high, each edge's time
in s, and whether each edge rises."""


@dataclass(frozen=True)
class Card:
    """One line of a netlist, and where the user wrote it ("link.cir, line 7"), if they did."""

    text: str
    origin: str | None = None


@dataclass(frozen=True, kw_only=True)
class Block:
    """A subcircuit with two ports, the way in and the way out."""

    name: str
    cards: tuple[Card, ...]
    """The definition of `name` and all that it needs, at the top level of the deck."""
    dialects: tuple[str, ...] = ("",)
    """The values of ngspice's `ngbehavior` that are worth trying, best first; "" is its default."""
    longest_step: float | None = None
    """In s: a longer time step gives wrong results."""
    longest_run: float | None = None
    """In s: a longer run costs more than it saves."""
    delay: float = 0.0
    """In s: the known delay of the lines inside, so that an echo is waited for."""
    edge_cards: EdgeCards | None = None
    thresholds: tuple[float, float] | None = None
    """A receiver's own VIL and VIH, in V."""
    warnings: tuple[str, ...] = ()
    """What may make the eye wrong."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out, and is harmless."""


def cards_of(netlist: object) -> tuple[Card, ...]:
    """The cards of a netlist of our own, given as text or as a PySpice object."""
    return tuple(Card(line) for line in str(netlist).splitlines() if line.strip())
