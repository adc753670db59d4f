"""The reference method: simulate a long random stream with its jitter, and count."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sieye.arrays import Floats, Integers
from sieye.errors import InputError
from sieye.eye.answer import Answer
from sieye.eye.ber_map import SAMPLES_PER_UI, TIMES
from sieye.eye.tally import Tally
from sieye.mer.survey import Survey
from sieye.simulation.jitter import EdgeJitter
from sieye.simulation.simulator import Simulator
from sieye.simulation.stimulus import Stream

DEFAULT_BITS = 20_000
"""Twenty errors at a BER of 1e-3."""
LEAST_BITS, MOST_BITS = 100, 1_000_000_000
_PIECE_BITS = 400
"""A PWL source slows as it grows, so the stream is cut into pieces of about this length."""
_SPARE_LEAD = 16
_KEPT_BITS = 200_000
"""Pieces past this many bits are not cached, so that one long run cannot empty the cache."""
_SEED = 2312_09464
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def answer(simulator: Simulator, survey: Survey, bits: int | None) -> Answer:
    """Count `bits` bits. A longer run begins with the pieces of a shorter one."""
    bits = check_length(bits)
    pieces = _Pieces.of(simulator, survey, bits)
    simulator.work.begin(f"Counting {bits:,} bits", 1.0)
    tally = None
    for number, response in enumerate(_responses(simulator, pieces)):
        tally = tally or Tally(
            min(float(volts.min()) for volts in (response, survey.fall)),
            max(float(volts.max()) for volts in (response, survey.rise)),
        )
        tally.add(*pieces.fold(number, response))
        simulator.work.advance((number + 1) / pieces.count)
    assert tally is not None
    return Answer(ber_map=tally.ber_map(), counted_bits=bits)


def check_length(bits: int | None) -> int:
    """The number of bits to count. Raises InputError if it is past the limits."""
    if bits is None:
        return DEFAULT_BITS
    if not isinstance(bits, Integral) or not LEAST_BITS <= bits <= MOST_BITS:
        raise InputError(
            f"A transient run needs a whole number of bits from {LEAST_BITS} to {MOST_BITS:,}, "
            f"not {str(bits)[:40]}."
        )
    return int(bits)


@dataclass(frozen=True, kw_only=True)
class _Pieces:
    """The stream, as runs that each depend on nothing but their number."""

    survey: Survey
    jitter: EdgeJitter
    bits: int
    lead: int
    """Bits that bring the link from DC into a typical state, and are not counted."""
    counted: int
    tail: int
    """Bits during which the last counted one reaches the probe."""

    @classmethod
    def of(cls, simulator: Simulator, survey: Survey, bits: int) -> "_Pieces":
        # A link may remember more than an isolated edge shows: behind a gate, the probe shows none of it.
        lead, tail = survey.memory + _SPARE_LEAD, max(math.ceil(survey.delay), 0) + 2
        counted = max(_PIECE_BITS, 3 * (lead + tail))
        if simulator.link.longest_run is not None:
            affordable = int(simulator.link.longest_run / simulator.study.signal.bit_period)
            counted = min(counted, max(affordable - lead - tail, lead + tail))
        jitter = EdgeJitter.of(simulator.study)
        return cls(survey=survey, jitter=jitter, bits=bits, lead=lead, counted=counted, tail=tail)

    @property
    def count(self) -> int:
        return math.ceil(self.bits / self.counted)

    @property
    def _delay_samples(self) -> int:
        return round(self.survey.delay * SAMPLES_PER_UI)

    def stream(self, number: int) -> Stream:
        random = np.random.default_rng([_SEED, number])
        inputs = random.integers(0, 2, self.lead + self.counted + self.tail)
        z = self.jitter.truncate(random.standard_normal(len(inputs)))
        # Evenly spread phases: a slow PJ hardly turns within one piece.
        shifts = self.jitter.shifts(inputs, number * _GOLDEN_ANGLE, z)
        # Moving every edge a little puts the map's times on the response's own samples.
        shifts = shifts + self._delay_samples / SAMPLES_PER_UI - self.survey.delay
        length = self.lead + self._counted_in(number) + self.tail
        return Stream(inputs[:length], shifts[:length])

    def fold(self, number: int, response: Floats) -> tuple[Floats, Integers]:
        """A piece's counted bits: the trace of each, and whether it is a one."""
        index = self.lead + np.arange(self._counted_in(number))
        starts = index * SAMPLES_PER_UI + self._delay_samples + round(TIMES[0] * SAMPLES_PER_UI)
        traces = sliding_window_view(response, len(TIMES))[starts]
        return traces, self.survey.inputs(self.stream(number).bits[index])

    def _counted_in(self, number: int) -> int:
        return min(self.counted, self.bits - number * self.counted)


def _responses(simulator: Simulator, pieces: _Pieces) -> Iterator[Floats]:
    kept = min(pieces.count, _KEPT_BITS // pieces.counted)
    for numbers, keep in ((range(kept), True), (range(kept, pieces.count), False)):
        runs = (
            simulator.plan(pieces.stream(number), pieces.survey.steps_per_bit, SAMPLES_PER_UI)
            for number in numbers
        )
        yield from simulator.execute_lazily(runs, keep=keep)
