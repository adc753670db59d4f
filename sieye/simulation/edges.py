"""A link's isolated rise and fall, and what they tell: its levels, delay and memory."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.circuit.linearity import is_linear
from sieye.errors import InputError, SimulationError
from sieye.simulation.restless import where_restless
from sieye.simulation.simulator import Simulator
from sieye.simulation.stimulus import Stream
from sieye.simulation.tail import find_tail
from sieye.simulation.time_step import busy_runs, choose_step, step_error
from sieye.simulation.window import TIMES
from sieye.study.tables import MAX_ORDER

EDGE_SAMPLES = 1024
"""Samples a UI in an isolated edge's response."""
SETTLED = 1e-3
"""A response has ended when it stays this near its level, as a share of the swing."""
_NEARLY_SETTLED = 0.01
_RIPPLE = 1e-3
"""A probe that moves by less than this share of the input's swing, and has no two levels, does not switch."""
_LEAST_GROWTH, _MOST_GROWTH = 2.5, 4.0
_SPARE = 1.1
_FADING = 0.9
"""A response that keeps more than this share of itself as time doubles gives no hint of its end."""
_NEARLY_LONGEST = 0.85
"""A run over this share of the longest is made the longest, which then never has to follow it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Edges:
    """Times are in UI and levels in V. A "one" drives the probe high."""

    low: float
    high: float
    inverted: bool
    delay: float
    """The mean time at which an isolated rise and fall first cross mid-swing."""
    circuit_delay: float
    """The same before any CTLE. The length of a run follows this, so that a CTLE changes no run."""
    latency: float
    """The time after an edge at which the probe first moves; negative, since a ramp starts early."""
    memory: int
    """How many bits after the delay an isolated edge's response lasts."""
    leftover: float
    """What is left of the response after that, as a share of the swing."""
    rise: Floats
    """The probe's isolated rise, from 1 UI before the input's edge, at EDGE_SAMPLES a UI."""
    fall: Floats
    steps_per_bit: int
    step_error: float
    """The error that the time step leaves, as a share of the swing where flat and in UI where steep."""

    @property
    def swing(self) -> float:
        return self.high - self.low

    def inputs(self, symbols: Integers, levels: int = 2) -> Integers:
        """The input's levels that give these symbols at the probe, and the other way round."""
        return levels - 1 - symbols if self.inverted else symbols

    def window(self, response: Floats, samples_per_bit: int, bit: int) -> Floats:
        """A run's response at the BER map's times around one of its bits."""
        return np.interp((bit + self.delay + TIMES) * samples_per_bit, np.arange(len(response)), response)


def find_edges(simulator: Simulator, steps: int) -> Edges:
    """From `steps` time steps a bit on. Raises SimulationError for a link that does not settle."""
    lines = simulator.link.delay / simulator.study.signal.bit_period
    length = 16 + math.ceil(5 * lines)
    if simulator.link.band is not None:  # a lossy channel's tail outlasts its echoes
        length = min(round(_MOST_GROWTH * length), _longest_run(lines))
    while True:
        up, down, length, busy = _settled_edges(simulator, steps, length, lines)
        simulator.keep_working_settings()
        delay = _delay(up, down)
        fine_steps, error = choose_step(simulator, steps, abs(up[0] - down[0]), delay, busy)
        if fine_steps == steps:
            return _describe(up, down, steps, error)
        steps = fine_steps


def without_tail(simulator: Simulator, edges: Edges) -> Edges:
    """The same edges without their long, smooth tail, if they have one. `simulator` is left taking it out."""
    up, down = (edges.fall, edges.rise) if edges.inverted else (edges.rise, edges.fall)
    simulator.tail = tail = find_tail(up, down, edges.delay, EDGE_SAMPLES, SETTLED)
    if tail is None:
        return edges
    return _describe(*tail.taken_from(up, down, EDGE_SAMPLES), edges.steps_per_bit, edges.step_error)


def behind_ctle(simulator: Simulator, edges: Edges) -> Edges:
    """The same edges after the simulator's CTLE, from the runs that have been made."""
    if (ctle := simulator.ctle) is None:
        return edges
    up, down = (
        ctle.apply(np.pad(volts, (0, ctle.memory * EDGE_SAMPLES), mode="edge"), EDGE_SAMPLES)
        for volts in ((edges.fall, edges.rise) if edges.inverted else (edges.rise, edges.fall))
    )
    busy = simulator.execute(busy_runs(simulator, edges.steps_per_bit, edges.delay))
    error = step_error(busy, ctle.gain * edges.swing)
    return replace(_describe(up, down, edges.steps_per_bit, error), circuit_delay=edges.delay)


