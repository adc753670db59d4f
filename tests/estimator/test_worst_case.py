"""The search for the worst case, and the runs that check the model."""

import numpy as np
import pytest

import sieye
from sieye.estimator.checks.replays import replay_alone, replay_packed, rows_of
from sieye.estimator.statistics.prediction import make_spaces
from sieye.estimator.statistics.worst_case import WorstCase
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import survey_link
from sieye.simulation.work import Work

RINGING = "R1 in a 3\nL1 a out 30n\nC1 out 0 4p"
"""It rings every 2.2 bits, for over a hundred."""


def plain_space(study):
    simulator = Simulator(study, Work())
    return simulator, make_spaces(simulator, survey_link(simulator), None)[0]


def test_searches_from_other_seeds_agree_on_a_long_pattern(make_study, monkeypatch):
    study = make_study(RINGING, jitter__rj_sigma=2e-11, jitter__pj_amplitude=5e-11, jitter__pj_period=7e-9)
    space, generator, tops = plain_space(study)[1], np.random.default_rng, []
    assert space.length > 100
    for seed in range(3):
        monkeypatch.setattr(np.random, "default_rng", lambda _, seed=seed: generator(seed))
        worst = WorstCase(space, Work())
        worst.polish()
        tops.append(worst.ends.gap[0])
    assert np.ptp(tops) < 0.002 * abs(tops[0])


@pytest.mark.slow
def test_estimates_from_other_seeds_agree_on_a_width_that_a_neck_cuts(monkeypatch, tmp_path):
    """Where the search passes the neck over, the width is a third greater."""
    generator, widths = np.random.default_rng, []
    for seed in range(8):
        monkeypatch.setenv("SIEYE_CACHE_DIR", str(tmp_path / str(seed)))
        monkeypatch.setattr(
            np.random, "default_rng", lambda own, seed=seed: generator([seed, *np.ravel(own)])
        )
        widths.append(sieye.estimate_eye(sieye.load_study("paper")).at(0).width)
    assert 0 < np.ptp(widths) < 0.02


def test_packed_replays_share_symbols_and_give_the_traces_of_lone_ones():
    simulator, space = plain_space(sieye.load_study("paper").with_values({"load.resistance": 50}))
    patterns, random = space.blank(12), np.random.default_rng(0)
    patterns.symbols[:] = random.integers(0, 2, patterns.symbols.shape)
    patterns.z[:] = random.uniform(-3, 3, patterns.z.shape)
    rows = rows_of(space, patterns, space.slots.places.min(), space.slots.places.max())
    packed, alone = replay_packed(simulator, space, rows), replay_alone(simulator, space, rows)
    bits = sum(len(record.stream) for record in {trace.record for trace in packed})
    assert bits < sum(symbols.shape[1] for symbols, _, _ in rows)
    for one, other in zip(packed, alone, strict=True):
        assert one.simulated[64:192] == pytest.approx(other.simulated[64:192], abs=0.01)
