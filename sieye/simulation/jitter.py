"""A study's input jitter, in UI."""

from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.gaussian import ndtr, ndtri
from sieye.study.study import Study


@dataclass(frozen=True)
class EdgeJitter:
    """Edge `i` moves by `amplitude·sin(phase + i·turn) + sigma·z_i ± dcd/2`, with `|z_i| ≤ limit`."""

    amplitude: float
    turn: float
    """The PJ's angle from one bit to the next, in radians."""
    sigma: float
    limit: float
    dcd: float

    @classmethod
    def of(cls, study: Study) -> "EdgeJitter":
        jitter, period = study.jitter, study.signal.bit_period
        turn = 2 * np.pi * period / jitter.pj_period if jitter.pj_period else 0.0
        return cls(
            jitter.pj_amplitude / period, turn, jitter.rj_sigma / period, jitter.rj_limit, jitter.dcd / period
        )

    def shifts(self, inputs: Integers, phase: Floats | float, z: Floats) -> Floats:
        """The shift of each bit's start. `inputs` holds the input's levels along its last axis."""
        angle = np.asarray(phase)[..., None] + self.turn * np.arange(inputs.shape[-1])
        return np.asarray(self.amplitude * np.sin(angle) + self.sigma * z + self.dcd * (inputs - 0.5))

    def truncate(self, normal: Floats) -> Floats:
        """Turn standard normal values into values of the truncated Gaussian, keeping their order."""
        cut = ndtr(-self.limit)
        # Through the lower tail, where small probabilities keep their digits.
        return np.asarray(-np.sign(normal) * ndtri(cut + ndtr(-np.abs(normal)) * (1 - 2 * cut)))

    def draw(self, inputs: Integers, random: np.random.Generator) -> Floats:
        """Shifts for one stream, as the jitter is distributed."""
        phase = random.uniform(0, 2 * np.pi)
        return self.shifts(inputs, phase, self.truncate(random.standard_normal(inputs.shape)))
