"""Error ratios down to the lowest BER from some ten thousand traces, by adaptive importance sampling.

Each stage picks points on the contours so far, and finds patterns that are past them in three ways: among
the errors drawn so far, among the worst cases, and by searches for design points. Markov chains carry
these to where such errors are likeliest, and the next patterns are drawn from tilts around there.
"""

from collections.abc import Callable

import numpy as np

from sieye.arrays import Flags, Floats, Integers
from sieye.estimator.model.link_model import WINDOW_TICKS
from sieye.estimator.statistics.design_points import FOUND_BY_A_SEARCH, find_design_points
from sieye.estimator.statistics.ends import SIDES, Ends, find_centred_ends, find_ends, find_necks
from sieye.estimator.statistics.markov_chains import chain_means
from sieye.estimator.statistics.patterns import Patterns, PatternSpace
from sieye.estimator.statistics.proposals import Tilts
from sieye.estimator.statistics.weighted_sample import WeightedSample, pick, systematic_resample
from sieye.estimator.statistics.worst_case import WorstCase
from sieye.estimator.threads import Result, in_parallel
from sieye.eye.ber_map import VOLTAGE_LEVELS
from sieye.eye.rates import LEAST_BER
from sieye.simulation.window import SAMPLES_PER_UI, TIMES
from sieye.simulation.work import Work

BER_DECADES = 10.0 ** -np.arange(1, 1 - round(np.log10(LEAST_BER)))
"""The BERs at which the estimate is steered and checked."""
_DIVERGENCES = -np.log(2 * BER_DECADES)
"""In nats: how rare an error of one level is on each contour."""
_DRAWS = 8
"""Patterns from each tilt."""
_MOST_INHERITED = 900
"""Tilts, so that a long refinement does not make each of its rounds dearer than the last."""
_HEADROOM = 0.08
"""How far the voltage axis reaches past the first worst case, as a share of its range."""
_PLAIN_FOR_A_SEED, _PLAIN_FOR_AN_EDGE = 16, 50
"""For so many plain draws, the first stage has a tilt to a worst case, and a draw from each moved edge."""
_BEYOND_ENDS = 12
"""In samples of the map: the contours end up to about this far past the worst case."""
_STILL_NEAR = 0.1
"""In swings: where a contour is closed by more than this, no figure is read from it."""
_SPARE_TIMES = 4
"""In samples of the map: how far to either side of that later patterns are traced."""
_HALF_UI = SAMPLES_PER_UI // 2
_SWINGS_A_UI = 3
"""In a contour's length. By it a gate's steep flanks get their share of the tilts."""
_NEARLY_TALLEST = 0.009
"""In swings: a place that is lower by this much gets 1/e as many tilts. The height is the greatest gap, and
so lies wherever errors were missed."""
_CENTRED_SHARE = 0.2
"""Of the tilts at the ends: those at the receiver's runs, which no maximum draws toward a weak spot."""
_AT_VERY_END = 0.5
"""Of those at an end of the width. The rest lie a few samples inside it, where ringing may cut the run."""
_CHAINS_A_NECK = 8
_WORST_CASE_SHARE = 0.35
"""Of the chains that start from known patterns: those that start from the worst case."""
_FIRST_SEARCHED_DECADE = 3
"""Errors that are likelier than this turn up by themselves."""
_RADII = (0.6, 0.92)
"""Of a design point's RJ, as shares of what the BER would allow if its bits and its phase cost nothing."""
_TYPICAL_GAIN = (0.3, 1.3)
"""The typical pattern of a tail is likelier than the tail, by about this many logarithms of its depth."""


