"""What one edge adds to a set of signals, by its direction and its age."""

from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sieye.arrays import Floats, Integers

TICKS = 1024
"""Edge times are whole ticks, this many to a UI. Time 0 is an edge's own time plus the link's delay."""


@dataclass(eq=False)
class EdgeTable:
    """`values[direction + 1, age - first_age]` is one row of signals. Direction 0, no edge, adds nothing.

    Ages are in ticks, and `first_age` and the table's length are whole UI.
    """

    values: Floats
    first_age: int
    _phases: dict[int, Floats] = field(default_factory=dict)

    @property
    def settled(self) -> Floats:
        """What a high level of long standing adds."""
        return np.asarray(self.values[2, -1])

    def rows(self, directions: Integers, ages: Integers) -> Floats:
        """One row for each edge."""
        length = self.values.shape[1]
        index = (directions.astype(np.intp) + 1) * length + (ages - self.first_age)
        return np.asarray(np.take(self.values.reshape(3 * length, -1), index, axis=0))

    def sum_over_time(self, directions: Integers, ages: Integers, stride: int, count: int) -> Floats:
        """For each pattern, the sum over its edges at `count` times, `stride` ticks apart, from `ages` on."""
        width = self.values.shape[2]
        if stride not in self._phases:
            # With equal phases side by side, an edge's whole window is one copy from memory.
            by_phase = self.values.reshape(3, -1, stride, width).transpose(2, 0, 1, 3)
            self._phases[stride] = np.ascontiguousarray(by_phase).reshape(-1)
        windows = sliding_window_view(self._phases[stride], count * width)[::width]
        step, phase = np.divmod(ages - self.first_age, stride)
        index = (phase * 3 + directions + 1) * (self.values.shape[1] // stride) + step
        # Real edges first; the other places all point at the same zeros.
        zeros = self.values.shape[1] // stride
        order = np.argsort(directions == 0, axis=1, kind="stable")
        index = np.take_along_axis(np.where(directions == 0, zeros, index), order, axis=1)
        total = np.zeros((len(index), count * width), dtype=np.float32)
        edges = np.count_nonzero(directions, axis=1)
        batch = max(1, 60_000 // (count * width))  # stays in the processor's cache
        for start in range(0, len(index), batch):
            part = total[start : start + batch]
            for column in index[start : start + batch, : edges[start : start + batch].max()].T:
                part += windows[column]
        return total.reshape(len(index), count, width)
