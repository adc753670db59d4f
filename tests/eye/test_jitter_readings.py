"""Widths, bathtubs and crossing times on a divider, against the jitter's own distribution."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from sieye.eye.curves import crossing_histogram, density, horizontal_bathtub, vertical_bathtub
from sieye.eye.result import readout

JITTERS = {"rj": (0.02, 0, 0), "pj and rj": (0.015, 0.08, 0), "dcd": (0.015, 0.03, 0.1)}


def jitter_table(sigma, amplitude=0, dcd=0):
    times = {"rj_sigma": sigma, "pj_amplitude": amplitude, "dcd": dcd, "pj_period": 7.3}
    return {name: f"{value} UI" for name, value in times.items()} | {"rj_limit": 10}


def wrong_bits(time, sigma, amplitude, dcd):
    """Half of the bits begin with an edge, and are wrong at mid-swing until it has come."""
    sines = amplitude * np.sin(np.linspace(0, 2 * np.pi, 400, endpoint=False))
    return np.mean([norm.sf(time, sines + side * dcd / 2, sigma) for side in (-1, 1)]) / 2


def width(ber, *jitter):
    return 1 - 2 * brentq(lambda time: np.log(wrong_bits(time, *jitter) / ber), 0, 0.4)


@pytest.fixture(scope="module", params=JITTERS.values(), ids=JITTERS)
def jittered(request, eye_of):
    return request.param, eye_of(jitter=jitter_table(*request.param))


@pytest.mark.parametrize("ber", [1e-3, 1e-12, 1e-15])
def test_width_and_total_jitter(jittered, ber):
    jitter, eye = jittered
    opening = eye.at(ber)
    assert opening.width_at_mid_swing == pytest.approx(width(ber, *jitter), abs=0.002)
    assert opening.total_jitter == pytest.approx(1 - width(ber, *jitter), abs=0.002)
    assert opening.width >= opening.width_at_mid_swing


def test_the_worst_case_is_closed_by_the_whole_reach(jittered):
    (sigma, amplitude, dcd), eye = jittered
    assert eye.at(0).width_at_mid_swing == pytest.approx(1 - 2 * (10 * sigma + amplitude) - dcd, abs=0.001)
    # At the level where rises and falls cross, DCD costs no width.
    assert eye.at(0).width == pytest.approx(1 - 2 * (10 * sigma + amplitude), abs=0.002)


def test_the_timing_bathtub_is_the_jitters_tail(jittered):
    jitter, eye = jittered
    curve = horizontal_bathtub(readout(eye).ber_map, 0.5)
    for ber in (1e-2, 1e-6, 1e-12):
        time = (1 - width(ber, *jitter)) / 2
        for place in (time, 1 - time):
            found = np.exp(np.interp(place, curve.places, np.log(np.maximum(curve.bers, 1e-300))))
            assert ber / 1.5 < found < ber * 1.5


@pytest.mark.parametrize("threshold", [0.5, 0.7])
def test_bathtub_contour_and_figure_give_one_width(eye_of, threshold):
    eye = eye_of(jitter=jitter_table(0.015, 0.08), receiver={"threshold": threshold})
    curve = horizontal_bathtub(readout(eye).ber_map, threshold)
    (outline,) = eye.contours(1e-12)
    by_bathtub = np.ptp(crossings(curve.places, np.log(np.maximum(curve.bers, 1e-300)), np.log(1e-12)))
    by_contour = np.ptp(crossings(*outline.T, threshold))
    assert by_bathtub == pytest.approx(eye.at(1e-12).width_at_threshold, abs=1e-6)
    assert by_contour == pytest.approx(by_bathtub, abs=0.001)


def crossings(across, values, level):
    before = np.flatnonzero(np.diff(values > level))
    share = (level - values[before]) / (values[before + 1] - values[before])
    return across[before] + share * (across[before + 1] - across[before])


def test_the_crossings_have_the_jitters_moments(jittered):
    (sigma, amplitude, dcd), eye = jittered
    found = crossing_histogram(readout(eye).ber_map, 0.5)
    assert (found.rising.sum(), found.falling.sum()) == pytest.approx((0.5, 0.5), abs=1e-3)
    assert found.mean == pytest.approx(0, abs=0.001)
    assert found.rms == pytest.approx(np.sqrt(sigma**2 + amplitude**2 / 2 + dcd**2 / 4), rel=0.02)
    assert 2 * found.rising @ found.times == pytest.approx(dcd / 2, abs=0.001)


def test_clock_jitter_adds_to_random_jitter_in_square(eye_of):
    eye = eye_of(jitter=jitter_table(0.012), receiver={"jitter_sigma": "0.016 UI"})
    assert eye.at(1e-12).width == pytest.approx(width(1e-12, 0.02, 0, 0), abs=0.002)


@pytest.mark.parametrize("ber", [1e-3, 1e-12])
def test_noise_takes_its_tail_from_both_levels(eye_of, ber):
    eye = eye_of(receiver={"noise_sigma": "30 mV", "sample_time": 0.5})
    inward = 0.03 * norm.isf(2 * ber)
    assert eye.at(ber).height == pytest.approx(1 - 2 * inward, abs=0.002)
    assert eye.at(0).height == pytest.approx(1 - 2 * 8 * 0.03, abs=0.001)
    assert eye.at(ber).overshoot == pytest.approx(0, abs=1e-4)
    curve = vertical_bathtub(readout(eye).ber_map, 0.5)
    assert np.interp(inward, curve.places, curve.bers) == pytest.approx(ber, rel=0.15, abs=0)


def test_the_density_holds_every_trace(jittered):
    cells = density(readout(jittered[1]).ber_map)
    assert cells.shares.sum(axis=1) == pytest.approx(1)
    in_the_middle = cells.shares[np.argmin(np.abs(cells.times - 0.5))]
    assert in_the_middle[cells.volts > 0.98].sum() == pytest.approx(0.5, abs=1e-3)
    assert in_the_middle[cells.volts < 0.02].sum() == pytest.approx(0.5, abs=1e-3)


def test_a_limit_that_cuts_off_likely_jitter_is_named(eye_of):
    eye = eye_of(jitter={"rj_sigma": "0.02 UI", "rj_limit": 5})
    assert not eye.at(1e-6).warnings
    (warning,) = eye.at(1e-12).warnings
    assert "rj_limit" in warning
    assert "Raise it to 8" in warning
    assert eye.at(1e-12).width == pytest.approx(0.8, abs=0.002)