class ImportanceSampler:
    """A weighted sample for each level, and its contours at each decade. Voltages are in swings."""

    def __init__(self, space: PatternSpace, worst: WorstCase, plain: int, work: Work) -> None:
        self._space, self._worst, self.tilts, self._work = space, worst, Tilts(space), work
        low, high = worst.envelopes.min(), worst.envelopes.max()
        room = _HEADROOM * (high - low)
        self.axis = np.linspace(low - room, high + room, VOLTAGE_LEVELS)
        self.samples = [WeightedSample(space, self.tilts, level, self.axis) for level in (0, 1)]
        self._run(lambda sample: self._begin(sample, plain))
        # Where one symbol in ten is wrong at any threshold, the plain patterns have told all there is.
        first, last = np.flatnonzero(self._is_near.any(axis=0))[[0, -1]]
        # The picture repeats the UI around the eye's middle, and would show a seam.
        middle = int(np.clip(self.centred_ends.middle[2], _HALF_UI, 3 * _HALF_UI))
        first, last = min(first, middle - _HALF_UI), max(last, middle + _HALF_UI)
        for sample in self.samples:
            sample.narrow(range(max(first - _SPARE_TIMES, 0), min(last + _SPARE_TIMES + 1, len(TIMES))))

    @property
    def _is_near(self) -> Flags:
        """By decade and time."""
        return np.asarray(self.gaps > np.minimum(self.ends.gap[:, None], 0) - _STILL_NEAR)

    def for_each_level(self, function: Callable[[WeightedSample], Result]) -> list[Result]:
        return in_parallel(self._work, function, self.samples)

    def _run(self, stage: Callable[[WeightedSample], None]) -> None:
        def run(sample: WeightedSample) -> tuple[Integers, Floats, Patterns]:
            first = len(sample.patterns)
            stage(sample)
            contours, envelopes = sample.contours(BER_DECADES), self._worst.envelopes[sample.level :: 2]
            return contours, sample.boundary(contours, BER_DECADES), sample.extremes(first, envelopes)

        self._contours, boundaries, extremes = zip(*self.for_each_level(run), strict=True)
        self._worst.consider(Patterns.join(extremes))
        self.boundaries = np.array(boundaries)
        """By level, decade and time."""
        self.gaps: Floats = self.boundaries[1] - self.boundaries[0]
        self.ends, self.centred_ends = (
            find_ends(*self.boundaries),
            find_centred_ends(self.boundaries[0], self.boundaries[1], self._space.levels),
        )

    def _begin(self, sample: WeightedSample, plain: int) -> None:
        """Plain patterns, late and early edges, and the worst cases' directions."""
        level, random, count, ends = sample.level, sample.random, plain // _PLAIN_FOR_A_SEED, self._worst.ends
        first, last = max(ends.left[0] - _BEYOND_ENDS, 0), min(ends.right[0] + _BEYOND_ENDS + 1, len(TIMES))
        places, divergences = (
            random.integers(first, last, count),
            random.uniform(_DIVERGENCES[1], _DIVERGENCES[-1], count),
        )
        seeds = self._worst.patterns(np.full(count, level), places)
        size = np.minimum(np.sqrt(2 * divergences) / (np.linalg.norm(seeds.z, axis=1) + 1e-9), 1)
        seeds = Patterns(seeds.symbols, seeds.z * size[:, None], seeds.phase)
        edges = self.tilts.of_moved_edges(level)
        inward = self.tilts.along_gradient(seeds, WINDOW_TICKS[places], level, divergences)
        counts = np.repeat([plain, plain // _PLAIN_FOR_AN_EDGE, _DRAWS], [1, len(edges), count])
        sample.add(np.concatenate([np.zeros((1, self.tilts.size)), edges, inward]), counts)

    def inherit(self, earlier: "ImportanceSampler") -> None:
        """Draw from the tilts that a like model, with patterns of the same length, has found."""

        def stage(sample: WeightedSample) -> None:
            tilts = earlier.samples[sample.level].tilts[len(sample.tilts) :][-_MOST_INHERITED:]
            sample.add(self.tilts.capped(tilts), np.full(len(tilts), _DRAWS))

        self._run(stage)

    def extend(self, needs: Floats, *, around: int, at_ends: int, searches: int, draws: int = _DRAWS) -> None:
        """For each level, start chains `around` the contours, `at_ends` of them, and from `searches`.

        `needs[side, decade]` says how to share out those at the ends.
        """

        def stage(sample: WeightedSample) -> None:
            targets = [self._around(sample, around), self._at_ends(sample, at_ends, needs)]
            decades, places = np.concatenate([*targets, self._at_necks(sample)], axis=1)
            starts = self._known_errors(sample, decades, places)
            deep = np.flatnonzero(decades >= _FIRST_SEARCHED_DECADE)
            if searches and len(deep):
                searched = sample.random.choice(deep, searches)
                found, rows = self._searched_errors(sample, decades[searched], places[searched], starts)
                starts = Patterns.join([starts, found])
                decades, places = (np.append(each, each[searched[rows]]) for each in (decades, places))
            tilts = self._tilts_from(sample, starts, decades, places)
            sample.add(tilts, np.full(len(tilts), draws))

        self._run(stage)

    def _around(self, sample: WeightedSample, count: int) -> Integers:
        """Decades and places, evenly along the contours' length."""
        is_near = self._is_near
        is_near[0] = False  # plain patterns serve the first decade
        rises = np.abs(np.gradient(self.boundaries[sample.level], axis=1))
        lengths = is_near * (1 / SAMPLES_PER_UI + rises / _SWINGS_A_UI)
        return np.array(np.divmod(systematic_resample(lengths, count, sample.random), len(TIMES)))

    def _at_ends(self, sample: WeightedSample, count: int, needs: Floats) -> Integers:
        """Decades and places at the runs' ends. The top is the ones' alone, and the bottom the zeros'."""
        level, random = sample.level, sample.random
        own = needs * np.array([2 * level, 2 - 2 * level, 1, 1])[:, None]
        sides, decades = np.divmod(systematic_resample(own, count, random), len(BER_DECADES))
        longest, centred = (
            np.array([ends.place(side) for side in SIDES])[sides, decades]
            for ends in (self.ends, self.centred_ends)
        )
        longest = np.where(sides < 2, self.nearly_tallest(decades, random), longest)
        places = np.where(random.random(count) < _CENTRED_SHARE, centred, longest)
        inward = np.array([0, 0, 1, -1])[sides] * (random.geometric(_AT_VERY_END, count) - 1)
        places = places + inward + random.integers(-1, 2, count)
        return np.array([decades, np.clip(places, 0, len(TIMES) - 1)])

    def _at_necks(self, sample: WeightedSample) -> Integers:
        """Decades and places. A small error there can make a large one in the width."""
        decades, places = find_necks(self.gaps).repeat(_CHAINS_A_NECK, axis=1)
        return np.array([decades, places + sample.random.integers(-1, 2, len(places))])

    def nearly_tallest(self, decades: Integers, random: np.random.Generator) -> Integers:
        """For each decade, a random place at which its height could well be."""
        gaps = self.gaps[decades]
        return pick(np.exp((gaps - gaps.max(axis=1, keepdims=True)) / _NEARLY_TALLEST), random)

    def _limits(self, sample: WeightedSample, decades: Integers, places: Integers) -> Floats:
        """The contours as `PatternSpace.depths_at` measures them."""
        return np.asarray(
            (2 * sample.level - 1) * sample.volts_of(self._contours[sample.level][decades, places] + 0.5)
        )

    def _known_errors(self, sample: WeightedSample, decades: Integers, places: Integers) -> Patterns:
        """A pattern past each point: an error so far, as likely as it is, or the worst case there."""
        random, contour = sample.random, self._contours[sample.level][decades, places]
        starts = sample.pick_errors(places, contour, random)
        worst = self._worst.patterns(np.full(len(places), sample.level), places)
        is_past = self._space.depths_at(worst, WINDOW_TICKS[places]) <= self._limits(sample, decades, places)
        starts.replace(is_past & (random.random(len(places)) < _WORST_CASE_SHARE), worst)
        return starts

    def _searched_errors(
        self, sample: WeightedSample, decades: Integers, places: Integers, known: Patterns
    ) -> tuple[Patterns, Integers]:
        """The design points that are past their contour, and the row that each was sought for."""
        radii = np.sqrt(2 * _DIVERGENCES[decades]) * sample.random.uniform(*_RADII, len(decades))
        found = find_design_points(
            self._space, sample.level, WINDOW_TICKS[places], radii, known, sample.random
        )
        rows = np.arange(len(decades)).repeat(FOUND_BY_A_SEARCH)
        depths = self._space.depths_at(found, WINDOW_TICKS[places[rows]])
        past = np.flatnonzero(depths <= self._limits(sample, decades, places)[rows])
        return found[past], rows[past]

    def _tilts_from(
        self, sample: WeightedSample, starts: Patterns, decades: Integers, places: Integers
    ) -> Floats:
        """Two for each chain. Its means suit a few large causes, and the gradient suits many small ones."""
        times, random, divergences = WINDOW_TICKS[places], sample.random, _DIVERGENCES[decades]
        means, last = chain_means(self._space, starts, times, self._limits(sample, decades, places), random)
        typical = divergences - np.log1p(divergences) * random.uniform(*_TYPICAL_GAIN, len(decades))
        return np.concatenate(
            [self.tilts.matching(means), self.tilts.along_gradient(last, times, sample.level, typical)]
        )

    def weigh_errors(self, side: str, ends: Ends, decades: Integers, places: Integers) -> Floats:
        """`[(sum, sum of squares), level, point]` of the weights of the patterns that are past that side."""
        shares = [
            each.share if side in ("left", "right") else each.level == (side == "top")
            for each in self.samples
        ]
        sums = [
            each.weigh_errors(places, self._past(each, side, ends, decades, places)) for each in self.samples
        ]
        return np.asarray(np.stack(sums, axis=1) * np.power(shares, [[1], [2]])[..., None])

    def pick_errors(
        self, side: str, ends: Ends, decades: Integers, places: Integers, random: np.random.Generator
    ) -> tuple[Patterns, Flags]:
        """For each point, a pattern that is past that side, as likely as it is; and whether there is one."""
        weights = self.weigh_errors(side, ends, decades, places)[0]
        picked, ones = (
            each.pick_errors(places, self._past(each, side, ends, decades, places), random)
            for each in self.samples
        )
        picked.replace(pick(weights.T, random) == 1, ones)
        return picked, weights.any(axis=0)

    def _past(
        self, sample: WeightedSample, side: str, ends: Ends, decades: Integers, places: Integers
    ) -> Integers:
        if side in ("left", "right"):
            return sample.depth_of(ends.threshold[decades])
        return np.asarray(self._contours[sample.level][decades, places])
