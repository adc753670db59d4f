"""The search for the patterns that close the eye most, and for those that overshoot most.

It is an iterated local search: coordinate descent from random patterns, and then from mutations of the best,
which are also kicked out of their local optima.
"""

from itertools import pairwise

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import seed_from
from sieye.estimator.model.link_model import WINDOW_TICKS
from sieye.estimator.statistics.descent import descend
from sieye.estimator.statistics.ends import Ends, find_ends, longest_run, necks_within
from sieye.estimator.statistics.patterns import Patterns, PatternSpace
from sieye.estimator.threads import in_parallel
from sieye.simulation.window import TIMES
from sieye.simulation.work import Work

HIGHEST_ZERO, LOWEST_ONE, LOWEST_ZERO, HIGHEST_ONE = range(4)
"""The four envelopes. A level's inner one has the level as its number."""
_LEVELS = np.array([0, 1, 0, 1], np.int8)
SIGNS = np.array([-1.0, 1.0, 1.0, -1.0])
"""Each envelope is the least of its sign times the voltage."""
_MUTATED_SLOTS, _MUTANTS = 2000, (16, 48)
"""Of each level in a pass, where the eye is tallest: so many slots in all, within these numbers of patterns.
Each end of the width gets half as many, and so does a neck between them."""
_KICKS_A_SLOT = 0.35
"""Between a mutant's sweeps. It is by them that a long pattern gets on, and not by more mutants."""
_MOST_PASSES, _IDLE_PASSES = 8, 2
_LEAST_PROGRESS = 4e-4, 0.05
"""In swings and in samples of the map: a pass that takes less off the height and the width is idle."""
_BITS_OF_A_KIND = 8
"""Patterns that share so many earlier bits, those of most influence, are of one kind."""
_NEARLY_TALLEST = 0.008
"""In swings: a place that is lower by this much gets 1/e as many mutants: it is less likely to decide."""
_BEYOND_ENDS = 8
"""In samples of the map: how far past the width's ends the search is repeated."""
_PEAK_MUTANTS = 12
"""At the greatest overshoot and undershoot."""
_FIRST_STEPS, _LATER_STEPS = (0.9, 0.5), (0.7, 0.35, 0.12)
"""Of an edge in each sweep of a descent, as shares of its range: coarse to explore, and then finer."""
_FEW_MUTATED, _MOST_MUTATED = 0.3, 0.9
"""Shares of the patterns: the first pass mostly finishes the descents so far, and later ones seek others."""
_BORROWING_DISTANCE = 3
"""In samples of the map: a mutant starts from the worst pattern of a time about this far off."""
_WHOLE_PAST, _NEW_BITS, _NEW_PHASE = 0.6, 0.8, 0.5
"""The chances that a mutation replaces all the past and not just three bits, the bits as well as the jitter,
and the phase."""
_RECENCY = 1.5
"""The power that draws mutations toward the bit that is read, where a change matters."""
_EDGE_DENSITIES = (0.4, 1.1)
"""Of random patterns. Worst cases are busy, so some patterns alternate throughout."""
_PARTS = 4
"""Of a descent, between which a cancel is noticed."""


