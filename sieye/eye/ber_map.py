"""The error probability at every time and voltage: what every method makes and every figure comes from."""

from dataclasses import dataclass
from functools import cached_property

from sieye.arrays import Floats

VOLTAGE_LEVELS = 1536


@dataclass(frozen=True, kw_only=True, eq=False)
class BerMap:
    """Rows are `times` (UI) and columns are `volts` (V), both evenly spaced. The volts span every trace.

    A map belongs to one slicer: its "ones" are the symbols that it should read as high, and its "zeros" the
    rest.
    """

    times: Floats
    volts: Floats
    one_below: Floats
    """P(probe < v | one)."""
    zero_above: Floats
    """P(probe > v | zero)."""
    lowest_one: Floats
    """In V, at each time: no pattern and no jitter within its limits takes a one lower."""
    highest_zero: Floats
    highest_one: Floats
    lowest_zero: Floats
    ones_share: float = 0.5
    """Of all symbols."""
    closeup: "BerMap | None" = None
    """More rows between those here: at the peaks of the height, and where the width ends in a wall."""

    @property
    def with_closeup(self) -> list["BerMap"]:
        return [self] if self.closeup is None else [self, self.closeup]

    @cached_property
    def ber(self) -> Floats:
        """The share of all symbols that are on the wrong side of the slicer."""
        return self.ones_share * self.one_below + (1 - self.ones_share) * self.zero_above
