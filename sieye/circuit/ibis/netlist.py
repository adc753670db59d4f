"""IBIS buffers as SPICE cards. Only numbers of the user's file get into them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PySpice.Spice.Netlist import SubCircuit

from sieye.arrays import Flags, Floats
from sieye.circuit.ibis.buffer import Buffer
from sieye.circuit.ibis.curves import Curve, corners_within, from_table, total
from sieye.circuit.ibis.driver import Output
from sieye.circuit.ibis.network import Network
from sieye.circuit.ibis.package import Package
from sieye.circuit.ibis.series import SeriesElement
from sieye.circuit.ibis.waveforms import Fixture

DRIVER = "sieye_ibis_driver"
RECEIVER = "sieye_ibis_receiver"
LEG_SUFFIXES = ("", "_n")
_SWITCHING = "sieye_ibis_switching"
_POINTS_PER_LINE = 40


class Leg(NamedTuple):
    buffer: Buffer
    package: Package
    modulation: tuple[Curve | None, Curve | None] = (None, None)
    """What is left of the pull-up's and the pull-down's current, against the sag of a shared supply."""


def driver_subcircuit(legs: Sequence[Leg], *, has_rails: bool = False) -> Any:
    """Each buffer behind its package. It needs `switching_cards` for each, and does not read its input."""
    suffixes = LEG_SUFFIXES[: len(legs)]
    part = SubCircuit(DRIVER, "a", *(f"y{each}" for each in suffixes), *(("vdd", "vss") if has_rails else ()))
    for leg, suffix in zip(legs, suffixes, strict=True):
        up, down, die = (node + suffix for node in ("up", "down", "die"))
        part.X(f"switching{suffix}", _SWITCHING + suffix, up, down, die)
        if has_rails:
            _add_die_on_rails(part, leg, legs[0].buffer.rails[1], suffix)
        else:
            stages = ((up, leg.buffer.pullup), (down, leg.buffer.pulldown))
            currents = [f"v({node})*{_table(curve, f'v({die})')}" for node, curve in stages if curve]
            _add_die(part, leg.buffer, currents, suffix)
        _add_package(part, leg.package, f"y{suffix}", suffix)
    return part


def receiver_subcircuit(name: str, legs: Sequence[Leg], *, probe_die: bool) -> Any:
    """The first ports are the pins, and the others the probes."""
    suffixes = LEG_SUFFIXES[: len(legs)]
    part = SubCircuit(name, *(side + suffix for side in "ay" for suffix in suffixes))
    for leg, suffix in zip(legs, suffixes, strict=True):
        _add_die(part, leg.buffer, [], suffix)
        _add_package(part, leg.package, f"a{suffix}", suffix)
        part.V(f"probe{suffix}", ("die" if probe_die else "a") + suffix, f"y{suffix}", 0)
    return part


def passage_subcircuit(name: str, network: Network, way_out: int) -> Any:
    """From the pin of the network's first pad to that of another."""
    part = SubCircuit(name, "a", "y")
    _add_die(part, network.pads[0].buffer, [])
    _add_package(part, network.pads[0].package, "a")
    add_series_elements(part, network, way_out=way_out)
    return part


def add_series_elements(
    part: Any, network: Network, common_mode: float | None = None, way_out: int | None = None
) -> None:
    """Add a network to the die of a part. The pin of pad `way_out` is the part's second port.

    The other leg of a pair is the part's own, or else the first's mirror image about `common_mode`.
    """
    nodes = [
        f"die{LEG_SUFFIXES[1] if pad.is_other_leg and common_mode is None else place or ''}"
        for place, pad in enumerate(network.pads)
    ]
    for place, pad in enumerate(network.pads[1:], 1):
        if pad.rail is not None:
            part.V(f"rail{place}", nodes[place], part.gnd, pad.rail)
        elif pad.is_other_leg and common_mode is not None:
            part.V("common", "twice_common", part.gnd, 2 * common_mode)
            part.VCVS("other_leg", nodes[place], part.gnd, "twice_common", "die", 1)
        elif not pad.is_other_leg:
            _add_die(part, pad.buffer, [], str(place))
            _add_package(part, pad.package, "y" if place == way_out else f"pin{place}", str(place))
    for number, path in enumerate(network.paths):
        _add_element(part, f"series{number}", path.element, nodes[path.ends[0]], nodes[path.ends[1]])


