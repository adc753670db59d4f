"""A continuous-time linear equaliser. It does not load the probe, so it acts on stored responses."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sieye.arrays import Floats
from sieye.study.study import Study

_APART = 1e-5
"""Equal poles are moved this share apart, so that one formula serves."""
_SETTLING_CONSTANTS = 9
_SETTLINGS_KEPT = 4
"""After so many of its memories, the transient is under the rounding."""


@dataclass(frozen=True)
class Ctle:
    """`H = gain · (1 + jf/zero) / ((1 + jf/pole1)(1 + jf/pole2))`, with frequencies in symbol rates."""

    gain: float
    zero: float
    pole1: float
    pole2: float

    @classmethod
    def of(cls, study: Study) -> "Ctle | None":
        if (given := study.equaliser) is None or not (
            given.ctle_zero and given.ctle_pole1 and given.ctle_pole2
        ):
            return None
        corners = (
            hertz * study.signal.bit_period for hertz in (given.ctle_zero, given.ctle_pole1, given.ctle_pole2)
        )
        return cls(10 ** ((given.ctle_gain or 0) / 20), *corners)

    @property
    def memory(self) -> int:
        """In UI: how long its own step response lasts."""
        return math.ceil(_SETTLING_CONSTANTS / (2 * math.pi * min(self.pole1, self.pole2)))

    def response(self, frequencies: Floats) -> NDArray[np.complex128]:
        zero, first, second = (
            1 + 1j * frequencies / corner for corner in (self.zero, self.pole1, self.pole2)
        )
        return np.asarray(self.gain * zero / first / second)

    def apply(self, volts: Floats, samples_per_ui: int) -> Floats:
        """Exact for straight lines between the samples, which lie along the last axis and start from rest."""
        count, (low, high) = volts.shape[-1], sorted((self.pole1, self.pole2))
        high = max(high, low * (1 + _APART))
        ages = np.arange(min(count, _SETTLINGS_KEPT * self.memory * samples_per_ui))
        transient = np.zeros(len(ages))
        for own, other in ((low, high), (high, low)):
            rate = 2 * math.pi * own / samples_per_ui
            # The step response's part with this pole, averaged over each sample.
            size = (1 - own / self.zero) / (1 - own / other) * math.expm1(-rate) / rate
            transient += size * np.exp(-np.minimum(rate * ages, 200))
        steps = np.diff(volts.astype(float), prepend=volts[..., :1])
        padded = 1 << (count + len(ages) - 1).bit_length()
        spectrum = np.fft.rfft(steps, padded) * np.fft.rfft(transient, padded)
        return np.asarray(self.gain * (volts + np.fft.irfft(spectrum, padded)[..., :count]))
