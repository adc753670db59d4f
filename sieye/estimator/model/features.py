"""What the correction looks at: the linear estimate of the probe and the inputs, each at many lags.

All are sums over edges, so the network's first layer can be tabulated edge by edge.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.simulation.survey import EDGE_SAMPLES, Survey
from sieye.simulation.window import SAMPLES_PER_UI

_INPUT_RAMP = 0.125
"""In UI: twice the usual gap between lags, so that the lags together can form any smooth filter."""
_UNEVEN_FOR, _UNEVEN_FADE = 5.0, 2.0
"""In UI: the age up to which a rise and a fall differ, and the time over which they fade into their mean."""
_LONG_RINGING = 32
"""In UI."""
_SEEN_FOR, _SEEN_DELAYS, _SEEN_FADE = 32, 6, 4
"""In UI, in delays of the link beyond that (three round trips), and the UI over which the sight fades."""
_DENSE_FOR = 5
"""In UI: how far back the probe is read throughout. Older lags lie only around echoes."""
_LONG_REACH = 16
"""In UI: beyond it the input is read half as densely, which bounds the cost."""
_MOST_LATE_LAGS = 160
_ECHO_RATIO, _LEAST_ECHO = 1.5, 0.004
"""An echo is this many times as active as the response two UI before it, and moves it by this many swings."""
_HALF_WEIGHT_AGE = 2
"""In UI. Old signals matter less, and would otherwise crowd out the fine detail of new ones."""
AGGRESSOR_REACH = 4
"""In UI: how far back the aggressors' own signals are read. Their older crosstalk is still in the probe's."""
_AGGRESSOR_WEIGHT = 0.4
"""Their signals matter less than the victim's."""
_LEAST_PEAK = 0.01
"""In swings: weaker crosstalk is not magnified any further, or the solver's noise would be."""
_LEAST_VARIANCE, _VARIANCE_FLOOR = 1e-6, 1e-3
"""As shares of the first component's: one under the first is rounding, and the second bounds the gain."""
_WHITENING = 0.3
"""The power of its variance by which a component is divided. 0.5 would whiten fully, and magnify noise."""
_INPUT_VARIANCE = 10
"""Of all inputs together, which keeps the untrained units out of saturation."""


def probe_responses(survey: Survey, lane: int, ages: Floats) -> Floats:
    """What a lane's fall and rise add at the probe, in swings, `ages` UI after the link's delay."""
    if lane == 0:
        responses = [(volts - volts[0]) / survey.swing for volts in (survey.fall, survey.rise)]
        return _responses_at(survey, responses, ages, (-math.inf, survey.memory + 0.5), 1.0)
    coupling = survey.couplings[lane - 1]
    return _responses_at(survey, coupling.responses.mean(axis=0), ages, coupling.ages, coupling.settled)


def seen_age(survey: Survey, lane: int) -> int:
    """In UI: the age up to which the correction sees an edge move the probe. What is left only adds up."""
    last = survey.couplings[lane - 1].ages[1] if lane else survey.memory
    return min(last, _SEEN_FOR + math.ceil(_SEEN_DELAYS * max(survey.delay, 0)))


def seen_responses(survey: Survey, lane: int, ages: Floats) -> Floats:
    """`probe_responses`, faded into their levels toward that age."""
    responses, last = probe_responses(survey, lane, ages), seen_age(survey, lane)
    if last == (survey.couplings[lane - 1].ages[1] if lane else survey.memory):
        return responses
    settled = np.array([[-1], [1]]) * (survey.couplings[lane - 1].settled if lane else 1.0)
    return np.asarray(settled + (responses - settled) * np.clip((last - ages) / _SEEN_FADE, 0, 1))


def _responses_at(
    survey: Survey, responses: Iterable[Floats], ages: Floats, active: tuple[float, float], settled: float
) -> Floats:
    place, directions = (ages + survey.delay + 1) * EDGE_SAMPLES, np.array([[-1], [1]])
    fall, rise = responses
    # What sets a rise apart from a fall would pile up, pulse after pulse, as it does in no real link.
    # Only its ringing is kept, and only where that outlasts all that the correction can look back on.
    both = (rise + fall) / 2
    ringing = (both - _smoothed(_smoothed(both))) * (survey.memory > _LONG_RINGING)
    fall, rise, ringing = (np.interp(place, np.arange(len(volts)), volts) for volts in (fall, rise, ringing))
    uneven = ringing + ((rise + fall) / 2 - ringing) * np.clip((_UNEVEN_FOR - ages) / _UNEVEN_FADE, 0, 1)
    moving = (directions * (rise - fall) / 2 + uneven) * (ages >= active[0])
    return np.asarray(np.where(ages > active[1], directions * settled, moving))


