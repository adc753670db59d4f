"""A network's data on an even grid that starts at DC and runs on past their end."""

from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.cubics import spline
from sieye.circuit.multiport.model import Complexes
from sieye.circuit.multiport.modes import own_ports

MAX_POINTS = 6000
"""Up to the band's end. A finer grid is thinned."""

_LEAST_POINTS = 400
_REACH = 2.5
"""The grid runs to this many times the band, so that the fit stays tame above it."""
_MEASURED_LEAK = 0.01
"""An analyser's noise can make a wire seem to lose this much at DC."""
_MOST_FALSE_LEAK = 0.05
"""A greater loss at DC is believed."""
_GUESS_TRUST = 0.05
_NO_LEAK = 1e-9
_THROUGH = np.array([[0, 1], [1, 0]])
AS_RESISTOR = np.array([[-1, 1], [1, -1]])
"""How a wire's S changes when a series resistance shrinks."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """S-parameters at even frequencies in Hz."""

    frequencies: Floats
    s: Complexes
    resolution: float
    """The data's own step in Hz, or the grid's if coarser. Its inverse is the time that they cover."""
    trust: Floats
    """See `Target.trust`."""


def group_delay(frequencies: Floats, through: Complexes) -> float:
    """A transmission's mean delay in s. Fine steps, which cannot skip a turn of phase, are asked first."""
    steps = np.diff(frequencies)
    turns = through[1:] * through[:-1].conj()
    finest = np.quantile(steps, 0.1)
    fine = steps <= 1.2 * finest
    # A little below 0 is noise or too much de-embedding; anything further is most of a turn.
    delay = ((-np.angle(turns[fine].sum()) / (2 * np.pi) + 0.1) % 1 - 0.1) / steps[fine].mean()
    for most in np.geomspace(finest, steps.max(), 3 if fine.all() else 8)[1:] * 1.001:
        weights = np.abs(turns) * (steps <= most)
        slips = np.angle(turns * np.exp(2j * np.pi * steps * delay))
        delay -= (weights * slips).sum() / (2 * np.pi * (weights * steps).sum() or 1.0)
    return max(float(delay), 0.0)


def even_spectrum(
    frequencies: Floats, s: Complexes, band: float, delay: float, at_dc: Floats | None = None
) -> Spectrum:
    """Resample data for a fit up to `band` Hz. `delay` is the victim's, in s."""
    delays = mean_delays(frequencies, s, band, delay)
    slow = s * advance(frequencies, delays)
    at_dc = _dc_matrix(frequencies, s) if at_dc is None else at_dc
    above, has_dc = frequencies > 0, frequencies[0] == 0
    frequencies, slow = frequencies[above], slow[above]

    used = frequencies[: max(2, int(np.searchsorted(frequencies, band)) + 1)]
    own_step = float(np.median(np.diff(used)))
    # Whole multiples and fractions keep the grid on the data's own points.
    points = band / own_step
    step = own_step * np.ceil(points / MAX_POINTS) / np.ceil(_LEAST_POINTS / points)
    grid = step * np.arange(int(_REACH * band / step) + 1)

    first, last = frequencies[0], frequencies[-1]
    values = np.empty((len(grid), *s.shape[1:]), dtype=complex)
    below, beyond = grid < first, grid > last
    values[below] = at_dc + (slow[0] - at_dc) * grid[below, None, None] / first
    values[~below & ~beyond] = spline(grid[~below & ~beyond], frequencies, slow)
    values[beyond] = slow[-1] * np.exp(-((2 * (grid[beyond, None, None] / last - 1)) ** 2))
    # Where the whole band lies under the first point, the way up from DC is all there is to match.
    known = ~beyond & (~below | has_dc | (first > band / 10))
    known[0] = True
    trust = np.where(known, 1.0, _GUESS_TRUST)
    return Spectrum(grid, values / advance(grid, delays), max(own_step, step), trust)


def path_delay(frequencies: Floats, s: Complexes, band: float) -> float:
    """In s: that of the transmission, up to `band` Hz."""
    used = _within(frequencies, band)
    return group_delay(frequencies[used], s[used, 1, 0])


def _within(frequencies: Floats, band: float) -> slice:
    return slice(max(10, int(np.searchsorted(frequencies, band))))


def mean_delays(frequencies: Floats, s: Complexes, band: float, delay: float) -> Floats:
    """Of each S-parameter, in s. Without it the phase turns least, so data are best interpolated."""
    used = _within(frequencies, band)
    delays = np.full(s.shape[1:], delay)
    for row, column in np.ndindex(delays.shape):
        if row + column != 1:
            own = group_delay(frequencies[used], s[used, row, column])
            delays[row, column] = own if row ^ 1 == column else min(own, 2 * delay)
    return delays


def advance(frequencies: Floats, delays: Floats) -> Complexes:
    """The factors that take a delay, in s, out of each S-parameter."""
    return np.asarray(np.exp(2j * np.pi * delays * frequencies[:, None, None]))


