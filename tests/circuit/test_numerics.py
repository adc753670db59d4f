"""What stands in for scipy on the way to an eye gives scipy's answers."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.optimize import nnls

from sieye.circuit.cubics import shape_preserving, spline
from sieye.circuit.multiport.chirp import ChirpTransform
from sieye.circuit.multiport.least_distance import shortest_move
from sieye.circuit.running import running_mean, running_median

COUNTS = [2, 3, 4, 5, 6, 7, 8, 33, 1000]


def uneven_knots(random, count):
    knots = np.cumsum(10 ** random.uniform(6, 8, count))
    return knots, np.append(knots, random.uniform(knots[0], knots[-1], 500))


@pytest.mark.parametrize("count", COUNTS)
def test_the_spline_equals_scipys_on_complex_matrices(count):
    random = np.random.default_rng(count)
    knots, places = uneven_knots(random, count)
    values = random.normal(size=(count, 2, 4)).view(complex)
    assert spline(places, knots, values) == pytest.approx(CubicSpline(knots, values)(places), abs=1e-9)


@pytest.mark.parametrize("count", COUNTS)
def test_the_shape_preserving_cubic_equals_scipys_over_flats_and_turns(count):
    random = np.random.default_rng(count)
    for _ in range(20):
        knots, places = uneven_knots(random, count)
        values = random.integers(0, 4, count).astype(float)
        expected = PchipInterpolator(knots, values)(places)
        assert shape_preserving(places, knots, values) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("count", [1, 2, 7, 8, 21])
def test_running_windows_lie_where_scipys_do(count):
    values, odd = np.random.default_rng(count).normal(size=21), count | 1
    assert running_mean(values, count) == pytest.approx(uniform_filter1d(values, count, mode="wrap"))
    assert (running_median(values, odd, "reflect") == median_filter(values, odd, mode="mirror")).all()
    assert (running_median(values, odd, "edge") == median_filter(values, odd, mode="nearest")).all()


@pytest.mark.parametrize("between", [0, 80])
@pytest.mark.parametrize(("count", "places"), [(2, range(1)), (500, range(-40, 41)), (15001, range(400))])
def test_the_chirp_transform_is_the_plain_sum(count, places, between):
    frequencies = np.union1d(np.arange(count) * 1e7 / 3, np.geomspace(1e3, 1e8 / 3, between))
    values = np.random.default_rng(count).normal(size=(3, 2 * len(frequencies))).view(complex) / count
    expected = values @ np.exp(2j * np.pi * 0.37e-9 * np.outer(frequencies, places))
    assert ChirpTransform(frequencies, 0.37e-9, places)(values) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("count", "size", "spread"), [(1, 5, 1), (200, 8, 1), (300, 120, 1), (300, 60, 1e-4)]
)
def test_the_shortest_move_equals_that_of_non_negative_least_squares(count, size, spread):
    random = np.random.default_rng(count + size)
    # In bunches that are almost parallel, as the planes of one peak are from round to round.
    planes = random.normal(size=(20, size))[np.arange(count) % 20] + spread * random.normal(
        size=(count, size)
    )
    room = planes @ random.normal(size=size) + spread * random.uniform(size=count)
    system, last = -np.vstack([planes.T, room]), np.eye(size + 1)[-1]
    residual = system @ nnls(system, last, maxiter=50 * count)[0] - last

    move, touched = shortest_move(planes, room)
    assert move == pytest.approx(-residual[:-1] / residual[-1], abs=1e-6)
    assert (planes @ move - room).max() < 1e-9
    assert (planes @ move)[touched] == pytest.approx(room[touched])
