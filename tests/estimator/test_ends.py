"""Finding where ringing pinches a contour."""

import numpy as np
import pytest

from sieye.estimator.statistics.ends import filled, find_necks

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
