"""Streams of symbols with displaced edges, and the input waveform that they make."""

from dataclasses import dataclass, replace

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.circuit.block import Source
from sieye.study.equaliser import NO_TAPS, Taps
from sieye.study.tables import Signal


@dataclass(frozen=True)
class Stream:
    """What one lane sends: a symbol a UI, after an endless time at the first.

    Symbol `i` starts at `i + shifts[i]` UI. A shift counts only where the input changes.
    """

    symbols: Integers
    """From 0, the input's low level, to `levels - 1`, its high level."""
    shifts: Floats
    levels: int = 2
    taps: Taps = NO_TAPS
    aggressors: tuple["Stream", ...] = ()
    """What the other lanes send meanwhile. Without any, they rest at the low level."""

    def __len__(self) -> int:
        return len(self.symbols)

    @property
    def amplitudes(self) -> Floats:
        """The input during each symbol, as a share of its swing."""
        return shaped(self.symbols, self.levels, self.taps)

    def lane(self, number: int) -> "Stream":
        """One lane's stream. Lane 0 is the victim."""
        if number == 0:
            return self
        return self.aggressors[number - 1] if self.aggressors else Stream(0 * self.symbols, self.shifts)

    def at(self, source: Source) -> "Stream":
        """What drives one node of a link."""
        own = self.lane(source.lane)
        if source.bits is not None:
            levels = np.rint(own.amplitudes * (len(source.bits) - 1)).astype(int)
            own = Stream(np.array(source.bits)[levels], own.shifts)
        return replace(own, symbols=own.levels - 1 - own.symbols) if source.is_mirrored else own

    def edges(self) -> tuple[Floats, Floats]:
        """Each edge's time in UI, and its signed step as a share of the input's swing."""
        steps = np.diff(self.amplitudes)
        index = np.flatnonzero(steps) + 1
        # Rounded, so that noise in the last digit cannot change a cache key.
        return index + np.round(self.shifts[index].astype(float), 5), steps[index - 1]


def shaped(symbols: Integers, levels: int, taps: Taps) -> Floats:
    """Symbols, along the last axis, as shares of the input's swing after the transmit taps."""
    shares = np.asarray(symbols / (levels - 1))
    if not any(taps):
        return shares
    padded = np.pad(shares - 0.5, [(0, 0)] * (shares.ndim - 1) + [(2, 1)], mode="edge")
    pre, post, second = taps
    weights, count = (second, post, 1 - sum(map(abs, taps)), pre), shares.shape[-1]
    return np.round(0.5 + sum(w * padded[..., k : k + count] for k, w in enumerate(weights)), 12)


def input_waveform(stream: Stream, signal: Signal) -> tuple[Floats, Floats]:
    """The corners of the input, in s and V: a sum of straight ramps, which may overlap."""
    times, steps = stream.edges()
    ramp = signal.edge_time / signal.bit_period
    ends = np.round(np.concatenate([[0.0], times - ramp / 2, times + ramp / 2]), 9).clip(0)
    corners = np.array(sorted(set(ends.tolist())))  # np.unique would first load numpy.ma
    done = np.clip((corners[:, None] - times) / ramp + 0.5, 0, 1)
    level = stream.amplitudes[0] + np.round(done @ steps, 5)
    return corners * signal.bit_period, signal.low + level * (signal.high - signal.low)


def all_patterns(length: int, levels: int = 2) -> Integers:
    """A cycle of levels^length symbols that holds each pattern of that length once: a de Bruijn sequence.

    It is a seeded random one, so that the symbols before each pattern are a fair sample too.
    """
    states = levels ** (length - 1)
    first_exit = np.random.default_rng(length).integers(0, levels, states).tolist()
    exits_taken = [0] * states
    # Hierholzer's walk through every step from one run of `length − 1` symbols to the next.
    trail, cycle = [0], []
    while trail:
        state = trail[-1]
        if exits_taken[state] < levels:
            trail.append((levels * state + (first_exit[state] + exits_taken[state]) % levels) % states)
            exits_taken[state] += 1
        else:
            cycle.append(trail.pop() % levels)
    return np.array(cycle[:0:-1])
