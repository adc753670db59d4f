"""Training the correction, by least squares on what the sum of isolated edges leaves of simulated runs."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sieye.arrays import Integers
from sieye.estimator.kernels.binding import BATCH
from sieye.estimator.model.features import choose_lags, choose_projection
from sieye.estimator.model.link_model import Correction, interpolation_matrix
from sieye.estimator.model.network import Network, train
from sieye.estimator.model.records import Record, run_length, simulate, simulating_ahead
from sieye.estimator.model.table import TICKS
from sieye.estimator.threads import in_parallel
from sieye.simulation.jitter import EdgeJitter
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import Survey
from sieye.simulation.window import SAMPLES_PER_UI, TIMES
from sieye.simulation.work import Work


@dataclass(frozen=True)
class ModelSize:
    """One size of the model. The first has no correction."""

    bits: int
    inputs: int = 0
    units: tuple[int, int] = (0, 0)
    steps: int = 0


MODEL_SIZES = (
    ModelSize(400),
    ModelSize(400, 192, (31, 16), 800),
    ModelSize(2_200, 256, (47, 32), 1_600),
    ModelSize(5_000, 320, (63, 32), 7_000),
    ModelSize(11_000, 384, (95, 48), 9_000),
)
_FIRST_RUNS = 4
"""The first size's bits come in so many runs, or more."""
_SPARE_RUN_BITS, _FIRST_SPARE_NUMBER = 56, 10_000
"""Two further random runs are about as long as the shortest fit. Their seeds are apart from the others'."""
_AROUND = np.arange(-12, 13, 2)
"""The samples that are trained on around each place where a run bounds the eye."""
_MOST_ROWS = 130_000
"""Of random runs in one training, which keeps the memory small."""
_MOST_INPUTS = 80_000_000
"""In the rows of all runs, since those of the checks can outnumber the random ones."""
_EDGE_DENSITIES, _BITS_A_DENSITY = (0.3, 0.55, 0.55, 0.8), 12
"""The chance of an edge changes along a random stream, so that long runs and bursts both occur."""
_IN_UNISON = 0.3
"""The share of the time in which all aggressors switch as one, as they do near a contour."""
_INPUTS_AN_AGGRESSOR, _MOST_WEIGHED = 32, 3
"""Each of the first few aggressors adds so many to the network's inputs."""
_OVER_SPAN = 1.15
"""Shifts are drawn over this much of the span and clipped, so that its very ends are well covered."""
_LEAST_REACH, _REACH_A_SIZE, _MOST_REACH = 3, 1.5, 64
"""In UI: how far back the network looks. A gate hides the ringing before it from the isolated edges, so the
reach grows with the size: by this much, and by as many times the lines' delay."""
_FIRST_RATE, _ADJUSTING_RATE = 0.48, 0.25
"""Over the root of the steps of the model's size: a larger network takes smaller ones."""
_MOST_ADJUSTING_STEPS = 2000
_FLANK_IN_TRAINING, _FLANK_IN_INTERPOLATION = 6, 10
"""In swings a UI: the slope at which a miss in voltage counts half: on a flank it is a small one in time."""
_CRITICAL_WEIGHT = 0.25
"""Of all critical samples together, against the rest. More makes the rest worse."""
_INTERPOLATION_SHARES = (0.06, 0.5)
"""Interpolating the correction may add this share of the tolerance, or this share of its own miss."""


@dataclass(frozen=True, eq=False)
class CriticalRun:
    """A run to learn from, and the samples in it that bound the eye."""

    record: Record
    critical: Integers


