"""Finding the likeliest ways into the eye: the design points of reliability analysis.

A nonlinear link has many: a short pulse, a long one, edges in step with the ringing. Sampling that only
follows the errors met so far never learns of the others, and leaves the eye too open. So each search starts
afresh, and asks which pattern comes furthest in with a given amount of RJ. It is an evolution strategy with
successive halving, and needs no gradient, which a gate or a resonance would lead astray.
"""

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import call, seed_from
from sieye.estimator.statistics.patterns import Patterns, PatternSpace

_SCHEDULE = ((128, 0), (24, 8), (8, 16), (3, 32))
"""How many of a search's patterns are kept, and for how many steps they then evolve."""
FOUND_BY_A_SEARCH = _SCHEDULE[-1][0]


def find_design_points(
    space: PatternSpace, level: int, times: Integers, radii: Floats, random: np.random.Generator
) -> Patterns:
    """`FOUND_BY_A_SEARCH` patterns for each time (in ticks), whose RJ has that length (in σ) at most."""
    searches, each = len(times), _SCHEDULE[0][0]
    patterns, symbol = space.blank(searches * each), space.side_levels(level)[0]
    call("scatter", space.kernel, *patterns.arguments, symbol, radii.repeat(each), seed_from(random))
    depths = space.depths_at(patterns, times.repeat(each))
    for each, steps in _SCHEDULE[1:]:
        by_search = depths.reshape(searches, -1)
        best = (
            by_search.argsort(axis=1)[:, :each] + by_search.shape[1] * np.arange(searches)[:, None]
        ).ravel()
        patterns, depths = patterns[best], depths[best]
        aims = times.repeat(each), radii.repeat(each)
        call("evolve", space.kernel, *patterns.arguments, depths, *aims, steps, seed_from(random))
    return patterns
