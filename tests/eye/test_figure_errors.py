"""The errors of the figures that a receiver is judged by."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from sieye import estimate_eye
from sieye.cli.main import main
from sieye.eye.figure_errors import width_jump, width_slide
from sieye.eye.figures import WITH_ERRORS, error_of
from sieye.eye.region import Region
from sieye.eye.result import readout

JITTER = {"rj_sigma": "0.02 UI", "rj_limit": 9}
RECEIVER = {"threshold": 0.6, "sample_time": 0.2, "vil": 0.3, "vih": 0.8}
MASK = {"shape": "diamond", "width": 0.2, "height": 0.2}


@pytest.fixture(scope="module")
def study(divider):
    return divider(0.6, jitter=JITTER, receiver=RECEIVER, mask=MASK)


@pytest.mark.parametrize(("method", "ber"), [("mer", 1e-3), ("mer", 1e-16), ("mer", 0), ("transient", 1e-2)])
def test_they_cover_the_truth_on_a_flank_and_are_small(study, method, ber):
    # No edge of a divider changes another, so that convolving its jitter is exact.
    exact, opening = (
        estimate_eye(study, method="der").at(ber),
        estimate_eye(study, method=method, bits=4000).at(ber),
    )
    assert len(WITH_ERRORS) == 7
    for name in WITH_ERRORS:
        assert error_of(exact, name) is None
        assert abs(getattr(opening, name) - getattr(exact, name)) <= error_of(opening, name), name
        assert error_of(opening, name) < (0.25 if name == "mask_margin" else 0.03), name


def test_another_receiver_simulates_nothing_and_a_missing_figure_has_no_error(study):
    estimate_eye(study)
    eye = estimate_eye(study.with_values({"receiver.vil": None, "receiver.sample_time": 0.7, "mask": None}))
    opening = eye.at(1e-12)
    assert eye.simulated_bits == 0
    assert (opening.vil_margin_error, opening.mask_margin_error) == (None, None)
    assert opening.vih_margin_error > 0


def test_they_are_in_the_table_and_in_a_sweeps(study, tmp_path, capsys):
    path, table = tmp_path / "study.toml", tmp_path / "table.csv"
    path.write_text(study.to_toml())
    expected = estimate_eye(study).at(1e-16)
    for command in (["eye"], ["sweep", "--vary", "receiver.vih=0.8"]):
        assert main([command[0], str(path), *command[1:], "--ber", "1e-16", "--csv", str(table)]) == 0
        (row,) = csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())
        assert float(row["vih_margin_error_V"]) == pytest.approx(expected.vih_margin_error)
        assert float(row["mask_margin_error"]) == pytest.approx(expected.mask_margin_error)
    assert "±" in next(line for line in capsys.readouterr().out.splitlines() if line.startswith("VIH margin"))


@pytest.mark.parametrize(("dip", "jump"), [(0.503, 0.3), (0.497, 0.3), (0.55, 0)])
def test_ringback_that_grazes_the_threshold_makes_the_width_uncertain(eye_of, dip, jump):
    ber_map = readout(eye_of()).ber_map
    dented = np.where(np.abs(ber_map.times - 0.7) < 0.005, dip, ber_map.lowest_one)
    region = Region(replace(ber_map, lowest_one=dented), 0)
    assert width_jump(region, np.array([0.5]), 0.005) == pytest.approx(jump, abs=0.015)


def test_so_does_a_neck_that_has_only_just_closed(eye_of):
    ber_map = readout(eye_of()).ber_map
    at_neck = np.abs(ber_map.times - 0.7) < 0.005
    top, bottom = np.where(at_neck, 0.498, ber_map.lowest_one), np.where(at_neck, 0.502, ber_map.highest_zero)
    region = Region(replace(ber_map, lowest_one=top, highest_zero=bottom), 0)
    assert width_jump(region, np.linspace(0, 1, 257), 0.005) == pytest.approx(0.3, abs=0.015)
    assert width_jump(region, np.linspace(0, 1, 257), 0.001) == 0


@pytest.mark.parametrize("slope", [0.2, 5.0])
def test_the_thinner_the_tip_the_further_a_level_error_slides_the_width(eye_of, slope):
    ber_map = readout(eye_of()).ber_map
    half = np.minimum(slope * (0.8 - ber_map.times), 5 * (ber_map.times - 0.2))
    middle = ber_map.volts[np.abs(ber_map.volts - 0.5).argmin()]
    region = Region(replace(ber_map, lowest_one=middle + half, highest_zero=middle - half, closeup=None), 0)
    errors = np.full(len(half), 0.001)
    assert width_slide(region, errors) == pytest.approx(0.001 / slope + 0.001 / 5, rel=0.02)


def test_a_neck_that_both_levels_close_together_is_as_far_from_opening_as_their_errors_lie(eye_of):
    ber_map = readout(eye_of()).ber_map
    at_neck, volts = (np.abs(ber_map.times - 0.7) < 0.005)[:, None], ber_map.volts
    # Each level alone meets the BER between 0.3 and 0.7 V, but no small error makes the two do so.
    ones, zeros = (np.where(at_neck & is_past, 1.4e-6, 0) for is_past in (volts > 0.3, volts < 0.7))
    necked = replace(ber_map, one_below=ber_map.one_below + ones, zero_above=ber_map.zero_above + zeros)
    region = Region(replace(necked, closeup=None), 1e-6)
    assert width_jump(region, np.linspace(0, 1, 257), 0.005) == 0
    assert width_jump(region, np.linspace(0, 1, 257), 0.25) > 0.1


def test_a_neck_that_only_the_sum_of_both_tails_closes_may_well_be_open(eye_of):
    ber_map = readout(eye_of()).ber_map
    at_neck, above = (np.abs(ber_map.times - 0.7) < 0.005)[:, None], (ber_map.volts - 0.5) / 0.01
    # Each tail falls by e in 10 mV, so a BER of 1.2e-6 comes down to 1e-6 in 1.8 mV.
    ones, zeros = (at_neck * np.minimum(1.2e-6 * np.exp(sign * above), 1) for sign in (1, -1))
    tails = {
        "one_below": np.maximum(ber_map.one_below, ones),
        "zero_above": np.maximum(ber_map.zero_above, zeros),
    }
    region = Region(replace(ber_map, **tails, closeup=None), 1e-6)
    assert width_jump(region, np.linspace(0, 1, 257), 0.0022) == pytest.approx(0.3, abs=0.015)
    assert width_jump(region, np.linspace(0, 1, 257), 0.0014) == 0


def test_an_eye_that_noise_has_firmly_closed_is_a_sure_result(study):
    opening = estimate_eye(study.with_values({"receiver.noise_sigma": 0.2})).at(1e-12)
    assert (opening.height, opening.height_error, opening.converged, opening.warnings) == (0, 0, True, ())