def _smoothed(volts: Floats) -> Floats:
    """The mean over a UI around each sample."""
    sums = np.cumsum(np.pad(volts, EDGE_SAMPLES // 2, mode="edge"), dtype=float)
    return np.asarray((sums[EDGE_SAMPLES:] - sums[:-EDGE_SAMPLES]) / EDGE_SAMPLES)


def edge_signals(survey: Survey, lane: int, ages: Floats) -> Floats:
    """What a lane's edge adds to each signal, as `[(fall, rise), age, signal]`.

    The signals are the probe and the victim's input. With aggressors, there follow their crosstalk alone, the
    part of it that depends on the victim's level, and each one's input.
    """
    count = len(survey.couplings)
    signals = np.zeros((2, len(ages), 4 + count if count else 2), np.float32)
    signals[:, :, 0] = seen_responses(survey, lane, ages)
    signals[:, :, 3 + lane if lane else 1] = np.outer([-1, 1], np.clip(ages / _INPUT_RAMP + 0.5, 0, 1))
    if lane:
        coupling, peak = (
            survey.couplings[lane - 1],
            max(*(each.peak for each in survey.couplings), _LEAST_PEAK),
        )
        by_level = (coupling.responses[1] - coupling.responses[0]) / 2
        settled = float(by_level[1, -1] - by_level[0, -1]) / 2
        signals[:, :, 2] = signals[:, :, 0] / peak
        active = coupling.ages[0], seen_age(survey, lane)
        signals[:, :, 3] = _responses_at(survey, by_level, ages, active, settled) / peak
    return signals


@dataclass(frozen=True, eq=False)
class Lags:
    """For each feature, its signal and how far back that is read, in samples of the BER map."""

    signals: Integers
    samples: Integers
    """Negative ones look ahead."""

    @property
    def reach(self) -> float:
        """In UI."""
        return float(self.samples.max()) / SAMPLES_PER_UI

    @property
    def lead(self) -> float:
        return _INPUT_RAMP / 2 - float(self.samples.min()) / SAMPLES_PER_UI

    def offsets(self, width: int) -> Integers:
        """From a sample's place among flat signals, of which it has `width`."""
        return self.signals - width * self.samples

    def read(self, signals: Floats, samples: Integers) -> Floats:
        """One row for each of `samples`, from `signals[sample, signal]`."""
        places = signals.shape[1] * samples[:, None] + self.offsets(signals.shape[1])
        return np.asarray(np.take(signals.reshape(-1), places, mode="clip"))


def choose_lags(survey: Survey, depth: float) -> Lags:
    """Dense where the link acts at once and around its echoes, and sparse elsewhere up to `depth` UI."""
    ui = SAMPLES_PER_UI
    near = np.concatenate([np.arange(-8, ui // 4, 4), np.arange(ui // 4, 2 * ui, 8)])
    far = np.arange(2 * ui, math.ceil(depth) * ui, 16 if depth <= _LONG_REACH else 32)
    probe = np.unique(np.concatenate([near, far[far < _DENSE_FOR * ui], _echo_lags(survey)]))
    # A gate can switch well before the isolated edge's delay.
    ahead = np.arange(-8 * math.ceil(min(max(survey.delay, 0), 1) * ui / 8), 0, 8)
    lags = [probe, np.unique(np.concatenate([ahead, probe, far]))]
    if survey.couplings:
        sparse = np.concatenate([np.arange(-8, 2 * ui, 8), far[far < AGGRESSOR_REACH * ui]])
        lags += [sparse, sparse, *[np.union1d(ahead, sparse)] * len(survey.couplings)]
    return Lags(np.repeat(np.arange(len(lags)), [len(each) for each in lags]), np.concatenate(lags))


def _echo_lags(survey: Survey) -> Integers:
    """Lags within a bit of the late arrivals in the isolated responses."""
    if survey.memory <= _DENSE_FOR:
        return np.zeros(0, dtype=int)
    ages = np.arange(0, seen_age(survey, 0) + 1, 1 / 16)
    fine = probe_responses(survey, 0, np.arange(16 * len(ages) - 16) / 256)[1]
    steepness = np.ptp(fine.reshape(-1, 16), axis=1)
    activity = np.convolve(steepness, np.hanning(35), mode="same")
    # An echo stands out from what came just before it; ringing only fades, and nearer lags tell of it.
    before = np.concatenate([np.full(32, np.inf), activity[:-32]])
    arrivals = (
        np.convolve((activity > _ECHO_RATIO * before) & (activity > _LEAST_ECHO), np.ones(25), mode="same")
        > 0
    )
    late = np.flatnonzero(arrivals & (ages[:-1] >= 2))
    return np.asarray(
        late[np.argsort(-activity[late], kind="stable")[:_MOST_LATE_LAGS]] * (SAMPLES_PER_UI // 16)
    )


def choose_projection(lagged: Floats, lags: Lags, most: int) -> Floats:
    """A matrix from lagged signals and a constant 1 to the network's inputs, the last of which is that 1.

    It keeps the principal components and partly whitens them, which makes training converge.
    """
    mean = lagged.mean(axis=0, dtype=float)
    weights = np.where(lags.signals < 2, 1, _AGGRESSOR_WEIGHT) / (
        1 + np.maximum(lags.samples, 0) / (_HALF_WEIGHT_AGE * SAMPLES_PER_UI)
    )
    variances, directions = np.linalg.eigh(np.cov((lagged * weights).T))
    directions = directions * weights[:, None]
    count = min(most - 1, np.count_nonzero(variances > _LEAST_VARIANCE * variances[-1]))
    variances, directions = variances[::-1][:count], directions[:, ::-1][:, :count]
    scales = (variances + _VARIANCE_FLOOR * variances[0]) ** -_WHITENING
    matrix = directions * scales / np.sqrt((variances * scales**2).sum() / _INPUT_VARIANCE)
    return np.block([[matrix, np.zeros((len(mean), 1))], [-mean @ matrix, 1.0]]).astype(np.float32)
