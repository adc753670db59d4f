"""The worst case, confirmed: the model proposes patterns, and their runs in ngspice set the boundary."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats
from sieye.estimator.checks.candidates import (
    RUNNER_UP_MARGIN,
    Candidate,
    bounding,
    rivals_of,
    runners_up,
    worst_at,
)
from sieye.estimator.checks.replays import Trace, closure, predict, replay_alone
from sieye.estimator.model.link_model import LinkModel
from sieye.estimator.model.records import simulating_ahead
from sieye.estimator.statistics.closeup import Peak, between, is_sharp, places_around
from sieye.estimator.statistics.ends import SIDES, Ends, exact_run, find_ends, width_between
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.estimator.statistics.worst_case import HIGHEST_ONE, LOWEST_ZERO, SIGNS, WorstCase
from sieye.simulation.simulator import Simulator
from sieye.simulation.window import SAMPLES_PER_UI, TIMES

_PLACES = np.arange(len(TIMES))
_PROVEN = 0.004
"""How near to the worst case's height its witnesses must come, as a share of the swing."""
_PROVEN_END = 0.007
"""The same for the threshold at each end of its width."""
_MOST_KEPT = 0.002
"""In swings, for each level: how far the model's word may close the eye beyond its witness."""
_RIVAL_SHARE = 0.5
"""The runs mend the model's miss at its own worst patterns, but by this share of it a rival may be worse."""
_MOST_ATTEMPTS = 3
_RUNS_FOR_AN_ATTEMPT = 12
"""How many more runs the budget must allow for another attempt."""
_RIVALS_SHARE, _MOST_BITS = 0.7, 2200
"""Rivals are run while all runs take at most this share of the budget that is left, and so many bits."""
_LARGE_CORRECTION = 0.016
"""In swings, RMS. With more, or once a search has missed, the model's order among the worst means little."""
_RUNNERS_UP_BITS = 280
"""Short patterns come in few kinds, which these cover. Of long ones no affordable number would."""
_SETTLED_WIDTH = 0.5
"""In tolerances: a width with less error needs no further witnesses."""
_APART, _SAME_END = 8, 2
"""In samples of the map."""


@dataclass(frozen=True, eq=False)
class Boundary:
    """The four envelopes in swings, the trace that bounds each side, and the errors of height and width."""

    envelopes: Floats
    peak: Peak | None
    witnesses: dict[str, tuple[Trace, float]]
    errors: Floats
    level_errors: Floats
    """Of the highest zero and the lowest one at each time, in swings."""
    model: LinkModel
    proposed: Sequence[tuple[Trace, int]]
    """The runs made for it, and the places where they were to bound the eye."""
    runs: Sequence[tuple[Trace, int]]
    """Those, and the ones of all earlier models."""
    searches: int
    """How many models have proposed patterns."""
    gap: float
    """The height that the runs leave, in swings."""
    unproven: float
    """How far the height's witnesses stay from the boundary, in swings."""
    lasting: float
    """Of the height's error: what further searches leave, since each model keeps most misses of the last."""
    unmet: Sequence[int]
    """The places of those ends of the width that no run reaches."""

    @property
    def ends(self) -> Ends:
        return _ends(self.envelopes)

    def is_outgrown_by(self, model: LinkModel) -> bool:
        """Whether `model` is a larger one, which may know of patterns that this one's search could not."""
        own, other = self.model.correction, model.correction
        return other is not None and (own is None or own.network.first.shape != other.network.first.shape)


