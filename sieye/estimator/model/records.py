"""Simulated streams, lined up with their edges so that the model can learn from them."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import call
from sieye.estimator.model.features import edge_signals, probe_responses
from sieye.estimator.model.slots import amplitudes_of
from sieye.estimator.model.table import TICKS
from sieye.simulation.simulator import Simulator
from sieye.simulation.stimulus import Stream
from sieye.simulation.survey import Survey
from sieye.simulation.window import SAMPLES_PER_UI
from sieye.simulation.workers import executing_ahead

_RUN_SAMPLES = 256
_LEAD_IN = 2
"""UI before the first bit, in which nothing has happened yet."""
_RUN_BITS, _LEAST_RUN_BITS = 140, 12
"""A run is long enough to be worth a process, and short enough that its PWL source stays quick."""
_LEAST_GAP = 2
"""In ticks, between two edges of a lane."""
_TABLES = WeakKeyDictionary[Survey, list[tuple[int, Floats]]]()


@dataclass(frozen=True, eq=False)
class Record:
    """One run, in swings. Bit `i` is due at sample `self.sample(i)`."""

    symbols: Integers
    """A row for each lane."""
    shifts: Integers
    stream: Stream
    probe: Floats
    linear: Floats
    """The sum of its isolated edges."""
    signals: Floats
    """What the features read."""

    @staticmethod
    def sample(bit: float) -> int:
        return round((bit + _LEAD_IN) * SAMPLES_PER_UI)

    @property
    def residual(self) -> Floats:
        return self.probe - self.linear[: len(self.probe)]

    @property
    def steepness(self) -> Floats:
        """In swings a UI."""
        return np.asarray(np.abs(np.gradient(self.probe)) * SAMPLES_PER_UI)


def run_length(simulator: Simulator, survey: Survey, most: int = _RUN_BITS) -> int:
    """The bits in one run: long enough to be worth a process and the wait for its last bit."""
    longest = simulator.link.longest_run
    bits = most if longest is None else min(most, round(longest / simulator.study.signal.bit_period))
    return max(bits, _LEAST_RUN_BITS, math.ceil(3 * survey.circuit_delay))


def simulate(
    simulator: Simulator, survey: Survey, patterns: Sequence[tuple[Integers, Integers]]
) -> list[Record]:
    """Run symbols and shifts (in ticks) by lane, until the window of the last symbol but one has passed."""
    sent = [_as_sent(simulator, survey, *pattern) for pattern in patterns]
    responses = simulator.respond([stream for *_, stream in sent], survey.steps_per_bit, _RUN_SAMPLES)
    tables = _TABLES.get(survey) or _TABLES.setdefault(survey, _tabulate(survey))
    records = []
    for (symbols, shifts, stream), volts in zip(sent, responses, strict=True):
        times = np.arange(Record.sample(len(stream) - survey.delay)) / SAMPLES_PER_UI - _LEAD_IN
        probe = np.interp((times + survey.delay) * _RUN_SAMPLES, np.arange(len(volts)), volts)
        in_swings = ((probe - survey.low) / survey.swing).astype(np.float32)
        signals = np.zeros((Record.sample(len(stream) + 2), tables[0][1].shape[2]), np.float32)
        for lane, (first_age, table) in enumerate(tables):
            first_ticks = (np.arange(len(stream)) + _LEAD_IN + first_age) * TICKS + shifts[lane]
            edges = len(stream), amplitudes_of(survey, lane, symbols[lane]), first_ticks
            call("add_edges", *edges, *table.shape[1:], table, len(signals), signals)
        linear, seen = np.hsplit(signals, [1])
        records.append(Record(symbols, shifts, stream, in_swings, linear[:, 0].copy(), seen.copy()))
    return records


def simulating_ahead(
    simulator: Simulator, survey: Survey, patterns: Sequence[tuple[Integers, Integers]]
) -> AbstractContextManager[None]:
    """Within it, `simulate` finds these begun or done."""
    streams = (_as_sent(simulator, survey, *pattern)[2] for pattern in patterns)
    runs = [simulator.plan(stream, survey.steps_per_bit, _RUN_SAMPLES) for stream in streams]
    return executing_ahead(runs, simulator.work)


def _as_sent(
    simulator: Simulator, survey: Survey, symbols: Integers, shifts: Integers
) -> tuple[Integers, Integers, Stream]:
    """With the wait for the last window, and as the input's stream."""
    wait = max(survey.delay, survey.circuit_delay) - 0.5 + 1 / SAMPLES_PER_UI  # a window includes its end
    tail = ((0, 0), (0, max(0, math.ceil(wait))))
    symbols, shifts = np.pad(symbols, tail, mode="edge"), _in_order(np.pad(shifts, tail))
    inputs = np.vstack([survey.inputs(symbols[0], survey.levels), symbols[1:]])
    return symbols, shifts, simulator.stream(inputs, shifts / TICKS)


def _tabulate(survey: Survey) -> list[tuple[int, Floats]]:
    """For each lane: its first age in UI, and from then on what an edge adds to the probe and signals."""
    ranges = [(-min(math.ceil(max(survey.delay - survey.latency, 0)) + 1, 14), survey.memory + 1)]
    ranges += [(coupling.ages[0], coupling.ages[1] + 1) for coupling in survey.couplings]
    tables = []
    for lane, (first, last) in enumerate(ranges):
        ages = np.arange(first * TICKS, last * TICKS) / TICKS
        parts = probe_responses(survey, lane, ages)[..., None], edge_signals(survey, lane, ages)
        tables.append((first, np.concatenate(parts, axis=2, dtype=np.float32)))
    return tables


def _in_order(shifts: Integers) -> Integers:
    """Where an aggressor's offset jumps, as between replays, its edges must not swap or precede the run."""
    gaps = np.arange(shifts.shape[1]) * (TICKS - _LEAST_GAP)
    times = shifts[1:] + gaps
    times[:, 0] = TICKS // 2 - _LEAST_GAP
    return np.vstack([shifts[0], np.maximum.accumulate(times, axis=1) - gaps])
