"""Coordinate descent for the worst case: a symbol, an edge or a phase at a time."""

from collections.abc import Sequence

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import call
from sieye.estimator.statistics.patterns import Patterns, PatternSpace

_FIRST_AFTER = 0.4
"""A sweep works outward from just after the start of the symbol that is read, where moves gain most."""
_LEADING = 24
"""So many slots, those of most influence, are moved before all others."""


def descend(
    space: PatternSpace,
    patterns: Patterns,
    times: Integers,
    signs: Floats,
    steps: Sequence[float],
    before: int | None = None,
    *,
    kicks: int = 0,
    seed: int = 0,
) -> None:
    """Lower each pattern's sign times its voltage at a time of its own, in ticks. They are changed in place.

    A sweep for each of `steps` tries every move once, or those `before` a place. A step is a small move's
    share of its range. Between sweeps come `kicks`: a few symbols are changed, and stay so if a descent
    around them gains.
    """
    places = space.slots.places
    slots = np.arange(space.length) if before is None else np.flatnonzero(places < before)
    ranks = np.argsort(-space.influence[slots], kind="stable").argsort()
    slots = slots[np.lexsort((np.abs(places[slots] - _FIRST_AFTER), ranks >= _LEADING))]
    moves = len(slots), slots, before is None
    call("descend", space.kernel, *patterns.arguments, times, signs, *moves, len(steps), steps, kicks, seed)
