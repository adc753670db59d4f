"""How far each transistor is switched on during an edge, solved from the V-t tables.

At every moment the currents at the die balance: Ku·I_up(v) + Kd·I_down(v) + I_clamps(v) + C·dv/dt + i = 0,
where i flows into the fixture. Two tables fix both weights. One table fixes one, and the other is 1 minus it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.cubics import shape_preserving
from sieye.circuit.ibis.buffer import Buffer
from sieye.circuit.ibis.waveforms import Fixture, Waveform

WEIGHT_RANGE = (-0.5, 1.5)
"""Gate coupling takes a weight a little past 0 or 1. Much more is an artefact, and can be unstable."""
ECL_WEIGHT_RANGE = (-3.0, 4.0)
"""Both states of an ECL output conduct alike, so it stays stable. Its V-t tables may hold pre-emphasis."""
_GRID_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Edge:
    """The weights of pull-up and pull-down against the time in s since the input's edge."""

    times: Floats
    up: Floats
    down: Floats
    misfit: float
    """How far the buffer will stay from the tables that it was solved from: the worst RMS, in V."""


def is_informative(waveform: Waveform, buffer: Buffer) -> bool:
    """Whether a table shows the edge at all: an open drain into a resistor to ground does not."""
    swing = waveform.fixture.level(buffer, True) - waveform.fixture.level(buffer, False)
    shown = (waveform.volts[-1] - waveform.volts[0]) * (1 if waveform.rising else -1)
    return bool(min(swing, shown) > 0.005 * buffer.supply)


def solve_edge(buffer: Buffer, waveforms: Sequence[Waveform]) -> Edge:
    """The weights for one direction, from its informative tables. They start and end at exactly 0 or 1."""
    waveforms = [waveform.without_noise() for waveform in waveforms]
    times = _time_grid(waveforms)
    by_up, by_down, needed = [], [], []
    for waveform in waveforms:
        die, amps = _at_the_die(waveform.fixture, times, _aligned(waveform, buffer, times))
        amps = amps + buffer.clamps(die) + buffer.capacitance * np.gradient(die, times)
        if buffer.ac_termination is not None:
            amps += _through_series_rc(*buffer.ac_termination, times, die)
        # In volts across the fixture, so that tables with different resistors count alike.
        ohms = waveform.fixture.resistance
        by_up.append(ohms * buffer.pullup(die) if buffer.pullup else 0 * die)
        by_down.append(ohms * buffer.pulldown(die) if buffer.pulldown else 0 * die)
        needed.append(-ohms * amps)
    a, b, c = np.array(by_up), np.array(by_down), np.array(needed)
    rising, limits = waveforms[0].rising, ECL_WEIGHT_RANGE if buffer.is_ecl else WEIGHT_RANGE
    if buffer.pullup and buffer.pulldown:
        up = _fit(a - b, c - b, rising, limits)
        down = 1 - up
        if len({(waveform.fixture.resistance, waveform.fixture.voltage) for waveform in waveforms}) > 1:
            up, down = _fit_both(a, b, c, up, down, limits)
    elif buffer.pullup:
        up, down = _fit(a, c, rising, limits), 0 * times
    else:
        up, down = 0 * times, _fit(b, c, not rising, limits)
    if buffer.pullup:
        up[[0, -1]] = not rising, rising
    if buffer.pulldown:
        down[[0, -1]] = rising, not rising
    unbalanced = a * up + b * down - c
    misfit = max(
        _rms_effect(buffer, one, times, left) for one, left in zip(waveforms, unbalanced, strict=True)
    )
    return Edge(times, up, down, misfit)


def _time_grid(waveforms: Sequence[Waveform]) -> Floats:
    """Times that are dense where the tables' rows are, with a little rest before and after."""
    rows = np.unique(np.concatenate([waveform.times for waveform in waveforms]))
    # Rows of two tables that differ by rounding alone would make slopes of noise.
    rows = rows[np.r_[True, np.diff(rows) > 1e-7 * np.ptp(rows)]]
    times = np.interp(np.linspace(0, len(rows) - 1, _GRID_POINTS), np.arange(len(rows)), rows)
    before, after = times[1] - times[0], times[-1] - times[-2]
    return np.concatenate([times[0] - before * np.array([2, 1]), times, times[-1] + after * np.array([1, 2])])


