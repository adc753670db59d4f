"""What one edge adds to the model's sums, by its lane, its direction and its age, for the kernels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import aligned_zeros
from sieye.estimator.model.features import Lags, edge_signals, probe_responses
from sieye.simulation.survey import Survey
from sieye.simulation.window import SAMPLES_PER_UI

TICKS = 1024
"""Edge times are whole ticks, this many to a UI. Time 0 is an edge's own time plus the link's delay."""
SAMPLE_TICKS = TICKS // SAMPLES_PER_UI
_LINEAR_RUNS_ON, _LAYER_RUNS_ON = 3, 1
"""In UI: the kernels read this far past the age from which nothing changes."""
_TABULATED_AT_ONCE = 1000

Ages = Sequence[tuple[int, int]]
"""For each lane, the least age that is asked for and the one from which nothing changes, in UI."""


@dataclass(frozen=True, eq=False)
class EdgeTable:
    values: Floats
    spans: Integers
    """For each lane: its two ages in ticks, its first row, and its samples for one direction."""


def linear_table(survey: Survey, ages: Ages) -> EdgeTable:
    """The isolated responses, by tick within a sample, direction and sample: a window is then one stretch."""
    parts = [
        probe_responses(survey, lane, np.arange(first * TICKS, (settled + _LINEAR_RUNS_ON) * TICKS) / TICKS)
        .reshape(2, -1, SAMPLE_TICKS)
        .transpose(2, 0, 1)
        for lane, (first, settled) in enumerate(ages)
    ]
    values = np.concatenate([part.ravel() for part in parts], dtype=np.float32)
    return EdgeTable(values, _spans(ages, _LINEAR_RUNS_ON, 2 * SAMPLE_TICKS))


def layer_table(survey: Survey, lags: Lags, weights: Floats, ages: Ages) -> EdgeTable:
    """The network's first layer, by direction and sample. The kernels interpolate between the samples."""
    spans, margin = _spans(ages, _LAYER_RUNS_ON, 2), math.ceil(lags.reach + lags.lead) * SAMPLES_PER_UI
    values = aligned_zeros(2 * spans[:, 3].sum(), weights.shape[1])
    for lane, (first, _, row, count) in enumerate(spans.tolist()):
        samples = first // SAMPLE_TICKS + np.arange(-margin, count + margin)
        for signals in edge_signals(survey, lane, samples / SAMPLES_PER_UI):
            for part in np.array_split(margin + np.arange(count), count // _TABULATED_AT_ONCE + 1):
                values[row : (row := row + len(part))] = lags.read(signals, part) @ weights
    return EdgeTable(values, spans)


def _spans(ages: Ages, runs_on: int, rows_a_sample: int) -> Integers:
    firsts, settled = np.array(ages).T
    counts = (settled + runs_on - firsts) * SAMPLES_PER_UI
    return np.column_stack(
        [firsts * TICKS, settled * TICKS, rows_a_sample * (counts.cumsum() - counts), counts]
    )
