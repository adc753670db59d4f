"""The rules for where further effort goes."""

import numpy as np
import pytest

import sieye
from sieye.estimator.effort import Remedy, ReplayPlan, choose_remedy, is_beyond_replays, is_worth_growing
from sieye.estimator.eye_estimate import EyeEstimate
from sieye.eye.result import readout

DECADES, REPLAYS, COST = 18, 40, 15.0


def remedies(contours, worst_case, *, can_grow, can_train=True):
    """All that is tried at one size, if nothing helps."""
    tried = []
    while not tried or tried[-1] not in (None, Remedy.GROWING):
        assert len(tried) < 10
        tried.append(
            choose_remedy(contours, worst_case, trainings=len(tried), can_train=can_train, can_grow=can_grow)
        )
    return tried


def step(plan, excess, bias, spent=0):
    both = (np.array([np.broadcast_to(row, DECADES), np.zeros(DECADES)]) for row in (excess, bias))
    return plan.step(*both, replays=REPLAYS, cost_of_one=COST, spent=spent)


@pytest.mark.parametrize(("contours", "trainings"), [(1.2, 2), (3, 1), (6, 0)])
def test_the_further_off_the_contours_are_the_sooner_the_model_grows(contours, trainings):
    assert remedies(contours, 0.5, can_grow=True) == [Remedy.TRAINING] * trainings + [Remedy.GROWING]


def test_a_plain_sum_of_edges_can_only_grow():
    assert remedies(1.2, 1.2, can_grow=True, can_train=False) == [Remedy.GROWING]
    assert remedies(1.2, 1.2, can_grow=False, can_train=False) == [None]


def test_contours_that_meet_the_tolerance_are_not_checked_again_for_the_worst_case():
    assert set(remedies(0.8, 3, can_grow=False)) == {Remedy.TRAINING_FOR_WORST_CASE, None}


@pytest.mark.parametrize(
    ("contours", "worst_case", "is_trained"), [(3, 2.5, False), (3, 4, True), (1.8, 1.5, True)]
)
def test_the_worst_case_need_be_no_better_than_contours_out_of_reach(contours, worst_case, is_trained):
    assert (Remedy.TRAINING_FOR_WORST_CASE in remedies(contours, worst_case, can_grow=False)) == is_trained


@pytest.mark.parametrize(
    ("contours", "cost", "has_stalled", "is_worth"),
    [
        (3, 6000, False, True),
        (3, 6000, True, False),
        (3, 2000, True, True),
        (1.5, 6000, True, True),
        (1.5, 9500, False, False),
        (1.5, float("inf"), False, False),
    ],
)
def test_a_larger_model_must_leave_room_for_its_check_and_promise_to_help(
    contours, cost, has_stalled, is_worth
):
    assert (
        is_worth_growing(contours, cost=cost, cost_of_check=600, room=10_000, has_stalled=has_stalled)
        == is_worth
    )


def test_replays_go_only_to_the_decades_that_miss():
    plan, excess = ReplayPlan.before_growing(20_000, 3000), np.where(np.arange(DECADES) == 11, 1.3, 0.9)
    needs, bits = step(plan, excess, 0.2)
    assert np.argwhere(needs).tolist() == [[0, 11]]
    assert 0 < bits <= REPLAYS * COST
    assert step(plan, 0.99, 0.2) is None


def test_a_bias_over_the_tolerance_gets_replays_only_at_the_last_and_only_while_they_gain():
    assert step(ReplayPlan.before_growing(20_000, 3000), 3, 1.1) is None
    last = ReplayPlan.last(20_000, excess=3, bias=1.1)
    assert step(last, 3, 1.1) is not None
    assert step(last, 1.5, 1.1) is None


def test_last_replays_that_cannot_mend_all_are_fewer_and_go_to_the_highest_bers():
    near, far = (ReplayPlan.last(20_000, excess=excess, bias=0.3) for excess in (1.5, 3))
    assert far.allowance < near.allowance / 4
    excess = np.where(np.arange(DECADES) < 2, 0.8, 1.5)
    even, focused = (step(plan, excess, 0.3)[0][0, 2:] for plan in (near, far))
    assert (even == even[0]).all()
    assert (np.diff(focused) < 0).all()
    assert focused[:3].sum() > 0.9 * focused.sum()


def test_such_replays_centre_on_1e_3_even_if_higher_bers_miss_too():
    needs = step(ReplayPlan.last(20_000, excess=3, bias=0.3), 1.5, 0.3)[0][0]
    assert needs[0] < needs[1] < needs[2] > needs[3] > needs[4]


def test_no_step_goes_past_the_allowance():
    plan, spent = ReplayPlan.last(2000, excess=1.9, bias=0.3), 0
    while (more := step(plan, 1.9, 0.3, spent)) is not None:
        spent += round(more[1])
    assert plan.allowance / 2 < spent <= plan.allowance < 2000


@pytest.mark.parametrize(
    ("excess", "bias", "is_beyond"), [(1.5, 1.2, True), (1.5, 0.5, False), (0.98, 0.95, False)]
)
def test_only_a_bias_that_misses_the_tolerance_calls_for_a_better_model(excess, bias, is_beyond):
    assert is_beyond_replays(excess, bias) == is_beyond


def test_work_is_taken_up_again_if_the_last_replays_show_a_bias(empty_cache, monkeypatch):
    study = sieye.load_study("paper").with_values({"load.resistance": 50, "jitter.rj_limit": 5})
    conclude, models, shares = EyeEstimate.conclude, [], []

    def with_a_bias_at_first(self):
        conclude(self)
        if not models:
            self._check.timing.biases[:] = 0.02
        models.append(self._check.prediction.space.model)

    monkeypatch.setattr(EyeEstimate, "conclude", with_a_bias_at_first)
    eye = sieye.estimate_eye(study, on_progress=lambda progress: shares.append(round(progress.fraction, 9)))
    assert len(models) == 2
    assert models[0] is not models[1]
    assert eye.at(1e-12).converged
    assert readout(eye).needed_bits <= study.estimate.budget
    assert 1 not in shares[:-1]
    assert shares == sorted(shares)
