"""Running the model's patterns in ngspice, and laying the two waveforms side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sieye.arrays import Floats, Integers
from sieye.estimator.model.link_model import LinkModel
from sieye.estimator.model.records import Record, run_length, simulate
from sieye.estimator.statistics.closeup import time_of
from sieye.estimator.statistics.patterns import Patterns, PatternSpace
from sieye.eye.evidence import Replay
from sieye.simulation.simulator import Simulator
from sieye.simulation.stimulus import shaped
from sieye.simulation.window import TIMES

_NEAR_SAMPLES = 32
"""A trace's crossing is sought within this many samples, a quarter of a UI, of the contour."""
_UI_PER_SWING_TO_THRESHOLD, _UI_PER_SWING_BETWEEN_TRACES = 10, 3
"""How a distance in voltage counts against one in time. On a flank the nearest point then lies sideways, and
where a trace only grazes the threshold, its miss stays finite."""

Row = tuple[Integers, Integers, int]
"""Symbols and their shifts in ticks, by lane, and the victim's symbol that is looked at."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One of the victim's symbols in a simulated run."""

    record: Record
    bit: int
    level: int
    """1 if it is above the slicer, and else 0."""
    feedback: float
    """What the DFE takes off it, in swings."""

    @classmethod
    def of(cls, space: PatternSpace, record: Record, bit: int) -> "Trace":
        survey, symbols = space.model.survey, record.symbols[0]
        earlier = symbols.take(bit - 1 - np.arange(len(survey.dfe)), mode="clip")
        feedback = float((2 * earlier / (survey.levels - 1) - 1) @ survey.dfe) / survey.swing
        return cls(record, bit, int(symbols[bit] > space.slicer), feedback)

    @property
    def start(self) -> int:
        """The record's sample at the BER map's first time."""
        return Record.sample(self.bit + TIMES[0])

    @property
    def simulated(self) -> Floats:
        """In swings, at the BER map's times."""
        return self.record.probe[self.start : self.start + len(TIMES)] - self.feedback


def as_replays(model: LinkModel, checked: Sequence[tuple[Trace, float, str, float]]) -> tuple[Replay, ...]:
    """Of traces, each with the BER, the side and the place that it was run for."""
    survey, predictions = model.survey, predict(model, [trace for trace, *_ in checked])
    return tuple(
        Replay(
            ber=ber,
            side=side,
            time=float(time_of(place)),
            stream=trace.record.stream,
            bit=trace.bit,
            predicted=survey.low + survey.swing * predicted.astype(float),
            simulated=survey.low + survey.swing * trace.simulated.astype(float),
        )
        for (trace, ber, side, place), predicted in zip(checked, predictions, strict=True)
    )


def predict(model: LinkModel, traces: Sequence[Trace]) -> Floats:
    """What the model makes of the same streams."""
    slots = model.slots
    taken = [(slots.lanes, np.clip(t.bit + slots.places, 0, len(t.record.stream) - 1)) for t in traces]
    symbols = np.array([trace.record.symbols[own] for trace, own in zip(traces, taken, strict=True)])
    shifts = np.array([trace.record.shifts[own] for trace, own in zip(traces, taken, strict=True)])
    return model.windows(symbols, shifts * ~slots.is_first)


def rows_of(space: PatternSpace, patterns: Patterns, first: int, last: int) -> list[Row]:
    """The streams that send each pattern from one place to another."""
    grid, shifts = space.slots.grid(first, last), space.shifts(patterns)
    return [(own[grid], moved[grid], -first) for own, moved in zip(patterns.symbols, shifts, strict=True)]


def from_rest(space: PatternSpace, pattern: Patterns) -> Row:
    """One whole pattern, without the time in which all its lanes still rest."""
    places, survey = space.slots.places, space.model.survey
    # Transmit taps and skew each bring the first edge forward.
    spare = any(survey.taps) + bool(survey.couplings)
    ((symbols, shifts, bit),) = rows_of(space, pattern, places.min() - spare, places.max())
    steps = np.diff(shaped(symbols, survey.levels, survey.taps), prepend=np.nan) != 0
    steps[:, 0] = False
    start = min(max(int(steps.any(axis=0).argmax()) - 1 - bool(survey.couplings), 0), bit)
    return symbols[:, start:], np.where(steps, shifts, 0)[:, start:], bit - start


def replay_alone(simulator: Simulator, space: PatternSpace, rows: Sequence[Row]) -> list[Trace]:
    """Each row in a run of its own, from DC."""
    records = simulate(simulator, space.model.survey, [(symbols, shifts) for symbols, shifts, _ in rows])
    return [Trace.of(space, record, row[2]) for record, row in zip(records, rows, strict=True)]


def replay_packed(simulator: Simulator, space: PatternSpace, rows: Sequence[Row]) -> list[Trace]:
    """Rows of one length, one after the other in an even number of runs."""
    runs, bits = packed(simulator, space, rows)
    records = simulate(simulator, space.model.survey, runs)
    return [Trace.of(space, records[number % len(runs)], bit) for number, bit in enumerate(bits)]


def packed(
    simulator: Simulator, space: PatternSpace, rows: Sequence[Row]
) -> tuple[list[tuple[Integers, Integers]], list[int]]:
    """The symbols and shifts of each run, and where each row's symbol is in its run.

    A row's first symbols only set the levels that it starts from, so it goes after one that ends on them.
    """
    total = sum(symbols.shape[1] for symbols, _, _ in rows)
    count = min(2 * math.ceil(total / run_length(simulator, space.model.survey) / 2), len(rows))
    runs, bits = [], [0] * len(rows)
    for first in range(count):
        left = list(range(first + count, len(rows), count))
        symbols, shifts, bits[first] = rows[first]
        while left:
            fitting = [number for number in left if np.array_equal(rows[number][0][:, 0], symbols[:, -1])]
            left.remove(number := (fitting or left)[0])
            (own, moved, bit), shared = rows[number], int(bool(fitting))
            bits[number] = symbols.shape[1] - shared + bit
            symbols, shifts = np.hstack([symbols, own[:, shared:]]), np.hstack([shifts, moved[:, shared:]])
        runs.append((symbols, shifts))
    return runs, bits


def closure(side: str, place: int, threshold: float, predicted: Floats, simulated: Floats) -> float:
    """How much further the simulated trace closes the eye than the predicted one: in swings, or in UI."""
    if side in ("top", "bottom"):
        return float(predicted[place] - simulated[place]) * (1 if side == "top" else -1)
    # Along the predicted trace to the threshold, and from there to the nearest point of the simulated one.
    near = slice(max(place - _NEAR_SAMPLES, 0), place + _NEAR_SAMPLES + 1)
    first, second = 1j * _UI_PER_SWING_TO_THRESHOLD, 1j * _UI_PER_SWING_BETWEEN_TRACES
    foot = _nearest(TIMES[near] + first * predicted[near], TIMES[place] + first * threshold)
    start = foot.real + 1j * (_UI_PER_SWING_BETWEEN_TRACES / _UI_PER_SWING_TO_THRESHOLD) * foot.imag
    step = _nearest(TIMES[near] + second * simulated[near], start) - start
    return abs(step) * (1 if (step.real >= 0) == (side == "left") else -1)


def _nearest(line: NDArray[np.complexfloating], point: complex) -> complex:
    """The point on a line of straight pieces that is nearest to `point`, all as time + j·voltage."""
    pieces = np.diff(line)
    feet = line[:-1] + pieces * np.clip(((point - line[:-1]) / pieces).real, 0, 1)
    return complex(feet[np.abs(feet - point).argmin()])
