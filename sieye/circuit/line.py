"""The built-in transmission line."""

from PySpice.Spice.Netlist import SubCircuit

from sieye.circuit.block import Block, cards_of
from sieye.study.parts import LineChannel
from sieye.study.tables import Signal


def line_block(line: LineChannel, signal: Signal, name: str) -> Block:
    """Two ideal halves, with the resistance at the ends and in the middle, unless the loss grows with frequency."""
    if line.skin_loss or line.dielectric_loss:
        from sieye.circuit.lossy_line import lossy_line_block  # scipy's solvers load only when needed

        return lossy_line_block(line, signal, name)
    part = SubCircuit(name, "a", "y")
    quarter = max(line.resistance / 4, 1e-6)
    part.R(1, "a", "n1", quarter)
    part.R(2, "n2", "n3", 2 * quarter)
    part.R(3, "n4", "y", quarter)
    for number, (near, far) in enumerate((("n1", "n2"), ("n3", "n4"))):
        # REL and ABS keep the line from flooding the solver with breakpoints.
        part.TransmissionLine(
            number,
            near,
            0,
            far,
            0,
            impedance=line.impedance,
            time_delay=line.delay / 2,
            raw_spice="REL=10 ABS=1e12",
        )
    return Block(name=name, cards=cards_of(part), delay=line.delay, longest_step=line.delay / 2)
