"""How far a model is from its data, between the data's points and without their noise."""

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.cubics import spline
from sieye.circuit.multiport.chirp import quick_size
from sieye.circuit.multiport.model import Complexes
from sieye.circuit.multiport.path import FittedPath
from sieye.circuit.running import running_mean

_EARLY = 0.1
"""Steps of Δf cover a time of 1/Δf. This share of it is taken to lie before the first arrival."""
_WINDOW_BITS = 8
"""The power of a miss is averaged over this long, to tell it from noise."""
_OVER_NOISE = 3.0
"""A miss counts where its power is this many times that of the quietest quarter of the time."""
_LEAST_BITS = 16
"""Data that cover less time than this are taken as they were interpolated for the fit."""
_OVERSAMPLING = 4


def misses_of(path: FittedPath, frequencies: Floats, period: float) -> Complexes:
    """The data less the model at `frequencies` (Hz), for bits of `period` s. It is 0 past the data's end.

    A measurement's noise is no part of the channel, yet would add up over hundreds of cursors. It fills all
    times alike, so it is taken out where the model has no term and the miss does not stand out.
    """
    step = min(path.resolution, 1 / (_LEAST_BITS * period))
    own = slice(None, None, max(1, round(step / path.grid[1])))
    grid, data = path.grid[own], path.on_grid[own]
    count = max(3, int(np.searchsorted(grid, min(path.frequencies[-1], frequencies[-1]), "right")))
    grid, data = grid[:count], data[:count]
    span, samples = 1 / grid[1], quick_size(4 * count)
    emphasis = 1 / (1 + (2 * grid * period) ** 2) ** 0.5  # as in the spectrum of the bits
    on_grid = (data - path.model.response(grid)) * emphasis[:, None, None]
    window = max(1, round(samples * min(_WINDOW_BITS * period / span, 1 / 8)))

    misses = np.zeros((len(frequencies), *data.shape[1:]), complex)
    known = frequencies[frequencies <= grid[-1]]
    fine = np.arange(_OVERSAMPLING * count) * grid[1] / _OVERSAMPLING
    model = path.model
    for row, column in np.argwhere(path.importance > 0):
        start = (path.delay if (row + column) % 2 else 0.0) - _EARLY * span
        impulse = np.fft.irfft(on_grid[:, row, column] * np.exp(2j * np.pi * grid * start), samples)
        power = running_mean(impulse**2, window)
        kept = np.sqrt(np.clip(1 - _OVER_NOISE * np.quantile(power, 0.25) / (np.abs(power) + 1e-30), 0, 1))
        terms = np.zeros(samples)
        delays = model.delays[(model.rows == row) & (model.columns == column)]
        terms[((delays - start) / span * samples).astype(int) % samples] = 1
        impulse *= np.maximum(kept, running_mean(terms, window // 2 + 1) > 0)
        impulse[start + np.arange(samples) * span / samples < -period] = 0  # no channel answers early
        spectrum = np.fft.rfft(impulse, _OVERSAMPLING * samples)[: len(fine)]
        between = spline(known, fine, spectrum * np.hypot(1, 2 * fine * period))
        misses[: len(known), row, column] = between * np.exp(-2j * np.pi * known * start)
    return misses
