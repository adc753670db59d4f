"""The self-check: ngspice runs patterns that lie on the contours, and what differs becomes the error."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.checks.misses import Misses, Summary, error_of_greatest, level_misses, timing_misses
from sieye.estimator.checks.omissions import context_of
from sieye.estimator.checks.replays import Row, Trace, closure, packed, predict, replay_packed, rows_of
from sieye.estimator.model.records import simulating_ahead
from sieye.estimator.statistics.ends import SIDES, Ends, find_necks
from sieye.estimator.statistics.importance_sampling import BER_DECADES
from sieye.estimator.statistics.patterns import Patterns
from sieye.estimator.statistics.prediction import Prediction
from sieye.estimator.statistics.tails import grazing_ends
from sieye.estimator.statistics.weighted_sample import systematic_resample
from sieye.simulation.simulator import Simulator
from sieye.simulation.window import TIMES

_USUAL = {
    "top": (1, 2, 3, 4, 5, 6, 7, 9, 11, 12, 14, 15, 16, 17, 17),
    "bottom": (1, 2, 3, 4, 5, 6, 8, 10, 11, 13, 14, 15, 16, 17, 17),
    "left": (1, 3, 7, 12, 16),
    "right": (1, 3, 7, 12, 16),
}
"""The decades at which each side is checked in a survey. The height's tolerance is the harder one to meet."""
_FIRST_GRAZING, _A_GRAZING_DECADE, _MOST_IF_GRAZING = 3, 3, 10
"""Further replays for an end of the width that a small miss moves far. Random runs serve shallower ones."""
_AT_NECKS, _ROOM_FOR_NECKS = 5, 60
"""Further replays for each level where ringing may cut the eye in two, if so many in all are affordable."""
_BESIDE_TALLEST = (-2, 0, 2)
"""In samples of the map: where a rehearsal replays the worst case."""
_LAST_EARLY = {"top": 5, "bottom": 5, "left": 7, "right": 7}
"""Up to these decades, the replays are picked before the model's last training and run during it."""
_LINEAR_SHARE = 0.2
"""Of the usual replays. On a linear link they show only the solver's error, which is much the same in all."""
_CENTRED_EVERY = 3
"""Of so many replays at a side, one is at the receiver's run and the others are at the longest."""
_CENTRED_SLACK = 1.5
"""The height at the receiver's time has fewer replays, and is worked on until it is within so many
tolerances."""
_TAIL_SHARE = 0.25
"""Of the link's delay, which a run must wait for, about this share falls to each replay in it."""


@dataclass(frozen=True)
class CheckPoint:
    """A point on a contour: its side and decade, its place in time, and the width's voltage in swings."""

    side: str
    decade: int
    place: int
    threshold: float


Picks = Sequence[tuple[CheckPoint, Patterns]]
"""Points, and a pattern that is past each."""


