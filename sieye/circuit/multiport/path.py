"""A path's data beside the model that was fitted to them, and how well the two agree."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.block import Block
from sieye.circuit.launch import Launch
from sieye.circuit.multiport.fitting import longest_step
from sieye.circuit.multiport.model import Complexes, Multiport
from sieye.circuit.multiport.netlist import multiport_cards
from sieye.errors import InputError

DOUBTFUL_ERROR = 0.01
REFUSED_ERROR = 0.05
REFLECTION_ALLOWANCE = 3
"""A reflection reaches the probe only by way of a mismatch, so its error may be this many times greater."""

Guess = Callable[["FittedPath", Floats, Complexes], Complexes]
"""Given a path, frequencies and its model's S-parameters at them, what those might be as well."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedPath:
    """Frequencies are in Hz and times in s. The ports of each S-matrix are as `modes` orders them."""

    label: str
    reference: float
    """In Ω."""
    frequencies: Floats
    s: Complexes
    """The data's own points."""
    grid: Floats
    on_grid: Complexes
    """The data at even frequencies from DC, carried on past their end."""
    resolution: float
    """The data's own step, which is a whole number of the grid's."""
    model: Multiport
    band: float
    delay: float
    errors: Floats
    """See `rms_shares`."""
    importance: Floats = field(default_factory=lambda: np.ones((2, 2)))
    """See `Target.importance`."""
    legs: int = 1
    """The wires of each lane."""
    guesses: Mapping[str, Guess] = field(default_factory=dict)
    """For what the data leave open, by its name."""
    wander: float = 0.0
    """The RMS baseline wander of a coupling capacitor that the model lacks, as a share of the swing."""
    refusal: str | None = None
    """Why the fit is too poor to use, if it is."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def _weighted(self) -> Floats:
        """The errors as they count beside that of the victim's transmission."""
        return np.asarray(self.errors * self.importance / self.importance[1, 0])

    @property
    def through_error(self) -> float:
        return float(max(self._weighted[1, 0], self._weighted[0, 1]))

    @property
    def reflection_error(self) -> float:
        return float(self.errors.diagonal()[:2].max())

    @property
    def crosstalk_error(self) -> float:
        """Of all that reaches the victim's load from other wires and modes."""
        return float(np.linalg.norm(self._weighted[1, 2:]))

    @property
    def error(self) -> float:
        """The one figure that the limits apply to."""
        return max(self.through_error, self.crosstalk_error, self.reflection_error / REFLECTION_ALLOWANCE)

    def by_lane(self) -> "FittedPath":
        """Without the common modes of pairs, so that each lane has two ports."""
        ports = np.flatnonzero(np.arange(self.model.ports) // 2 % self.legs == 0)
        rows = ports[:, None]
        return replace(
            self,
            s=self.s[:, rows, ports],
            on_grid=self.on_grid[:, rows, ports],
            model=self.model.among(ports),
            errors=self.errors[rows, ports],
            importance=self.importance[rows, ports],
            legs=1,
        )

    def with_verdict(self, cause: str) -> "FittedPath":
        """With a warning, or a refusal, that the model is far from the data because of `cause`."""
        through, back = self.through_error, self.reflection_error
        crosstalk = f", {self.crosstalk_error:.1%} in crosstalk" if self.model.ports > 2 else ""
        misses = f"is off by {through:.1%} in transmission{crosstalk} and {back:.1%} in reflection"
        if self.error <= REFUSED_ERROR:
            return replace(self, warnings=(*self.warnings, f"{self.label}: the fit {misses} (RMS). {cause}"))
        limits = f"{REFUSED_ERROR:.0%} and {REFUSED_ERROR * REFLECTION_ALLOWANCE:.0%}"
        verdict = f"the fit is too poor. It {misses}, where the limits are {limits}"
        return replace(self, refusal=f"{self.label}: {verdict}. {cause}")

    def step_responses(self, edge_time: float) -> tuple[Floats, Floats, Floats]:
        """Times, and a straight edge of 1 V as it arrives: by inverse FFT of the data, and by the model."""
        times, from_data = step_response(self.grid, self.on_grid[:, 1, 0], edge_time)
        modelled = self.model.response(self.grid)[:, 1, 0]
        return times, from_data, step_response(self.grid, modelled, edge_time)[1]

    def block(self, name: str) -> Block:
        """A subcircuit on which source and load act as on the real path. Raises the refusal, if any."""
        if self.refusal is not None:
            raise InputError(self.refusal)
        return Block(
            name=name,
            wires=self.model.ports // 2,
            cards=multiport_cards(self.model, self.reference, name, self.legs),
            longest_step=longest_step(self.band),
            band=self.band,
            delay=self.delay,
            warnings=self.warnings,
            notes=self.notes,
        )


def signal_power(frequencies: Floats, launch: Launch) -> Floats:
    """The power density of random bits with straight edges, 1 at DC."""
    return np.asarray(
        (np.sinc(frequencies * launch.bit_period) * np.sinc(frequencies * launch.edge_time)) ** 2
    )


def rms_shares(frequencies: Floats, changed: Complexes, s: Complexes, launch: Launch) -> Floats:
    """For each S-parameter, the RMS difference in the response to random bits, over the RMS that arrives."""
    power = signal_power(frequencies, launch) * np.gradient(frequencies)
    difference = np.tensordot(power, np.abs(changed - s) ** 2, 1)
    return np.asarray(np.sqrt(difference / (power * np.abs(s[:, 1, 0]) ** 2).sum()))


def step_response(frequencies: Floats, values: Complexes, edge_time: float) -> tuple[Floats, Floats]:
    """Times (s) and the response to a straight edge of 1 V centred on 0, from even frequencies from DC.

    It covers one period of the grid, and starts a little before 0.
    """
    count = 4 * (len(frequencies) - 1)
    period = 1 / frequencies[1]
    early = min(int(count * edge_time / period) + 40, count // 4)
    impulse = np.roll(np.fft.irfft(values * np.sinc(frequencies * edge_time), count), early)
    return (np.arange(count) - early) * (period / count), np.cumsum(impulse) - impulse / 2
