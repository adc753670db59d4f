"""One eye's estimate as it is refined: its contours, its worst case and their checks."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

import numpy as np

from sieye.arrays import Floats
from sieye.estimator.checks.boundary import Boundary
from sieye.estimator.checks.contours import Check, Picks
from sieye.estimator.checks.error_budget import add_up_errors, beside_replays, sampling_errors
from sieye.estimator.checks.omissions import omission_errors
from sieye.estimator.checks.replays import Trace, as_replays
from sieye.estimator.checks.witnesses import Witnessing
from sieye.estimator.effort import ReplayPlan, can_replay, is_beyond_replays
from sieye.estimator.model.learning import CriticalRun
from sieye.estimator.model_selection import ModelSelection
from sieye.estimator.statistics.importance_sampling import BER_DECADES
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.estimator.statistics.prediction import Prediction
from sieye.estimator.statistics.worst_case import WorstCase
from sieye.eye.answer import Answer
from sieye.eye.evidence import LOW_EYE, ideal_height
from sieye.eye.trust import link_error
from sieye.simulation.simulator import Simulator

_SAMPLING_ROOM = 0.35
"""The share of the tolerance that is kept for the sampling's error, in quadrature."""
_LAST_RESERVE = 0.2
"""The same once that error is known, for what the corrections do to the height."""
_SEARCH_ROOM = 0.4
"""The same in the worst case, for patterns that the search has not met."""
_SLACK = 1.3
"""A later, larger model is preferred even if its check, a small sample, comes out this much worse."""
_PROMISING = 1.2
"""If a model's biases are within this factor of the tolerance, its successor is likely to be the last."""
_SURVEY_ROOM, _WITNESS_ROOM = 0.6, 0.4
"""The shares of the remaining budget for the first replays, and for the witnesses chosen before them."""
_SETTLING_STEPS = 5
_LEAST_ALLOWED = 0.6
"""The model may always take this share of the tolerance, whatever the omissions leave."""
_MOST_OMITTED = 0.88
"""While they take less of it, the last replays aim for what they leave."""
_LEAST_WIDE_EYE = 0.05
"""In swings: the width of a lower eye is too touchy to be worth any work."""
_STALE_WORST_CASE = 0.002
"""In swings: if sampling has lowered the worst case by more, its witnesses are run again."""
_COMPARED_MODELS = 3


