"""Proposal distributions for importance sampling, by exponential tilting.

A tilt multiplies the true density of a pattern by `exp(θ·s − A(θ))`. The sufficient statistics `s` are each
symbol (−½ to ½), each edge's RJ in σ, and each phase's cosine and sine. So `θ` holds each symbol's log odds,
each edge's mean shift, and a von Mises distribution of each phase as a vector whose length is its
concentration. All of these stay independent, and the log normaliser `A` is a sum of closed forms.
"""

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import PANEL, Struct, aligned_zeros, call, seed_from
from sieye.estimator.statistics.gradient import voltage_gradient
from sieye.estimator.statistics.patterns import Patterns, PatternSpace
from sieye.gaussian import ndtr

_MOST_LOG_ODDS = 5.0
"""Between two neighbouring levels. A symbol is never quite fixed, so that its others are met now and then."""
_FURTHER_LEVEL = 0.35
"""The symbol that is read is this much less often at each level further from the slicer."""
_LEAST_TIMED = 0.01
"""The RJ of a slot with less influence is drawn as it is distributed, which keeps long patterns cheap."""
_MOST_CONCENTRATION = 60.0
"""Of the phase: within its spread of 0.13 rad, the PJ is at over 99 % of its peak."""
_FURTHEST_Z = 12.0
"""Beyond it lies less than 1e-32."""
_SHIFT_PAST_LIMIT = 8.0
"""In σ. A mean this far past the cut-off piles the draws up within 0.12 σ of it."""
_EDGE_SHIFTS = np.arange(1.5, 9.1, 0.75)
"""In σ: close enough to overlap, and far enough for the lowest BER."""
_PJ_IN_SIGMAS = 6
"""Where RJ is small or absent, the PJ's amplitude is taken to be worth this many σ."""
_BIT_CERTAINTY, _PHASE_CERTAINTY = 0.96, 0.9
"""A short chain looks surer of its bits and its phase than their distribution is."""
_INFLUENCE_POWER = 0.25
"""An old bit that a chain happened not to flip is less likely to matter than a recent one."""
_CLEAR_MEAN = 1.2
"""In σ: a chain's mean RJ from which it is taken as it is."""
_NO_DRAWS = -1e4
"""The logarithm of the count of a tilt that only fills a panel."""

# Tables, since these functions are needed by the hundred thousand.
_POINTS = 2000
_CONCENTRATIONS = np.linspace(0, _MOST_CONCENTRATION, _POINTS)
_PHASE_LOG_NORMS = np.log(np.i0(_CONCENTRATIONS))
_PHASE_MEANS = np.gradient(_PHASE_LOG_NORMS, _CONCENTRATIONS, edge_order=2)


