"""The search for the worst case, and the runs that check the model."""

import numpy as np
import pytest

import sieye
from sieye.estimator.checks import contours
from sieye.estimator.checks.replays import replay_alone, replay_packed, rows_of
from sieye.estimator.statistics.prediction import Prediction, make_spaces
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


def predicted(**values):
    simulator, space = plain_space(sieye.load_study("paper").with_values(values))
    return simulator, Prediction(simulator, space, WorstCase(space, Work()))


def test_a_rehearsal_replays_the_worst_case_where_the_eye_is_tallest(monkeypatch):
    simulator, prediction = predicted()
    middle, replayed = prediction.worst.ends.middle[0], []

    def noting_rows(space, patterns, *context):
        replayed.append(patterns)
        return rows_of(space, patterns, *context)

    monkeypatch.setattr(contours, "rows_of", noting_rows)
    contours.Check(simulator, prediction, 0).rehearse(5000, only_deep=True)
    voltages = np.concatenate([prediction.space.windows(patterns)[:, middle] for patterns in replayed])
    for worst in prediction.worst.envelopes[:2, middle]:
        assert np.abs(voltages - worst).min() < 1e-5


def test_a_mild_witness_does_not_cut_off_the_contours_where_they_are_flat():
    prediction = predicted(**{"load.resistance": 10})[1]
    deepest, worst = prediction.sampler.boundaries[:, -1], prediction.worst.envelopes
    none, flat = 0 * prediction.sampler.boundaries, np.abs(np.gradient(deepest[1])[100:156]).argmin() + 100
    mild, steep = worst.copy(), np.gradient(deepest[1]).argmax()
    mild[1] = deepest[1] + 0.01
    assert prediction.overreach(worst, none)[1, flat] < 0.002
    assert prediction.overreach(mild, none)[1, [flat, steep]] == pytest.approx([0.01, 0], abs=0.001)
    # However far the contours are corrected, the model's own worst case is the limit.
    furthest = mild[1, flat] - prediction.overreach(mild, none + 1)[1, flat]
    assert furthest == pytest.approx(worst[1, flat], abs=0.002)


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
