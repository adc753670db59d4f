"""Finding where a contour's width ends, and where ringing pinches it."""

import numpy as np
import pytest

from sieye.estimator.checks.boundary import unmet_ends
from sieye.estimator.statistics.ends import filled, find_ends, find_necks, longest_run, necks_within

PLACES = np.arange(101)
LENS = 0.6 - 0.015 * np.abs(PLACES - 50)


def dented(to, at=70):
    return np.minimum(LENS, to + 0.05 * np.abs(PLACES - at))


@pytest.mark.parametrize(("to", "is_neck"), [(0.2, False), (0.03, True), (-0.01, True), (-0.1, False)])
def test_a_dent_is_a_neck_only_where_it_may_or_may_not_close_the_eye(to, is_neck):
    assert find_necks(np.array([LENS, dented(to)])).T.tolist() == [[1, 70]] * is_neck


def test_a_thin_tip_that_ripples_is_no_neck():
    tip = np.where(PLACES > 80, 0.03 + 0.02 * np.sin(PLACES), LENS)
    assert find_necks(np.array([tip])).size == 0


def test_filling_takes_out_a_dent_and_leaves_the_tips():
    plain, pinched = filled(np.array([LENS, dented(0)]))
    assert plain == pytest.approx(LENS)
    assert pinched[70] == pytest.approx(dented(0)[71:].max())
    assert pinched[80:] == pytest.approx(LENS[80:])


def test_a_width_is_read_between_the_samples():
    times = np.arange(257.0)
    bottom = np.maximum(0.5 - 0.02 * (times - 80.3), 0.5 + 0.05 * (times - 170.9)).clip(0, 1)
    run = longest_run(bottom, 1 - bottom)
    assert (run.start, run.end) == pytest.approx((80.3, 170.9), abs=0.1)
    assert run.threshold == pytest.approx(0.5, abs=0.003)
    assert run.outside == (80, 171)
    assert longest_run(bottom + 2, 1 - bottom).length == 0


def necked(opening):
    """An eye from 40 to 200 whose ones dip to 0.3137 at 150, and whose zeros rise to `opening` below that."""
    times = np.arange(257.0)
    flanks, dent = np.abs(times - 120) - 80, 0.02 * np.abs(times - 150)
    top = np.minimum(0.3137 - 0.05 * flanks, 0.3137 + dent).clip(0, 1)
    return np.array([np.maximum(0.3137 + 0.05 * flanks, 0.3137 - opening - dent).clip(0, 1), top])


@pytest.mark.parametrize(("opening", "end"), [(0.05, 200), (1e-4, 200), (-1e-4, 150)])
def test_the_longest_run_passes_a_neck_as_long_as_that_is_open(opening, end):
    run = longest_run(*necked(opening))
    assert (run.start, run.end) == pytest.approx((40, end), abs=0.1)


@pytest.mark.parametrize(("opening", "necks"), [(0.2, []), (0.04, [150]), (-0.01, [])])
def test_only_a_neck_that_the_run_passes_needs_a_search_of_its_own(opening, necks):
    bottom, top = necked(opening)
    assert necks_within(top - bottom, find_ends(bottom[None], top[None])) == necks


def test_an_end_is_unmet_until_a_run_reaches_it():
    across = longest_run(*necked(-1e-3))
    assert unmet_ends(across, necked(-1e-3)) == {}
    clear_of_the_neck = necked(0.05) + np.array([[0], [0.05]])
    assert unmet_ends(across, clear_of_the_neck) == {150: 50}
