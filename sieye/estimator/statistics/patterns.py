"""The symbols and the jitter around one symbol: the space that the search and the statistics move in."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Flags, Floats, Integers
from sieye.estimator.kernels.binding import Struct, call
from sieye.estimator.model.link_model import LinkModel
from sieye.estimator.model.table import TICKS
from sieye.simulation.jitter import EdgeJitter

_NEAR_BITS = 5
"""These last bits, up to the next one, matter on any link, even behind a gate that hides it."""
_FULL_INFLUENCE = 0.05
"""In swings: an older edge whose response is still this far from its level matters as much."""
_HIDDEN_STRENGTH = 0.3
"""On a nonlinear link an aggressor that a resting victim does not show may still matter this much."""


@dataclass(frozen=True, eq=False)
class Patterns:
    """A row for each: its slots' symbols, their RJ in σ, and the phases of the PJ and any other clock."""

    symbols: Integers
    z: Floats
    phase: Floats

    @property
    def arguments(self) -> tuple[int, Integers, Floats, Floats]:
        """As the kernels take them. For one that changes them, the types are int8, float32 and float64."""
        return len(self), self.symbols, self.z, self.phase

    def __len__(self) -> int:
        return len(self.phase)

    def __getitem__(self, index: Integers | Flags | slice) -> "Patterns":
        return Patterns(self.symbols[index], self.z[index], self.phase[index])

    def __setitem__(self, index: Flags | slice, others: "Patterns") -> None:
        self.symbols[index], self.z[index], self.phase[index] = others.symbols, others.z, others.phase

    def replace(self, rows: Flags, others: "Patterns") -> None:
        """Take these rows from `others`, in place."""
        self[rows] = others[rows]

    @staticmethod
    def join(parts: Sequence["Patterns"]) -> "Patterns":
        return Patterns(
            *(np.concatenate([getattr(p, name) for p in parts]) for name in ("symbols", "z", "phase"))
        )


class PatternSpace:
    """A model with a study's jitter, around one slicer. Its ones are the symbols above level `slicer`.

    Of the earlier edges only `jitter_order` carry the jitter, if that is given.
    """

    def __init__(
        self, model: LinkModel, jitter: EdgeJitter, jitter_order: int | None, slicer: int = 0
    ) -> None:
        self.model, self.jitter, self.slicer = model, jitter, slicer
        self.slots = slots = model.slots
        self.bit, self.length, self.levels = slots.bit, len(slots), model.survey.levels
        is_aggressor = slots.lanes > 0
        self.phases = 1 + bool(jitter.is_unrelated and is_aggressor.any())
        is_recent = slots.places >= -(self.length if jitter_order is None else jitter_order)
        self.moves = (~slots.is_first & is_recent).astype(float)
        """1 for each slot whose edge carries jitter."""
        self.angles: Floats = jitter.pj_step * (slots.places + self.bit - jitter.whole_skew * is_aggressor)
        """Of the PJ at each slot, beyond its phase."""
        peaks = np.array([1.0, *(coupling.peak for coupling in model.survey.couplings)])
        strength = np.clip(peaks / _FULL_INFLUENCE, _HIDDEN_STRENGTH * bool(model.correction), 1)[slots.lanes]
        near = np.minimum(_NEAR_BITS / (2 * np.abs(slots.places + _NEAR_BITS / 2 - 1) + 1e-9), 1) ** 2
        self.influence: Floats = np.clip(np.maximum(model.felt / _FULL_INFLUENCE, near * strength), 1e-9, 1)
        """From 0 to 1: how much each symbol and its start are likely to matter. Searches try those most."""
        ticks, polarity = self.moves * TICKS, np.where(model.survey.inverted & ~is_aggressor, -1, 1)
        self._fields = {
            "slicer": slicer,
            "phases": self.phases,
            "has_pj": bool(jitter.amplitude),
            "limit": jitter.limit,
            "skew": (jitter.skew - jitter.whole_skew) * TICKS,
            "sigmas": jitter.sigma * ticks,
            "pj_sines": jitter.amplitude * np.sin(self.angles) * ticks,
            "pj_cosines": jitter.amplitude * np.cos(self.angles) * ticks,
            "dcds": jitter.dcd * polarity * ticks,
            "is_offset": is_aggressor & ~slots.is_first,
            "shares": self.influence / self.influence.sum(),
        }
        self.kernel = Struct("Space", model=model.kernel, **self._fields)

    def without_correction(self) -> "PatternSpace":
        plain = copy(self)
        plain.model = self.model.without_correction()
        plain.kernel = Struct("Space", model=plain.model.kernel, **self._fields)
        return plain

    def side_levels(self, side: int) -> Integers:
        """The levels of the zeros or of the ones, from the slicer outward."""
        return np.arange(self.slicer + 1, self.levels) if side else np.arange(self.slicer, -1, -1)

    def sides(self, symbols: Integers) -> Flags:
        """Whether each pattern's symbol is a one."""
        return symbols[:, self.bit] > self.slicer

    def blank(self, count: int) -> Patterns:
        """For a kernel to fill."""
        shape = count, self.length
        return Patterns(np.zeros(shape, np.int8), np.zeros(shape, np.float32), np.zeros((count, self.phases)))

    def shifts(self, patterns: Patterns) -> Integers:
        """In ticks."""
        shifts = np.empty(patterns.z.shape, np.int32)
        call("pattern_shifts", self.kernel, *patterns.arguments, shifts)
        return shifts

    def latest_phase(self, slot: int) -> float:
        """The phase at which the PJ delays this slot's edge most."""
        return float(np.pi / 2 - self.angles[slot])

    def windows(self, patterns: Patterns) -> Floats:
        """Each pattern's voltage at all times of the BER map, in swings."""
        return self.model.windows(patterns.symbols, self.shifts(patterns))

    def volts_at(self, patterns: Patterns, times: Integers) -> Floats:
        """Each pattern's voltage at its own time, in ticks."""
        volts = np.empty(len(patterns), np.float32)
        call("pattern_volts", self.kernel, *patterns.arguments, times, volts)
        return volts

    def depths_at(self, patterns: Patterns, times: Integers) -> Floats:
        """The same, negated for a zero, so that less is worse."""
        volts = self.volts_at(patterns, times)
        return np.where(self.sides(patterns.symbols), volts, -volts)
