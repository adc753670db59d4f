"""Points that an analyser got wrong: spikes, as where a sweep's segments join, and its first readings."""

from dataclasses import dataclass

import numpy as np

from sieye.arrays import Flags, Floats
from sieye.circuit.cubics import spline
from sieye.circuit.launch import Launch
from sieye.circuit.multiport.model import Complexes
from sieye.circuit.multiport.modes import own_ports
from sieye.circuit.running import running_median
from sieye.circuit.touchstone.spectrum import advance, mean_delays, path_delay
from sieye.circuit.touchstone.suitability import FEWEST_POINTS, hertz

_LONGEST_RUN = 3
"""More points than this in a row are a feature of the channel."""
_NEIGHBOURHOOD = 21
_OVER_STEPS = 8.0
"""A wrong point is this many times further from its neighbours than they are from each other."""
_LEAST_SPIKE = 0.02
_ABRUPT = 0.2
"""The points beside a spike are off by less than this share of it. A resonance has wider skirts."""
_BLOCKED_BAND = 0.02
"""As a share of the bit rate: a coupling capacitor acts only below this."""
_PASSED = 0.995


@dataclass(frozen=True, eq=False)
class Mended:
    """A path's data, and what was done to them. Each remark follows the path's label."""

    frequencies: Floats
    s: Complexes
    remarks: tuple[str, ...]
    wander: float
    """See `FittedPath.wander`."""


def mend(frequencies: Floats, s: Complexes, launch: Launch) -> Mended:
    """Without a coupling capacitor or wrong first points, and with each spike bridged."""
    remarks, wander = [], 0.0
    victim = own_ports(s, 0)
    if start := _blocked_points(frequencies, victim, launch):
        corner = _corner(
            frequencies[:start], np.abs(s[:start, 1, 0]) / np.abs(s[: start + FEWEST_POINTS, 1, 0]).max()
        )
        wander = float(np.sqrt(np.pi * corner * launch.bit_period) / 2)
        remarks.append(
            f"is AC-coupled{f' with a corner at {hertz(corner)}' if corner else ''}, and the capacitor is "
            "taken as a short. The eye's shape holds for balanced data, but its DC level, its baseline "
            "wander and the driver's DC load do not."
        )
    elif start := _wrong_first_points(frequencies, victim, launch):
        points = "first point" if start == 1 else f"first {start} points"
        remarks.append(
            f"reads {abs(s[0, 1, 0]):.3f} at {hertz(frequencies[0])} and then {abs(s[start, 1, 0]):.3f}, "
            "with no reflection or turn of phase to explain it, as when an analyser is at the low end of its "
            f"range. DC is extrapolated without its {points}."
        )
    frequencies, s = frequencies[start:], s[start:]
    if len(frequencies) >= _NEIGHBOURHOOD:
        s, spikes = _without_spikes(frequencies, s, launch)
        if len(places := frequencies[spikes & (frequencies <= launch.band)]):
            more = f" and {len(places) - 4} more frequencies" if len(places) > 4 else ""
            remarks.append(
                f"has spikes at {', '.join(map(hertz, places[:4]))}{more}, as where a sweep's segments join. "
                "They were bridged from the points on either side, which is wrong if they are resonances."
            )
    return Mended(frequencies, s, tuple(remarks), wander)


def _blocked_points(frequencies: Floats, s: Complexes, launch: Launch) -> int:
    """How many of the lowest points show a capacitor that blocks only what is far slower than a bit."""
    sizes = np.abs(s[:, 1, 0])
    low = sizes[: max(2, int(np.searchsorted(frequencies, _BLOCKED_BAND / launch.bit_period)))]
    start = int(np.argmax(low >= _PASSED * low.max()))
    if not start or low.max() <= 0.7 * sizes.max() or len(sizes) - start < FEWEST_POINTS:
        return 0
    # What a capacitor does not pass, it sends back; and it leads the phase by the arccosine of what passes.
    passed = low[:start] / low.max()
    lead = np.angle(s[:start, 1, 0] * np.sign(s[start, 1, 0].real))
    leads = (passed < 0.99) & (np.abs(lead - np.arccos(passed)) < np.arccos(passed) / 2)
    returned = np.abs(s[0].diagonal()).max() ** 2 - np.abs(s[start].diagonal()).max() ** 2
    reflects = passed[0] < 0.9 and returned > (low.max() ** 2 - low[0] ** 2) / 4
    return start if reflects or leads[frequencies[:start] > 0].any() else 0


