"""Prediction, check, learn from the check, and again, until the tolerance is met or the budget is spent.

All of a link's eyes share one model. The contours and the worst case of each are settled apart: a round works
only on what still misses the tolerance.
"""

from contextlib import ExitStack

from sieye.estimator.effort import Remedy, choose_remedy, is_worth_growing
from sieye.estimator.eye_estimate import EyeEstimate
from sieye.estimator.model_selection import ModelSelection
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.estimator.statistics.prediction import make_spaces
from sieye.eye.answer import Answer
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import Survey

_MOST_ROUNDS, _MOST_CONCLUSIONS = 8, 3
_LEAST_ROOM_TO_REHEARSE = 1000
"""In bits: with less, all replays are needed for the check itself."""
_FIRST_PROGRESS, _PROGRESS_SHARE = 0.55, 0.18


class Refinement:
    def __init__(self, simulator: Simulator, survey: Survey, budget: int) -> None:
        self._simulator, self._survey, self._budget = simulator, survey, budget
        self._models = ModelSelection(simulator, survey, budget)
        self._models.recall()
        self._done = _FIRST_PROGRESS

    @property
    def _room(self) -> int:
        return self._budget - self._simulator.needed_bits

    def answers(self) -> tuple[Answer, ...]:
        models, trainings = self._models, 0
        eyes = [
            EyeEstimate(self._simulator, models, space, self._budget, self._begin) for space in self._spaces()
        ]
        with ExitStack() as ahead:
            if models.correction is not None and self._room > _LEAST_ROOM_TO_REHEARSE * len(eyes):
                # Random runs seldom come near a deep contour, so the first replays go to train the model.
                for eye in eyes:
                    eye.rehearse()
                for eye in eyes:
                    ahead.enter_context(eye.replaying_ahead())
                self._adjust(eyes)
                trainings = 1
            before = self._simulator.needed_bits
            for eye in eyes:
                eye.check_first()
        cost = self._simulator.needed_bits - before
        for attempts_left in reversed(range(_MOST_CONCLUSIONS)):
            seemed_met = self._mend(eyes, trainings, cost)
            for eye in eyes:
                eye.conclude()
            # The last sampling can find ways into the eye of which the model knows little.
            was_misled = seemed_met and any(eye.needs_better_model for eye in eyes)
            if not (was_misled and attempts_left and models.correction is not None and self._room >= cost):
                break
            for eye in eyes:
                eye.reopen()
            trainings = 0
        self._simulator.work.begin("Computing the contours", 1.0)
        return tuple(eye.answer() for eye in eyes)

    def _mend(self, eyes: list[EyeEstimate], trainings: int, cost: int) -> bool:
        """Train and grow while that helps, and say whether the contours meet the tolerance then.

        The present size has had so many `trainings`, and a check takes `cost` bits.
        """
        models = self._models
        for _ in range(1, _MOST_ROUNDS):
            contours, worst_case = map(max, zip(*(eye.excess for eye in eyes), strict=True))
            if max(contours, worst_case) <= 1 or self._room < cost:
                break
            can_grow = is_worth_growing(
                contours,
                cost=models.cost_of_growing(),
                cost_of_check=cost,
                room=self._room,
                has_stalled=models.has_stalled,
            )
            can_train = models.correction is not None
            remedy = choose_remedy(
                contours, worst_case, trainings=trainings, can_train=can_train, can_grow=can_grow
            )
            if remedy is None:
                break
            if remedy is Remedy.GROWING:
                models.grow(self._begin)
                self._hand_out(eyes)
                trainings = 0
            else:
                self._adjust(eyes)
                trainings += 1
            with_contours = remedy is not Remedy.TRAINING_FOR_WORST_CASE
            for eye in eyes:
                eye.check_again(with_contours=with_contours, is_last_size=not can_grow)
        return all(eye.excess[0] <= 1 for eye in eyes)

    def _begin(self, stage: str) -> None:
        """How many stages are to come is not known, so each takes a share of what is left."""
        self._done += (1 - self._done) * _PROGRESS_SHARE / (self._survey.levels - 1)
        self._simulator.work.begin(stage, self._done)

    def _spaces(self) -> list[PatternSpace]:
        return make_spaces(self._simulator, self._survey, self._models.correction)

    def _hand_out(self, eyes: list[EyeEstimate]) -> None:
        for eye, space in zip(eyes, self._spaces(), strict=True):
            eye.take(space)

    def _adjust(self, eyes: list[EyeEstimate]) -> None:
        self._begin("Fitting the model where the check found error")
        self._models.adjust()
        self._hand_out(eyes)
