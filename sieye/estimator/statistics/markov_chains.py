"""What the errors near a pattern are like on average, by Markov chain Monte Carlo.

Each chain draws from the true distribution, given that the trace is past a contour. It may start anywhere
past it, however unlikely, and drifts to where that kind of error is likeliest. The tilt with the chain's
means is the best proposal for it, as in the cross-entropy method.
"""

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import call, seed_from
from sieye.estimator.statistics.patterns import Patterns, PatternSpace


def chain_means(
    space: PatternSpace, starts: Patterns, times: Integers, limits: Floats, random: np.random.Generator
) -> tuple[Floats, Patterns]:
    """Each chain's mean sufficient statistics and its last pattern. Its depth stays under its limit."""
    patterns, means = (
        starts[np.arange(len(starts))],
        np.zeros((len(starts), 2 * (space.length + space.phases))),
    )
    call("run_chains", space.kernel, *patterns.arguments, times, limits, means, seed_from(random))
    return means, patterns
