"""The model: each S-parameter is a sum of delayed outputs of one small bank of filters.

    S(s) = Σ gain · filter(s) · exp(−s · delay)

Delay costs no poles, so a long channel is as cheap as a short one with as many echoes. The filters' poles are
fixed and well damped, so the model is stable and causal whatever its gains are.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sieye.arrays import Floats, Integers

Complexes = NDArray[np.complexfloating[Any, Any]]

_PART = 2048
"""Frequencies are worked on this many at a time, to bound the memory."""


def filter_responses(poles: Complexes, frequencies: Floats) -> Complexes:
    """By frequency (Hz) and filter. `poles` are in rad/s, and a complex one is followed by its conjugate.

    A real pole is a low-pass. A pair is two filters: a low-pass and a band-pass of the second order.
    """
    s, responses = 2j * np.pi * frequencies, np.empty((len(poles), len(frequencies)), complex)
    for place, (pole, size) in enumerate(zip(poles, np.abs(poles), strict=True)):
        if pole.imag == 0:
            responses[place] = size / (s + size)
        elif pole.imag > 0:
            responses[place] = size**2 / (s * (s - 2 * pole.real) + size**2)
        else:
            responses[place] = responses[place - 1] * (s / size)
    return responses.T


def _warped(frequencies: Floats, step: float) -> Floats:
    """Under the trapezoidal rule a filter acts as at these frequencies, while a delay stays exact."""
    return np.tan(np.pi * frequencies * step) / (np.pi * step) if step else frequencies


@dataclass(frozen=True, eq=False)
class Multiport:
    """Term `k` adds `gains[k]` times filter `filters[k]`, `delays[k]` s late, to `S[rows[k], columns[k]]`."""

    ports: int
    poles: Complexes
    rows: Integers
    columns: Integers
    filters: Integers
    delays: Floats
    gains: Floats

    def response(self, frequencies: Floats, step: float = 0.0) -> Complexes:
        """S, by frequency (Hz), row and column: exact, or as a solver with steps of `step` s sees it."""
        s = np.zeros((self.ports, self.ports, len(frequencies)), dtype=complex)
        delays = np.unique(self.delays)
        for start in range(0, len(frequencies), _PART):
            part = slice(start, start + _PART)
            turns = _turns(delays, frequencies[part])
            filters = filter_responses(self.poles, _warped(frequencies[part], step)).T
            for row, column, taps, gains in self._entries:
                delayed = (gains @ turns[taps].view(float)).view(complex)
                s[row, column, part] = np.einsum("pf,pf->f", delayed, filters)
        return np.moveaxis(s, -1, 0)

    def among(self, ports: Integers) -> "Multiport":
        """The model of just these ports, which rise, with the others matched."""
        kept = np.isin(self.rows, ports) & np.isin(self.columns, ports)
        rows, columns = (np.searchsorted(ports, each[kept]) for each in (self.rows, self.columns))
        return Multiport(
            len(ports), self.poles, rows, columns, self.filters[kept], self.delays[kept], self.gains[kept]
        )

    def envelope(self, frequencies: Floats) -> Floats:
        """A smooth upper bound on each |S|: what it would be if all delays were in phase."""
        bound = np.zeros((len(frequencies), self.ports, self.ports))
        filters = filter_responses(self.poles, frequencies)
        for row, column, _, gains in self._entries:
            bound[:, row, column] = np.abs(filters @ gains).sum(axis=1)
        return bound

    def terms(self, frequencies: Floats, step: float = 0.0) -> Complexes:
        """Each term with a gain of 1, by frequency (Hz) and term."""
        delays, which = np.unique(self.delays, return_inverse=True)
        turns = np.exp(-2j * np.pi * np.outer(frequencies, delays))
        filters = filter_responses(self.poles, _warped(frequencies, step))
        return np.asarray(filters[:, self.filters] * turns[:, which])

    @cached_property
    def _entries(self) -> list[tuple[int, int, Integers, Floats]]:
        """Row, column, which of the model's distinct delays it uses, and its gains by filter and delay."""
        places = self.rows * self.ports + self.columns
        all_taps = np.unique(self.delays, return_inverse=True)[1]
        entries: list[tuple[int, int, Integers, Floats]] = []
        for place in np.unique(places):
            own = places == place
            taps, which = np.unique(all_taps[own], return_inverse=True)
            gains = np.zeros((len(self.poles), len(taps)))
            np.add.at(gains, (self.filters[own], which), self.gains[own])
            entries.append((*divmod(int(place), self.ports), taps, gains))
        return entries


def _turns(delays: Floats, frequencies: Floats) -> Complexes:
    """By delay and frequency. The delays rise by few distinct steps, so products save most exponentials."""
    steps = np.diff(delays, prepend=0.0)
    _, first, which = np.unique(np.round(steps / (delays.max(initial=0) or 1), 12), True, True)
    return np.cumprod(np.exp(-2j * np.pi * np.outer(steps[first], frequencies))[which], axis=0)