class EyeEstimate:
    """Errors are pairs of rows: the height's in swings, and the width's in UI."""

    _check: Check
    _boundary: Boundary
    _first_gap: float
    _sampling: tuple[Floats, Floats]

    def __init__(
        self,
        simulator: Simulator,
        models: ModelSelection,
        space: PatternSpace,
        budget: int,
        begin: Callable[[str], None],
    ) -> None:
        self._simulator, self._models, self._budget, self._begin = simulator, models, budget, begin
        self._gaps: list[Floats] = []
        self._witnessed: Boundary | None = None
        self._rehearsal: Check | None = None
        self._early: Picks = ()
        of_link = [link_error(simulator.link, ber) for ber in (*BER_DECADES, 0.0)]
        self._left_out: Floats = np.hypot(omission_errors(simulator.study, space), of_link).T
        self._omitted, self._reserve = self._left_out.copy(), _SAMPLING_ROOM
        self._learned: set[Trace] = set()
        self.take(space)

    def take(self, space: PatternSpace) -> None:
        """Go on with a new model."""
        self._space = space
        self._searched: WorstCase | None = None

    @property
    def _worst(self) -> WorstCase:
        if self._searched is None:
            self._begin("Computing the contours")
            self._searched = WorstCase(self._space, self._simulator.work)
        return self._searched

    @property
    def _room(self) -> int:
        """This eye's share of the bits that are left. Those above it have their turn after it."""
        return (self._budget - self._simulator.needed_bits) // (self._space.levels - 1 - self._space.slicer)

    @property
    def excess(self) -> tuple[float, float]:
        """How many times over the contours and the worst case miss the tolerance."""
        return float(self._contour_excess(self._check).max()), self._boundary_excess(self._boundary)

    def rehearse(self) -> None:
        """Replay the contours and the worst case only so that the model can learn from them."""
        self._worst.polish()
        self._rehearsal = self._begin_check(Prediction(self._simulator, self._space, self._worst))
        self._rehearsal.rehearse(_SURVEY_ROOM * self._room, only_deep=self._models.is_mild)
        self._learn_from(self._rehearsal)

    def replaying_ahead(self) -> AbstractContextManager[None]:
        """Within it, a part of the first check is run on the core that training leaves idle."""
        assert self._rehearsal is not None
        room = (self._budget - self._simulator.needed_bits) / (self._space.levels - 1)
        self._early = self._rehearsal.pick_early(_SURVEY_ROOM * room)
        return self._rehearsal.replaying_ahead(self._early)

    def check_first(self) -> None:
        # Sampling leaves a core idle now and then, and the witnesses' runs fill that.
        witnessing = self._search(self._space, self._worst, _WITNESS_ROOM * self._room)
        with witnessing.ahead():
            self._check, self._rehearsal = self._check_contours(self._rehearsal), None
            self._boundary = self._prove(witnessing)
        self._first_gap = float(self._boundary.ends.gap[0])

    def check_again(self, *, with_contours: bool, is_last_size: bool) -> None:
        """Try the new model on whatever still misses the tolerance."""
        contours, worst_case = self.excess
        if with_contours and contours > 1:
            latest = self._check_contours(self._check, is_last_size=is_last_size)
            self._check = latest if self._contour_excess(latest).max() < _SLACK * contours else self._check
        if worst_case > 1 or self._boundary.is_outgrown_by(self._space.model):
            self._boundary = self._witness(self._space, self._worst)

    def conclude(self) -> None:
        """Sample the chosen model to the end, and replay the ways into the eye that this has found."""
        check = self._check
        prediction, before = check.prediction, check.prediction.worst.ends.gap[0]
        excess = self._contour_excess(check).max()
        if not (was_sharp := prediction.is_sharp):
            self._begin("Sharpening the statistics")
            prediction.sharpen()
            is_of_one_model = self._boundary.model is prediction.space.model
            if is_of_one_model and before - prediction.worst.ends.gap[0] > _STALE_WORST_CASE:
                self._boundary = self._witness(prediction.space, prediction.worst)
        self._begin("Checking the contours in ngspice")
        if not was_sharp and can_replay(self._room / 2, check.cost_of_one):
            check.survey(_SURVEY_ROOM * self._room)
        # The sampling's error is known now, and the replays must make up for it if it is over its share.
        self._sampling, self._reserve = sampling_errors(prediction), _LAST_RESERVE
        self._omitted[:, :-1] = beside_replays(check, self._sampling, self._omitted[:, :-1])
        bias = self._contour_excess(check, check.biases).max()
        self._settle(check, ReplayPlan.last(self._room, excess=excess, bias=bias))

    @property
    def needs_better_model(self) -> bool:
        excess, bias = (self._contour_excess(self._check, each).max() for each in (None, self._check.biases))
        return is_beyond_replays(excess, bias)

    def reopen(self) -> None:
        """Take back `conclude`, and let the model learn from its replays."""
        self._omitted, self._reserve = self._left_out.copy(), _SAMPLING_ROOM
        self._learn_from(self._check)

    def answer(self) -> Answer:
        check, boundary = self._check, self._boundary
        # A search that has not settled is likely to go on as it has.
        drift = abs(self._first_gap - boundary.ends.gap[0]) / 2 * (self._boundary_excess(boundary) > 1)
        # Where the check cannot vouch for the model, how the latest models disagree is the better guide.
        gaps = check.prediction.sampler.ends.gap
        spread = np.abs(np.maximum(self._gaps[-_COMPARED_MODELS:], 0) - np.maximum(gaps, 0)).max(axis=0)
        return self._report(check, boundary, np.append(spread * (self._contour_excess(check)[0] > 1), drift))

    def _begin_check(self, prediction: Prediction) -> Check:
        self._begin("Checking the contours in ngspice")
        self._gaps.append(prediction.sampler.ends.gap)
        return Check(self._simulator, prediction, self._simulator.needed_bits)

    def _check_contours(self, last: Check | None, *, is_last_size: bool = False) -> Check:
        """A model that may well be the final one is sampled to the end first, to spare a second survey."""
        prediction = Prediction(
            self._simulator, self._space, self._worst, earlier=last.prediction if last else None
        )
        if last is None or is_last_size or self._contour_excess(last, last.biases).max() < _PROMISING:
            self._begin("Sharpening the statistics")
            prediction.sharpen()
        check = self._begin_check(prediction)
        check.survey(_SURVEY_ROOM * self._room, self._early)
        self._early = ()
        self._settle(check, ReplayPlan.before_growing(self._room, self._models.cost_of_growing()))
        self._learn_from(check)
        return check

    def _settle(self, check: Check, plan: ReplayPlan) -> None:
        before = self._simulator.needed_bits
        for _ in range(_SETTLING_STEPS):
            step = plan.step(
                self._contour_excess(check),
                self._contour_excess(check, check.biases),
                replays=len(check.points),
                cost_of_one=check.cost_of_one,
                spent=self._simulator.needed_bits - before,
            )
            if step is None:
                return
            check.extend(*step)

    def _witness(self, space: PatternSpace, worst: WorstCase) -> Boundary:
        return self._prove(self._search(space, worst, self._room))

    def _search(self, space: PatternSpace, worst: WorstCase, room: float) -> Witnessing:
        self._begin("Searching for the worst case")
        worst.polish()
        return Witnessing(self._simulator, space, worst, self._witnessed, room)

    def _prove(self, witnessing: Witnessing) -> Boundary:
        self._begin("Checking the worst case in ngspice")
        self._witnessed = boundary = witnessing.boundary(self._simulator.needed_bits + self._room)
        self._learn(boundary.proposed)
        return boundary

    def _learn_from(self, check: Check) -> None:
        replays = zip(check.traces, check.points, strict=True)
        self._learn([(trace, point.place) for trace, point in replays if trace not in self._learned])
        self._learned.update(check.traces)

    def _learn(self, points: Sequence[tuple[Trace, int]]) -> None:
        for record in dict.fromkeys(trace.record for trace, _ in points):
            critical = [trace.start + place for trace, place in points if trace.record is record]
            self._models.trainer.critical_runs.append(CriticalRun(record, np.array(critical)))

    def _contour_excess(self, check: Check, errors: Floats | None = None) -> Floats:
        gaps = check.prediction.sampler.ends.gap
        return self._excess(
            check.errors if errors is None else errors, gaps, self._omitted[:, :-1], self._reserve
        )

    def _boundary_excess(self, boundary: Boundary) -> float:
        errors, omitted = boundary.errors[:, None], self._omitted[:, -1:]
        return float(self._excess(errors, boundary.ends.gap, omitted, _SEARCH_ROOM).max())

    def _excess(self, errors: Floats, gaps: Floats, omitted: Floats, reserve: float) -> Floats:
        """The errors that a better model could remove, over what the tolerance leaves for them."""
        ideal = ideal_height(self._simulator.study)
        allowed = self._simulator.study.estimate.tolerance * np.array(
            [np.maximum(gaps, LOW_EYE * ideal), 1 + 0 * gaps]
        )
        # Where the omissions alone miss the tolerance, a model that is as good as they are will do.
        least = np.maximum(_LEAST_ALLOWED * allowed, omitted)
        if reserve == _LAST_RESERVE:
            least *= omitted > _MOST_OMITTED * allowed
        left = np.maximum(allowed**2 * (1 - reserve**2) - omitted**2, least**2)
        return np.asarray(
            np.array([errors[0] + np.minimum(gaps, 0), errors[1] * (gaps > _LEAST_WIDE_EYE * ideal)])
            / np.sqrt(left)
        )

    def _report(self, check: Check, boundary: Boundary, unsettled: Floats) -> Answer:
        prediction = check.prediction
        corrections = prediction.corrections(check.levels.corrections)
        boundary = boundary.moved_in(prediction.overreach(boundary.envelopes, corrections))
        checks = [
            (trace, float(BER_DECADES[point.decade]), point.side, point.place)
            for point, trace in zip(check.points, check.traces, strict=True)
        ]
        witnesses = [(trace, 0.0, side, place) for side, (trace, place) in boundary.witnesses.items()]
        return Answer(
            ber_map=prediction.ber_map(boundary.envelopes, boundary.peak, corrections),
            errors=add_up_errors(self._simulator.study, check, boundary, self._sampling, unsettled),
            checks=as_replays(prediction.space.model, checks),
            witnesses=as_replays(boundary.model, witnesses),
            mean_levels=prediction.mean_levels() if prediction.space.slicer == 0 else None,
            bit_order=prediction.space.bit,
        )
