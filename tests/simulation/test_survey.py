"""What the first look at a link finds, and which links it turns away."""

import math

import pytest

import sieye
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import EDGE_SAMPLES, survey_link
from sieye.simulation.work import Work


def survey(study):
    return survey_link(Simulator(study, Work()))


def test_delay_levels_and_memory_of_an_inverting_rc(make_study):
    found = survey(
        make_study("V1 top 0 2\nE1 a top in 0 -1.5\nR1 a out 100\nC1 out 0 5p", signal__edge_time=1e-11)
    )
    assert found.inverted
    assert (found.low, found.high) == pytest.approx((0.5, 2.0))
    assert found.delay == pytest.approx(0.5 * math.log(2), abs=1e-3)
    assert found.memory == math.ceil(0.5 * math.log(1000) - found.delay)


def test_an_echo_after_a_long_quiet_is_waited_for(make_study):
    found = survey(make_study("R1 in a 40\nT1 a 0 out 0 Z0=50 TD=9n\nR2 out 0 70"))
    assert found.delay == pytest.approx(9, abs=0.01)
    assert found.memory >= 18


def test_a_slowly_fading_echo_is_followed_to_its_end_in_two_runs(make_study, monkeypatch):
    simulator = Simulator(make_study("R1 in a 1.5\nT1 a 0 out 0 Z0=50 TD=0.2n\nR2 out 0 1meg"), Work())
    lengths, plan = set(), simulator.plan

    def noted(stream, steps, samples):
        if samples == EDGE_SAMPLES and len(stream) > 1:
            lengths.add(len(stream))
        return plan(stream, steps, samples)

    monkeypatch.setattr(simulator, "plan", noted)
    round_trips = math.log(1000) / math.log(51.5 / 48.5)
    assert survey_link(simulator).memory == pytest.approx(0.4 * round_trips, abs=1.5)
    assert len(lengths) == 2


def test_a_coarse_time_step_counts_toward_the_error(make_study):
    study = make_study("R1 in a 6\nL1 a out 2n\nC1 out 0 2p", jitter__rj_sigma=1e-11, estimate__budget=2000)
    fine, coarse = (
        sieye.estimate_eye(study.with_values({"estimate.time_step": s})).at(0) for s in (None, 4e-11)
    )
    assert coarse.height_error > 3 * fine.height_error
    assert not coarse.converged
    assert any("estimate.time_step" in warning for warning in coarse.warnings)


@pytest.mark.parametrize(
    ("body", "error", "cause"),
    [
        ("R1 in 0 50\nR2 out 0 50", sieye.InputError, "never moves"),
        ("R1 in a 50\nC1 a out 1p\nR2 out 0 50", sieye.SimulationError, "passes only the edges"),
        # Microvolts of ripple get through to an output that never switches.
        ("V1 v 0 1\nR1 v out 50\nC1 in out 0.3f\nL1 out t 20n\nC2 t 0 1p", sieye.InputError, "never moves"),
        (
            "G1 0 out out 0 1m\nR1 in out 2k\nC1 out 0 1u\nR2 in b 50\nC2 b out 1f",
            sieye.SimulationError,
            r"line 5 \(c1\)",
        ),
        ("L1 in out 20n\nC1 out 0 1p", sieye.SimulationError, r"oscillates at link.cir, line 4 \(c1\)"),
        ("R1 in out 1k\nC1 out 0 1n", sieye.SimulationError, r"never settles at .*\(c1\)"),
        (
            # Once set, the state feeds itself whatever the input does.
            "B1 a 0 V=0.5+0.5*tanh(20*(max(v(in),v(out))-0.5))\nR1 a out 100\nC1 out 0 1p",
            sieye.SimulationError,
            "latches.* the node a",
        ),
        (
            # A ring oscillator that a high input starts.
            "B1 a 0 V=v(in)*(0.5-0.5*tanh(9*(v(out)-0.5)))\nT1 a 0 b 0 Z0=50 TD=0.37n\nR1 b 0 50\n"
            "E1 c 0 b 0 1\nR2 c out 50\nC1 out 0 1p",
            sieye.SimulationError,
            "oscillates at the node",
        ),
    ],
)
def test_a_link_that_cannot_be_modelled_is_reported(make_study, body, error, cause):
    with pytest.raises(error, match=cause):
        sieye.estimate_eye(make_study(body))
