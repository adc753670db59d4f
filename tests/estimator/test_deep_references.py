"""The default method where no count reaches, against importance sampling on an independent simulator."""

import pytest

import sieye
from tests.links.references import DEEP, DEEP_ERROR, DEEP_RECEIVERS, hold_against_deep

# At 50 Ω the deep errors are of many kinds, none of which leads to the next.
ALWAYS = {"load.resistance": 50, "jitter.rj_limit": 8}


@pytest.mark.parametrize(
    "reference",
    [
        pytest.param(
            each,
            id=" ".join(map(str, each["set"].values())),
            marks=[pytest.mark.slow] * (each["set"] != ALWAYS),
        )
        for each in DEEP
    ],
)
def test_the_eye_is_as_right_as_it_says(reference):
    eye, results = hold_against_deep(reference)
    for result in results:
        assert abs(result.misses[0]) <= (0.01 if reference["use"] == "tuning" else 0.015)
        assert abs(result.misses[1]) <= 0.005
    assert sum(result.covered[0] for result in results) >= len(results) - 1
    # A warning on a held-out setting is counted in docs/accuracy.md; tuning it away would spoil the set.
    if reference["use"] != "held out":
        assert all(result.converged for result in results if result.ber >= 1e-15)
    assert eye.at(0).height < eye.at(1e-18).height < eye.at(1e-15).height


@pytest.mark.slow
def test_the_receivers_figures_are_as_right_as_they_say():
    covered = []
    for reference in DEEP_RECEIVERS:
        values = reference["set"] | {"receiver.vil": 2, "receiver.vih": 3}
        eye = sieye.estimate_eye(sieye.load_study("paper").with_values(values))
        for ber, (bottom, top, width) in reference["eyes"].items():
            opening, own_error = eye.at(float(ber)), DEEP_ERROR * (top - bottom)
            covered += [
                abs(opening.height_at_sample_time - (top - bottom))
                <= opening.height_at_sample_time_error + own_error,
                abs(opening.vih_margin - (top - 3)) <= opening.vih_margin_error + own_error / 2,
                abs(opening.vil_margin - (2 - bottom)) <= opening.vil_margin_error + own_error / 2,
                abs(opening.width_at_threshold - width) <= opening.width_at_threshold_error,
            ]
    print(f"{sum(covered)} of {len(covered)} are within their errors.")
    assert sum(covered) >= 0.9 * len(covered)
