"""Smooth curves through points, equal to scipy's, whose import would take longer than a channel's fit."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sieye.arrays import Floats

Values = NDArray[np.inexact[Any]]
"""Real or complex, with a row for each knot."""


def spline(places: Floats, knots: Floats, values: Values) -> Values:
    """The not-a-knot cubic spline through `values` at rising `knots`, read at `places`."""
    columns = values.reshape(len(knots), -1)
    curve = _hermite(places, knots, columns, _spline_slopes(knots, columns))
    return curve.reshape(len(places), *values.shape[1:])


def shape_preserving(places: Floats, knots: Floats, values: Floats) -> Floats:
    """Fritsch and Butland's cubic (PCHIP), which does not overshoot between two knots."""
    steps = np.diff(knots)
    chords = np.diff(values) / steps
    slopes = np.full(len(knots), chords[0])
    if len(knots) > 2:
        before, after = chords[:-1], chords[1:]
        share = (steps[:-1] + 2 * steps[1:]) / (3 * (steps[:-1] + steps[1:]))
        goes_on = before * after > 0
        slopes[1:-1] = goes_on * before * after / np.where(goes_on, share * after + (1 - share) * before, 1)
        slopes[0], slopes[-1] = _end_slope(steps, chords), _end_slope(steps[::-1], chords[::-1])
    return np.asarray(_hermite(places, knots, values[:, None], slopes[:, None])[:, 0], float)


def _end_slope(steps: Floats, chords: Floats) -> float:
    """That of the parabola through the first three points, as far as it keeps the first piece monotonic."""
    slope = chords[0] + (chords[0] - chords[1]) * steps[0] / (steps[0] + steps[1])
    return float(np.clip(slope, min(0, 3 * chords[0]), max(0, 3 * chords[0])))


def _hermite(places: Floats, knots: Floats, values: Values, slopes: Values) -> Values:
    piece = np.clip(np.searchsorted(knots, places, "right") - 1, 0, len(knots) - 2)
    step = np.diff(knots)[piece, None]
    share = (places - knots[piece])[:, None] / step
    rise = values[piece + 1] - values[piece]
    bow = (1 - share) * (step * slopes[piece] - rise) - share * (step * slopes[piece + 1] - rise)
    return np.asarray(values[piece] + share * (rise + (1 - share) * bow))


def _spline_slopes(knots: Floats, values: Values) -> Values:
    if len(knots) < 4:  # a line or a parabola
        return np.asarray(np.gradient(values, knots, axis=0, edge_order=1 if len(knots) == 2 else 2))
    steps = np.diff(knots)[:, None]
    chords = np.diff(values, axis=0) / steps
    spans = steps[:-1] + steps[1:]
    first, last = (
        ((steps[end] + 2 * spans[end]) * steps[inner] * chords[end] + steps[end] ** 2 * chords[inner])
        / spans[end]
        for end, inner in ((0, 1), (-1, -2))
    )
    return _solve_tridiagonal(
        np.vstack([[0.0], steps[1:], spans[-1]]),
        np.vstack([steps[1], 2 * spans, steps[-2]]),
        np.vstack([spans[0], steps[:-1], [0.0]]),
        np.vstack([first, 3 * (steps[1:] * chords[:-1] + steps[:-1] * chords[1:]), last]),
    )


def _solve_tridiagonal(lower: Values, diagonal: Values, upper: Values, wanted: Values) -> Values:
    """By cyclic reduction: with the even rows eliminated, the odd ones are such a system again."""
    count = len(diagonal)
    if count == 1:
        return np.asarray(wanted / diagonal)
    lower, upper, wanted = lower / diagonal, upper / diagonal, wanted / diagonal
    if count % 2 == 0:
        lower, upper, wanted = (np.vstack([each, 0 * each[0]]) for each in (lower, upper, wanted))
    back, on = lower[1::2], upper[1::2]
    # A row of zeros stands beyond each end.
    solved = np.zeros((len(wanted) + 2, wanted.shape[1]), wanted.dtype)
    solved[2:-1:2] = _solve_tridiagonal(
        -back * lower[:-1:2],
        1 - back * upper[:-1:2] - on * lower[2::2],
        -on * upper[2::2],
        wanted[1::2] - back * wanted[:-1:2] - on * wanted[2::2],
    )
    solved[1::2] = wanted[::2] - lower[::2] * solved[:-1:2] - upper[::2] * solved[2::2]
    return solved[1 : count + 1]