def _describe(up: Floats, down: Floats, steps: int, error: float) -> Edges:
    """From the responses to the input's rise and fall."""
    inverted, delay = bool(up[0] > down[0]), _delay(up, down)
    rise, fall = (down, up) if inverted else (up, down)
    left = _distance_left(up, down)
    memory = min(MAX_ORDER, max(1, math.ceil(_last_above(left, _floor(left)) - delay)))
    moved = np.maximum(np.abs(up - up[0]), np.abs(down - down[0])) > SETTLED * abs(up[0] - down[0])
    return Edges(
        low=float(rise[0]),
        high=float(fall[0]),
        inverted=inverted,
        delay=delay,
        circuit_delay=delay,
        latency=float(np.argmax(moved)) / EDGE_SAMPLES - 1,
        memory=memory,
        leftover=float(left[min(round((1 + delay + memory) * EDGE_SAMPLES), len(left) - 1) :].max()),
        rise=rise,
        fall=fall,
        steps_per_bit=steps,
        step_error=error,
    )


def _settled_edges(
    simulator: Simulator, steps: int, length: int, lines: float
) -> tuple[Floats, Floats, int, list[Floats]]:
    """The responses to the input's rise and fall, simulated until no echo can still be on its way.

    A linear link's fall mirrors its rise, so only the level that it starts from is simulated. Also gives
    their length in bits, and the responses to the `busy_runs` if these could go beside the others.
    """
    longest, is_mirrored = _longest_run(lines), is_linear(simulator.link)
    busy: list[Floats] = []
    beside = busy_runs(simulator, steps, lines) if is_mirrored else []
    while True:
        step_up = np.minimum(np.arange(length + 1), 1)
        streams = [Stream(bits, np.zeros(length + 1)) for bits in (step_up, 1 - step_up)]
        if is_mirrored:
            streams[1] = Stream(np.ones(1, int), np.zeros(1))
        seen = simulator.execute(
            [*(simulator.plan(stream, steps, EDGE_SAMPLES) for stream in streams), *beside]
        )
        up, down = (volts.astype(float) for volts in seen[:2])
        busy, beside = busy or seen[2:], []
        if is_mirrored:
            down = down[0] + up[0] - up
        _require_swing(simulator, up, down, steps)
        left = _distance_left(up, down)
        growth = _LEAST_GROWTH
        if _has_crossed(up, down):
            delay = _delay(up, down)
            round_trip = 2 * max(lines, delay) + 2
            if _last_above(left, _floor(left)) + round_trip <= length:
                return up, down, length, busy
            growth = _growth(left, length, round_trip)
            beside = [] if busy else busy_runs(simulator, steps, delay)
        if length >= longest or _has_stopped_settling(left):
            _require_settling(simulator, up, down, left, steps)
            return up, down, length, busy
        length = math.ceil(growth * length)
        length = longest if length > _NEARLY_LONGEST * longest else length


def _longest_run(lines: float) -> int:
    return 2 * MAX_ORDER + math.ceil(3 * lines)


def _growth(left: Floats, length: int, round_trip: float) -> float:
    """How many times longer the next run should be, if the response goes on fading as a power of time."""
    end = min(max(length - round_trip, 0.6 * length), 0.8 * length)
    earlier, later = (float(left[round((1 + time) * EDGE_SAMPLES) :].max()) for time in (end / 2, end))
    if not SETTLED < later < _FADING * earlier:
        return _LEAST_GROWTH
    doublings = min(math.log(later / SETTLED) / math.log(earlier / later), _MOST_GROWTH)
    return float(np.clip(_SPARE * (end * 2**doublings + round_trip) / length, _LEAST_GROWTH, _MOST_GROWTH))


