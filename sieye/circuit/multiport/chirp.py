"""A spectrum's Fourier sums at evenly spaced times, as one convolution (Bluestein's chirp z-transform)."""

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.multiport.model import Complexes

_ON_GRID = 1e-9
"""As a share of a step."""


class ChirpTransform:
    """For each `m` of `places`, the sum over `frequencies` (Hz) of `values · exp(2πj · f · m · spacing)`.

    The frequencies rise from 0 in even steps, but for a few between, which are summed one by one.
    """

    def __init__(self, frequencies: Floats, spacing: float, places: range) -> None:
        last = round(frequencies[-1] / np.median(np.diff(frequencies)))
        step = frequencies[-1] / last
        grid = step * np.arange(last + 1)
        self._on_grid = np.searchsorted(frequencies, grid - _ON_GRID * step)
        is_given = frequencies[self._on_grid] < grid + _ON_GRID * step
        self._between = np.delete(np.arange(len(frequencies)), self._on_grid[is_given])
        self._turns = np.exp(2j * np.pi * spacing * np.outer(frequencies[self._between], places))

        def chirp(start: int, stop: int) -> Complexes:
            return np.asarray(np.exp(1j * np.pi * (step * spacing * np.arange(start, stop) ** 2 % 2)))

        self.places = places
        self._size = quick_size(last + len(places))
        self._before, self._after = is_given * chirp(0, last + 1), chirp(places.start, places.stop)
        self._kernel = np.fft.fft(chirp(places.start - last, places.stop).conj(), self._size)

    def __call__(self, rows: Complexes) -> Complexes:
        """For each row of values."""
        spectrum = np.fft.fft(rows.take(self._on_grid, axis=1) * self._before, self._size)
        spectrum *= self._kernel
        sums = np.fft.ifft(spectrum, out=spectrum)[:, len(self._before) - 1 :][:, : len(self.places)]
        return np.asarray(sums * self._after + rows[:, self._between] @ self._turns)


def quick_size(least: int) -> int:
    """An FFT's length with small factors only."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27))
