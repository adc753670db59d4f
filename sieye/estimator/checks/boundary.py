"""The worst case's boundary: the model's, moved onto its runs in ngspice, and how far to trust it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.checks.candidates import RUNNER_UP_MARGIN, SAME_PLACE
from sieye.estimator.checks.replays import Trace, closure, predict
from sieye.estimator.model.link_model import LinkModel
from sieye.estimator.statistics.closeup import Peak, between, is_sharp, places_around
from sieye.estimator.statistics.ends import SIDES, Ends, Run, find_ends, longest_run
from sieye.estimator.statistics.worst_case import HIGHEST_ONE, LOWEST_ZERO, SIGNS
from sieye.simulation.window import SAMPLES_PER_UI, TIMES

PROVEN = 0.004
"""How near to the boundary its witnesses must come, as a share of the swing."""
_PLACES = np.arange(len(TIMES))
_MOST_KEPT = 0.002
"""In swings, for each level: how far the model's word may close the eye beyond its witness."""
_RIVAL_SHARE = 0.5
"""The runs mend the model's miss at its own worst patterns, but by this share of it a rival may be worse."""
_APART = 8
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

    def moved_in(self, distances: Floats) -> "Boundary":
        """With its inner envelopes further in by `distances[level, time]`, in swings."""
        moves, peak = -SIGNS[:2, None] * distances, self.peak
        if peak:
            peak = Peak(peak.places, peak.envelopes + [np.interp(peak.places, _PLACES, row) for row in moves])
        return replace(self, envelopes=self.envelopes + np.pad(moves, ((0, 2), (0, 0))), peak=peak)

    def is_outgrown_by(self, model: LinkModel) -> bool:
        """Whether `model` is a larger one, which may know of patterns that this one's search could not."""
        own, other = self.model.correction, model.correction
        return other is not None and (own is None or own.network.first.shape != other.network.first.shape)


def move_onto_runs(
    model: LinkModel,
    predicted: Floats,
    proposed: Sequence[tuple[Trace, int]],
    earlier: Boundary | None,
    *,
    keeps_width: bool,
) -> Boundary:
    """Move the `predicted` envelopes onto the runs that were `proposed`, so that no trace enters them."""
    runs = [*proposed, *(earlier.runs if earlier else ())]
    # Near the height the earlier runs hold nothing in place, since this model may know of worse patterns.
    anchors = [*proposed, *(run for run in runs if keeps_width and abs(run[1] - proposed[0][1]) > _APART)]
    traces, searches = [trace for trace, _ in runs], earlier.searches + 1 if earlier else 1
    simulated, levels = np.array([t.simulated for t in traces]), np.array([t.level for t in traces])
    moved, reached = _moved(predicted, simulated, levels, anchors)
    ends = _ends(moved)
    middle, gap = int(ends.middle[0]), float(ends.gap[0])
    # A pattern that was less bad than the model said was picked for its miss, and a worse one is likely.
    opened = np.clip(SIGNS[:2] * (moved - predicted)[:2, middle], 0, _MOST_KEPT)
    envelopes = moved - (SIGNS * [*opened, 0, 0])[:, None]
    peak, tallest = None, float(middle)
    if is_sharp(moved[1] - moved[0], middle):
        peak = _peak(simulated, levels, envelopes[:2] - reached, middle)
        tallest = float(peak.places[np.diff(peak.envelopes, axis=0).argmax()])
    across = longest_run(*envelopes[:2])
    witnesses, misses = _witnesses(model, traces, tallest, across)

    unproven = float(np.interp(tallest, _PLACES, np.abs(moved[:2] - reached).sum(axis=0)))
    regret = _RIVAL_SHARE * np.maximum(np.abs(moved - predicted)[:2, middle], misses[1::-1]).sum()
    height_error = unproven + max(
        _still_to_find(regret, opened.sum(), searches, gain=max(earlier.gap - gap, 0) if earlier else 0.0),
        _RIVAL_SHARE * _scatter(model, [trace for trace, _ in proposed], predicted[:, middle], middle),
    )
    unmet = unmet_ends(across, reached)
    width_error = max(
        _width_error(predicted, moved, misses[2:], unmet),
        earlier.errors[1] if earlier and keeps_width else 0.0,
    )

    squares = (predict(model, traces) - simulated) ** 2
    typical = np.sqrt([squares[levels == level].mean(axis=0) for level in (0, 1)])
    return Boundary(
        envelopes=envelopes,
        peak=peak,
        witnesses=witnesses,
        errors=np.array([height_error, width_error]),
        level_errors=np.hypot(height_error / 2, typical),
        model=model,
        proposed=proposed,
        runs=runs,
        searches=searches,
        gap=gap,
        unproven=unproven,
        lasting=regret / 2,
        unmet=list(unmet),
    )