def _require_swing(simulator: Simulator, up: Floats, down: Floats, steps: int) -> None:
    signal = simulator.study.signal
    movement, swing = max(np.ptp(up), np.ptp(down)), abs(up[0] - down[0])
    has_levels = swing > max(0.01 * movement, 1e-6 * (signal.high - signal.low))
    if not has_levels and movement < _RIPPLE * (signal.high - signal.low):
        raise _never_switches(simulator, up)
    if swing < 0.01 * movement:
        if min(np.ptp(volts[: EDGE_SAMPLES // 4]) for volts in (up, down)) > 0.1 * movement:
            place = where_restless(simulator, steps, len(up) // EDGE_SAMPLES, moving=True)
            raise SimulationError(
                f"The link oscillates with a steady input{place}, so it cannot be modelled."
            )
        raise SimulationError(
            f"The probe never settles at two levels: it rests at {up[0]:.4g} V for both inputs. The link "
            "passes only the edges, latches or oscillates, and cannot be modelled. Check the pins, and the "
            "size of any coupling capacitor."
        )


def _never_switches(simulator: Simulator, up: Floats) -> InputError:
    signal = simulator.study.signal
    return InputError(
        f"The probe never moves: it stays at {up[0]:.4g} V whether the input is {signal.low:g} V or "
        f"{signal.high:g} V. Check the order of the pins, the supply and the input's levels."
    )


def _distance_left(up: Floats, down: Floats) -> Floats:
    """How far either response is from the other's DC level, as a share of the swing."""
    return np.asarray(np.maximum(np.abs(up - down[0]), np.abs(down - up[0])) / abs(up[0] - down[0]))


def _floor(left: Floats) -> float:
    """The level that counts as settled: a little higher where the solver's own noise never goes."""
    return 4 * SETTLED if _has_stopped_settling(left, least_bits=16) and left[-1] < 3 * SETTLED else SETTLED


def _has_stopped_settling(left: Floats, least_bits: int = 90) -> bool:
    third, fourth = (part.max() for part in np.array_split(left, 4)[2:])
    return bool(len(left) > least_bits * EDGE_SAMPLES and fourth > max(0.98 * third, SETTLED))


def _require_settling(simulator: Simulator, up: Floats, down: Floats, left: Floats, steps: int) -> None:
    delay = _delay(up, down) if _has_crossed(up, down) else 0.0
    late = min(round((1 + delay + MAX_ORDER) * EDGE_SAMPLES), 3 * len(left) // 4)
    tail = find_tail(up, down, delay, EDGE_SAMPLES, SETTLED)
    without_tail = left if tail is None else _distance_left(*tail.taken_from(up, down, EDGE_SAMPLES))
    if without_tail[late:].max() <= _NEARLY_SETTLED:
        return
    signal, swing = simulator.study.signal, abs(up[0] - down[0])
    if max(np.ptp(up), np.ptp(down), swing) < _RIPPLE * (signal.high - signal.low):
        raise _never_switches(simulator, up)
    ends = [volts[3 * len(left) // 4 :] for volts in (up, down)]
    ripple = max(np.ptp(end) - abs(end[-1] - end[0]) / 2 for end in ends) / swing
    place = where_restless(simulator, steps, len(up) // EDGE_SAMPLES, moving=ripple > _NEARLY_SETTLED)
    if _has_stopped_settling(left) and ripple > _NEARLY_SETTLED:
        raise SimulationError(
            f"The link oscillates{place}: long after an edge the probe still swings by "
            f"{max(np.ptp(end) for end in ends):.3g} V, so it cannot be modelled."
        )
    if _has_stopped_settling(left):
        raise SimulationError(
            f"The link latches, or drifts very slowly{place}: after an edge the probe rests "
            f"{left[-1] * swing:.3g} V from the level that the same input gives at DC. It cannot be modelled."
        )
    raise SimulationError(
        f"The link never settles{place}: {MAX_ORDER} bits after an edge the probe is still "
        f"{left[late:].max():.1%} of the swing from its level. Damp it, or lower the bit rate."
    )


def _last_above(left: Floats, level: float) -> float:
    return float(np.flatnonzero(left > level)[-1]) / EDGE_SAMPLES - 1


def _has_crossed(up: Floats, down: Floats) -> bool:
    return all(
        ((volts - volts[0]) / (other[0] - volts[0])).max() > 0.5 for volts, other in ((up, down), (down, up))
    )


def _delay(up: Floats, down: Floats) -> float:
    crossings = []
    for volts, other in ((up, down), (down, up)):
        share = (volts - volts[0]) / (other[0] - volts[0])
        after = int(np.argmax(share > 0.5))
        crossings.append(after - (share[after] - 0.5) / (share[after] - share[after - 1]))
    return float(np.mean(crossings)) / EDGE_SAMPLES - 1
