"""Previews between the eyes of a divider, whose heights are known."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from sieye import estimate_eye
from sieye.analysis.preview.between import Neighbour, preview_between
from sieye.analysis.preview.order import coarse_to_fine
from sieye.eye.curves import density
from sieye.eye.result import readout
from sieye.study.study import Study

DIVIDER = Study.from_dict(
    {
        "signal": {"bit_period": "1 ns", "low": 0, "high": 1, "edge_time": "0.2 ns"},
        "jitter": {"rj_sigma": "10 ps"},
        "driver": {"kind": "source", "resistance": 50},
        "load": {"resistance": 50},
    }
)


def at_load(ohms, **more):
    return DIVIDER.with_values({"load.resistance": ohms} | more)


@pytest.fixture(scope="module")
def eyes():
    return {ohms: estimate_eye(at_load(ohms), method="der") for ohms in (25, 50, 100, 200)}


@pytest.fixture(scope="module")
def known(eyes):
    return [Neighbour.of(eye) for eye in eyes.values()]


@pytest.mark.parametrize("ohms", [20, 30, 75, 150, 250])
def test_a_preview_follows_the_divider_between_its_neighbours_and_a_step_beyond(eyes, known, ohms):
    shown = preview_between(at_load(ohms), known, eyes[50]).at(1e-12)
    assert shown.height == pytest.approx(ohms / (ohms + 50), rel=0.01 if 25 < ohms < 200 else 0.03)
    assert shown.width == pytest.approx(eyes[50].at(1e-12).width, abs=0.005)


def test_a_preview_is_unchecked_and_never_passes():
    study = DIVIDER.with_values({"limits.height": 0.1})
    first, second = (estimate_eye(study.with_values({"jitter.rj_sigma": ps})) for ps in ("10 ps", "30 ps"))
    guess = preview_between(
        study.with_values({"jitter.rj_sigma": "20 ps"}), map(Neighbour.of, (first, second)), first
    )
    assert first.verdict.passed and not guess.verdict.passed
    assert (guess.at(1e-12).converged, guess.at(1e-12).height_error) == (None, None)
    # Half of the bits have an edge, so 1e-12 is met at 6.94 σ from each side. A mean of the BERs gives 0.59.
    assert guess.at(1e-12).width == pytest.approx(1 - 2 * 6.94 * 0.02, abs=0.04)


def test_there_is_no_preview_where_the_neighbours_cannot_tell(eyes, known):
    like = eyes[50]
    assert preview_between(at_load(75), known[1:2], like) is None
    assert preview_between(at_load(1000), known, like) is None
    assert preview_between(at_load(75), [known[0], known[3]], like) is None
    assert preview_between(at_load(75, **{"driver.resistance": 20}), known, like) is None
    assert (
        preview_between(at_load(75), known, replace(like, study=at_load(50, **{"signal.levels": 4}))) is None
    )


def test_each_eye_of_pam4_is_previewed_and_is_empty_in_the_picture():
    def pam(ohms):
        return at_load(ohms, **{"signal.levels": 4})

    around = [estimate_eye(pam(ohms), method="transient", bits=2000) for ohms in (50, 75)]
    guess = preview_between(pam(60), map(Neighbour.of, around), around[0])
    step = 60 / 110 / 3
    assert [each.height for each in guess.at(1e-12).sub_eyes] == pytest.approx([step] * 3, rel=0.02)
    assert guess.levels == pytest.approx(step * np.arange(4), abs=0.005)
    cells = density(readout(guess).ber_map)
    middle = cells.shares[np.searchsorted(cells.times, 0.5)]
    for level in range(4):
        assert middle[np.abs(cells.volts - level * step) < 0.05 * step].sum() == pytest.approx(0.25, abs=1e-4)


@pytest.mark.parametrize("here", [0, 7, 13, 21])
def test_idle_work_takes_the_next_stops_and_then_leaves_no_wide_gap(here):
    order = coarse_to_fine(22, here)
    beside = [place for place in (here + 1, here - 1) if 0 <= place < 22]
    assert order[: len(beside)] == beside
    assert sorted([here, *order]) == list(range(22))
    early = sorted([here, *order[:10]])
    assert (early[0], early[-1]) == (0, 21)
    assert max(after - before for before, after in pairwise(early)) <= 3
