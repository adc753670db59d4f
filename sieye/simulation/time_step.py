"""The time step that a link needs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.linearity import is_linear
from sieye.errors import InputError
from sieye.simulation.deck import Run
from sieye.simulation.simulator import Simulator
from sieye.simulation.stimulus import Stream
from sieye.study.rules import MAX_STEPS_PER_BIT

_STEP_SHARE = 0.2
"""The share of the tolerance that the time step may use up."""
_BUSY_BITS = (0, 1, 0, 1, 1, 0, 1, 0, 0, 1, 0)
_SAMPLES = 256
_LEAST_STEPS_IN_A_FIT = 32


def first_steps(simulator: Simulator) -> int:
    study, link = simulator.study, simulator.link
    period, longest = study.signal.bit_period, link.longest_step
    if study.estimate.time_step is not None:
        return round(period / study.estimate.time_step)
    # ngspice steps finely through a sharp ramp by itself; halving shows whether the rest needs more.
    steps = round(min(max(20 * period / study.signal.edge_time, 64), 400))
    if link.band is not None and is_linear(link):  # nothing in it is faster than its channel
        steps = min(steps, max(round(20 * period * link.band), _LEAST_STEPS_IN_A_FIT))
    steps = max(steps, math.ceil(period / longest - 1e-6)) if longest else steps
    if steps > MAX_STEPS_PER_BIT:
        raise InputError(
            f"A line is so short that it needs {steps:,} time steps a bit, over the limit of "
            f"{MAX_STEPS_PER_BIT:,}. Leave it out: at this bit rate it is a wire."
        )
    return steps


def choose_step(
    simulator: Simulator, steps: int, swing: float, delay: float, busy: Sequence[Floats] = ()
) -> tuple[int, float]:
    """Halve the step until a busy pattern no longer changes. Returns the steps a bit and their error.

    `busy` holds the responses to the first step's `busy_runs`, if they were made before `delay` was known.
    """
    estimate = simulator.study.estimate
    error = math.inf
    while True:
        runs = busy_runs(simulator, steps, delay)
        if not busy or len(busy[0]) < runs[0].bits * _SAMPLES:
            busy = simulator.execute(runs)
        before, error = error, step_error(busy, swing)
        good = error <= _STEP_SHARE * estimate.tolerance
        no_gain = error > 0.7 * before and error <= estimate.tolerance
        if good or no_gain or estimate.time_step is not None or 2 * steps > MAX_STEPS_PER_BIT:
            return steps, error
        steps, busy = 2 * steps, ()


def busy_runs(simulator: Simulator, steps: int, delay: float) -> list[Run]:
    """A busy pattern at half the step, and at the step."""
    # Mostly the lines decide its length, so that it can be run before the delay is known.
    lines = simulator.link.delay / simulator.study.signal.bit_period
    bits = np.array([*_BUSY_BITS, *[0] * (max(math.ceil(delay) + 1, math.ceil(lines) + 2) + 1)])
    victim = Stream(bits, 0.1 * np.sin(np.arange(len(bits)) * 2.4))
    stream = replace(
        victim, aggressors=(Stream(np.roll(bits, 1), victim.shifts),) * (simulator.link.lanes - 1)
    )
    return [simulator.plan(stream, count, _SAMPLES) for count in (2 * steps, steps)]


def step_error(busy: Sequence[Floats], swing: float) -> float:
    """From the `busy_runs`: as a share of the swing where the probe is flat, and in UI where it is steep."""
    fine, coarse = busy
    slope = np.abs(np.gradient(fine)) * _SAMPLES
    # The error falls with the square of the step, so a quarter of it is still in the finer run.
    return 4 / 3 * float((np.abs(fine - coarse) / (swing + slope)).max())
