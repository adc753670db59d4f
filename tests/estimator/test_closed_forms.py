"""The default method on linear links, whose eyes can be worked out by hand."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import truncnorm

import sieye

DIVIDER = "R1 in out 50\nR2 out 0 50"
EDGE, LIMIT = 0.1, 9


def divider_width(ber, sigma, amplitude, dcd):
    """At a threshold that a rise meets `offset` UI late and a fall as much early, or at the best one."""

    def width(offset):
        def ber_at(time):
            periodic = amplitude * np.sin((np.arange(720) + 0.5) * np.pi / 360)
            late = [
                truncnorm.sf((time - periodic - way * offset) / sigma, -LIMIT, LIMIT).mean()
                for way in (1, -1)
            ]
            return sum(late) / 4

        return 1 - 2 * brentq(lambda time: math.log(ber_at(time) + 1e-300) - math.log(ber), 0, 0.5)

    return width(dcd / 2), width(max(dcd - EDGE, 0) / 2)


@pytest.mark.parametrize(
    ("sigma", "amplitude", "dcd"), [(0.02, 0, 0), (0.015, 0.08, 0), (0.02, 0, 0.06), (0.01, 0.05, 0.16)]
)
def test_a_divider_has_the_widths_of_its_jitter(make_study, sigma, amplitude, dcd):
    jitter = {"rj_sigma": sigma, "pj_amplitude": amplitude, "pj_period": 7.3, "dcd": dcd}
    eye = sieye.estimate_eye(
        make_study(
            DIVIDER, **{f"jitter__{key}": ui * 1e-9 for key, ui in jitter.items()}, jitter__rj_limit=LIMIT
        )
    )
    for ber in (1e-3, 1e-12, 1e-16, 1e-18):
        at_mid_swing, at_best = divider_width(ber, sigma, amplitude, dcd)
        opening = eye.at(ber)
        assert opening.width == pytest.approx(at_best, abs=0.004)
        assert opening.width_at_mid_swing == pytest.approx(at_mid_swing, abs=0.004)
        assert opening.height == pytest.approx(0.5, abs=opening.height_error)
        assert opening.width_at_threshold == pytest.approx(at_mid_swing, abs=opening.width_at_threshold_error)
        assert opening.converged and not opening.warnings
    assert eye.at(0).width_at_mid_swing == pytest.approx(1 - 2 * (amplitude + LIMIT * sigma) - dcd, abs=0.003)


def test_a_slow_rc_has_the_worst_case_of_its_time_constant(make_study):
    eye = sieye.estimate_eye(make_study("R1 in out 100\nC1 out 0 8p", signal__edge_time=1e-11))
    left = math.exp(-1 / 0.8)
    assert eye.at(0).height == pytest.approx(1 - 2 * left, abs=0.006)
    assert eye.at(0).width == pytest.approx(1 + 0.8 * math.log(1 - left), abs=0.004)


def test_late_echoes_have_the_chances_of_their_bits(make_study):
    # Each echo is two bits after the last and -0.49 times as large, so the tail is all bits and no jitter.
    eye = sieye.estimate_eye(make_study("R1 in a 10\nT1 a 0 out 0 Z0=50 TD=1n\nR2 out 0 140"))
    echo = (10 - 50) / (10 + 50) * (140 - 50) / (140 + 50)
    first = 50 / 60 * 2 * 140 / 190
    earlier = np.array(list(itertools.product((0, 1), repeat=10))) @ (first * echo ** np.arange(1, 11))
    for ber in (0.04, 0.01):
        bottom, top = np.quantile(earlier, [1 - 2 * ber, 2 * ber])
        assert eye.at(ber).height == pytest.approx(first + top - bottom, rel=0.01)
    assert eye.at(0).height == pytest.approx(first - np.ptp(earlier), rel=0.005)


def test_a_closed_eye_is_a_result(make_study):
    eye = sieye.estimate_eye(make_study("R1 in out 100\nC1 out 0 30p", jitter__rj_sigma=1e-11))
    assert [(eye.at(ber).height, eye.at(ber).width) for ber in (1e-3, 0)] == [(0, 0), (0, 0)]
    assert eye.at(1e-12).converged


def test_a_forced_order_that_leaves_out_much_says_so(make_study):
    study = make_study("R1 in out 100\nC1 out 0 8p", jitter__rj_sigma=1e-11)
    full, short = (sieye.estimate_eye(study.with_values({"estimate.bit_order": m})).at(0) for m in (None, 1))
    assert abs(short.height - full.height) <= short.height_error
    assert (full.converged, short.converged) == (True, False)


def test_a_wall_of_jitter_is_found_between_the_maps_times(make_study):
    # The tail falls by all its decades within two of the map's steps.
    sigma, amplitude = 0.001, 0.0537
    jitter = {"rj_sigma": sigma, "pj_amplitude": amplitude, "pj_period": 7.3}
    values = {f"jitter__{key}": ui * 1e-9 for key, ui in jitter.items()}
    eye = sieye.estimate_eye(make_study(DIVIDER, **values, jitter__rj_limit=LIMIT))
    for ber in (1e-4, 1e-6, 1e-9, 1e-12):
        wanted = divider_width(ber, sigma, amplitude, 0)[0]
        assert eye.at(ber).width_at_mid_swing == pytest.approx(wanted, abs=0.001)
