"""Bit streams with displaced edges, and the input waveform that they make."""

from dataclasses import dataclass

import numpy as np

from sieye.arrays import Flags, Floats, Integers
from sieye.study.tables import Signal


@dataclass(frozen=True)
class Stream:
    """Input levels (0 or 1), one a bit, after an endless time at the first.

    Bit `i` starts at `i + shifts[i]` UI. A shift counts only where the level changes.
    """

    bits: Integers
    shifts: Floats

    def __len__(self) -> int:
        return len(self.bits)

    def edges(self) -> tuple[Floats, Flags]:
        """Each edge's time in UI, and whether it rises."""
        index = np.flatnonzero(np.diff(self.bits)) + 1
        # Rounded, so that noise in the last digit cannot change a cache key.
        return index + np.round(self.shifts[index].astype(float), 5), self.bits[index] == 1


def input_waveform(stream: Stream, signal: Signal) -> tuple[Floats, Floats]:
    """The corners of the input, in s and V: a sum of straight ramps, which may overlap."""
    times, rising = stream.edges()
    ramp = signal.edge_time / signal.bit_period
    corners = np.unique(np.round(np.concatenate([[0.0], times - ramp / 2, times + ramp / 2]), 9))
    done = np.clip((corners[:, None] - times) / ramp + 0.5, 0, 1)
    level = stream.bits[0] + np.round(done @ np.where(rising, 1.0, -1.0), 5)
    return corners * signal.bit_period, signal.low + level * (signal.high - signal.low)