class Witnessing:
    """The runs that prove one model's worst case. They are chosen at once, so that ngspice can start on them.

    The runs of an `earlier` model's boundary still count, and its width stands if that was certain enough
    and the model has not grown. `room` is the bits that are left for them.
    """

    def __init__(
        self,
        simulator: Simulator,
        space: PatternSpace,
        worst: WorstCase,
        earlier: Boundary | None,
        room: float,
    ) -> None:
        self._simulator, self._space, self._worst, self._earlier = simulator, space, worst, earlier
        self._run_bits, self._tried = int(np.ptp(space.slots.places)) + 1, set[bytes]()
        self._keeps_width = keeps_width = (
            earlier is not None
            and not earlier.is_outgrown_by(space.model)
            and earlier.errors[1] < _SETTLED_WIDTH * simulator.study.estimate.tolerance
        )
        rivals = rivals_of(space, worst, with_width=not keeps_width)
        correction = space.model.correction
        if correction is not None and (earlier is not None or correction.scale > _LARGE_CORRECTION):
            most = _RUNNERS_UP_BITS // (1 + keeps_width) // self._run_bits
            rivals += [[other] for other in runners_up(space, worst, with_width=not keeps_width)[:most]]
        self._first = self._bounding(worst.envelopes, with_peak=False)
        room = min(_RIVALS_SHARE * room, _MOST_BITS / (1 + keeps_width))
        for group in rivals * (not space.model.survey.is_linear):
            if (len(self._first) + len(group)) * self._run_bits <= room:
                self._first += self._untried(group)

    def ahead(self) -> AbstractContextManager[None]:
        """Within it, the first runs are made beside other work."""
        return simulating_ahead(
            self._simulator, self._space.model.survey, [row[:2] for _, row in self._first]
        )

    def boundary(self, budget: int) -> Boundary:
        """Run the worst patterns, and more while the boundary has moved to where none of them reaches it."""
        simulator, space, worst = self._simulator, self._space, self._worst
        # Sampling may have met a worse pattern since.
        chosen, proposed = (
            self._first + self._bounding(worst.envelopes, with_peak=False),
            list[tuple[Trace, int]](),
        )
        for _ in range(_MOST_ATTEMPTS):
            traces = replay_alone(simulator, space, [row for _, row in chosen])
            proposed += zip(traces, (place for place, _ in chosen), strict=True)
            boundary = _move_onto_runs(space, worst, proposed, self._earlier, self._keeps_width)
            has_room = budget - simulator.needed_bits >= _RUNS_FOR_AN_ATTEMPT * self._run_bits
            chosen = self._untried([each for end in boundary.unmet for each in worst_at(space, worst, end)])
            if boundary.unproven > _PROVEN:
                chosen += self._bounding(boundary.envelopes, with_peak=True)
            if not chosen or not has_room:
                break
        return boundary

    def _bounding(self, envelopes: Floats, *, with_peak: bool) -> list[Candidate]:
        with_width = not self._keeps_width
        return self._untried(
            bounding(self._space, self._worst, envelopes, with_width=with_width, with_peak=with_peak)
        )

    def _untried(self, candidates: list[Candidate]) -> list[Candidate]:
        """Those that have not been chosen before."""
        fresh = []
        for place, (symbols, shifts, bit) in candidates:
            if (key := symbols.tobytes() + shifts.tobytes() + bytes(bit)) not in self._tried:
                self._tried.add(key)
                fresh.append((place, (symbols, shifts, bit)))
        return fresh


