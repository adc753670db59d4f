"""Reading between the BER map's times: at a peak that the map would cut off, and where a tail ends in a wall.

A contour has corners there, but each trace is smooth, so it is the traces that are interpolated.
"""

from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.statistics.ends import Ends
from sieye.simulation.window import TIMES

_PARTS = 5
_SHARP = 0.002
"""In swings: a peak that falls by less than this to one side cannot hide much."""
_WALL = 3
"""In decades a sample. Such a fall may end anywhere within its step, on a shelf of rarer errors."""


@dataclass(frozen=True, eq=False)
class Peak:
    """The highest zero and the lowest one, in swings, at fractional indices of the map's times."""

    places: Floats
    envelopes: Floats


def is_sharp(gaps: Floats, middle: int) -> bool:
    """Whether the greatest of `gaps` may be well under the true peak."""
    return 2 < middle < len(TIMES) - 3 and gaps[middle] - gaps[[middle - 2, middle + 2]].max() > _SHARP


def places_around(middles: list[int]) -> Floats:
    """Fractional indices of the map's times, up to the neighbours of each of `middles`."""
    parts = np.array(middles, int)[:, None] * _PARTS + np.arange(1 - _PARTS, _PARTS)
    return np.asarray(np.unique(parts) / _PARTS)


def places_in_walls(ends: Ends) -> Floats:
    """Fractional indices within each step in which the horizontal runs of many decades end."""
    steps, counts = np.unique(
        np.array([ends.left, ends.right - 1])[:, ends.right - ends.left > 1], return_counts=True
    )
    return np.asarray((steps[counts >= _WALL, None] * _PARTS + np.arange(1, _PARTS)).ravel() / _PARTS)


def knots_around(place: float, length: int) -> range:
    """The indices that `between` reads."""
    start = min(max(int(place) - 1, 0), length - 4)
    return range(start, start + 4)


def between(traces: Floats | Integers, place: float) -> Floats:
    """Cubic interpolation along the first axis."""
    knots = knots_around(place, len(traces))
    factors = [
        np.prod([(place - other) / (knot - other) for other in knots if other != knot]) for knot in knots
    ]
    return np.asarray(np.array(factors) @ traces[knots.start : knots.stop])


def time_of(place: Floats | float) -> Floats:
    return np.asarray(np.interp(place, np.arange(len(TIMES)), TIMES))
