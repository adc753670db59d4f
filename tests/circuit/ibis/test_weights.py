"""A transistor's weight over a stream, against its definition at one time after another."""

import numpy as np
import pytest

from sieye.circuit.ibis.weights import Transition, Weight

RISE = Transition(np.array([0.1, 0.3, 0.6, 0.9, 1.6]), np.array([0.0, -0.1, 0.7, 1.2, 1.0]))
FALL = Transition(np.array([0.0, 0.2, 0.4, 0.7]), np.array([1.0, 0.5, -0.15, 0.0]))


def weight_at(time, start, edges):
    done = [1.0, *(np.interp(time - at, shape.times, shape.progress) for at, shape in edges), 0.0]
    level, ripple = start, 0.0
    for number, (at, shape) in enumerate(edges, 1):
        level += shape.sign * done[number]
        ripple += np.interp(time - at, shape.times, shape.ripple) * done[number - 1] * (1 - done[number + 1])
    return np.clip(level, 0, 1) + ripple


@pytest.mark.parametrize("starts_high", [False, True])
@pytest.mark.parametrize("count", [0, 1, 2, 30])
def test_edges_that_overlap_add_up_and_fade_each_others_ripple(starts_high, count):
    edge_times = np.cumsum(np.random.default_rng(count).uniform(0.05, 2, count))
    rising = np.arange(count) % 2 == starts_high
    edges = [(at, RISE if up else FALL) for at, up in zip(edge_times, rising, strict=True)]
    times, values = Weight(RISE, FALL).over(starts_high, edge_times, rising)
    assert {0.0, *(at + age for at, shape in edges for age in shape.times)} <= set(times)
    assert values == pytest.approx([weight_at(time, starts_high, edges) for time in times], abs=1e-12)
