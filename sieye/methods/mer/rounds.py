"""Forecast, check, learn from the check, and again, until the tolerance is met or the budget is spent."""

import os
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats
from sieye.eye.answer import Answer
from sieye.eye.evidence import ErrorEstimate
from sieye.mer.model.learning import Lesson
from sieye.mer.survey import Survey
from sieye.methods.mer.checking import CHECKS, CONFIDENCE, Spot, choose_checks, model_errors
from sieye.methods.mer.forecast import LOW_EYE, Forecast
from sieye.methods.mer.growth import Growth
from sieye.methods.mer.omissions import context_bits, omitted
from sieye.methods.mer.replays import Trace, replay
from sieye.methods.mer.statistics import RUNGS
from sieye.methods.mer.witnesses import Boundary, bear_out, propose
from sieye.simulation.simulator import Simulator

_MOST_ROUNDS = 7
_LEAST_HEIGHT = 0.02
_PROVEN = 0.004
"""How near to the worst case's height its witnesses must come, as a share of the swing."""


@dataclass(frozen=True, eq=False)
class _Round:
    """A forecast with its check. Errors are in swings and UI, for each rung and then the worst case."""

    forecast: Forecast
    checks: list[tuple[Spot, Trace]]
    boundary: Boundary
    height_errors: Floats
    width_errors: Floats
    excess: float
    """The greatest error that a better model could remove, over what the tolerance leaves for it."""


class Rounds:
    def __init__(self, simulator: Simulator, survey: Survey, budget: int) -> None:
        self._simulator, self._survey, self._budget = simulator, survey, budget
        self._growth = Growth(simulator, survey, budget)
        self._growth.recall()
        self._simulated: list[Trace] = []
        self._number = 0
        self._done = 0.55

    def answer(self) -> Answer:
        growth, before = self._growth, self._simulator.needed_bits
        best = latest = self._round()
        cost, adjusted = self._simulator.needed_bits - before, False
        while latest.excess > 1 and self._number < _MOST_ROUNDS:
            room = self._budget - self._simulator.needed_bits - 1.3 * cost
            can_grow = growth.cost_of_growing() <= room
            if growth.correction is not None and room > 0 and not adjusted and (latest.excess < 4 or not can_grow):
                self._begin("Fitting the model where the check found error")
                growth.adjust()
                adjusted = True
            elif can_grow:
                growth.grow(self._begin)
                adjusted = False
            else:
                break
            latest = self._round()
            best = latest if latest.excess < 1.3 * best.excess else best
        return self._report(best)

    def _begin(self, stage: str) -> None:
        """How many stages are to come is not known, so each takes a share of what is left."""
        self._done += (1 - self._done) * 0.22
        self._simulator.work.begin(stage, self._done)

    def _round(self) -> _Round:
        simulator, survey = self._simulator, self._survey
        self._begin("Restoring the eye")
        forecast = Forecast(simulator, survey, self._growth.correction, rough=False)
        space, worst, statistics = forecast.space, forecast.worst, forecast.statistics
        self._begin("Checking the eye's boundary in ngspice")
        context, room = context_bits(space.model), self._budget - simulator.needed_bits
        places, alone = propose(space, worst, worst.envelopes, 2 * (room > 30 * space.length))
        room -= sum(len(row[0]) + survey.delay for row in alone)
        repeats = min(0.8 * room / (CHECKS * (context + space.length - space.bit + survey.delay / 4)), 1)
        spots, packed = choose_checks(space, statistics, context, repeats, self._number)
        traces = replay(simulator, survey, alone, packed)
        proposed, checked = list(zip(traces, places, strict=False)), traces[len(alone) :]
        boundary = bear_out(space, worst, proposed, self._simulated)
        for _ in range(2):
            if boundary.unproven <= _PROVEN or self._budget - simulator.needed_bits < 7 * space.length:
                break
            places, alone = propose(space, worst, boundary.envelopes, 0)
            proposed += zip(replay(simulator, survey, alone, []), places, strict=True)
            boundary = bear_out(space, worst, proposed, self._simulated)
        self._simulated += [trace for trace, _ in proposed]
        self._learn([*proposed, *zip(checked, (spot.place for spot in spots), strict=True)])
        self._number += 1
        height, width = model_errors(space.model, spots, checked, statistics.spreads())
        height, width = np.append(height, boundary.height_error), np.append(width, boundary.width_error)
        gaps = np.append(statistics.ends.gap, boundary.ends.gap)
        fixed_height, fixed_width = omitted(simulator, forecast)
        tolerance = simulator.study.estimate.tolerance
        allowed = tolerance * np.maximum(gaps, LOW_EYE)
        excess = np.maximum(
            (height + np.minimum(gaps, 0)) / _left_over(allowed, fixed_height),
            width * (gaps > 0.05) / _left_over(np.array(tolerance), fixed_width),
        )
        if os.environ.get("DEBUG"):
            print("   round", self._number, "rank", self._growth.rank, "bits", simulator.needed_bits, "N", len(statistics.patterns), np.round(excess, 1), "wc %.4f" % gaps[-1], "fix %.4f" % np.max(fixed_height))
        return _Round(forecast, list(zip(spots, checked, strict=True)), boundary, height, width, excess.max())

    def _learn(self, spots: list[tuple[Trace, int]]) -> None:
        for record in dict.fromkeys(trace.record for trace, _ in spots):
            critical = [trace.start + place for trace, place in spots if trace.record is record]
            self._growth.learner.lessons.append(Lesson(record, np.array(critical)))

    def _report(self, result: _Round) -> Answer:
        model, swing = result.forecast.space.model, self._survey.swing
        self._simulator.work.begin("Sharpening the statistics", 1.0)
        result.forecast.sharpen()
        statistics = result.forecast.statistics
        sampling = CONFIDENCE * np.pad(statistics.sampling_errors(), ((0, 0), (0, 1)))
        fixed_height, fixed_width = omitted(self._simulator, result.forecast)
        height = np.sqrt(result.height_errors**2 + fixed_height**2 + (sampling[:2] ** 2).sum(axis=0))
        width = np.sqrt(result.width_errors**2 + fixed_width**2 + (sampling[2:] ** 2).sum(axis=0))
        # A closed eye's figures are right unless the error could open it.
        height = np.maximum(height + np.minimum(np.append(statistics.ends.gap, result.boundary.ends.gap), 0), 0)
        if os.environ.get("DEBUG"):
            print("   N", len(statistics.patterns), np.round(100*np.hypot(*sampling[:2])[:-1]/statistics.ends.gap,1))
        errors = ErrorEstimate(
            bers=np.append(RUNGS, 0.0),
            height=height * swing,
            width=width * (height > 0),
            step_share=self._survey.step_error,
            least_height=_LEAST_HEIGHT * swing,
        )
        return Answer(
            ber_map=result.forecast.ber_map(result.boundary.envelopes, result.boundary.peak),
            errors=errors,
            checks=tuple(
                trace.as_replay(model, float(RUNGS[spot.rung]), spot.side, spot.place) for spot, trace in result.checks
            ),
            witnesses=tuple(
                trace.as_replay(model, 0.0, side, place) for side, (trace, place) in result.boundary.witnesses.items()
            ),
            bit_order=model.history,
        )


def _left_over(allowed: Floats, fixed: Floats | float) -> Floats:
    """What a tolerance leaves beside an error that no model can remove, and never less than 60 % of it."""
    return np.asarray(np.sqrt(np.maximum(allowed**2 - fixed**2, (0.6 * allowed) ** 2)))