def _corner(blocked: Floats, passed: Floats) -> float:
    """A coupling capacitor's, in Hz, from the share that it passes at the points that it blocks."""
    nearest = int(np.argmin(np.where(blocked > 0, np.abs(passed - 0.5**0.5), np.inf)))
    return float(blocked[nearest] * np.sqrt(1 / max(passed[nearest], 1e-6) ** 2 - 1))


def _wrong_first_points(frequencies: Floats, s: Complexes, launch: Launch) -> int:
    """How many stand apart from the next ones. A loss falls towards DC, so only gain makes one too high."""
    sizes, echoes = np.abs(s[:, 1, 0]), np.abs(s.diagonal(axis1=1, axis2=2)).max(axis=1)
    for count in range(min(_LONGEST_RUN, len(sizes) - 2 * FEWEST_POINTS), 0, -1):
        after = sizes[count : count + FEWEST_POINTS]
        least = max(_LEAST_SPIKE, _OVER_STEPS * float(np.median(np.abs(np.diff(after)))))
        first = sizes[:count]
        is_reflected = echoes[:count] ** 2 - echoes[count] ** 2 > (after[0] ** 2 - first**2) / 4
        is_low = (first < after[0] - least) & ~is_reflected & (after[0] > 0.7 * sizes.max().clip(max=1))
        is_high = (first > after[0] + least) & (first > 1 + _LEAST_SPIKE) & (after[0] < 1 + _LEAST_SPIKE)
        if (is_low | is_high).all() and frequencies[count - 1] < 0.1 / launch.bit_period:
            return count
    return 0


def _without_spikes(frequencies: Floats, s: Complexes, launch: Launch) -> tuple[Complexes, Flags]:
    """The data, and at which frequencies they were changed."""
    turns = advance(
        frequencies, mean_delays(frequencies, s, launch.band, path_delay(frequencies, s, launch.band))
    )
    mended, changed = s.copy(), np.zeros(len(s), bool)
    for row, column in np.ndindex(s.shape[1:]):
        turn = turns[:, row, column]
        slow = s[:, row, column] * turn
        if (spikes := _spikes(slow)).any():
            known = frequencies[~spikes]
            bridge = spline(frequencies[spikes].clip(max=known[-1]), known, slow[~spikes])
            mended[spikes, row, column] = bridge / turn[spikes]
            changed |= spikes
    return mended, changed


def _spikes(values: Complexes) -> Flags:
    """Short runs of points far from the running median (Hampel's test), between points that are near it."""
    real, imaginary = (
        running_median(part, 2 * _LONGEST_RUN + 1, "reflect") for part in (values.real, values.imag)
    )
    off = np.abs(values - real - 1j * imaginary)
    steps = running_median(np.abs(np.diff(values, append=values[-2])), _NEIGHBOURHOOD, "reflect")
    is_far = off > np.maximum(_OVER_STEPS * steps, _LEAST_SPIKE)
    spikes = np.zeros(len(values), bool)
    for start, end in np.flatnonzero(np.diff(is_far, prepend=False, append=False)).reshape(-1, 2):
        beside = off[[start - 1, end if end < len(off) else start - 1]].max()
        is_abrupt = beside < max(_ABRUPT * off[start:end].min(), 3 * steps[start])
        spikes[start:end] = start > 0 and end - start <= _LONGEST_RUN and is_abrupt
    return spikes
