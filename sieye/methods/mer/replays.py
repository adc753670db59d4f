"""Running the model's patterns in ngspice, and laying the two waveforms side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.eye.ber_map import TIMES
from sieye.eye.evidence import Replay
from sieye.mer.model.link_model import LinkModel
from sieye.mer.model.records import Record, run_length, simulate
from sieye.mer.survey import Survey
from sieye.methods.mer.closeup import time_of
from sieye.simulation.simulator import Simulator

Row = tuple[Integers, Integers, int]
"""Bits at the probe, their shifts in ticks, and the bit that is looked at."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One bit of a simulated run."""

    record: Record
    bit: int

    @property
    def level(self) -> int:
        return int(self.record.ones[self.bit])

    @property
    def start(self) -> int:
        """The record's sample at the BER map's first time."""
        return Record.sample(self.bit + TIMES[0])

    @property
    def simulated(self) -> Floats:
        """In swings, at the BER map's times."""
        return self.record.probe[self.start : self.start + len(TIMES)]

    def as_replay(self, model: LinkModel, ber: float, side: str, place: float) -> Replay:
        survey = model.survey
        return Replay(
            ber=ber,
            side=side,
            time=float(time_of(place)),
            stream=self.record.stream,
            bit=self.bit,
            restored=survey.low + survey.swing * restore(model, [self])[0].astype(float),
            simulated=survey.low + survey.swing * self.simulated.astype(float),
        )


def restore(model: LinkModel, traces: Sequence[Trace]) -> Floats:
    """What the model makes of the same streams."""
    around = np.arange(model.length) - model.history
    ones = np.array([trace.record.ones.take(trace.bit + around, mode="clip") for trace in traces])
    shifts = np.array([trace.record.shifts.take(trace.bit + around, mode="clip") for trace in traces])
    return model.windows(ones, shifts)


def from_rest(ones: Integers, shifts: Integers, bit: int) -> Row:
    """A whole pattern, without the bits in which it still rests at its first level."""
    start = min(int(np.argmax(np.diff(ones) != 0)), bit)
    return ones[start:], shifts[start:], bit - start


def replay(simulator: Simulator, survey: Survey, alone: Sequence[Row], packed: Sequence[Row]) -> list[Trace]:
    """A trace for each row. Those of `alone` get a run each, from DC; those of `packed` follow each other."""
    total = sum(len(row[0]) for row in packed)
    count = min(2 * math.ceil(total / run_length(simulator, survey) / 2), len(packed))
    cuts = np.linspace(0, len(packed), count + 1).round().astype(int)
    runs = [[row] for row in alone] + [list(packed[a:b]) for a, b in zip(cuts, cuts[1:], strict=False)]
    streams = [(np.concatenate([r[0] for r in run]), np.concatenate([r[1] for r in run])) for run in runs]
    return [
        Trace(record, start + row[2])
        for run, record in zip(runs, simulate(simulator, survey, streams), strict=True)
        for row, start in zip(run, accumulate((len(row[0]) for row in run), initial=0), strict=False)
    ]