class Trainer:
    """Holds the runs that the model is built on. Its random runs depend on the span, not on the jitter."""

    def __init__(self, simulator: Simulator, survey: Survey, span: float) -> None:
        self._simulator, self._survey, self._span = simulator, survey, span
        self._run_bits = run_length(simulator, survey)
        self._first_run_bits = run_length(simulator, survey, MODEL_SIZES[0].bits // _FIRST_RUNS)
        self.records: list[Record] = []
        self.critical_runs: list[CriticalRun] = []
        self._spare_records: list[Record] = []

    @property
    def random_bits(self) -> int:
        return sum(len(record.stream) for record in self.records)

    def gather(self, bits: int) -> None:
        """Simulate random streams, with edges all over the span, until there are about `bits` of them."""
        if not self.records:
            # After the survey, a small budget may have no room for two whole runs.
            self._run_bits = min(self._run_bits, max(bits // 2, self._run_bits // 3, 12))
        totals = np.cumsum([self._length(number) for number in range(bits // self._length(0) + 3)])
        runs = 2 + 2 * int(np.abs(totals[1::2] - bits).argmin())
        patterns = [self._random_pattern(n, self._length(n)) for n in range(len(self.records), runs)]
        if patterns:
            self.records += simulate(self._simulator, self._survey, patterns)

    def running_spares(self) -> AbstractContextManager[None]:
        """Within it, the runs of `gather_spares` are made on the core that a fit leaves idle."""
        return simulating_ahead(self._simulator, self._survey, self._spare_patterns())

    def gather_spares(self) -> None:
        """Two more short random runs, for all later training."""
        if not self._spare_records:
            self._spare_records = simulate(self._simulator, self._survey, self._spare_patterns())

    def _spare_patterns(self) -> list[tuple[Integers, Integers]]:
        length = run_length(self._simulator, self._survey, _SPARE_RUN_BITS)
        return [self._random_pattern(_FIRST_SPARE_NUMBER + number, length) for number in (0, 1)]

    def _length(self, number: int) -> int:
        return min(self._run_bits, self._first_run_bits) if number < _FIRST_RUNS else self._run_bits

    def _random_pattern(self, number: int, length: int) -> tuple[Integers, Integers]:
        random = np.random.default_rng([1, number])
        levels, shape = self._survey.levels, (self._simulator.link.lanes, length)
        stretches, stretch = shape[1] // _BITS_A_DENSITY + 1, np.arange(shape[1]) // _BITS_A_DENSITY
        chances = random.choice(_EDGE_DENSITIES, (shape[0], stretches))[:, stretch]
        changes = (random.random(shape) < 1 - (1 - chances) ** np.log2(levels)) * random.integers(
            1, levels, shape
        )
        symbols = (number + np.cumsum(changes, axis=1)) % levels
        shifts = np.clip(random.uniform(-_OVER_SPAN, _OVER_SPAN, shape), -1, 1) * self._span
        symbols[2:] = np.where((random.random(stretches) < _IN_UNISON)[stretch], symbols[1:2], symbols[2:])
        jitter = EdgeJitter.of(self._simulator.study)
        # An unrelated clock drifts through all its offsets within a run.
        drift = np.linspace(-0.5, 0.5, shape[1]) * (-1) ** number
        shifts[1:] += drift if jitter.is_unrelated else jitter.skew - jitter.whole_skew
        return symbols.astype(np.int8), (shifts * TICKS).astype(np.intp)

    def miss(self, correction: Correction | None) -> float:
        """The RMS error, as a share of the swing where the probe is flat and in UI where it is steep."""
        errors = []
        for record in self.records[:8]:
            samples = np.arange(Record.sample(0), len(record.probe), 7)
            error = record.residual[samples]
            if correction is not None:
                error = error - correction.at(record.signals, samples)
            errors.append(error / (1 + record.steepness[samples]))
        return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))

    def fit(self, size_index: int, tolerance: float) -> Correction:
        """A new correction, of that size."""
        survey, size = self._survey, MODEL_SIZES[size_index]
        lines = self._simulator.link.delay / self._simulator.study.signal.bit_period
        growth = _REACH_A_SIZE + max(_REACH_A_SIZE * lines, min(survey.delay, 2))
        lags = choose_lags(survey, min(_LEAST_REACH + size_index * growth, _MOST_REACH))
        some = [
            lags.read(r.signals, np.arange(Record.sample(1), len(r.probe), 37)) for r in self.records[:24]
        ]
        inputs = size.inputs + _INPUTS_AN_AGGRESSOR * min(len(survey.couplings), _MOST_WEIGHED)
        projection = choose_projection(np.concatenate(some), lags, inputs)
        scale = max(float(np.concatenate([record.residual for record in self.records]).std()), 1e-4)
        network = Network.untrained(projection.shape[1], *size.units)
        correction = Correction(lags, projection, network, scale, stride=1)
        correction = self._train(correction, size.steps, _FIRST_RATE / size.steps**0.5)
        return replace(
            correction, stride=_stride(correction, self.records[0], tolerance, self._simulator.work)
        )

    def adjust(self, correction: Correction, size_index: int) -> Correction:
        """The same correction, trained further on the critical runs that have come since."""
        steps = MODEL_SIZES[size_index].steps
        return self._train(correction, min(steps, _MOST_ADJUSTING_STEPS), _ADJUSTING_RATE / steps**0.5)

    def _train(self, correction: Correction, steps: int, rate: float) -> Correction:
        randoms = [*self.records, *self._spare_records]
        records = [*randoms, *(run.record for run in self.critical_runs)]
        of_random, of_all = (sum(len(record.probe) for record in own) for own in (randoms, records))
        gap = max(
            of_random // min(_MOST_ROWS, steps * BATCH // 4),
            of_all * correction.projection.shape[1] // _MOST_INPUTS,
        )
        gap = max(gap + 1, 3) | 1  # an odd gap meets every phase of the bit
        parts = []
        for record in records:
            samples = np.arange(Record.sample(0), len(record.probe), gap)
            parts.append((record, samples, 1 / (1 + record.steepness[samples] / _FLANK_IN_TRAINING)))
        weight = sum(chances.sum() for *_, chances in parts) * _CRITICAL_WEIGHT
        weight /= max(sum(len(run.critical) for run in self.critical_runs), 1) * len(_AROUND)
        for run in self.critical_runs:
            samples = np.minimum(run.critical[:, None] + _AROUND, len(run.record.probe) - 1).ravel()
            parts.append((run.record, samples, np.full(len(samples), weight)))
        targets = (
            np.concatenate([record.residual[samples] for record, samples, _ in parts]) / correction.scale
        )
        inputs = np.empty((len(targets), correction.projection.shape[1]), np.int16)
        rows = np.split(inputs, np.cumsum([len(samples) for _, samples, _ in parts])[:-1])
        tasks = [
            (record.signals, samples, own) for (record, samples, _), own in zip(parts, rows, strict=True)
        ]
        in_parallel(
            self._simulator.work, lambda task: correction.pack_inputs(*task), tasks[::2] + tasks[1::2]
        )
        chances, advance = np.concatenate([chances for *_, chances in parts]), self._simulator.work.advance
        network = train(
            correction.network, inputs, targets, chances, steps=steps, rate=rate, on_progress=advance
        )
        return replace(correction, network=network)


def _stride(correction: Correction, record: Record, tolerance: float, work: Work) -> int:
    """The widest spacing that adds little to the correction's own miss, or to the tolerance."""
    starts = np.arange(0, len(record.probe) - len(TIMES), 2 * SAMPLES_PER_UI + 1)[:40]
    samples = starts[:, None] + np.arange(len(TIMES))
    halves = in_parallel(work, partial(correction.at, record.signals), np.array_split(samples.ravel(), 2))
    exact = np.concatenate(halves).reshape(samples.shape)
    weights = 1 + record.steepness[samples] / _FLANK_IN_INTERPOLATION
    of_tolerance, of_miss = _INTERPOLATION_SHARES
    allowed = max(
        of_tolerance * tolerance, of_miss * float(np.std((exact - record.residual[samples]) / weights))
    )
    for stride in (4, 2):
        if np.std((exact[:, ::stride] @ interpolation_matrix(stride) - exact) / weights) <= allowed:
            return stride
    return 1
