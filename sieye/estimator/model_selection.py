"""Choosing the model's size: the least that predicts the random runs well enough to be worth a check."""

from collections.abc import Callable
from contextlib import nullcontext
from copy import copy

from sieye.estimator.model.learning import MODEL_SIZES, Trainer
from sieye.estimator.model.link_model import Correction
from sieye.estimator.storing import key_for, load, store
from sieye.simulation.simulator import Simulator
from sieye.simulation.survey import Survey

_GOOD_ENOUGH = (0.09, 0.23, 0.45)
"""The RMS miss, as a share of the tolerance, at which size 0, 1 or a later one is worth a check."""
_BUDGET_SHARE = 0.6
"""The rest of the budget is kept for the checks."""
_LEAST_ROOM_FOR_SPARES = 1500
"""In bits."""
_LEAST_WITH_SPAN = 2
"""With a span the user means to vary the jitter, and a larger model then spares most of the checking."""
_WIDE_JITTER, _FEW_AGGRESSORS, _BITS_FOR_MORE = 0.17, 2, 960
"""With edges that move further, in UI, or with more aggressors, a network has more to learn. It would learn
the least size's runs by heart, so it gets at least so many bits."""
_FAR_WITHOUT_NETWORK, _FAR_WITH_NETWORK = 4.0, 1.0
"""The misses, in tolerances, from which a size is skipped. The first network takes off about three quarters
of the miss, and each later size a third."""
_STALLED = 0.7
"""Of the miss before it: a size that leaves more has gained little."""
_PROGRESS_AT_START, _PROGRESS_A_SIZE, _PROGRESS_TO_FIT = 0.2, 0.07, 0.04


class ModelSelection:
    """The current model of a link: its place in `MODEL_SIZES`, and its correction."""

    def __init__(self, simulator: Simulator, survey: Survey, budget: int) -> None:
        self._survey, self._budget = survey, budget
        study = simulator.study
        self._simulator, self._tolerance = simulator, study.estimate.tolerance
        self._room = _BUDGET_SHARE * budget - simulator.needed_bits
        span = round(max(study.jitter.reach, study.estimate.jitter_span or 0) / study.signal.bit_period, 6)
        self._has_span = study.estimate.jitter_span is not None
        self._has_room_for_spares = self._room >= _LEAST_ROOM_FOR_SPARES
        self._is_crowded = len(survey.couplings) > _FEW_AGGRESSORS
        self._has_more_to_learn = span > _WIDE_JITTER or self._is_crowded
        self.trainer = Trainer(simulator, survey, span)
        key = key_for("model", simulator, survey, span, self._tolerance, self._room, self._has_span)
        if (stored := load(key)) is None:
            store(key, stored := self._first_model())
        self.size_index: int = stored[0]
        self.correction: Correction | None = stored[1]
        self._misses: list[float] = list(stored[2])
        """Of each size that was tried."""

    def _first_model(self) -> tuple[int, Correction | None, list[float]]:
        """It follows from the span alone, so that any jitter within the span can start from it."""
        trainer, work = self.trainer, self._simulator.work
        if self._survey.is_linear:
            return 0, None, []
        if self._survey.bare is not None:
            return *self._behind_ctle(self._survey.bare), []
        work.begin("Sampling the link's responses", _PROGRESS_AT_START)
        trainer.gather(self._bits(0))
        misses, size_index, correction = [trainer.miss(None)], 0, None
        last = max(
            size_index
            for size_index, size in enumerate(MODEL_SIZES[:-1])
            if size_index <= 1 or size.bits <= self._room
        )
        while misses[-1] > _GOOD_ENOUGH[min(size_index, 2)] * self._tolerance and size_index < last:
            is_far = (
                misses[-1] > (_FAR_WITH_NETWORK if size_index else _FAR_WITHOUT_NETWORK) * self._tolerance
            )
            size_index = min(max(size_index + 1 + is_far, _LEAST_WITH_SPAN * self._has_span), last)
            progress = _PROGRESS_AT_START + _PROGRESS_A_SIZE * size_index
            work.begin("Sampling the link's responses", progress)
            trainer.gather(self._bits(size_index))
            work.begin("Fitting the model", progress + _PROGRESS_TO_FIT)
            with trainer.running_spares() if self._has_room_for_spares else nullcontext():
                correction = trainer.fit(size_index, self._tolerance)
                misses.append(trainer.miss(correction))
                self._gather_spares()
        return size_index, correction, misses

    def _behind_ctle(self, bare: Survey) -> tuple[int, Correction | None]:
        """Of the size that the link needs without its CTLE, so that any CTLE finds its runs made."""
        without = copy(self._simulator)
        without.ctle = None
        if (size_index := ModelSelection(without, bare, self._budget).size_index) == 0:
            return 0, None
        self._simulator.work.begin(
            "Fitting the model", _PROGRESS_AT_START + _PROGRESS_A_SIZE * (size_index + 1)
        )
        self.trainer.gather(self._bits(0))
        self.trainer.gather(self._bits(size_index))
        return size_index, self.trainer.fit(size_index, self._tolerance)

    def _bits(self, size_index: int) -> int:
        least = _BITS_FOR_MORE if size_index and self._has_more_to_learn else 0
        least = MODEL_SIZES[_LEAST_WITH_SPAN].bits if self._has_span else least
        return round(min(max(MODEL_SIZES[size_index].bits, least), self._room))

    def recall(self) -> None:
        """Fetch the runs that the first model was built on. The budget counts them, cached or not."""
        if not self._survey.is_linear:
            self.trainer.gather(self._bits(self.size_index))
        if self.correction is not None:
            self._gather_spares()

    def _gather_spares(self) -> None:
        if self._has_room_for_spares:
            self.trainer.gather_spares()

    @property
    def is_mild(self) -> bool:
        """Whether the least network will do, which learns the shallow contours from random runs alone."""
        return self.size_index == 1 and self._has_room_for_spares and not self._is_crowded

    def cost_of_growing(self) -> float:
        """In bits; infinite at the largest size."""
        is_last = self.size_index + 1 == len(MODEL_SIZES) or self._survey.is_linear
        return (
            float("inf")
            if is_last
            else max(MODEL_SIZES[self.size_index + 1].bits - self.trainer.random_bits, 0)
        )

    @property
    def has_stalled(self) -> bool:
        """Whether the last size gained little on the one before."""
        return len(self._misses) > 1 and self._misses[-1] > _STALLED * self._misses[-2]

    def grow(self, begin: Callable[[str], None]) -> None:
        self.size_index += 1
        begin("Sampling more responses")
        self.trainer.gather(MODEL_SIZES[self.size_index].bits)
        begin("Fitting a larger model")
        self.correction = self.trainer.fit(self.size_index, self._tolerance)
        self._misses.append(self.trainer.miss(self.correction))

    def adjust(self) -> None:
        """Train the correction further, on the runs that checks have made since."""
        assert self.correction is not None
        self.correction = self.trainer.adjust(self.correction, self.size_index)
