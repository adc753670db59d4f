"""The longest vertical and horizontal runs in the region of a BER map that meets a BER."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Flags, Floats, Integers
from sieye.eye.ber_map import BerMap


@dataclass(frozen=True)
class Chord:
    """A straight run through the eye from `start` to `end`, `at` a place on the other axis. Empty if shut."""

    at: float
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start


def tallest_chord(ber_map: BerMap, ber: float) -> Chord:
    """The height: from `start` to `end` in V, `at` a time in UI. BER 0 is the worst case."""
    chords = [longest_chord(each.times, *vertical_runs(each, ber)) for each in ber_map.with_closeup]
    return max(chords, key=lambda chord: chord.length)


def widest_chord(ber_map: BerMap, ber: float) -> Chord:
    """The width: from `start` to `end` in UI, `at` a voltage."""
    return longest_chord(ber_map.volts, *horizontal_runs(ber_map, ber, ber_map.volts))


def chord_at_voltage(ber_map: BerMap, ber: float, voltage: float) -> Chord:
    """The longest horizontal run at one threshold."""
    starts, ends = horizontal_runs(ber_map, ber, np.array([voltage]))
    return Chord(voltage, float(starts[0]), float(ends[0]))


def vertical_runs(ber_map: BerMap, ber: float) -> tuple[Floats, Floats]:
    """The bottom and top of the longest run at each time, in V. They are equal where the eye is closed."""
    if ber == 0:
        return ber_map.highest_zero, np.maximum(ber_map.lowest_one, ber_map.highest_zero)
    volts = ber_map.volts
    bottoms, tops = _longest_runs(
        ber_map.ber <= ber,
        ber_map.ber,
        lambda row, column: _clearance(ber_map.highest_zero[row], ber_map.lowest_one[row], volts[column]),
        ber,
        volts,
    )
    # Where all traces lie at one level, the grid would put the contour a little beyond it.
    is_open = tops > bottoms
    bottoms = np.where(is_open, np.maximum(bottoms, ber_map.lowest_zero), bottoms)
    return bottoms, np.where(is_open, np.maximum(np.minimum(tops, ber_map.highest_one), bottoms), tops)


def horizontal_runs(ber_map: BerMap, ber: float, volts: Floats) -> tuple[Floats, Floats]:
    """The start and end of the longest run at each of `volts`, in UI. They are equal where it is closed."""
    maps = ber_map.with_closeup
    times, order = np.unique(np.concatenate([each.times for each in maps]), return_index=True)
    rates = np.vstack([ber_at_voltages(each, volts) for each in maps])[order]
    zeros, ones = np.hstack([(each.highest_zero, each.lowest_one) for each in maps])[:, order]
    meets = (volts > zeros[:, None]) & (volts < ones[:, None]) if ber == 0 else rates <= ber
    return _longest_runs(
        meets.T, rates.T, lambda column, row: _clearance(zeros[row], ones[row], volts[column]), ber, times
    )


def ber_at_voltages(ber_map: BerMap, volts: Floats) -> Floats:
    """The map's columns at any voltages, interpolated in log BER."""
    if np.array_equal(volts, ber_map.volts):
        return ber_map.ber
    return in_tail(ber_map.ber, np.arange(len(ber_map.times))[:, None], ber_map.volts, volts)


def in_tail(rates: Floats, rows: Integers, axis: Floats, volts: Floats) -> Floats:
    """Those rows of `rates` at `volts`, interpolated in log between the levels of `axis`."""
    place = np.interp(volts, axis, np.arange(len(axis)))
    below = np.minimum(place.astype(int), len(axis) - 2)
    share = place - below
    return np.asarray(rates[rows, below] ** (1 - share) * rates[rows, below + 1] ** share)


def _clearance(highest_zero: Floats, lowest_one: Floats, volts: Floats) -> Floats:
    """How far each point is inside the worst-case boundary, in V."""
    return np.asarray(np.minimum(lowest_one - volts, volts - highest_zero))


def longest_chord(places: Floats, starts: Floats, ends: Floats) -> Chord:
    """The longest of the runs that `vertical_runs` or `horizontal_runs` gives."""
    lengths = ends - starts
    if lengths.max() <= 0:
        middle = len(places) // 2
        return Chord(float(places[middle]), float(starts[middle]), float(starts[middle]))
    # A flat eye has many equal runs: take the middle one.
    equal = np.flatnonzero(lengths >= lengths.max() * (1 - 1e-5))
    best = equal[len(equal) // 2]
    return Chord(float(places[best]), float(starts[best]), float(ends[best]))


def _longest_runs(
    meets: Flags, rates: Floats, clearance: Callable[[Integers, Integers], Floats], ber: float, axis: Floats
) -> tuple[Floats, Floats]:
    """The longest run along each row, with its ends placed between the samples."""
    inside = np.zeros((len(rates), len(axis) + 2), dtype=bool)
    inside[:, 1:-1] = meets
    rows, changes = np.divmod(np.flatnonzero(inside[:, 1:] != inside[:, :-1]), len(axis) + 1)
    rows, first, last = rows[::2], changes[::2], changes[1::2] - 1

    def boundary(inner: Integers, direction: int) -> Floats:
        outer, beyond = (np.clip(inner + steps * direction, 0, len(axis) - 1) for steps in (1, 2))
        three = np.array([inner, outer, beyond])
        share = _share_inside(
            rates[rows, three],
            np.diff(axis[three], axis=0),
            clearance(rows, inner),
            clearance(rows, outer),
            ber,
        )
        return np.asarray(axis[inner] + share * (axis[outer] - axis[inner]))

    run_starts, run_ends = boundary(first, -1), boundary(last, 1)
    starts, ends = np.full((2, len(rates)), axis[len(axis) // 2], dtype=float)
    # Of several runs in a row, the longest is written last.
    order = np.argsort(run_ends - run_starts, kind="stable")
    starts[rows[order]], ends[rows[order]] = run_starts[order], run_ends[order]
    return starts, ends


def _share_inside(
    rates: Floats, steps: Floats, inner_clear: Floats, outer_clear: Floats, ber: float
) -> Floats:
    """How much of the step from the last sample inside to the first outside still meets the BER.

    `rates` has a row for each of these two, and one for the next sample outside; `steps` lie between them.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        crosses = (inner_clear > 0) & (outer_clear <= 0)
        clear = np.where(crosses, inner_clear / (inner_clear - outer_clear), 0.0)
        if ber == 0:
            return clear
        # A tail falls evenly in log BER. One that ends within the step goes on as it came until then.
        inner, outer, beyond = np.log(rates.astype(float))
        in_tail = (np.log(ber) - inner) / (outer - inner)
        fall = (beyond - outer) * steps[0] / steps[1]
        carried_on = np.where(beyond > outer, 1 - (outer - np.log(ber)) / fall, 0.0)
        at_end = np.maximum(np.where(crosses, clear + (1 - clear) * ber / rates[1], 0.0), carried_on)
        return np.asarray(np.clip(np.nan_to_num(np.where(rates[0] > 0, in_tail, at_end)), 0, 1))
