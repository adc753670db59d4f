"""What the model's misses on replayed patterns say of its contours, by kernel regression.

Near each point of a contour the misses have a mean `μ` and a scatter `s`. A tail that falls by a factor of e
over a distance `d` is truly further in by `μ + s²/2d`, since misses of either sign widen it.
"""

from dataclasses import dataclass, field

import numpy as np

from sieye.arrays import Floats
from sieye.estimator.statistics.importance_sampling import BER_DECADES, ImportanceSampler
from sieye.estimator.statistics.tails import grazing_ends, level_scales, timing_scales
from sieye.estimator.statistics.weighted_sample import WeightedSample
from sieye.simulation.window import SAMPLES_PER_UI, TIMES

CONFIDENCE = 1.7
"""Standard errors in an error estimate: about nine times in ten."""
_DEPTHS = np.sqrt(np.arange(len(BER_DECADES)) + 1.0)
"""The root of each decade's number, which is in proportion to how far into its tail a Gaussian has gone."""
_DEPTH_BANDWIDTH, _TIME_BANDWIDTH = 0.5, 0.1
"""Of the kernel: in those roots, and in UI."""
_PICKED_BANDWIDTH = 0.4
"""In those roots. A very rare trace may touch a shallow contour, but is no typical error there."""
_WEIGHT_AT_OTHER_TIMES = 0.05
"""A trace that was picked for another time, but is on the contour here too, is less typical of it."""
_STEEP = 1.0
"""In swings a UI. Jitter spreads steep traces thinly over voltage, so their misses move a contour less."""
_PRIOR_WEIGHT = 0.05
"""Where no replay is near, all of them together are the best guess."""
_ON_CONTOUR = 0.003
"""In swings: a trace counts for all contours that are this near, as they crowd before a worst case."""
_NEAR_LAST_CONTOUR = 0.01
"""In swings: past the last contour, a trace's weight falls by e over this distance."""
_WIDENING_APPLIED = np.interp(-np.log10(BER_DECADES), [3, 6], [1, 0.7])[:, None]
"""By decade. The formula holds for independent misses, but a deep contour's errors are of a few kinds, each
with its own miss."""
_GRAZING_FACTOR = 2
"""A trace's miss is measured across it, and a grazing end of the width moves by about so many times that."""
_WIDENING_LEFT, _MEAN_LEFT = 0.4, 0.2
"""The shares of the two parts of a correction by which it may itself be wrong."""


@dataclass
class Misses:
    """Voltages are in swings at the BER map's times. A miss is the model's value less ngspice's."""

    traces: list[tuple[int, int, int, Floats, Floats]] = field(default_factory=list)
    crossings: list[tuple[str, int, float]] = field(default_factory=list)

    def add_trace(self, level: int, decade: int, place: int, predicted: Floats, miss: Floats) -> None:
        """`decade` and `place` are the point that it was picked for."""
        self.traces.append((level, decade, place, predicted, miss))

    def add_crossing(self, side: str, decade: int, closure: float) -> None:
        """`closure` is how much further than the model ngspice closes the width, in UI."""
        self.crossings.append((side, decade, closure))


@dataclass(frozen=True, eq=False)
class Summary:
    """The first axis holds two opposite sides: the zeros and the ones, or left and right."""

    corrections: Floats
    """How far to move the model's contour inwards."""
    biases: Floats
    """What may still be wrong, however many replays there are."""
    variances: Floats

    def uncorrected(self) -> "Summary":
        """For misses that are as likely the solver's as the model's: they move nothing, and are all error."""
        return Summary(0 * self.corrections, self.biases + np.abs(self.corrections), self.variances)

    @property
    def of_each(self) -> Floats:
        """Each side's error."""
        return np.asarray(np.abs(self.biases) + CONFIDENCE * np.sqrt(self.variances))

    def of_both(self, noise: float = 1.0) -> Floats:
        """The error of the run from side to side, with this share of what more replays would remove."""
        return np.asarray(
            np.abs(self.biases.sum(axis=0)) + noise * CONFIDENCE * np.sqrt(self.variances.sum(axis=0))
        )


