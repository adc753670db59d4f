"""The error probability at every time and voltage: what every method makes and every figure comes from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sieye.arrays import Floats

SAMPLES_PER_UI = 128
TIMES = np.arange(-SAMPLES_PER_UI // 2, 3 * SAMPLES_PER_UI // 2 + 1) / SAMPLES_PER_UI
"""The two UI around a bit, in UI. The bit lasts from 0 to 1, counted from the link's delay."""
VOLTAGE_LEVELS = 1536


@dataclass(frozen=True, kw_only=True, eq=False)
class BerMap:
    """Rows are `times` (UI) and columns are `volts` (V), both evenly spaced. The volts span every trace."""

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
    closeup: "BerMap | None" = None
    """More rows, at uneven times around the peaks that fall between those here. Only the height uses it."""

    @cached_property
    def ber(self) -> Floats:
        """½·P(probe < v | one) + ½·P(probe > v | zero)."""
        return 0.5 * (self.one_below + self.zero_above)
