"""Finding the likeliest ways into the eye: the design points of reliability analysis.

A nonlinear link has many: a short pulse, a long one, edges in step with the ringing. Sampling that only
follows the errors met so far never learns of the others, and leaves the eye too open. So each search asks
which pattern comes furthest in with a given amount of RJ. It is an evolution strategy with successive
halving, and needs no gradient, which a gate or a resonance would lead astray.
"""

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import call, seed_from
from sieye.estimator.statistics.patterns import Patterns, PatternSpace

_SCHEDULE = ((128, 0), (24, 8), (8, 16), (3, 32))
"""How many of a search's patterns are kept, and for how many steps they then evolve."""
FOUND_BY_A_SEARCH = _SCHEDULE[-1][0]
_FROM_KNOWN = 0.35
"""The share of the searches that start from errors at other points, and not from random patterns. A way in
with many small causes is seldom found afresh, but the one at a nearby time needs only a little change."""


def find_design_points(
    space: PatternSpace,
    level: int,
    times: Integers,
    radii: Floats,
    known: Patterns,
    random: np.random.Generator,
) -> Patterns:
    """`FOUND_BY_A_SEARCH` patterns for each time (in ticks), whose RJ has that length (in σ) at most.

    The last searches start from the `known` errors of that level.
    """
    searches, each = len(times), _SCHEDULE[0][0]
    borrowed = known[random.integers(len(known), size=int(_FROM_KNOWN * searches) * each)]
    fresh = space.blank(searches * each - len(borrowed))
    call("scatter", space.kernel, *fresh.arguments, space.side_levels(level)[0], seed_from(random))
    patterns = Patterns.join([fresh, borrowed])
    call("scale_to_radii", space.kernel, len(patterns), patterns.symbols, patterns.z, radii.repeat(each))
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