class Tilts:
    """The exponential family over a space of patterns. A row of `θ` is one tilt."""

    def __init__(self, space: PatternSpace) -> None:
        self._space = space
        self.size = 2 * (space.length + space.phases)
        self._limit = limit = min(space.jitter.limit, _FURTHEST_Z)
        self._shifts = shifts = np.linspace(0, limit + _SHIFT_PAST_LIMIT, _POINTS)
        inside = ndtr(limit - shifts) - ndtr(-limit - shifts)
        self._z_log_norms = shifts**2 / 2 + np.log(inside / inside[0])
        self._z_means = np.gradient(self._z_log_norms, shifts)
        values = np.linspace(-0.5, 0.5, space.levels)
        self._odds = odds = np.linspace(0, _MOST_LOG_ODDS * (space.levels - 1), _POINTS)
        chances = np.exp(np.outer(odds, values))
        self._symbol_log_norms = np.log(chances.mean(axis=1))
        self._symbol_means = chances @ values / chances.sum(axis=1)
        is_timed = (space.moves * space.jitter.sigma > 0) & (space.influence >= _LEAST_TIMED)
        self._timed = np.flatnonzero(is_timed)
        self._is_tilted = np.concatenate([np.ones(space.length, bool), is_timed, [True] * 2 * space.phases])
        self._kernel = Struct(
            "Family",
            space=space.kernel,
            timed_count=len(self._timed),
            points=_POINTS,
            timed=self._timed,
            limit=limit,
            most_odds=odds[-1],
            most_shift=shifts[-1],
            most_concentration=_MOST_CONCENTRATION,
            symbol_divergences=odds * self._symbol_means - self._symbol_log_norms,
            z_divergences=shifts * self._z_means - self._z_log_norms,
            phase_divergences=_CONCENTRATIONS * _PHASE_MEANS - _PHASE_LOG_NORMS,
        )

    def _split(self, tilts: Floats) -> tuple[Floats, Floats, Floats]:
        """The symbols' log odds, the edges' mean shifts, and the phases' concentrations."""
        length = self._space.length
        return tilts[:, :length], tilts[:, length : 2 * length], np.abs(self._phasors(tilts))

    def _phasors(self, tilts: Floats) -> Floats:
        first = 2 * self._space.length
        return np.asarray(tilts[:, first::2] + 1j * tilts[:, first + 1 :: 2])

    def densities(self, patterns: Patterns, factors: Floats) -> Floats:
        """Of the mixture with these `log_density_factors`, over the true one, times its count of draws."""
        count, terms = -(-len(factors) // PANEL), factors.shape[1]
        filled = np.zeros((count * PANEL, terms), np.float32)
        filled[: len(factors)], filled[len(factors) :, -1] = factors, _NO_DRAWS
        panels, densities = aligned_zeros(count, terms, PANEL), np.zeros(len(patterns))
        panels[:] = filled.reshape(count, PANEL, terms).swapaxes(1, 2)
        scratch = aligned_zeros(PANEL, terms)
        call("add_densities", self._kernel, *patterns.arguments, count, panels, scratch, densities)
        return densities

    def log_density_factors(self, tilts: Floats, counts: Integers) -> Floats:
        """`θ`, each edge's part of `−A(θ)`, and the rest of it with the log of the tilt's count of draws."""
        log_odds, shifts, concentrations = self._split(tilts)
        edges = np.interp(np.abs(shifts[:, self._timed]), self._shifts, self._z_log_norms)
        rest = np.interp(np.abs(log_odds), self._odds, self._symbol_log_norms).sum(axis=1)
        rest += np.interp(concentrations, _CONCENTRATIONS, _PHASE_LOG_NORMS).sum(axis=1)
        return np.column_stack([tilts[:, self._is_tilted], -edges, np.log(counts) - rest]).astype(np.float32)

    def draw(self, tilts: Floats, counts: Integers, side: int, random: np.random.Generator) -> Patterns:
        """`counts` patterns from each row, by inverse transform. The symbol that is read is on `side`.

        The levels next to the slicer are drawn most, whatever the tilt, so each is to be weighted by itself.
        """
        own, chances = self._space.side_levels(side), np.zeros(self._space.levels)
        chances[own] = _FURTHER_LEVEL ** np.arange(len(own))
        drawn, phasors = self._space.blank(counts.sum()), np.repeat(self._phasors(tilts), counts, axis=0)
        call(
            "draw",
            self._kernel,
            len(tilts),
            tilts,
            counts,
            chances,
            drawn.symbols,
            drawn.z,
            seed_from(random),
        )
        drawn.phase[:] = random.vonmises(np.angle(phasors), np.abs(phasors))
        return drawn

    def of_moved_edges(self, side: int) -> Floats:
        """Tilts that make the symbol start late or end early, by ever more."""
        space, jitter, rows = self._space, self._space.jitter, []
        for edge, neighbour, sign in ((space.bit, space.bit - 1, 1), (space.bit + 1, space.bit + 1, -1)):
            for shift in _EDGE_SHIFTS:
                row = np.zeros(self.size)
                row[neighbour] = _MOST_LOG_ODDS * (1 - 2 * side)
                row[space.length + edge] = sign * shift
                sigma = max(jitter.sigma, jitter.amplitude / _PJ_IN_SIGMAS, 1e-12)
                concentration = shift * jitter.amplitude / sigma
                angles = space.latest_phase(edge) - np.array([0, np.pi / 2])
                row[2 * space.length :][:2] = sign * concentration * np.cos(angles)
                rows.append(row)
        return self.capped(np.array(rows))

    def along_gradient(self, patterns: Patterns, times: Integers, side: int, divergences: Floats) -> Floats:
        """The best tilts if the link were linear about each pattern: the saddlepoint approximation's.

        Each points down the gradient into the eye. Its length gives it that Kullback-Leibler divergence from
        the true distribution, so that events of probability `exp(-divergence)` become typical.
        """
        inward = voltage_gradient(self._space, patterns, times) * (1 - 2 * side)
        inward /= np.abs(inward).max(axis=1, keepdims=True) + 1e-30
        call("stretch", self._kernel, len(inward), inward, divergences)
        return self.capped(inward)

    def matching(self, means: Floats) -> Floats:
        """The tilts whose `s` has these means, which are from short Markov chains.

        Small means are mostly the chain's own noise, which would add up over a long pattern, so they shrink.
        """
        symbols, z, resultants = self._split(means)
        symbols = symbols * (2 * symbols) ** 2 * _BIT_CERTAINTY * self._space.influence**_INFLUENCE_POWER
        symbols[:, self._space.bit] = 0  # it is drawn apart
        log_odds = np.sign(symbols) * np.interp(np.abs(symbols), self._symbol_means, self._odds)
        z = z * np.minimum(np.abs(z) / _CLEAR_MEAN, 1)
        shifts = np.minimum(np.interp(np.abs(z), self._z_means, self._shifts), self._limit + 1)
        concentrations = np.interp(_PHASE_CERTAINTY * resultants, _PHASE_MEANS, _CONCENTRATIONS)
        gains = (concentrations / np.maximum(resultants, 1e-9)).repeat(2, axis=1)
        return self.capped(np.hstack([log_odds, np.sign(z) * shifts, means[:, -gains.shape[1] :] * gains]))

    def capped(self, tilts: Floats) -> Floats:
        """The nearest tilts of this family."""
        log_odds, shifts, concentrations = self._split(tilts)
        gains = (_MOST_CONCENTRATION / np.maximum(concentrations, _MOST_CONCENTRATION)).repeat(2, axis=1)
        odds, most = self._odds[-1], self._shifts[-1]
        parts = [
            np.clip(log_odds, -odds, odds),
            np.clip(shifts, -most, most),
            tilts[:, -gains.shape[1] :] * gains,
        ]
        return np.asarray(np.hstack(parts) * self._is_tilted)
