"""How a pattern's voltage changes with each of its symbols, its edges' RJ and its phases."""

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import call
from sieye.estimator.model.table import TICKS
from sieye.estimator.statistics.patterns import Patterns, PatternSpace

_STEP_SIGMAS = 0.7
"""The difference's step is of the jitter's own size, so that it averages over the model's ripple."""
_STEP_TICKS = (6, 40)
"""It stays well above the table's rounding, and well under an edge's length."""
_OFFSET_STEP = 0.6
"""In radians of an unrelated clock: a tenth of a UI."""


def voltage_gradient(space: PatternSpace, patterns: Patterns, times: Integers) -> Floats:
    """By finite differences, in swings, at each pattern's time. The columns are those of a tilt."""
    jitter, (per_symbol, per_tick) = space.jitter, np.empty((2, *patterns.z.shape), np.float32)
    nudge = int(np.clip(_STEP_SIGMAS * jitter.sigma * TICKS, *_STEP_TICKS))
    call("pattern_gradients", space.kernel, *patterns.arguments, times, nudge, per_symbol, per_tick)
    per_ui = per_tick * TICKS * space.moves
    per_phase = [jitter.amplitude * per_ui @ np.column_stack([np.sin(space.angles), np.cos(space.angles)])]
    if space.phases > 1:
        per_phase.append(_per_offset(space, patterns, times))
    return np.hstack([per_symbol, jitter.sigma * per_ui, *per_phase])


def _per_offset(space: PatternSpace, patterns: Patterns, times: Integers) -> Floats:
    """The factors of its cosine and its sine that have the voltage's slope and curvature."""
    before, now, after = (
        space.volts_at(Patterns(patterns.symbols, patterns.z, patterns.phase + np.array([0, by])), times)
        for by in (-_OFFSET_STEP, 0, _OFFSET_STEP)
    )
    slope = (after - before) / (2 * np.sin(_OFFSET_STEP))
    bend = (2 * now - after - before) / (2 - 2 * np.cos(_OFFSET_STEP))
    factors = (bend + 1j * slope) * np.exp(1j * patterns.phase[:, 1])
    return np.column_stack([factors.real, factors.imag])
