"""The worst case, confirmed: the model proposes patterns, and their runs in ngspice set the boundary."""

from contextlib import AbstractContextManager

import numpy as np

from sieye.arrays import Floats
from sieye.estimator.checks.boundary import PROVEN, Boundary, move_onto_runs
from sieye.estimator.checks.candidates import Candidate, bounding, rivals_of, runners_up, worst_at
from sieye.estimator.checks.replays import Trace, replay_alone
from sieye.estimator.model.records import simulating_ahead
from sieye.estimator.statistics.patterns import PatternSpace
from sieye.estimator.statistics.worst_case import WorstCase
from sieye.simulation.simulator import Simulator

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
            boundary = move_onto_runs(
                space.model, worst.envelopes, proposed, self._earlier, keeps_width=self._keeps_width
            )
            has_room = budget - simulator.needed_bits >= _RUNS_FOR_AN_ATTEMPT * self._run_bits
            chosen = self._untried(worst_at(space, worst, *boundary.unmet))
            if boundary.unproven > PROVEN:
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
