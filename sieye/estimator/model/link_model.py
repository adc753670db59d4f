"""The probe's voltage for any pattern of displaced edges, in microseconds and without ngspice."""

import math
from copy import copy
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import PADDING, Struct, call, padded_copy
from sieye.estimator.model.features import AGGRESSOR_REACH, Lags, probe_responses, seen_age
from sieye.estimator.model.network import QUANTUM, Network
from sieye.estimator.model.slots import Slots
from sieye.estimator.model.table import TICKS, Ages, layer_table, linear_table
from sieye.simulation.survey import Survey
from sieye.simulation.window import TIMES

WINDOW_TICKS = np.round(TIMES * TICKS).astype(np.int32)
TAIL_SAMPLES = 32
_MOST_LEAD = 12
"""In UI: no later bit than this moves the probe before its own delay."""
_SPARE = 3
"""In UI: what the window and an edge's shift add to a table's range of ages."""
_LONG_AGO = -10_000


@dataclass(frozen=True, eq=False)
class Correction:
    """What the link does beyond adding up its edges: `scale` times the network's output, in swings."""

    lags: Lags
    projection: Floats
    network: Network
    scale: float
    stride: int
    """It is smooth enough to be worked out at every `stride`-th sample of a window."""

    @cached_property
    def first_layer(self) -> Floats:
        """From the lagged signals and a 1 to the first layer's sums, the last of which is in swings."""
        weights: Floats = self.projection @ self.network.first
        weights[:, -1] *= self.scale
        return weights

    def at(self, signals: Floats, samples: Integers) -> Floats:
        packed = np.empty((len(samples), self.projection.shape[1]), np.int16)
        self.pack_inputs(signals, samples, packed)
        return self.scale * self.network.predict(QUANTUM * packed)

    def pack_inputs(self, signals: Floats, samples: Integers, packed: Integers) -> None:
        """Fill a row for each of `samples`, in the form that training takes."""
        offsets = self.lags.offsets(signals.shape[1])
        read = len(samples), signals.shape[1] * samples, signals.size, signals, len(offsets), offsets
        call("pack_inputs", *read, packed.shape[1], self._padded_projection, QUANTUM, packed)

    @cached_property
    def _padded_projection(self) -> Floats:
        return padded_copy(self.projection)


class LinkModel:
    """Voltages are in swings above the low level, at the slicer.

    A pattern is a row of `symbols` and of `shifts`, in ticks, with an entry for each of `slots`.
    """

    def __init__(self, survey: Survey, correction: Correction | None, history: int | None = None) -> None:
        self.survey = survey
        self.correction = correction
        reach = math.ceil(correction.lags.reach) if correction else 0
        lead = min(max(survey.delay - survey.latency, correction.lags.lead if correction else 0), _MOST_LEAD)
        before, after = (2, 1) if any(survey.taps) else (0, 0)
        self.memory = max(survey.memory + before, reach + before, len(survey.dfe)) + 1
        self.history = self.memory if history is None else max(history, len(survey.dfe))
        self.last_in_eye = math.floor(1.5 + lead) + after
        """The victim's last place that acts within the symbol. The map goes on for half a UI."""
        spans = [(-self.history, math.floor(2 + lead) + after)]
        for first, last in (coupling.ages for coupling in survey.couplings):
            spans.append((-max(last, min(reach, AGGRESSOR_REACH)) - before - 1, 2 - first + after))
        self.slots = slots = Slots(survey, spans)
        least = [-last - _SPARE for _, last in spans]
        lasts = [survey.memory, *(coupling.ages[1] for coupling in survey.couplings)]
        linear = linear_table(survey, [(age, last + 1) for age, last in zip(least, lasts, strict=True)])
        self._plain_fields = slots.kernel_fields | {
            "starts": np.where(slots.is_first, _LONG_AGO, slots.places) * TICKS,
            "dfe_taps": len(survey.dfe),
            "feedback": np.array(survey.dfe) / survey.swing,
            "linear": linear.values,
            "linear_spans": linear.spans,
        }
        ages = [(age, seen_age(survey, lane) + reach + 1) for lane, age in enumerate(least)]
        learned = _correction_fields(survey, correction, ages) if correction else {}
        self.kernel = Struct("Model", **self._plain_fields, **learned)

    def tails(self) -> Floats:
        """How far the victim's fall and rise are from their levels, by whole UI of age and time in it."""
        ages = np.arange((self.memory + 1) * TAIL_SAMPLES) / TAIL_SAMPLES
        tails: Floats = probe_responses(self.survey, 0, ages) - np.array([[-1], [1]])
        return tails.reshape(2, -1, TAIL_SAMPLES)

    @cached_property
    def felt(self) -> Floats:
        """For each slot: how far its isolated edge still is from its level during the symbol that is read."""
        felt = np.zeros(len(self.slots))
        for lane, level in enumerate([1.0, *(coupling.settled for coupling in self.survey.couplings)]):
            own = (self.slots.lanes == lane) & ((self.slots.places <= 0) | (lane > 0))
            ages = np.arange(TAIL_SAMPLES) / TAIL_SAMPLES - self.slots.places[own, None]
            tails = probe_responses(self.survey, lane, ages.ravel()) - np.array([[-level], [level]])
            felt[own] = np.abs(tails.reshape(2, *ages.shape)).max(axis=(0, 2))
        return felt

    def without_correction(self) -> "LinkModel":
        """The plain sum of edges, for the same patterns."""
        plain = copy(self)
        plain.correction, plain.kernel = None, Struct("Model", **self._plain_fields)
        return plain

    def windows(self, symbols: Integers, shifts: Integers) -> Floats:
        """Each pattern's voltage at all times of the BER map."""
        volts = np.empty((len(symbols), len(TIMES)), np.float32)
        call("model_windows", self.kernel, len(symbols), symbols, shifts, volts)
        return volts


def _correction_fields(survey: Survey, correction: Correction, ages: Ages) -> dict[str, object]:
    weights, network = correction.first_layer, correction.network
    table, second = layer_table(survey, correction.lags, weights[:-1], ages), padded_copy(network.second)
    matrix, count = padded_copy(interpolation_matrix(correction.stride)), PADDING // correction.stride + 3
    blocks = np.hsplit(matrix, matrix.shape[1] // PADDING)
    last = len(TIMES[:: correction.stride]) - count
    firsts = [min(int(block.any(axis=1).argmax()), last) for block in blocks]
    return {
        "width": weights.shape[1],
        "units": second.shape[1],
        "stride": correction.stride,
        "layer": table.values,
        "layer_spans": table.spans,
        "rest": padded_copy(weights[-1]),
        "second": second,
        "last": padded_copy(correction.scale * network.last[:, 0]),
        "knots_a_block": count,
        "first_knots": firsts,
        "knot_weights": [block[first : first + count] for block, first in zip(blocks, firsts, strict=True)],
    }


@cache
def interpolation_matrix(stride: int) -> Floats:
    """Cubic interpolation from every `stride`-th time of the BER map to all of them."""
    knots = len(TIMES[::stride])
    place = np.arange(len(TIMES)) / stride
    start = np.clip(np.floor(place).astype(int) - 1, 0, knots - 4)
    matrix = np.zeros((knots, len(TIMES)), np.float32)
    for knot in range(4):
        factors = [(place - start - other) / (knot - other) for other in range(4) if other != knot]
        matrix[start + knot, np.arange(len(TIMES))] = np.prod(factors, axis=0)
    return matrix
