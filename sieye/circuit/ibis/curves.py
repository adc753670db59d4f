"""Piecewise-linear curves: I-V tables as functions of the pad's voltage, and their sums."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats

GREATEST_CURRENT = 1e3
"""In A. Ideal diodes in old files reach 1e17 A, which no solver survives."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The current into a pad in A, against its voltage in V. Beyond its ends it goes on straight."""

    volts: Floats
    amps: Floats
    known: tuple[float, float] = (-np.inf, np.inf)
    """The voltages between which it rests on a table."""

    def __call__(self, volts: Floats | float) -> Floats:
        v, i = self.volts, self.amps
        below = np.minimum(volts - v[0], 0) * (i[1] - i[0]) / (v[1] - v[0])
        above = np.maximum(volts - v[-1], 0) * (i[-1] - i[-2]) / (v[-1] - v[-2])
        return np.asarray(np.interp(volts, v, i) + below + above)

    def conductance(self, volts: float, reach: float) -> float:
        """The mean slope in S, within `reach` V of a voltage."""
        return float(self(volts + reach) - self(volts - reach)) / (2 * reach)


def resistor(ohms: float, to_volts: float) -> Curve:
    return Curve(np.array([to_volts, to_volts + 1]), np.array([0, 1 / ohms]))


def total(curves: Iterable[Curve | None]) -> Curve:
    """The curves in parallel."""
    parts = [curve for curve in curves if curve is not None] or [resistor(np.inf, 0.0)]
    volts = np.unique(np.round(np.concatenate([part.volts for part in parts]), 6))
    return Curve(volts, np.sum([part(volts) for part in parts], axis=0))


def from_table(volts: Floats, amps: Floats, *, hold_below: bool = False, hold_above: bool = False) -> Curve:
    """A table's rows in any order. Beyond them the current is held, or follows the last slope if passive."""
    volts, first = np.unique(np.round(volts, 5), return_index=True)
    amps = amps[first]
    if (sane := np.abs(amps) <= GREATEST_CURRENT).sum() >= 2:
        volts, amps = volts[sane], amps[sane]
    slopes = np.maximum(np.diff(amps) / np.diff(volts), 0) if len(volts) > 1 else np.zeros(1)
    before, after = amps[0] - (0 if hold_below else slopes[0]), amps[-1] + (0 if hold_above else slopes[-1])
    known = (float(volts[0]), float(volts[-1]))
    return Curve(np.r_[volts[0] - 1, volts, volts[-1] + 1], np.r_[before, amps, after], known)


def join_clamps(
    ground: tuple[Floats, Floats] | None, power: tuple[Floats, Floats] | None, rails: tuple[float, float]
) -> Curve:
    """The current of both clamp tables, each given as (pad voltages, currents).

    The standard lets each table stop at the supply rail, and leaves the rest open. A table that stops near
    its own rail is a diode, and one that stops where the other starts has handed over: neither is extended.
    """
    supply = abs(rails[1] - rails[0])
    top = ground[0].max() if ground else -np.inf
    bottom = power[0].min() if power else np.inf
    meet = abs(top - bottom) <= 0.15 * supply
    lower = ground and from_table(*ground, hold_above=meet or top < rails[0] + supply / 4)
    upper = power and from_table(*power, hold_below=meet or bottom > rails[1] - supply / 4)
    if lower and upper and meet:
        mine, theirs = float(lower(bottom)), float(upper(bottom))
        if abs(mine - theirs) < 0.2 * max(abs(mine), abs(theirs)):
            # One sweep of the pad, cut in two: each table holds the whole current, and a sum would double it.
            volts = np.r_[lower.volts[lower.volts < bottom], upper.volts[1:]]
            return Curve(volts, np.where(volts < bottom, lower(volts), upper(volts)))
    return total([lower, upper])


def resting_voltage(curve: Curve, near: float) -> float | None:
    """The stable voltage nearest to `near` at which no current flows, if there is one."""
    volts = np.r_[curve.volts[0] - 1e3, curve.volts, curve.volts[-1] + 1e3]
    amps = curve(volts)
    at = np.flatnonzero((amps[:-1] <= 0) & (amps[1:] >= 0) & (amps[:-1] < amps[1:]))
    roots = volts[at] - amps[at] * (volts[at + 1] - volts[at]) / (amps[at + 1] - amps[at])
    return float(roots[np.argmin(np.abs(roots - near))]) if len(roots) else None


def corners_within(x: Floats, y: Floats, tolerance: Floats) -> list[int]:
    """The fewest points, roughly, whose straight lines stay within `tolerance` of y (Douglas and Peucker)."""
    kept, pending = {0, len(x) - 1}, [(0, len(x) - 1)]
    while pending:
        first, last = pending.pop()
        ends = [first, last]
        miss = np.abs(y[first : last + 1] - np.interp(x[first : last + 1], x[ends], y[ends]))
        miss /= tolerance[first : last + 1]
        if miss.max() > 1:
            worst = first + int(miss.argmax())
            kept.add(worst)
            pending += [(first, worst), (worst, last)]
    return sorted(kept)