def _move_onto_runs(
    space: PatternSpace,
    worst: WorstCase,
    proposed: Sequence[tuple[Trace, int]],
    earlier: Boundary | None,
    keeps_width: bool,
) -> Boundary:
    """Move the model's boundary onto the runs that it `proposed`, so that no simulated trace enters it."""
    runs, predicted = [*proposed, *(earlier.runs if earlier else ())], worst.envelopes
    # Near the height the earlier runs hold nothing in place, since this model may know of worse patterns.
    anchors = [*proposed, *(run for run in runs if keeps_width and abs(run[1] - proposed[0][1]) > _APART)]
    traces, searches = [trace for trace, _ in runs], earlier.searches + 1 if earlier else 1
    simulated, levels = np.array([t.simulated for t in traces]), np.array([t.level for t in traces])
    envelopes, reached = predicted.copy(), np.zeros((2, len(TIMES)))
    for level, outer in enumerate((LOWEST_ZERO, HIGHEST_ONE)):
        sign, own = SIGNS[level], simulated[levels == level]
        reached[level] = sign * (sign * own).min(axis=0)
        # On a flank the same miss in time is a larger one in voltage.
        scale = 1 + np.convolve(
            np.abs(np.gradient(predicted[level])) * SAMPLES_PER_UI, np.ones(3) / 3, "same"
        )
        places = np.unique([place for trace, place in anchors if trace.level == level])
        misses = ((reached[level] - predicted[level]) / scale)[places]
        moved = predicted[level] + scale * np.interp(_PLACES, places, misses)
        envelopes[level] = sign * np.minimum(sign * moved, sign * reached[level])
        envelopes[outer] = sign * np.maximum(sign * predicted[outer], (sign * own).max(axis=0))
    ends = _ends(envelopes)
    middle, threshold = int(ends.middle[0]), float(ends.threshold[0])
    deficits, peak, tallest = envelopes[:2] - reached, None, float(middle)
    if is_sharp(envelopes[1] - envelopes[0], middle):
        fine = places_around([middle])
        values = np.array([between(simulated.T, place) for place in fine])
        sides = np.array([values[:, levels == 0].max(axis=1), values[:, levels == 1].min(axis=1)])
        peak = Peak(fine, sides + [np.interp(fine, _PLACES, deficit) for deficit in deficits])
        tallest = float(fine[np.diff(peak.envelopes, axis=0).argmax()])

    def deepest(side: str, place: float, at: float) -> Trace:
        reach = (between(simulated.T, place) - at) * SIGNS[levels]
        is_other = (side in ("top", "bottom")) & (levels != (side == "top"))
        return traces[int(np.where(is_other, np.inf, reach).argmin())]

    witnesses, misses = {}, []
    for side in SIDES:
        place = tallest if side in ("top", "bottom") else float(ends.place(side)[0])
        trace = deepest(side, place, threshold)
        witnesses[side] = (trace, place)
        misses.append(
            abs(closure(side, round(place), threshold, predict(space.model, [trace])[0], trace.simulated))
        )
    unproven = float(np.interp(tallest, _PLACES, np.abs(deficits).sum(axis=0)))
    moved_by = np.abs(envelopes[:2] - predicted[:2])[:, middle]
    # A pattern that was less bad than the model said was picked for its miss, and a worse one is likely.
    opened = np.clip(SIGNS[:2] * (envelopes - predicted)[:2, middle], 0, _MOST_KEPT)
    # The best of several models' patterns leaves less to find, unless the latest still found much.
    gain = max(float(earlier.gap - ends.gap[0]), 0) if earlier else 0.0
    regret = _RIVAL_SHARE * np.maximum(moved_by, misses[1::-1]).sum()
    scatter = _scatter(space.model, [trace for trace, _ in proposed], predicted[:, middle], middle)
    left = min(regret / searches, max(regret - opened.sum(), regret / 2))
    height_error = max(left, min(regret, _RIVAL_SHARE * gain), _RIVAL_SHARE * scatter) + unproven
    # Both levels bound each end of the width, and the one that is not its witness may have moved most.
    widened = abs(width_between(*envelopes[:2]) - width_between(*predicted[:2])) / SAMPLES_PER_UI
    errors = np.array([height_error, _RIVAL_SHARE * max(sum(misses[2:]), widened)])
    if earlier and keeps_width:
        errors[1] = max(errors[1], earlier.errors[1])
    envelopes[:2] -= (SIGNS[:2] * opened)[:, None]
    # Near a neck, the width can end far from where the model and the coarse thresholds had it.
    (*exact, at), unmet = exact_run(envelopes[0], envelopes[1]), []
    for side, end in zip(SIDES[2:], exact, strict=True):
        if ends.gap[0] > 0 and not _reaches(*witnesses[side], end, at):
            witnesses[side] = (deepest(side, end, at), float(end))
            unmet += [end] * (not _reaches(*witnesses[side], end, at))
    if peak:
        peak = Peak(peak.places, peak.envelopes - (SIGNS[:2] * opened)[:, None])
    squares = (predict(space.model, traces) - simulated) ** 2
    typical = np.sqrt([squares[levels == level].mean(axis=0) for level in (0, 1)])
    level_errors = np.hypot(height_error / 2, typical)
    return Boundary(
        envelopes,
        peak,
        witnesses,
        errors,
        level_errors,
        space.model,
        proposed,
        runs,
        searches,
        float(ends.gap[0]),
        unproven,
        regret / 2,
        unmet,
    )


def _reaches(trace: Trace, place: float, end: int, threshold: float) -> bool:
    """Whether a witness at `place` cuts the horizontal run at its `end`."""
    near = np.abs(_PLACES - place) <= _SAME_END
    return bool(near[end] and (SIGNS[trace.level] * (trace.simulated[near] - threshold)).min() <= _PROVEN_END)


def _scatter(model: LinkModel, traces: Sequence[Trace], bounds: Floats, place: int) -> float:
    """How the misses differ among new traces near the `bounds` there. Untried ones differ as much."""
    predicted, levels = predict(model, traces)[:, place], np.array([trace.level for trace in traces])
    misses = predicted - [trace.simulated[place] for trace in traces]
    is_near = np.abs(predicted - bounds[levels]) <= RUNNER_UP_MARGIN
    of_levels = (misses[is_near & (levels == level)] for level in (0, 1))
    return float(np.sqrt(sum(own.var(ddof=1) for own in of_levels if len(own) > 1)))


def _ends(envelopes: Floats) -> Ends:
    return find_ends(envelopes[0, None], envelopes[1, None])
