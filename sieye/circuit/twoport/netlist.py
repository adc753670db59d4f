"""A model as a subcircuit of capacitors, controlled sources and ideal lines.

Each port turns its voltage into the wave that enters, `in`, and sends out the wave `out`. The entering wave
drives a bank of filters. Their outputs are injected along a matched line of 1 Ω that passes an `out` node, so
the place where a term is injected sets its delay.
"""

from itertools import pairwise

import numpy as np

from sieye.arrays import Integers
from sieye.circuit.block import Card
from sieye.circuit.twoport.model import ENTRIES, TwoPort

_PORTS = ("a", "y")
_SCALE = 1e-5
"""Waves are kept this small, so that ngspice's step control leaves the filters to the step limit."""


def twoport_cards(model: TwoPort, impedance: float, name: str) -> tuple[Card, ...]:
    """The subcircuit `name`, for a model whose S-parameters refer to `impedance` Ω."""
    rows = np.array(ENTRIES)[model.entries, 0]
    lines = [f".subckt {name} {' '.join(_PORTS)}"]
    for port, node in enumerate(_PORTS):
        lines += [
            f"Rport{port} {node} 0 {impedance:.12g}",
            f"Gport{port} 0 {node} out{port} 0 {2 / impedance / _SCALE:.12g}",
            f"Rin{port} in{port} 0 1",
            f"Gboth{port} 0 in{port} {node} 0 {_SCALE}",
            f"Gout{port} in{port} 0 out{port} 0 1",
            *_filter_bank(model, port),
        ]
        for side, terms in enumerate(_sides(model, np.flatnonzero(rows == port))):
            lines += _delay_line(model, terms, f"out{port}", f"d{port}{side}")
    return tuple(Card(line) for line in (*lines, f".ends {name}"))


def _filter_bank(model: TwoPort, port: int) -> list[str]:
    """The filters that are in use. Node `f{port}_{k}` carries filter `k` of the wave that enters `port`."""
    used = set(model.filters[np.array(ENTRIES)[model.entries, 1] == port].tolist())
    lines = []
    for index, pole in enumerate(model.poles):
        node, rate, size = f"f{port}_{index}", f"f{port}_{index + 1}", abs(pole)
        if pole.imag == 0 and index in used:
            lines += [f"C{node} {node} 0 {1 / size:.12g}", f"G{node} 0 {node} in{port} {node} 1"]
        elif pole.imag > 0 and used & {index, index + 1}:
            lines += [
                f"C{node} {node} 0 {1 / size:.12g}",
                f"G{node} 0 {node} {rate} 0 1",
                f"C{rate} {rate} 0 {1 / size:.12g}",
                f"R{rate} {rate} 0 {size / (-2 * pole.real):.12g}",
                f"G{rate} 0 {rate} in{port} {node} 1",
            ]
    return lines


def _sides(model: TwoPort, terms: Integers) -> tuple[Integers, Integers]:
    """The terms for each side of an `out` node: all on one where they share delays, which saves lines."""
    through = model.entries[terms] == model.entries[terms[0]]
    delays = model.delays[terms]
    if np.intersect1d(delays[through & (delays > 0)], delays[~through]).size:
        return terms, terms[:0]
    return terms[through], terms[~through]


def _delay_line(model: TwoPort, terms: Integers, out: str, label: str) -> list[str]:
    """The line on one side of the node `out`, with its matched end."""
    delays = np.union1d([0.0], model.delays[terms])
    nodes = [out, *(f"{label}_{tap}" for tap in range(1, len(delays)))]
    # REL and ABS keep the lines from flooding the solver with breakpoints.
    lines = [
        f"T{far} {near} 0 {far} 0 Z0=1 TD={length:.12g} REL=10 ABS=1e12"
        for (near, far), length in zip(pairwise(nodes), np.diff(delays), strict=True)
    ]
    lines.append(f"R{label} {nodes[-1]} 0 1")
    for term, tap in zip(terms, np.searchsorted(delays, model.delays[terms]), strict=True):
        source = f"f{ENTRIES[model.entries[term]][1]}_{model.filters[term]}"
        lines.append(f"G{term} 0 {nodes[tap]} {source} 0 {2 * model.gains[term]:.12g}")  # half goes each way
    return lines
