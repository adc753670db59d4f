"""The model: each S-parameter is a sum of delayed outputs of one small bank of filters.

    S(s) = Σ gain · filter(s) · exp(−s · delay)

Delay costs no poles, so a long channel is as cheap as a short one with as many echoes. The filters' poles are
fixed and well damped, so the model is stable and causal whatever its gains are.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sieye.arrays import Floats, Integers

Complexes = NDArray[np.complexfloating[Any, Any]]

ENTRIES = ((1, 0), (0, 1), (0, 0), (1, 1))
"""Row and column of S21, S12, S11 and S22."""


def filter_responses(poles: Complexes, frequencies: Floats) -> Complexes:
    """By frequency (Hz) and filter. `poles` are in rad/s, and a complex one is followed by its conjugate.

    A real pole is a low-pass. A pair is two filters: a low-pass and a band-pass of the second order.
    """
    s = 2j * np.pi * frequencies[:, None]
    size = np.abs(poles)
    second_order = size * np.where(poles.imag > 0, size, s) / (s**2 - 2 * poles.real * s + size**2)
    return np.asarray(np.where(poles.imag == 0, size / (s + size), second_order))


def _warped(frequencies: Floats, step: float) -> Floats:
    """Under the trapezoidal rule a filter acts as at these frequencies, while a delay stays exact."""
    return np.tan(np.pi * frequencies * step) / (np.pi * step) if step else frequencies


@dataclass(frozen=True, eq=False)
class TwoPort:
    """Term `k` adds `gains[k]` times filter `filters[k]`, `delays[k]` s late, to `ENTRIES[entries[k]]`."""

    poles: Complexes
    entries: Integers
    filters: Integers
    delays: Floats
    gains: Floats

    def response(self, frequencies: Floats, step: float = 0.0) -> Complexes:
        """S, by frequency (Hz), row and column: exact, or as a solver with steps of `step` s sees it."""
        s = np.zeros((len(frequencies), 2, 2), dtype=complex)
        for start in range(0, len(frequencies), 4096):  # in parts, to bound the memory
            part = frequencies[start : start + 4096]
            for entry, (row, column) in enumerate(ENTRIES):
                delays, taps = self._taps(entry, _warped(part, step))
                turns = np.exp(-2j * np.pi * np.outer(part, delays))
                s[start : start + 4096, row, column] = (taps * turns).sum(axis=1)
        return s

    def envelope(self, frequencies: Floats) -> Floats:
        """A smooth upper bound on each |S|: what it would be if all delays were in phase."""
        bound = np.zeros((len(frequencies), 2, 2))
        for entry, (row, column) in enumerate(ENTRIES):
            bound[:, row, column] = np.abs(self._taps(entry, frequencies)[1]).sum(axis=1)
        return bound

    def terms(self, frequencies: Floats, step: float = 0.0) -> Complexes:
        """Each term with a gain of 1, by frequency (Hz) and term."""
        delays, which = np.unique(self.delays, return_inverse=True)
        turns = np.exp(-2j * np.pi * np.outer(frequencies, delays))
        filters = filter_responses(self.poles, _warped(frequencies, step))
        return np.asarray(filters[:, self.filters] * turns[:, which])

    def _taps(self, entry: int, frequencies: Floats) -> tuple[Floats, Complexes]:
        """An entry's distinct delays, and the sum of the filters at each."""
        own = self.entries == entry
        delays, which = np.unique(self.delays[own], return_inverse=True)
        gains = np.zeros((len(self.poles), len(delays)))
        gains[self.filters[own], which] = self.gains[own]
        return delays, filter_responses(self.poles, frequencies) @ gains
