"""Growing the model: more runs, longer reach and more units, only as far as unseen runs call for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.eye.ber_map import SAMPLES_PER_UI, TIMES
from sieye.mer.model.features import choose_lags, choose_projection
from sieye.mer.model.link_model import Correction, restoring_matrix
from sieye.mer.model.network import Network, train
from sieye.mer.model.records import Record, run_length, simulate
from sieye.mer.model.table import TICKS
from sieye.mer.survey import Survey
from sieye.simulation.simulator import Simulator


@dataclass(frozen=True)
class Level:
    """One size of the model. The first has no correction."""

    bits: int
    inputs: int = 0
    units: tuple[int, int] = (0, 0)
    steps: int = 0


LEVELS = (
    Level(500),
    Level(1_000, 48, (23, 16), 2_000),
    Level(2_200, 80, (39, 24), 5_000),
    Level(5_000, 128, (63, 32), 12_000),
    Level(11_000, 192, (79, 48), 24_000),
)
_MOST_ROWS = 140_000


@dataclass(frozen=True, eq=False)
class Lesson:
    """A run to learn from, and the samples in it that bound the eye."""

    record: Record
    critical: Integers


class Learner:
    """Holds the runs that the model is built on. Its random runs depend on the span, not on the jitter."""

    def __init__(self, simulator: Simulator, survey: Survey, span: float) -> None:
        self._simulator, self._survey, self._span = simulator, survey, span
        self._run_bits = run_length(simulator, survey)
        self.records: list[Record] = []
        self.lessons: list[Lesson] = []
        self._rows: tuple[Floats, Floats, Floats, Floats] | None = None

    @property
    def random_bits(self) -> int:
        return sum(len(record.ones) for record in self.records)

    def gather(self, bits: int) -> None:
        """Simulate random streams, with edges all over the span, until there are about `bits` of them."""
        runs = 2 * max(1, round(bits / self._run_bits / 2))
        patterns = [self._random_pattern(number) for number in range(len(self.records), runs)]
        if patterns:
            self.records += simulate(self._simulator, self._survey, patterns)
            self._rows = None

    def _random_pattern(self, number: int) -> tuple[Integers, Integers]:
        random = np.random.default_rng([1, number])
        # The chance of an edge changes along the stream, so that long runs and bursts both occur.
        chances = np.repeat(random.choice([0.3, 0.55, 0.55, 0.8], self._run_bits // 12 + 1), 12)
        ones = (number + np.cumsum(random.random(self._run_bits) < chances[: self._run_bits])) % 2
        shifts = np.clip(random.uniform(-1.15, 1.15, self._run_bits), -1, 1) * self._span * TICKS
        return ones.astype(np.int8), shifts.astype(np.intp)

    def miss(self, correction: Correction | None, records: Sequence[Record]) -> float:
        """The RMS error, as a share of the swing where the probe is flat and in UI where it is steep."""
        errors = []
        for record in records:
            samples = np.arange(Record.sample(0), len(record.probe), 3)
            error = record.residual[samples]
            if correction is not None:
                inputs = correction.inputs(record.signals, samples)
                error = error - correction.scale * correction.network.predict(inputs)
            errors.append(error / (1 + record.steepness[samples]))
        return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))

    def fit(self, level: Level, tolerance: float, held_out: int = 0) -> Correction:
        """A new correction, from all runs but the last `held_out` random ones."""
        survey, records = self._survey, self.records[: len(self.records) - held_out]
        lines = self._simulator.link.delay / self._simulator.study.signal.bit_period
        # A gate hides the ringing before it from the isolated edges, so the reach grows with the level.
        rank = LEVELS.index(level)
        lags = choose_lags(survey, min(3 + rank * (1.5 + max(1.5 * lines, min(survey.delay, 2))), 64))
        some = [lags.read(r.signals, np.arange(Record.sample(1), len(r.probe), 37)) for r in records[:24]]
        projection = choose_projection(np.concatenate(some), lags, level.inputs)
        residual = np.concatenate([record.residual for record in records])
        network = Network.untrained(projection.shape[1], *level.units)
        scale = max(float(residual.std()), 1e-4)
        correction = Correction(lags, projection, network, scale, _stride(records, tolerance))
        rows = self._random_rows(correction, records)
        self._rows = None if held_out else (projection, *rows)
        return self._train(correction, rows, level.steps, 0.01)

    def adjust(self, correction: Correction, steps: int) -> Correction:
        """The same correction, trained further with the lessons that have come since."""
        if self._rows is None or self._rows[0] is not correction.projection:
            self._rows = (correction.projection, *self._random_rows(correction, self.records))
        return self._train(correction, self._rows[1:], steps, 0.003)

    def _random_rows(self, correction: Correction, records: Sequence[Record]) -> tuple[Floats, Floats, Floats]:
        # An odd gap meets every phase of the bit.
        gap = max(correction.stride, sum(len(record.probe) for record in records) // _MOST_ROWS + 1) | 1
        parts = [
            _rows(correction, record, np.arange(Record.sample(0), len(record.probe), gap)) for record in records
        ]
        inputs, targets, chances = (np.concatenate(part) for part in zip(*parts, strict=True))
        return inputs, targets, chances / chances.sum()

    def _train(self, correction: Correction, rows: Sequence[Floats], steps: int, rate: float) -> Correction:
        parts = [tuple(rows)]
        random_samples = sum(len(record.probe) for record in self.records)
        critical = sum(len(lesson.critical) for lesson in self.lessons)
        for lesson in self.lessons:
            samples = np.arange(Record.sample(0), len(lesson.record.probe), 5)
            inputs, targets, chances = _rows(correction, lesson.record, samples)
            parts.append((inputs, targets, chances * 5 / random_samples))
            near = np.minimum(lesson.critical[:, None] + np.arange(-12, 13, 2), len(lesson.record.probe) - 1)
            inputs, targets, _ = _rows(correction, lesson.record, near.reshape(-1))
            # The boundary gets a fifth of the attention: more makes the rest worse.
            parts.append((inputs, targets, np.full(len(targets), 0.25 / near.shape[1] / critical)))
        inputs, targets, chances = (np.concatenate(part) for part in zip(*parts, strict=True))
        work = self._simulator.work
        network = train(
            correction.network, inputs, targets, chances, steps=steps, rate=rate, on_progress=work.advance
        )
        return replace(correction, network=network)


def _rows(correction: Correction, record: Record, samples: Integers) -> tuple[Floats, Floats, Floats]:
    """Inputs, targets and chances. On a steep flank a volt matters less."""
    chances = 1 / (1 + record.steepness[samples] / 6)
    return correction.inputs(record.signals, samples), record.residual[samples] / correction.scale, chances


def _stride(records: Sequence[Record], tolerance: float) -> int:
    """The widest spacing from which the residual is restored to well within the tolerance."""
    residual, steepness = (
        np.concatenate([getattr(record, name) for record in records[:4]]) for name in ("residual", "steepness")
    )
    starts = np.arange(0, len(residual) - len(TIMES), 2 * SAMPLES_PER_UI + 1)
    windows = starts[:, None] + np.arange(len(TIMES))
    for stride in (4, 2):
        error = residual[windows][:, ::stride] @ restoring_matrix(stride) - residual[windows]
        if math.sqrt(np.mean((error / (1 + steepness[windows] / 10)) ** 2)) <= 0.1 * tolerance:
            return stride
    return 1
