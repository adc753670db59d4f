"""The standard normal distribution, from the standard library: scipy.special would double the start-up."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from sieye.arrays import Floats


def ndtr(z: Floats | float) -> Floats:
    """The probability of a value below `z`. It keeps its digits far into the lower tail."""
    return np.asarray(0.5 * _each(math.erfc, np.asarray(z) * -math.sqrt(0.5)))


def ndtri(probability: Floats | float) -> Floats:
    """The inverse of `ndtr`: -inf at 0 and inf at 1."""
    shares = np.asarray(probability)
    inside = (shares > 0) & (shares < 1)
    z = _each(NormalDist().inv_cdf, np.where(inside, shares, 0.5))
    return np.select([inside, shares == 0, shares == 1], [z, -np.inf, np.inf], np.nan)


def _each(function: Callable[[float], float], values: Floats) -> Floats:
    return np.fromiter(map(function, values.ravel().tolist()), float, values.size).reshape(values.shape)