def level_misses(misses: Misses, sampler: ImportanceSampler) -> Summary:
    """By level, decade and time, in swings. A trace counts at every time at which it is near the contour."""
    summary, scales = Summary(*np.zeros((3, *sampler.boundaries.shape))), level_scales(sampler)

    def fill(sample: WeightedSample) -> None:
        level, sign = sample.level, 2 * sample.level - 1
        if not (own := [trace[1:] for trace in misses.traces if trace[0] == level]):
            return
        decades, places, predicted, closures = (np.array(column) for column in zip(*own, strict=True))
        contours, traces = sign * sampler.boundaries[level], sign * predicted.astype(float)
        slopes = np.abs(np.gradient(predicted, axis=1)) * SAMPLES_PER_UI
        in_time = _kernel((TIMES - TIMES[places, None]) / _TIME_BANDWIDTH)
        at_all_decades = _WEIGHT_AT_OTHER_TIMES + (1 - _WEIGHT_AT_OTHER_TIMES) * in_time
        at_all_decades /= 1 + slopes / _STEEP
        at_all_decades *= np.exp(-np.maximum(contours[-1] - traces, 0) / _NEAR_LAST_CONTOUR)
        weights = _nearness(contours, traces)
        weights *= at_all_decades
        weights *= _kernel((_DEPTHS[:, None] - _DEPTHS[decades]) / _PICKED_BANDWIDTH)[..., None]
        mean, widening, summary.variances[level] = _regress(weights, sign * closures, scales[level])
        shift = mean + _WIDENING_APPLIED * widening
        # A shift that is lost in its own noise is better left alone.
        summary.corrections[level] = shift**3 / (shift**2 + summary.variances[level] + 1e-30)
        summary.biases[level] = _WIDENING_LEFT * widening + _MEAN_LEFT * np.abs(mean)

    sampler.for_each_level(fill)
    return summary


def timing_misses(misses: Misses, sampler: ImportanceSampler) -> Summary:
    """For left and right, by decade, in UI. These ends are not moved, so the whole shift is error."""
    summary = Summary(*np.zeros((3, 2, len(BER_DECADES))))
    for row, side in enumerate(("left", "right")):
        if own := [crossing[1:] for crossing in misses.crossings if crossing[0] == side]:
            decades, closures = (np.array(column) for column in zip(*own, strict=True))
            weights = _kernel((_DEPTHS[decades] - _DEPTHS[:, None]) / _DEPTH_BANDWIDTH)
            mean, widening, summary.variances[row] = _regress(weights, closures, timing_scales(sampler))
            summary.biases[row] = mean + widening
    factors = np.where(grazing_ends(sampler), _GRAZING_FACTOR, 1)
    return Summary(summary.corrections, factors * summary.biases, factors**2 * summary.variances)


def error_of_greatest(gaps: Floats, errors: Floats) -> Floats:
    """For each contour, how much lower its height may be. A doubtful place counts if none is as tall."""
    return np.asarray(gaps.max(axis=1) - (gaps - errors).max(axis=1))


def _nearness(contours: Floats, traces: Floats) -> Floats:
    """By decade, trace and time: the kernel from the decade to the depths that the trace is on.

    Both are signed so that a trace is past a contour if it is below it.
    """
    surely, perhaps = (
        (contours[:, None] > traces + by).sum(axis=0, dtype=np.int16) for by in (_ON_CONTOUR, -_ON_CONTOUR)
    )
    # It follows from how many contours are passed, so a small table spares most of the exponentials.
    depths, passed = _DEPTHS[:, None, None], np.sqrt(np.arange(len(_DEPTHS) + 1) + 0.5)
    table = _kernel((depths - np.clip(depths, passed[:, None], passed)) / _DEPTH_BANDWIDTH)
    return np.asarray(table.reshape(len(table), -1).take(surely * len(passed) + perhaps, axis=1))


def _kernel(distances: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * distances**2))


def _regress(weights: Floats, closures: Floats, scales: Floats) -> tuple[Floats, Floats, Floats]:
    """The misses' mean, what their scatter adds to it, and the mean's variance. Replays are along axis 1."""
    nearby, closures = weights.sum(axis=1), closures.astype(float)
    weights, total = weights + _PRIOR_WEIGHT / weights.shape[1], nearby + _PRIOR_WEIGHT
    mean, square = (np.einsum("dr...,r...->d...", weights, each) / total for each in (closures, closures**2))
    count = total**2 / np.einsum("dr...,dr...->d...", weights, weights)
    variance = np.maximum(square - mean**2, 0) * count / np.maximum(count - 1, 0.5)
    # Many replays that are all far off do not make a sure mean.
    count = np.minimum(count, 1 + 2 * nearby)
    return mean, np.minimum(variance / (2 * scales), np.sqrt(variance)), variance / count
