"""An IBIS driver simulated into its own fixtures, to be laid over the file's tables."""

from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.block import PROBE_NODE
from sieye.circuit.ibis import netlist
from sieye.circuit.ibis.buffer import Package
from sieye.circuit.ibis.driver import STEPS_PER_EDGE, Output, read_output
from sieye.circuit.ibis.waveforms import Waveform
from sieye.errors import SimulationError
from sieye.simulation.ngspice import simulate_deck
from sieye.simulation.work import Work
from sieye.study.files import SourceFile

_MOST_STEPS = 20_000
_SAMPLES = 4001


@dataclass(frozen=True, eq=False)
class FixtureCheck:
    """One V-t table, or the straight edge that [Ramp] stands for, and what ngspice made of it."""

    table: Waveform
    times: Floats
    """In s, on the table's clock."""
    volts: Floats
    rms_error: float
    """Over the table's length, as a share of the supply."""
    worst_error: float


def check_fixtures(
    file: SourceFile, model: str, corner: str = "typ", work: Work | None = None
) -> tuple[FixtureCheck, ...]:
    """Simulate the buffer without its package, at the step that a link would use. Rising edges come first."""
    output = read_output(file, model, corner)
    tables = [*output.tables, *(waveform for waveform in output.used if waveform.from_ramp)]
    work, checks = work or Work(), []
    work.begin("Simulating the model into its fixtures", 1.0)
    for table in sorted(tables, key=lambda table: not table.rising):
        checks.append(_check(output, table, work))
        work.advance(len(checks) / len(tables))
    return tuple(checks)


def _check(output: Output, table: Waveform, work: Work) -> FixtureCheck:
    first, last = float(table.times[0]), float(table.times[-1])
    origin = min(first, output.dead_time) - output.edge_time
    step = max(output.edge_time / STEPS_PER_EDGE, (last - origin) / _MOST_STEPS)
    edge, rising = np.array([output.dead_time - origin]), np.array([table.rising])
    fixture = netlist.fixture_subcircuit(table.fixture)
    cards = [
        "* An IBIS buffer in its fixture",
        str(netlist.driver_subcircuit(output.buffer, Package())),
        netlist.switching_cards(
            output, not table.rising, edge, rising, marked=last - origin > _MOST_STEPS * step / 2
        ),
        str(fixture),
        f"Xdriver 0 pad {netlist.DRIVER}",
        f"Xfixture pad {PROBE_NODE} {fixture.name}",
        f".save v({PROBE_NODE})",
        f".tran {step:.9g} {last - origin + step:.9g} 0 {step:.9g}",
        ".end\n",
    ]
    times, volts, log = simulate_deck("\n".join(cards), stop=work.stop)
    if not len(times) or times[-1] < last - origin or not np.isfinite(volts).all():
        raise SimulationError(
            f'ngspice could not simulate {output.buffer.name} for "{table.title}": {log[-300:]}'
        )
    times = times + origin
    grid = np.union1d(np.linspace(first, last, _SAMPLES), table.times)
    simulated = np.interp(grid, times, volts)
    error = (simulated - np.interp(grid, table.times, table.volts)) / output.buffer.supply
    rms = float(np.sqrt(np.trapezoid(error**2, grid) / (last - first)))
    return FixtureCheck(table, grid, simulated, rms, float(np.abs(error).max()))
