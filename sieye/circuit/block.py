"""What each part of a link, and the link as a whole, hands to the simulator."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sieye.arrays import Flags, Floats

INPUT_NODE = "sieye_in"
PROBE_NODE = "sieye_probe"


class LaneEdges(NamedTuple):
    starts_high: bool
    times: Floats
    """In s."""
    rising: Flags

    def mirrored(self) -> "LaneEdges":
        """Those of a pair's second leg."""
        return LaneEdges(not self.starts_high, self.times, ~self.rising)


EdgeCards = Callable[[Sequence[LaneEdges]], str]
"""Top-level cards that depend on the stimulus. It is given each lane's edges, the victim's first."""


@dataclass(frozen=True)
class Source:
    """A top-level node that a lane's stream drives. Lane 0 is the victim."""

    node: str
    lane: int = 0
    is_mirrored: bool = False
    """Whether it is driven with `low + high − input`, as a pair's second leg."""
    bits: tuple[int, ...] | None = None
    """For a pin that takes one bit of a symbol: that bit, for each of the input's levels."""


@dataclass(frozen=True)
class Card:
    """One line of a netlist, and where the user wrote it ("link.cir, line 7"), if they did."""

    text: str
    origin: str | None = None
    part: str | None = None
    """What to call it, if it is a built-in card that stands for a real part and not for a fit."""


@dataclass(frozen=True)
class Cut:
    """Delay that was taken out of each of some lines, in s."""

    seconds: float
    lines: frozenset[str] = frozenset()
    """Their cards. Without any, it is one line that the signal is known to pass."""


@dataclass(frozen=True, kw_only=True)
class Block:
    """A subcircuit whose ports are the way in of each of its wires, and then the way out of each.

    A channel's way in is at the victim's driver's end, also on a reversed wire. A driver has a port for each
    of its `sources` in place of the ways in.
    """

    name: str
    wires: int = 1
    """How many it carries, in the link's order. It is copied until it serves them all."""
    cards: tuple[Card, ...]
    """The definition of `name` and all that it needs, at the top level of the deck."""
    dialect: str = ""
    """The value of ngspice's `ngbehavior` that the cards need; "" is its default."""
    users_nodes: Mapping[str, str] = field(default_factory=dict, compare=False)
    """What the user called each node of a SPICE part."""
    longest_step: float | None = None
    """In s: a longer time step gives wrong results."""
    band: float | None = None
    """In Hz: where the fit that the signal passes through ends."""
    longest_run: float | None = None
    """In s: a longer run costs more than it saves."""
    delay: float = 0.0
    """In s: the known delay of the lines inside, so that an echo is waited for."""
    cuts: tuple[Cut, ...] = ()
    is_stiff: bool = False
    """Whether it rings so much faster than a time step that the trapezoidal rule would never let it rest."""
    is_fitted: bool = False
    """Whether the cards are a fit's filters and delays, which stand for no part."""
    sources: tuple[Source, ...] = (Source(INPUT_NODE),)
    """Of a driver, or of a whole link."""
    supply: float | None = None
    """In V. Of a driver on a shared supply, whose last two ports are then its supply and its ground."""
    common_node: str | None = None
    """Of a whole link that is a pair: the node with the mean of its two legs at the probe."""
    edge_cards: EdgeCards | None = None
    """Of a driver that these switch, and that does not read its input; or of its link."""
    thresholds: tuple[float, float] | None = None
    """A receiver's own VIL and VIH, in V."""
    model_error: Callable[[float], tuple[float, float]] | None = field(default=None, compare=False)
    """How far the channel's model may move the eye at a BER (0 is the worst case), 19 times in 20: the
    height as a share of the swing, and the width in UI. None where nothing was approximated."""
    warnings: tuple[str, ...] = ()
    """What may make the eye wrong."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out, and is harmless."""

    @property
    def lanes(self) -> int:
        """The victim and its aggressors."""
        return 1 + max(source.lane for source in self.sources)


def cards_of(netlist: object) -> tuple[Card, ...]:
    """The cards of a netlist of our own, given as text or as a PySpice object."""
    return tuple(Card(line) for line in str(netlist).splitlines() if line.strip())
