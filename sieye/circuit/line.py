"""The built-in transmission line."""

from PySpice.Spice.Netlist import SubCircuit

from sieye.circuit.block import Block, cards_of
from sieye.circuit.launch import Launch
from sieye.circuit.short_lines import is_short
from sieye.study.parts import LineChannel

_NO_BREAKPOINTS = "REL=10 ABS=1e12"
"""Without these, a line floods the solver with breakpoints."""
_MOST_LUMPED_RESISTANCE = 0.1
"""As a share of the impedance. More than this, in three lumps, would make echoes of its own."""
_SHORT = 0.05
"""A delay under this share of the fastest edge needs no line, which would only hold the time step down."""


def is_fitted(line: LineChannel) -> bool:
    """Whether the loss is too much, or varies too much with frequency, for a few resistors."""
    is_resistive = line.resistance > _MOST_LUMPED_RESISTANCE * line.impedance
    return bool(line.skin_loss or line.dielectric_loss or is_resistive)


def line_block(line: LineChannel, launch: Launch, name: str) -> Block:
    """Two lossless halves, with the resistance at the ends and in the middle. Without any, they are one."""
    part = SubCircuit(name, "a", "y")
    half, quarter = line.delay / 2, max(line.resistance / 4, 1e-6)
    is_stiff = is_short(line.delay, launch)
    is_lumped = is_stiff or line.delay < _SHORT * launch.fastest_edge
    is_whole = not line.resistance and not is_lumped
    pieces = (("n1", "n4"),) if is_whole else (("n1", "n2"), ("n3", "n4"))
    part.R(1, "a", "n1", quarter)
    if not is_whole:
        part.R(2, "n2", "n3", 2 * quarter)
    part.R(3, "n4", "y", quarter)
    delay = line.delay / len(pieces)
    for number, (near, far) in enumerate(pieces):
        if is_lumped:
            part.L(number, near, far, delay * line.impedance)
            for end in (near, far):
                part.C(end, end, 0, delay / line.impedance / 2)
        else:
            part.TransmissionLine(
                number, near, 0, far, 0, impedance=line.impedance, time_delay=delay, raw_spice=_NO_BREAKPOINTS
            )
    step = None if is_lumped else half
    return Block(name=name, cards=cards_of(part), delay=line.delay, longest_step=step, is_stiff=is_stiff)
