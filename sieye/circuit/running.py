"""Medians and means over a window that runs along some values."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sieye.arrays import Floats


def running_median(values: Floats, count: int, ends: Literal["reflect", "edge"]) -> Floats:
    """Over an odd `count` of values. `ends` says how they go on, as for `np.pad`."""
    return np.sort(sliding_window_view(np.pad(values, count // 2, mode=ends), count))[:, count // 2]


def running_mean(values: Floats, count: int) -> Floats:
    """Of values that repeat. An even window has one more value before its place than after it."""
    sums = np.cumsum(np.pad(values, (count // 2 + 1, (count - 1) // 2), mode="wrap"))
    return np.asarray((sums[count:] - sums[:-count]) / count)
