"""Prediction, check, learn from the check, and again, until the tolerance is met or the budget is spent.

All of a link's eyes share one model. The contours and the worst case of each are settled apart: a round works
only on what still misses the tolerance.
"""

from contextlib import ExitStack

from sieye.estimator.eye_estimate import OUT_OF_REACH, EyeEstimate
from sieye.estimator.model_selection import ModelSelection
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.estimator.statistics.prediction import make_spaces
from sieye.eye.answer import Answer
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import Survey

_MOST_ROUNDS, _MOST_ADJUSTMENTS = 8, 3
_HOPELESS = 4
"""Contours that miss the tolerance by this factor need a larger model, not more training."""
_NEARLY_MET = 1.5
"""Contours that miss it by less get a second training first, as do those of the last size."""
_CHEAP_SHARE = 0.25
"""Once sizes gain little, the next cannot mend contours that are out of reach. Replays then do more for the
same bits, so it is tried only for this share of the budget that is left."""
_LEAST_ROOM_TO_REHEARSE = 1000
"""In bits: with less, all replays are needed for the check itself."""
_GROWING_MARGIN = 1.3
"""A larger model's check costs about this much more than the first."""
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
        models, adjustments = self._models, 0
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
                adjustments = 1
            before = self._simulator.needed_bits
            for eye in eyes:
                eye.check_first()
        cost = self._simulator.needed_bits - before
        for _ in range(1, _MOST_ROUNDS):
            contours, worst_case = map(max, zip(*(eye.excess for eye in eyes), strict=True))
            if max(contours, worst_case) <= 1 or self._room < cost:
                break
            can_grow = self._should_grow(contours, cost)
            # More training mends a model at the few worst patterns sooner than along whole contours.
            patience = int(contours < _HOPELESS) + (contours < _NEARLY_MET) if can_grow else 2
            can_adjust = models.correction is not None and adjustments < _MOST_ADJUSTMENTS + (contours <= 1)
            for_contours = contours > 1 and can_adjust and adjustments < patience
            # Beside contours that are out of reach, a worst case that is as good as they are will do.
            is_lagging = worst_case > (contours if contours > OUT_OF_REACH else 1)
            if for_contours or (can_adjust and is_lagging and (contours <= 1 or not can_grow)):
                self._adjust(eyes)
                adjustments += 1
            elif can_grow:
                models.grow(self._begin)
                self._hand_out(eyes)
                adjustments, for_contours = 0, True
            else:
                break
            for eye in eyes:
                eye.check_again(with_contours=for_contours, is_last_size=not can_grow)
        return tuple(eye.finish() for eye in eyes)

    def _should_grow(self, contours: float, cost_of_check: int) -> bool:
        bits = self._models.cost_of_growing()
        is_futile = self._models.has_stalled and contours > OUT_OF_REACH and bits > _CHEAP_SHARE * self._room
        return not is_futile and bits + _GROWING_MARGIN * cost_of_check <= self._room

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
