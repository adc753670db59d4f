"""The patterns drawn for one side of a slicer, from a growing mixture of tilts.

Each is weighted by its true density over that of the whole mixture: multiple importance sampling with the
balance heuristic (Veach and Guibas), self-normalised.
"""

import math
import mmap
import sys
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import Struct, call
from sieye.estimator.statistics.closeup import between, knots_around
from sieye.estimator.statistics.patterns import Patterns, PatternSpace
from sieye.estimator.statistics.proposals import Tilts
from sieye.eye.ber_map import VOLTAGE_LEVELS
from sieye.simulation.window import TIMES

_GROWTH, _LEAST_ROOM = 8, 150_000
"""Room is made for so many times the patterns, and for what most eyes need, so they seldom move. Only what is
filled takes memory."""


class WeightedSample:
    """A trace is kept as its depth: how many levels of the voltage axis lie on the other bit's side of it.

    So for both sides a small depth is an error.
    """

    def __init__(self, space: PatternSpace, tilts: Tilts, level: int, axis: Floats) -> None:
        self._space, self._family, self.level, self._axis = space, tilts, level, axis
        self.random = np.random.default_rng([3, level])
        self.share = len(space.side_levels(level)) / space.levels
        """Of all symbols."""
        self.patterns = self._kept = space.blank(0)
        self.tilts: Floats = np.zeros((0, tilts.size))
        self._mixture = tilts.log_density_factors(self.tilts, np.zeros(0, int))
        self._density = np.zeros(0)
        self._depths: Integers = np.zeros((len(TIMES), 0), np.uint16)
        self.weights: Floats = np.zeros(0)
        self._traced = range(len(TIMES))
        self._early_weights: Floats = np.zeros(0)
        self.chances = np.zeros((len(TIMES), VOLTAGE_LEVELS + 1))
        """At each time, the probability of each depth or less."""

    def narrow(self, times: range) -> None:
        """Trace further patterns only at these times. The others keep the patterns and weights so far."""
        self._traced, self._early_weights = times, self.weights

    def add(self, tilts: Floats, counts: Integers) -> None:
        """Draw `counts` patterns from each tilt, and weigh all patterns against the whole mixture."""
        patterns = self._family.draw(tilts, counts, self.level, self.random)
        added = self._family.log_density_factors(tilts, counts)
        self._mixture, self.tilts = (
            np.concatenate([self._mixture, added]),
            np.concatenate([self.tilts, tilts]),
        )
        before = self._density + self._family.densities(self.patterns, added)
        self._density = np.concatenate([before, self._family.densities(patterns, self._mixture)])
        self._keep(patterns)
        read = self.patterns.symbols[:, self._space.bit]
        totals = np.bincount(read, 1 / self._density)
        self.weights = 1 / self._density / totals[read] / np.count_nonzero(totals)
        call("cumulate", self._kernel, self.chances)

    def _keep(self, patterns: Patterns) -> None:
        """Put them and their depths after those so far."""
        depths, first, end = self.depths, len(self.patterns), len(self.patterns) + len(patterns)
        if end > len(self._kept):
            room = max(_GROWTH * end, _LEAST_ROOM)
            self._depths = _untouched((len(TIMES), room), depths.dtype)
            self._depths[:, :first] = depths
            parts = patterns.symbols, patterns.z, patterns.phase
            self._kept = Patterns(*(_untouched((room, part.shape[1]), part.dtype) for part in parts))
            self._kept[:first] = self.patterns
        axis = self._axis[0], self._axis[1] - self._axis[0]
        call("trace_depths", self._space.kernel, *patterns.arguments, *axis, self.level, self._kernel)
        self._kept[first:end] = patterns
        self.patterns = self._kept[:end]

    @property
    def depths(self) -> Integers:
        """`[time, pattern]`."""
        return self._depths[:, : len(self.patterns)]

    @property
    def _kernel(self) -> Struct:
        return Struct(
            "Sample",
            capacity=self._depths.shape[1],
            first_time=self._traced.start,
            end_time=self._traced.stop,
            count=len(self.patterns),
            early_count=len(self._early_weights),
            depths=self._depths,
            weights=self.weights,
            early_weights=self._early_weights,
        )

    def extremes(self, first: int, envelopes: Floats) -> Patterns:
        """Of those from `first` on, the furthest at each time at which one reaches either envelope."""
        times = slice(self._traced.start, self._traced.stop)
        depths, (inner, outer) = self.depths[times, first:], self.depth_of(envelopes[:, times])
        if not depths.size:
            return self.patterns[:0]
        least, most = depths[depths.min(axis=1) <= inner], depths[depths.max(axis=1) >= outer]
        return self.patterns[first + np.union1d(least.argmin(axis=1), most.argmax(axis=1))]

    def chances_at(self, places: Floats) -> Floats:
        """The same as `chances`, between the map's times."""
        chances = []
        for place in places:
            is_traced = all(time in self._traced for time in knots_around(place, len(TIMES)))
            weights = self.weights if is_traced else self._early_weights
            depths = np.clip(np.rint(between(self.depths[:, : len(weights)], place)), 0, VOLTAGE_LEVELS)
            chances.append(np.bincount(depths.astype(int), weights, VOLTAGE_LEVELS + 1).cumsum())
        return np.array(chances)

    def depth_of(self, volts: Floats) -> Integers:
        first, step = float(self._axis[0]), float(self._axis[1] - self._axis[0])
        below = np.clip((volts - first) / step + 1, 0, VOLTAGE_LEVELS).astype(np.uint16)
        return np.asarray(below if self.level else VOLTAGE_LEVELS - below)

    def volts_of(self, depths: Integers | Floats) -> Floats:
        below = depths if self.level else VOLTAGE_LEVELS - depths
        return np.asarray(self._axis[0] + (below - 0.5) * (self._axis[1] - self._axis[0]))

    def contours(self, bers: Floats) -> Integers:
        """The depth at which this level's errors alone make up each BER: a row for each, a column a time."""
        depths = np.empty((len(bers), len(TIMES)), np.int32)
        call("find_depths", len(TIMES), self.chances, len(bers), bers / self.share, depths)
        return depths

    def boundary(self, contours: Integers, bers: Floats) -> Floats:
        """The voltages of `contours`, placed within their step as if the tail fell evenly in log."""
        times = np.arange(len(TIMES))
        outer, inner = (self.chances[times, np.maximum(contours - n, 0)] + 1e-300 for n in (0, 1))
        short = np.log(outer * self.share / bers[:, None]) / np.maximum(np.log(outer / inner), 1e-9)
        return self.volts_of(contours + 0.5 - np.where(inner > 1e-200, np.clip(short, 0, 1), 0.5))

    def standard_errors(self, bers: Floats, places: Integers) -> Floats:
        """Of each contour at each place, in swings: half the range whose chances could be the BER's."""
        ranges, wanted = np.empty((len(bers), len(places)), np.int32), bers / self.share
        call("depth_ranges", self._kernel, self.chances, len(places), places, len(bers), wanted, ranges)
        return np.asarray(ranges / 2 * (self._axis[1] - self._axis[0]))

    def weigh_errors(self, places: Integers, depths: Integers) -> Floats:
        """For each point: the weight of the patterns in error there, and the sum of their squares."""
        sums = np.empty((2, len(places)))
        call("weigh_errors", self._kernel, len(places), places, depths, *sums)
        return sums

    def pick_errors(self, places: Integers, depths: Integers, random: np.random.Generator) -> Patterns:
        """For each point, a pattern that is in error there, as likely as it is."""
        rows = np.empty(len(places), np.int32)
        reached = self.weigh_errors(places, depths)[0] * random.random(len(places))
        call("pick_errors", self._kernel, len(places), places, depths, reached, rows)
        return self.patterns[rows]


def _untouched(shape: tuple[int, int], dtype: DTypeLike) -> NDArray[Any]:
    """In small pages: numpy would ask for huge ones, and the rows' empty ends would then take memory too."""
    memory = mmap.mmap(-1, math.prod(shape) * np.dtype(dtype).itemsize, flags=mmap.MAP_PRIVATE)
    if sys.platform == "linux":
        with suppress(OSError):  # a kernel without huge pages
            memory.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(memory, dtype).reshape(shape)


def pick(weights: Floats, random: np.random.Generator) -> Integers:
    """One column from each row, in proportion to its weight."""
    sums = np.cumsum(weights, axis=1)
    return np.asarray((sums >= sums[:, -1:] * random.uniform(1e-6, 1, (len(sums), 1))).argmax(axis=1))


def systematic_resample(weights: Floats, count: int, random: np.random.Generator) -> Integers:
    """`count` flat indices, each as often as its weight asks for, to within one."""
    sums = np.cumsum(weights + 1e-30)
    return np.asarray(sums.searchsorted((np.arange(count) + random.random()) * sums[-1] / max(count, 1)))