def unmet_ends(across: Run, reached: Floats) -> dict[int, int]:
    """The places of its ends that no run has `reached`, and how many samples away the nearest run cuts it.

    Near a neck, a slight move of the boundary can put an end far from where the model had it.
    """
    clearance = (SIGNS[:2, None] * (reached - across.threshold)).min(axis=0)
    cuts = np.flatnonzero(clearance <= PROVEN + _MOST_KEPT)
    # The map's own ends cut every run.
    distances = {end: int(np.abs(np.append(cuts, _PLACES[[0, -1]]) - end).min()) for end in across.outside}
    return {end: distance for end, distance in distances.items() if distance and across.length}


def _witnesses(
    model: LinkModel, traces: Sequence[Trace], tallest: float, across: Run
) -> tuple[dict[str, tuple[Trace, float]], list[float]]:
    """For each side: the trace that bounds it and the place, and the model's miss there in swings or UI."""
    simulated, levels = np.array([t.simulated for t in traces]), np.array([t.level for t in traces])
    witnesses, misses = {}, []
    for side, place in zip(SIDES, (tallest, tallest, across.start, across.end), strict=True):
        reach = (between(simulated.T, place) - across.threshold) * SIGNS[levels]
        is_other = (side in ("top", "bottom")) & (levels != (side == "top"))
        trace = traces[int(np.where(is_other, np.inf, reach).argmin())]
        witnesses[side], own = (trace, place), predict(model, [trace])[0]
        misses.append(abs(closure(side, round(place), across.threshold, own, trace.simulated)))
    return witnesses, misses


def _still_to_find(regret: float, kept: float, searches: int, *, gain: float) -> float:
    """How much of the height's `regret` is error, if the boundary has `kept` a part of it. All are in swings.

    The best of several models' patterns leaves less to find, unless the latest search had a large `gain`.
    """
    left = min(regret / searches, max(regret - kept, regret / 2))
    return max(left, min(regret, _RIVAL_SHARE * gain))


def _width_error(predicted: Floats, moved: Floats, misses: Sequence[float], unmet: dict[int, int]) -> float:
    """In UI, from the `misses` at its two witnesses and from its `unmet_ends`."""
    # Both levels bound each end, and the one that is not its witness may have moved most.
    widened = abs(longest_run(*moved[:2]).length - longest_run(*predicted[:2]).length) / SAMPLES_PER_UI
    unreached = sum(distance for distance in unmet.values() if distance > SAME_PLACE) / SAMPLES_PER_UI
    return max(_RIVAL_SHARE * max(sum(misses), widened), unreached)


def _moved(
    predicted: Floats, simulated: Floats, levels: Integers, anchors: Sequence[tuple[Trace, int]]
) -> tuple[Floats, Floats]:
    """The four envelopes with the misses at the `anchors` taken out, and the inner two of the runs alone."""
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
    return envelopes, reached


def _peak(simulated: Floats, levels: Integers, deficits: Floats, middle: int) -> Peak:
    """The boundary between the samples around `middle`: the runs', and `deficits` further in."""
    fine = places_around([middle])
    values = np.array([between(simulated.T, place) for place in fine])
    sides = np.array([values[:, levels == 0].max(axis=1), values[:, levels == 1].min(axis=1)])
    return Peak(fine, sides + [np.interp(fine, _PLACES, deficit) for deficit in deficits])


def _scatter(model: LinkModel, traces: Sequence[Trace], bounds: Floats, place: int) -> float:
    """How the misses differ among new traces near the `bounds` there. Untried ones differ as much."""
    predicted, levels = predict(model, traces)[:, place], np.array([trace.level for trace in traces])
    misses = predicted - [trace.simulated[place] for trace in traces]
    is_near = np.abs(predicted - bounds[levels]) <= RUNNER_UP_MARGIN
    of_levels = (misses[is_near & (levels == level)] for level in (0, 1))
    return float(np.sqrt(sum(own.var(ddof=1) for own in of_levels if len(own) > 1)))


def _ends(envelopes: Floats) -> Ends:
    return find_ends(envelopes[0, None], envelopes[1, None])