class Check:
    """The replays of one prediction's contours. The model was built on none of them.

    The worst case's witnesses are not among them: a search picks its patterns partly for the model's miss.
    """

    def __init__(self, simulator: Simulator, prediction: Prediction, seed: int) -> None:
        self._simulator, self.prediction, self._random = (
            simulator,
            prediction,
            np.random.default_rng([4, seed]),
        )
        self.points: list[CheckPoint] = []
        self.traces: list[Trace] = []
        self._misses = Misses()
        self._summaries: tuple[Summary, Summary] | None = None

    @property
    def levels(self) -> Summary:
        return self._summarised()[0]

    @property
    def timing(self) -> Summary:
        return self._summarised()[1]

    @property
    def biases(self) -> Floats:
        """The part of `errors` that no number of replays would remove."""
        return self._of_runs(0)

    @property
    def errors(self) -> Floats:
        """By decade: of the height (the longest or the receiver's) in swings, and of the width in UI."""
        return self._of_runs(1)

    def _of_runs(self, noise: float) -> Floats:
        sampler, decades = self.prediction.sampler, np.arange(len(BER_DECADES))
        heights = self.levels.of_both(noise)
        centred = heights[decades, sampler.centred_ends.middle] / _CENTRED_SLACK
        height = np.maximum(error_of_greatest(sampler.gaps, heights), centred)
        return np.array([height, self.timing.of_both(noise)])

    def survey(self, room: float, early: Picks = ()) -> None:
        """Check all decades, with fewer replays if `room`, in bits, is short.

        Those that were picked `early`, on a like model's contours, serve the shallow decades.
        """
        self._replay(early)
        self._replay(self._pick_survey(room, only_deep=bool(early)))

    def rehearse(self, room: float, *, only_deep: bool) -> None:
        """A survey that is only to be learned from, and so takes in the worst case too."""
        self._replay([*self._pick_survey(room, only_deep=only_deep), *self._pick_worst()])

    def _pick_survey(self, room: float, *, only_deep: bool) -> Picks:
        wanted = self._usual(room)
        if only_deep:
            wanted = {side: decades[decades > _LAST_EARLY[side]] for side, decades in wanted.items()}
        has_room = room > _ROOM_FOR_NECKS * self.cost_of_one
        return [*self._picks(wanted), *(self._pick_at_necks() if has_room else ())]

    def _pick_worst(self) -> Picks:
        """A search finds where a model errs most on the closed side, which no likely pattern shows."""
        worst, last = self.prediction.worst, len(BER_DECADES) - 1
        ends = worst.ends
        return [
            (
                CheckPoint(side, last, int(place), float(ends.threshold[0])),
                worst.patterns(np.array([level]), np.array([place])),
            )
            for place in np.clip(ends.middle[0] + _BESIDE_TALLEST, 0, len(TIMES) - 1)
            for level, side in enumerate(("bottom", "top"))
        ]

    def pick_early(self, room: float) -> Picks:
        """For the next model's survey. At shallow decades, training changes little of which patterns fail."""
        wanted = self._usual(room)
        return self._picks({side: decades[decades <= _LAST_EARLY[side]] for side, decades in wanted.items()})

    def replaying_ahead(self, picks: Picks) -> AbstractContextManager[None]:
        """Within it, their runs are made beside other work."""
        space = self.prediction.space
        runs = packed(self._simulator, space, self._rows(picks))[0] if picks else []
        return simulating_ahead(self._simulator, space.model.survey, runs)

    def _usual(self, room: float) -> dict[str, Integers]:
        most = _LINEAR_SHARE if self.prediction.space.model.survey.is_linear else 1
        wanted = {side: np.array(usual) for side, usual in _USUAL.items()}
        for side, grazes in zip(("left", "right"), grazing_ends(self.prediction.sampler), strict=True):
            decades = _FIRST_GRAZING + np.flatnonzero(grazes[_FIRST_GRAZING:])
            more = _evenly(decades, min(_A_GRAZING_DECADE * len(decades), _MOST_IF_GRAZING))
            wanted[side] = np.sort([*wanted[side], *more])
        share = min(room / sum(map(len, wanted.values())) / self.cost_of_one, most)
        return {side: _evenly(own, max(2, round(share * len(own)))) for side, own in wanted.items()}

    def extend(self, needs: Floats, bits: float) -> None:
        """Spend `bits` on more replays, shared out by `needs` of the height and the width at each decade."""
        middle = self.prediction.sampler.ends.middle
        variances = np.vstack(
            [self.levels.variances[::-1, np.arange(len(middle)), middle], self.timing.variances]
        )
        totals = (variances[::2] + variances[1::2] + 1e-30).repeat(2, axis=0)
        weights = needs.repeat(2, axis=0) * np.sqrt(variances / totals)
        chosen = systematic_resample(weights, int(bits / self.cost_of_one), self._random)
        sides, decades = np.divmod(chosen, len(BER_DECADES))
        self._replay(self._picks({side: decades[sides == row] for row, side in enumerate(SIDES)}))

    @property
    def cost_of_one(self) -> float:
        """In bits."""
        space = self.prediction.space
        waited = _TAIL_SHARE * max(space.model.survey.delay, 0)
        first, last = context_of(space.model)
        return last - first + 1 + waited

    def _picks(self, wanted: dict[str, Integers]) -> Picks:
        """Patterns as they occur among the errors at each side."""
        return [each for side, decades in wanted.items() for each in self._pick(side, decades)]

    def _rows(self, picked: Picks) -> list[Row]:
        space = self.prediction.space
        return rows_of(space, Patterns.join([pattern for _, pattern in picked]), *context_of(space.model))

    def _replay(self, picked: Picks) -> None:
        if not picked:
            return
        space, chosen = self.prediction.space, Patterns.join([pattern for _, pattern in picked])
        traces = replay_packed(self._simulator, space, self._rows(picked))
        both = zip(space.windows(chosen), predict(space.model, traces), strict=True)
        for (point, _), trace, (whole, predicted) in zip(picked, traces, both, strict=True):
            self._misses.add_trace(trace.level, point.decade, point.place, whole, predicted - trace.simulated)
            if point.side in ("left", "right"):
                late = closure(point.side, point.place, point.threshold, predicted, trace.simulated)
                self._misses.add_crossing(point.side, point.decade, late)
        self.points += [point for point, _ in picked]
        self.traces += traces
        self._summaries = None

    def _pick(self, side: str, decades: Integers) -> Picks:
        """A point at this side for each decade that has one, and a pattern that is past it."""
        sampler, is_level = self.prediction.sampler, side in ("top", "bottom")
        is_centred = (np.arange(len(decades)) + self._random.integers(_CENTRED_EVERY)) % _CENTRED_EVERY == 0
        is_centred &= sampler.centred_ends.right[decades] - sampler.centred_ends.left[decades] > 1
        picked: list[tuple[CheckPoint, Patterns]] = []
        for ends, own in ((sampler.ends, decades[~is_centred]), (sampler.centred_ends, decades[is_centred])):
            is_tallest = is_level and ends is sampler.ends
            places = sampler.nearly_tallest(own, self._random) if is_tallest else ends.place(side)[own]
            picked += self._pick_at(side, ends, own, places)
        return picked

    def _pick_at_necks(self) -> Picks:
        sampler = self.prediction.sampler
        necks = find_necks(sampler.gaps)
        if not necks.size or self.prediction.space.model.survey.is_linear:
            return []
        decades, places = necks[:, _evenly(np.arange(necks.shape[1]), _AT_NECKS)]
        return [each for side in SIDES[:2] for each in self._pick_at(side, sampler.ends, decades, places)]

    def _pick_at(self, side: str, ends: Ends, decades: Integers, places: Integers) -> Picks:
        patterns, is_met = self.prediction.sampler.pick_errors(side, ends, decades, places, self._random)
        is_met = is_met & ((ends.gap[decades] > 0) | (side in ("top", "bottom")))
        return [
            (
                CheckPoint(side, int(decade), int(place), float(ends.threshold[decade])),
                patterns[row : row + 1],
            )
            for row, (decade, place) in enumerate(zip(decades, places, strict=True))
            if is_met[row]
        ]

    def _summarised(self) -> tuple[Summary, Summary]:
        if self._summaries is None:
            levels = level_misses(self._misses, self.prediction.sampler)
            if self.prediction.space.model.survey.is_linear:
                levels = levels.uncorrected()
            self._summaries = levels, timing_misses(self._misses, self.prediction.sampler)
        return self._summaries


def _evenly(decades: Integers, count: int) -> Integers:
    return np.take(decades, np.linspace(0, len(decades) - 1, count).round().astype(int))