def fixture_subcircuit(fixture: Fixture) -> Any:
    """A V-t table's load, from the die to the measured point."""
    part = SubCircuit("sieye_ibis_fixture", "a", "y")
    _add_series(part, "dut", "a", "y", fixture.r_dut, fixture.l_dut)
    _add_series(part, "lead", "y", "far", 0.0, fixture.l_fixture)
    part.R("fixture", "far", "rail", fixture.resistance)
    part.V("fixture", "rail", part.gnd, fixture.voltage)
    for node, farads in (("y", fixture.c_dut), ("far", fixture.c_fixture)):
        if farads:
            part.C(node, node, part.gnd, farads)
    return part


def switching_cards(
    output: Output, starts_high: bool, edge_times: Floats, rising: Flags, *, marked: bool, suffix: str = ""
) -> str:
    """The weights for a stream of the buffer's own edges, with times in s.

    A behavioural pwl() finds its segment by bisection and sets no breakpoints, unlike a PWL source. If the
    time step is too long to see an edge, `marked` adds a few breakpoints on each.
    """
    # From the rail Newton's method finds the DC state; from a saturated transistor it can fly off.
    lines = [
        f".subckt {_SWITCHING}{suffix} up down die",
        f".nodeset v(die)={output.buffer.rails[starts_high]:.6g}",
    ]
    for node, weight in (("up", output.up), ("down", output.down)):
        times, values = weight.over(starts_high, edge_times, rising) if weight else (np.zeros(1), np.zeros(1))
        apart = _apart(times)
        corners = np.column_stack([times[apart], np.round(values[apart], 6) + 0.0])
        # pwl() goes on along its last segment, so that one has to be level.
        corners = np.vstack([corners, [times[-1] + 1e6, round(values[-1])]])
        lines.append(f"B{node} {node} 0 V=pwl(time,{_wrapped(corners, '%.13g,%.5g', ',')})")
    if marked and len(edge_times):
        rise, fall = (_marks(output, direction) for direction in (True, False))
        times = np.unique(
            np.concatenate([t + (rise if up else fall) for t, up in zip(edge_times, rising, strict=True)])
        )
        lines.append(f"Vmarks marks 0 PWL(0 0 {_wrapped(times[_apart(times)], '%.13g 0', ' ')})")
    return "\n".join([*lines, ".ends"])


def _marks(output: Output, rising: bool) -> Floats:
    """When each transistor is a little, half and nearly switched."""
    shapes = [weight.rise if rising else weight.fall for weight in (output.up, output.down) if weight]
    times = [np.interp([0.02, 0.5, 0.9], shape.progress, shape.times) for shape in shapes]
    quantum = output.edge_time / 2
    return np.asarray(np.unique(np.round(np.concatenate(times) / quantum)) * quantum)


def _apart(times: Floats) -> Flags:
    """Which times still rise strictly once printed."""
    return np.asarray(np.r_[True, np.diff(times) > 1e-11 * times[1:]])


def _wrapped(points: Floats, form: str, separator: str) -> str:
    """Each point in its `form`. One template for all is far quicker to fill than one for each."""
    counts = (min(_POINTS_PER_LINE, left) for left in range(len(points), 0, -_POINTS_PER_LINE))
    template = f"{separator}\n+ ".join(separator.join([form] * count) for count in counts)
    return template % tuple(points.ravel().tolist())


def _table(curve: Curve, volts: str) -> str:
    kept = corners_within(curve.volts, curve.amps, 1e-9 + 2e-4 * np.abs(curve.amps))
    return f"pwl({volts},{','.join(f'{curve.volts[n]:.10g},{curve.amps[n]:.7g}' for n in kept)})"