class WorstCase:
    """The worst pattern found so far for each envelope and each time."""

    def __init__(self, space: PatternSpace, work: Work, starts: int = 2) -> None:
        self._space, self._work = space, work
        self._random = np.random.default_rng(2)
        self._least = np.full((4, len(TIMES)), np.inf)
        self._owners = np.zeros((4, len(TIMES)), np.intp)
        self._found = self._random_patterns(np.zeros(0, np.intp), np.zeros(0, np.intp))
        self._explore(starts)

    @property
    def envelopes(self) -> Floats:
        """In swings."""
        return np.asarray(self._least * SIGNS[:, None])

    @property
    def ends(self) -> Ends:
        return find_ends(self.envelopes[HIGHEST_ZERO, None], self.envelopes[LOWEST_ONE, None])

    @property
    def _opening(self) -> Floats:
        bottom, top = self.envelopes[:2]
        return np.array([(top - bottom).max(), longest_run(bottom, top).length])

    def runners_up(self, level: int, place: int, margin: float) -> Patterns:
        """The worst of each other kind that comes within `margin`, in swings, at a place; the worst first."""
        space = self._space
        own = self._found[space.sides(self._found.symbols) == level]
        depths = space.depths_at(own, np.full(len(own), WINDOW_TICKS[place]))
        own = own[depths.argsort()[: np.count_nonzero(depths <= depths.min() + margin)]]
        past = np.flatnonzero((space.slots.places < 0) & (space.slots.lanes == 0))
        kinds = own.symbols[:, past[np.argsort(-space.influence[past], kind="stable")[:_BITS_OF_A_KIND]]]
        return own[np.sort(np.unique(kinds, axis=0, return_index=True)[1])[1:]]

    def patterns(self, envelopes: Integers, places: Integers) -> Patterns:
        return self._found[self._owners[envelopes, places]]

    def consider(self, patterns: Patterns) -> None:
        """Let patterns take over every time at which they are the worst."""
        self._take(patterns, self._space.windows(patterns))

    def _take(self, patterns: Patterns, windows: Floats) -> None:
        sides = self._space.sides(patterns.symbols)
        for envelope, (level, sign) in enumerate(zip(_LEVELS, SIGNS, strict=True)):
            if len(rows := np.flatnonzero(sides == level)):
                values = int(sign) * windows[rows]
                least = values.min(axis=0)
                worse = least < self._least[envelope]
                self._least[envelope, worse] = least[worse]
                self._owners[envelope, worse] = len(self._found) + rows[values[:, worse].argmin(axis=0)]
        self._found = Patterns.join([self._found, patterns])

    def _explore(self, starts: int) -> None:
        """Search all over the window, from `starts` random patterns at every fourth time."""
        inner, outer = np.tile(np.arange(0, len(TIMES), 4), starts), np.arange(4, len(TIMES), 8)
        places = np.concatenate([inner, inner, outer, outer])
        envelopes = np.repeat(np.arange(4), [len(inner), len(inner), len(outer), len(outer)])
        self._descend(self._random_patterns(envelopes, places), envelopes, places, _FIRST_STEPS)

    def polish(self) -> None:
        """Search on where the figures are decided, until they stop moving.

        The eye is tallest where the search has done worst, so each pass may move the place.
        """
        ends, idle = self.ends, 0
        near = np.arange(
            max(ends.left[0] - _BEYOND_ENDS, 0), min(ends.right[0] + _BEYOND_ENDS + 1, len(TIMES)), 2
        )
        peaks = np.repeat(self._least[2:].argmin(axis=1), _PEAK_MUTANTS)
        which = np.repeat(np.arange(4), [len(near), len(near), _PEAK_MUTANTS, _PEAK_MUTANTS])
        self._mutate_and_descend(which, np.concatenate([near, near, peaks]), _FEW_MUTATED)
        mutants = int(np.clip(_MUTATED_SLOTS / self._space.length, *_MUTANTS))
        kicks = round(_KICKS_A_SLOT * self._space.length)
        for _ in range(_MOST_PASSES):
            ends, gaps = self.ends, self.envelopes[LOWEST_ONE] - self.envelopes[HIGHEST_ZERO]
            before = self._opening
            chances = np.exp((gaps - gaps.max()) / _NEARLY_TALLEST)
            tall = self._random.choice(len(TIMES), mutants, p=chances / chances.sum())
            sides = np.repeat([ends.left[0], ends.right[0]], mutants // 2)
            inward = np.repeat([1, -1], mutants // 2) * self._random.integers(0, 3, len(sides))
            necks = [neck + self._random.integers(-2, 3, mutants // 2) for neck in necks_within(gaps, ends)]
            places = np.clip(np.concatenate([tall, sides + inward, *necks]), 0, len(gaps) - 1)
            self._mutate_and_descend(np.repeat([0, 1], len(places)), np.tile(places, 2), _MOST_MUTATED, kicks)
            idle = 0 if (before - self._opening > _LEAST_PROGRESS).any() else idle + 1
            if idle == _IDLE_PASSES:
                return

    def _mutate_and_descend(
        self, envelopes: Integers, places: Integers, share: float, kicks: int = 0
    ) -> None:
        """Start from the best at or near each place. A share of them first gets parts of a fresh pattern."""
        random, count, bits = (
            self._random,
            len(places),
            self._space.slots.places - self._space.slots.places.min(),
        )
        is_mutated = random.random(count) < share
        beside = np.rint(places + is_mutated * random.laplace(0, _BORROWING_DISTANCE, count)).astype(int)
        patterns = self.patterns(envelopes, np.clip(beside, 0, len(TIMES) - 1))
        fresh = self._random_patterns(envelopes, places)
        span = bits.max() + 1
        stop = np.maximum(span - (span * random.random((count, 1)) ** _RECENCY).astype(int), 1)
        start = np.where(random.random((count, 1)) < _WHOLE_PAST, 0, stop - 3)
        replaced = is_mutated[:, None] & (start <= bits) & (bits < stop)
        np.copyto(patterns.symbols, fresh.symbols, where=replaced & (random.random((count, 1)) < _NEW_BITS))
        np.copyto(patterns.z, fresh.z, where=replaced)
        np.copyto(
            patterns.phase,
            fresh.phase,
            where=is_mutated[:, None] & (random.random(fresh.phase.shape) < _NEW_PHASE),
        )
        self._descend(patterns, envelopes, places, _LATER_STEPS, kicks)

    def _random_patterns(self, envelopes: Integers, places: Integers) -> Patterns:
        """Random patterns. Half have the nearer edge as far in as it goes: a gate gives no other lead."""
        space, random, count = self._space, self._random, len(places)
        busy = random.uniform(*_EDGE_DENSITIES, (count, 1))
        edges = np.cumsum(random.random((count, space.length)) < busy, axis=1, dtype=int)
        sides, top = _LEVELS[envelopes], space.levels - 1
        symbols = ((edges - edges[:, space.bit, None] + sides[:, None]) % 2 * top).astype(np.int8)
        symbols[:, space.bit] = np.array([space.slicer, space.slicer + 1, 0, top])[envelopes]
        z = space.jitter.limit * np.clip(random.uniform(-2, 2, symbols.shape), -1, 1)
        phase = random.uniform(0, 2 * np.pi, (count, space.phases))
        pushed, is_early = random.random(count) < 0.5, TIMES[places] > 0.5
        for rows, edge, neighbour, direction in (
            (pushed & ~is_early, space.bit, space.bit - 1, 1),
            (pushed & is_early, space.bit + 1, space.bit + 1, -1),
        ):
            symbols[rows, neighbour] = top * (1 - sides[rows])
            z[rows, edge], phase[rows, 0] = (
                direction * space.jitter.limit,
                space.latest_phase(edge) + np.pi * (direction < 0),
            )
        return Patterns(symbols, z.astype(np.float32), phase)

    def _descend(
        self,
        patterns: Patterns,
        envelopes: Integers,
        places: Integers,
        steps: tuple[float, ...],
        kicks: int = 0,
    ) -> None:
        times, signs = WINDOW_TICKS[places], SIGNS[envelopes]
        parts = [slice(*ends) for ends in pairwise(np.linspace(0, len(places), _PARTS + 1, dtype=int))]
        seed = seed_from(self._random) // 2

        def run(own: slice) -> Floats:
            descend(
                self._space, patterns[own], times[own], signs[own], steps, kicks=kicks, seed=seed + own.start
            )
            return self._space.windows(patterns[own])

        self._take(patterns, np.concatenate(in_parallel(self._work, run, parts)))
