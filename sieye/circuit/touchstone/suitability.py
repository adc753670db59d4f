"""Whether a path's data can stand for a channel at a study's speed."""

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.touchstone.spectrum import dc_value, phase_at_dc
from sieye.circuit.twoport.fitting import band_of
from sieye.circuit.twoport.model import Complexes
from sieye.errors import InputError
from sieye.study.quantity import format_quantity
from sieye.study.tables import Signal

FEWEST_POINTS = 5

_AMPLIFIER_GAIN = 1.12
"""1 dB. No calibration is this far off over half of a band."""


def hertz(frequency: float) -> str:
    """A frequency as it reads in a message."""
    return format_quantity(float(frequency), "Hz", 3)


def signal_power(frequencies: Floats, signal: Signal) -> Floats:
    """The power density of random bits with the signal's edges, 1 at DC."""
    return np.asarray(
        (np.sinc(frequencies * signal.bit_period) * np.sinc(frequencies * signal.edge_time)) ** 2
    )


def coupling_corner(frequencies: Floats, through: Complexes, signal: Signal) -> int:
    """How many of the lowest points show a coupling capacitor that blocks only what is far slower than a bit."""
    sizes = np.abs(through)
    low = sizes[: max(2, int(np.searchsorted(frequencies, 0.02 / signal.bit_period)))]
    blocks = sizes[0] < 0.9 * low.max() and low.max() > 0.7 * sizes.max()
    start = int(np.argmax(low >= 0.995 * low.max()))
    return start if blocks and len(sizes) - start >= FEWEST_POINTS else 0


def refuse_unsuitable(label: str, frequencies: Floats, s: Complexes, signal: Signal) -> None:
    """Raise an InputError with every reason why no eye can come from these data."""
    first, last, count = frequencies[0], frequencies[-1], len(frequencies)
    within = s[: max(1, int(np.searchsorted(frequencies, band_of(signal))))]
    gain = np.median(np.abs(within[:, [1, 0], [0, 1]]), axis=0).max()
    reasons = []
    if count == 1:
        reasons.append(f"It has a single frequency, {hertz(first)}, and a channel needs a band of them.")
    elif count < FEWEST_POINTS:
        reasons.append(f"It has only {count} frequencies, too few to describe a channel.")
    if gain > _AMPLIFIER_GAIN:
        reasons.append(
            f"It has a gain of {20 * np.log10(gain):.1f} dB, so it is an amplifier or another active part, and a "
            "channel must be passive."
        )
    if count > 1 and first > 0.1001 * last:
        reasons.append(
            f"Its band, {hertz(first)} to {hertz(last)}, is too narrow: the data start too far above DC to tell "
            "what it does to a run of equal bits."
        )
    if count > 1 and last * signal.bit_period < 0.999 and _missing_share(frequencies, s, signal) > 0.05:
        rate = 1 / signal.bit_period
        reasons.append(
            f"Its data end at {hertz(last)}, too narrow for a bit rate of {format_quantity(rate, 'b/s', 3)}, which "
            f"needs them up to {hertz(rate)} at least. Lower the bit rate, or use data with a wider band."
        )
    if not reasons and _blocks_dc(frequencies, s, np.abs(within[:, 1, 0]).max()):
        reasons.append(
            "It passes next to nothing at low frequencies, so a run of equal bits would not arrive. It looks like "
            "crosstalk, or a high-pass or band-pass filter."
        )
    if reasons:
        raise InputError(f"{label} cannot be used as a channel. {' '.join(reasons)}")


def doubts(label: str, frequencies: Floats, s: Complexes, signal: Signal, delay: float) -> list[str]:
    """Warnings about what the data leave open. `delay` is the path's, in s."""
    first, last = frequencies[0], frequencies[-1]
    found = []
    if (missing := _missing_share(frequencies, s, signal)) > 0.03:
        found.append(
            f"{label}: the data end at {hertz(last)}, too narrow for these edges. Up to {missing:.0%} of the "
            "signal (RMS) lies above that, where the model is a guess."
        )
    if first * signal.bit_period > 0.05 and abs(s[0, 1, 0]) < 0.9:
        found.append(
            f"{label}: the data start at {hertz(first)}, where the path already loses "
            f"{-20 * np.log10(abs(s[0, 1, 0])):.1f} dB. The level after a run of equal bits is a guess."
        )
    step = np.diff(frequencies[: max(2, int(np.searchsorted(frequencies, 1 / signal.bit_period)))]).max()
    if 2 * delay * step > 0.9:
        found.append(
            f"{label}: steps of {hertz(step)} are too coarse for a delay of {format_quantity(delay, 's', 3)}, so "
            f"echoes may come at the wrong time. Use steps of {hertz(0.25 / delay)} or less."
        )
    return found


def _missing_share(frequencies: Floats, s: Complexes, signal: Signal) -> float:
    """The RMS of what would arrive above the data's end if the loss grew no more, over that of all that arrives."""
    grid = np.geomspace(1e-3 / signal.bit_period, 10 / signal.edge_time, 4000)
    sizes = np.abs(s[:, 1, 0])
    at_end = sizes[frequencies >= 0.95 * frequencies[-1]].mean()
    power = signal_power(grid, signal) * grid * np.interp(grid, frequencies, sizes, right=at_end) ** 2
    return float(np.sqrt(power[grid > frequencies[-1]].sum() / (power.sum() or 1.0)))


def _blocks_dc(frequencies: Floats, s: Complexes, strongest: float) -> bool:
    if abs(dc_value(frequencies, s)[1, 0]) < max(0.2 * strongest, 1e-3):
        return True
    return bool(frequencies[0] > 0 and abs(np.sin(phase_at_dc(frequencies, s[:, 1, 0]))) > 0.8)
