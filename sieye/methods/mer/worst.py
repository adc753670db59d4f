"""The search for the patterns that close the eye most, and for those that overshoot most."""

from collections.abc import Callable

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.eye.ber_map import TIMES
from sieye.mer.model.link_model import WINDOW_TICKS
from sieye.methods.mer.descent import Descent
from sieye.methods.mer.ends import Ends, find_ends
from sieye.methods.mer.patterns import Patterns, Space

HIGHEST_ZERO, LOWEST_ONE, LOWEST_ZERO, HIGHEST_ONE = range(4)
"""The four envelopes. A level's inner one has the level as its number."""
_LEVELS = np.array([0, 1, 0, 1], np.int8)
SIGNS = np.array([-1.0, 1.0, 1.0, -1.0])
"""Each envelope is the least of its sign times the voltage."""


class WorstCase:
    """The worst pattern found so far for each envelope and each time."""

    def __init__(self, space: Space, checkpoint: Callable[[], None]) -> None:
        self._space, self._checkpoint = space, checkpoint
        self._random = np.random.default_rng(2)
        self._least = np.full((4, len(TIMES)), np.inf)
        self._owners = np.zeros((4, len(TIMES)), np.intp)
        self._found = self._fresh(np.zeros(0, np.intp), np.zeros(0, np.intp))

    @property
    def envelopes(self) -> Floats:
        """In swings."""
        return np.asarray(self._least * SIGNS[:, None])

    @property
    def ends(self) -> Ends:
        return find_ends(self.envelopes[HIGHEST_ZERO, None], self.envelopes[LOWEST_ONE, None])

    def patterns(self, envelopes: Integers, places: Integers) -> Patterns:
        return self._found[self._owners[envelopes, places]]

    def consider(self, patterns: Patterns) -> None:
        """Let patterns take over every time at which they are the worst."""
        windows = self._space.windows(patterns)
        for envelope, (level, sign) in enumerate(zip(_LEVELS, SIGNS, strict=True)):
            rows = np.flatnonzero(patterns.ones[:, self._space.bit] == level)
            if len(rows):
                values = sign * windows[rows]
                worse = values.min(axis=0) < self._least[envelope]
                self._least[envelope, worse] = values.min(axis=0)[worse]
                self._owners[envelope, worse] = len(self._found) + rows[values.argmin(axis=0)[worse]]
        self._found = Patterns.join([self._found, patterns])

    def explore(self, starts: int) -> None:
        """Search all over the window, from `starts` random patterns at every fourth time."""
        inner, outer = np.tile(np.arange(0, len(TIMES), 4), starts), np.arange(4, len(TIMES), 8)
        places = np.concatenate([inner, inner, outer, outer])
        envelopes = np.repeat(np.arange(4), [len(inner), len(inner), len(outer), len(outer)])
        self._descend(self._fresh(envelopes, places), envelopes, places, (0.9, 0.5))

    def polish(self, starts: int) -> None:
        """Go on from the best at each time, and from `starts` variations where the figures are decided."""
        ends, envelopes = self.ends, self.envelopes
        near = np.arange(max(ends.left[0] - 8, 0), min(ends.right[0] + 9, len(TIMES)), 3)
        gaps = envelopes[LOWEST_ONE] - envelopes[HIGHEST_ZERO]
        tall = self._random.choice(np.flatnonzero(gaps >= ends.gap[0] - 0.02), 2 * starts)
        sides = np.repeat([ends.left[0], ends.right[0]], starts) + self._random.integers(-2, 3, 2 * starts)
        inner = np.concatenate([near, tall, np.clip(sides, 0, len(TIMES) - 1)])
        peaks = np.repeat(self._least[2:].argmin(axis=1), starts // 2)
        places = np.concatenate([inner, inner, peaks])
        which = np.repeat(np.arange(4), [len(inner), len(inner), starts // 2, starts // 2])
        patterns = self.patterns(which, places)
        is_varied = np.concatenate([np.tile(np.arange(len(inner)) >= len(near), 2), np.arange(len(peaks)) % 2 > 0])
        self._vary(patterns, self._fresh(which, places), is_varied)
        self._descend(patterns, which, places, (0.6, 0.2))

    def _vary(self, patterns: Patterns, fresh: Patterns, chosen: Integers) -> None:
        """Put a few bits, or all before one, and at times the phase, from fresh patterns into chosen ones."""
        count, bits = len(patterns), np.arange(self._space.length)
        stop = self._random.integers(1, len(bits) + 1, (count, 1))
        start = np.where(self._random.random((count, 1)) < 0.5, 0, stop - 3)
        replaced = (chosen[:, None] > 0) & (start <= bits) & (bits < stop)
        np.copyto(patterns.ones, fresh.ones, where=replaced)
        np.copyto(patterns.z, fresh.z, where=replaced)
        np.copyto(patterns.phase, fresh.phase, where=(chosen > 0) & (self._random.random(count) < 0.4))

    def _fresh(self, envelopes: Integers, places: Integers) -> Patterns:
        """Random patterns. Half have the nearer edge as far in as it goes: a gate gives no other lead."""
        space, random, count = self._space, self._random, len(places)
        busy = random.uniform(0.4, 1.1, (count, 1))
        ones = np.cumsum(random.random((count, space.length)) < busy, axis=1)
        ones = ((ones - ones[:, space.bit, None] + _LEVELS[envelopes, None]) % 2).astype(np.int8)
        z = space.jitter.limit * np.clip(random.uniform(-2, 2, ones.shape), -1, 1)
        phase = random.uniform(0, 2 * np.pi, count)
        pushed, is_early = random.random(count) < 0.5, TIMES[places] > 0.5
        for rows, edge, neighbour, way in (
            (pushed & ~is_early, space.bit, space.bit - 1, 1),
            (pushed & is_early, space.bit + 1, space.bit + 1, -1),
        ):
            ones[rows, neighbour] = 1 - ones[rows, space.bit]
            z[rows, edge], phase[rows] = way * space.jitter.limit, space.latest_phase(edge) + np.pi * (way < 0)
        return Patterns(ones, z, phase)

    def _descend(self, patterns: Patterns, envelopes: Integers, places: Integers, steps: tuple[float, ...]) -> None:
        descent = Descent(self._space, patterns, WINDOW_TICKS[places], SIGNS[envelopes])
        for step in steps:
            self._checkpoint()
            descent.sweep(step)
        self.consider(descent.patterns)