def _add_die_on_rails(part: Any, leg: Leg, volts: float, suffix: str) -> None:
    """Each table is measured from its own rail, and returns its current there. `volts` is the supply's."""
    buffer, die = leg.buffer, f"die{suffix}"
    seen = {
        rail: _add_difference(part, f"seen{suffix}_{rail}", die, rail, offset)
        for rail, offset in (("vdd", volts), ("vss", 0.0))
    }
    sag = _add_difference(part, f"sag{suffix}", "vss", "vdd", volts) if any(leg.modulation) else ""
    upper = buffer.power_clamps
    clamps = {"vdd": upper, "vss": total([buffer.clamps, Curve(upper.volts, -upper.amps)])}
    currents = {rail: [_table(curve, seen[rail])] for rail, curve in clamps.items()}
    stages = (("up", buffer.pullup, "vdd"), ("down", buffer.pulldown, "vdd" if buffer.is_ecl else "vss"))
    for (node, curve, rail), left in zip(stages, leg.modulation, strict=True):
        if curve:
            weaker = f"*{_table(left, sag)}" if left else ""
            currents[rail].append(f"v({node}{suffix})*{_table(curve, seen[rail])}{weaker}")
    for rail, terms in currents.items():
        part.B(f"{die}_{rail}", die, rail, current_expression="+".join(terms))
        if buffer.capacitance:
            part.C(f"comp{suffix}_{rail}", die, rail, buffer.capacitance / 2)
    _add_die(part, replace(buffer, clamps=total([]), capacitance=0.0), [], suffix)


def _add_difference(part: Any, node: str, plus: str, minus: str, offset: float) -> str:
    """As a node of its own, since ngspice looks a table up again for each node that its argument names."""
    part.VCCS(node, part.gnd, node, plus, minus, 1)
    part.R(node, node, part.gnd, 1)
    if offset:
        part.I(node, part.gnd, node, offset)
    return f"v({node})"


def _add_die(part: Any, buffer: Buffer | None, currents: list[str], suffix: str = "") -> None:
    die = f"die{suffix}"
    if buffer and buffer.clamps.amps.any():
        currents = [*currents, _table(buffer.clamps, f"v({die})")]
    if currents:
        part.B(die, die, part.gnd, current_expression="+".join(currents))
    part.R(f"leak{suffix}", die, part.gnd, 1e12)  # a pad that nothing else holds still needs a DC solution
    if buffer and buffer.capacitance:
        part.C(f"comp{suffix}", die, part.gnd, buffer.capacitance)
    if buffer and buffer.ac_termination is not None:
        part.R(f"ac{suffix}", die, f"ac{suffix}", buffer.ac_termination[0])
        part.C(f"ac{suffix}", f"ac{suffix}", part.gnd, buffer.ac_termination[1])


def _add_package(part: Any, package: Package, pin: str, suffix: str = "") -> None:
    _add_series(part, f"pkg{suffix}", f"die{suffix}", pin, package.resistance, package.inductance)
    if package.capacitance:
        part.C(f"pkg{suffix}", pin, part.gnd, package.capacitance)


def _add_element(part: Any, name: str, element: SeriesElement, start: str, end: str) -> None:
    for number, branch in enumerate(element.branches):
        label = f"{name}_{number}"
        inner = label if branch.capacitance else end
        _add_series(part, label, start, inner, branch.resistance, branch.inductance)
        if branch.capacitance:
            part.C(label, inner, end, branch.capacitance)
    across = f"(v({start})-v({end}))"
    currents = [_table(element.current, across)] if element.current else []
    steps = np.array([volts for volts, _ in element.transistors])
    for volts, conductance in element.transistors:
        # Each table counts fully at its own Vds, and fades towards the next one's.
        share = from_table(steps, (steps == volts).astype(float), hold_below=True, hold_above=True)
        weight = f"*{_table(share, f'abs{across}')}" if len(steps) > 1 else ""
        currents.append(f"{across}*{_table(conductance, f'min(v({start}),v({end}))')}{weight}")
    if currents:
        part.B(name, start, end, current_expression="+".join(currents))


def _add_series(part: Any, name: str, start: str, end: str, ohms: float, henries: float) -> None:
    """A resistor and an inductor in series; either may be zero."""
    middle = f"{name}_middle" if henries else end
    if ohms:
        part.R(name, start, middle, ohms)
    else:
        part.V(name, start, middle, 0)
    if henries:
        part.L(name, middle, end, henries)