def _aligned(waveform: Waveform, buffer: Buffer, times: Floats) -> Floats:
    """The table at `times`, stretched to start and end at the I-V tables' levels, so that nothing jumps."""
    start, end = (waveform.fixture.level(buffer, high) for high in (not waveform.rising, waveform.rising))
    done = (waveform.volts - waveform.volts[0]) / (waveform.volts[-1] - waveform.volts[0])
    straight = np.interp(times, waveform.times, done)
    # Straight lines between close rows would put a step into dv/dt at each. Between far rows they are what
    # the author meant, so the smooth curve may stray only a little.
    smooth = shape_preserving(np.clip(times, waveform.times[0], waveform.times[-1]), waveform.times, done)
    share = 0.0 if waveform.from_ramp else min(1.0, 0.01 / max(np.abs(smooth - straight).max(), 1e-9))
    return np.asarray(start + (end - start) * (straight + share * (smooth - straight)))


def _at_the_die(fixture: Fixture, times: Floats, volts: Floats) -> tuple[Floats, Floats]:
    """The die's voltage and the current that leaves it, given the voltage at the measured point."""
    across = volts - fixture.voltage
    if fixture.l_fixture:
        amps = _through_inductor(fixture, times, across)
    else:
        amps = across / fixture.resistance + fixture.c_fixture * np.gradient(volts, times)
    amps = amps + fixture.c_dut * np.gradient(volts, times)
    return volts + fixture.r_dut * amps + fixture.l_dut * np.gradient(amps, times), amps


def _through_inductor(fixture: Fixture, times: Floats, across: Floats) -> Floats:
    """The current through L into R ∥ C, by backward Euler steps."""
    far, amps = across[0], [across[0] / fixture.resistance]
    for step, near in zip(np.diff(times), across[1:], strict=True):
        by_l, by_c = step / fixture.l_fixture, fixture.c_fixture / step
        far = (amps[-1] + by_l * near + by_c * far) / (by_l + by_c + 1 / fixture.resistance)
        amps.append(amps[-1] + by_l * (near - far))
    return np.array(amps)


def _lagged(constant: float, times: Floats, values: Floats) -> Floats:
    """`values` through a first-order low-pass with a time constant in s."""
    result = [values[0]]
    for step, value in zip(np.diff(times), values[1:], strict=True):
        result.append(result[-1] + (value - result[-1]) * step / (step + constant))
    return np.array(result)


def _through_series_rc(ohms: float, farads: float, times: Floats, volts: Floats) -> Floats:
    return (volts - _lagged(ohms * farads, times, volts)) / ohms


def _fit(slopes: Floats, targets: Floats, turns_on: bool, limits: tuple[float, float]) -> Floats:
    """The one weight that best gives `targets`. Where it has no effect, it tends to its final value."""
    power = (slopes**2).sum(axis=0)
    pull = 1e-6 * power.max()
    return np.asarray(np.clip(((slopes * targets).sum(axis=0) + pull * turns_on) / (power + pull), *limits))


def _fit_both(
    a: Floats, b: Floats, c: Floats, up: Floats, down: Floats, limits: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The weights in range that best give a·up + b·down = c. What the tables leave open stays as given."""
    aa, bb, ab, ac, bc = ((x * y).sum(axis=0) for x, y in ((a, a), (b, b), (a, b), (a, c), (b, c)))
    pull = 1e-5 * (aa + bb) + 1e-30
    aa, bb, ac, bc = aa + pull, bb + pull, ac + pull * up, bc + pull * down
    determinant = aa * bb - ab**2
    # The best point of a box is the free optimum or lies on one of its sides.
    tried = [((ac * bb - bc * ab) / determinant, (bc * aa - ac * ab) / determinant)]
    for bound in limits:
        side = np.full_like(aa, bound)
        tried += [(side, (bc - ab * side) / bb), ((ac - ab * side) / aa, side)]
    u, d = np.clip(np.array(tried), *limits).transpose(1, 0, 2)
    best = np.argmin(aa * u**2 + bb * d**2 + 2 * ab * u * d - 2 * ac * u - 2 * bc * d, axis=0)
    return u[best, np.arange(len(best))], d[best, np.arange(len(best))]


def _rms_effect(buffer: Buffer, waveform: Waveform, times: Floats, unbalanced: Floats) -> float:
    """What a current left unbalanced does to the fixture's voltage, at most: the transistors also damp it."""
    fixture = waveform.fixture
    volts = _lagged(fixture.resistance * (buffer.capacitance + fixture.c_fixture), times, unbalanced)
    return float(np.sqrt(np.trapezoid(volts**2, times) / np.ptp(times)))