def _dc_matrix(frequencies: Floats, s: Complexes) -> Floats:
    """Each wire's `dc_value`. Between wires that do not leak, only a shared return passes anything."""
    wires = s.shape[1] // 2
    value = s[0].real.copy() if frequencies[0] == 0 else np.zeros(s.shape[1:])
    own = [dc_value(frequencies, own_ports(s, wire)) for wire in range(wires)]
    if all(_leak(each) < _NO_LEAK for each in own):
        shared = np.einsum("aibj,ij->ab", value.reshape(wires, 2, wires, 2), AS_RESISTOR) / 4
        value = np.kron((shared + shared.T) / 2, AS_RESISTOR)
    for wire, each in enumerate(own):
        value[2 * wire : 2 * wire + 2, 2 * wire : 2 * wire + 2] = each
    return np.asarray(value)


def dc_value(frequencies: Floats, s: Complexes) -> Floats:
    """A wire's S at DC: given, or carried on from the lowest points.

    A near miss of a plain resistor becomes one. Else an error of measurement would be a leak to ground.
    """
    if frequencies[0] > 0:
        value, doubt = _extrapolated(frequencies, s)
        return _as_resistor(_without_mismatch(frequencies, s, value)) if _leak(value) <= doubt else value
    given = np.asarray(s[0].real)
    if _leak(given) <= _MEASURED_LEAK:
        return _as_resistor(given)
    # A coupled wire seems to leak into its neighbour, but like any wire it passes most at DC.
    if _leak(given) < _MOST_FALSE_LEAK and abs(s[1, 1, 0]) <= given[1, 0] <= 1:
        return _as_resistor(given)
    # Instruments cannot measure DC, so their software makes the point up.
    value, doubt = _extrapolated(frequencies[1:], s[1:])
    if _leak(value) <= doubt and _leak(given) < _MOST_FALSE_LEAK:
        return _as_resistor(_without_mismatch(frequencies[1:], s[1:], value))
    return given


def phase_at_dc(frequencies: Floats, through: Complexes) -> float:
    """Where the phase of a transmission is heading at DC, in rad. It is 0 for a wire."""
    low = lowest_points(frequencies)
    delay = group_delay(frequencies[low], through[low])
    return float(np.angle(through[0] * np.exp(2j * np.pi * frequencies[0] * delay)))


def lowest_points(frequencies: Floats) -> slice:
    """Those that show where the data head at DC."""
    return slice(max(3, int(np.searchsorted(frequencies, 3 * frequencies[0]))))


def _extrapolated(frequencies: Floats, s: Complexes) -> tuple[Floats, float]:
    """S at DC on a straight line through the lowest points, and how far off that may be."""
    low = lowest_points(frequencies)
    sign = np.sign(np.cos(phase_at_dc(frequencies, s[:, 1, 0])))
    levels = np.where(_THROUGH, sign * np.abs(s[low]), s[low])
    line = np.polynomial.polynomial.polyfit(frequencies[low] / frequencies[0], levels.real.reshape(-1, 4), 1)
    return line[0].reshape(2, 2), 0.01 + 2 * float(np.abs(levels - levels[0]).max())


def _without_mismatch(frequencies: Floats, s: Complexes, value: Floats) -> Floats:
    """A wire's `value` at DC, from the power that it loses. Unlike its transmission, that does not ripple."""
    low = lowest_points(frequencies)
    kept = (np.abs(s[low]) ** 2).sum(axis=(1, 2)) / 2
    at_dc = np.polynomial.polynomial.polyfit(frequencies[low] / frequencies[0], kept, 1)[0]
    if value[1, 0] < 0.7 or at_dc < 0.7:
        return value
    # A series resistor that passes t keeps t² + (1 − t)² of the power.
    return np.full((2, 2), (1 + np.sqrt(2 * at_dc - 1)) / 2)


def _leak(value: Floats) -> float:
    """How much of a DC wave is neither sent on nor sent back."""
    return float(np.abs(value.sum(axis=0) - 1).max())


def _as_resistor(value: Floats) -> Floats:
    through = min((value[1, 0] + value[0, 1]) / 2, 1.0)
    return np.asarray(np.where(_THROUGH, through, 1 - through))


def onset_of(frequencies: Floats, through: Complexes, band: float) -> float:
    """When a transmission starts, in s: shortly before the rise of its strongest pulse."""
    count = 8 * (len(frequencies) - 1)
    pulse = np.abs(np.fft.irfft(through * np.exp(-((frequencies / band) ** 2)), count))
    early = count // 20
    pulse = np.roll(pulse, early)
    peak = int(np.argmax(pulse))
    start = np.flatnonzero(pulse[: peak + 1] <= 0.3 * pulse[peak]).max(initial=0)
    return max(float((start - early) / (count * frequencies[1])), 0.0)
