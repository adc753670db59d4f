"""The last section of a channel with crosstalk files, which adds their waves to the victim's."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sieye.circuit.block import Block, Card
from sieye.circuit.launch import launch_of
from sieye.circuit.multiport.modes import mode_matrix
from sieye.circuit.multiport.netlist import SCALE, filter_bank, leaving_wave, port_nodes
from sieye.circuit.wires import legs_of, section_ports, wires_of
from sieye.study.parts import Load, TouchstoneChannel
from sieye.study.study import Study, file_named

if TYPE_CHECKING:
    from sieye.circuit.multiport.path import FittedPath

_LEAKAGE = 1e6
"""In Ω. A pair that ends only in a resistor between its legs needs a DC solution too."""


def crosstalk_fits(study: Study) -> dict[int, "FittedPath"]:
    """By lane, for each aggressor that has a file."""
    if not any(each.file for each in study.aggressor):
        return {}
    from sieye.circuit.touchstone.crosstalk import crosstalk_ports, fit_crosstalk  # loaded only for a file

    files = [section for section in study.channel if isinstance(section, TouchstoneChannel)]
    usual = section_ports(study, files[0])[0] if files else (1, 2)
    fits = {}
    for lane, aggressor in enumerate(study.aggressor, 1):
        if aggressor.file is not None:
            file = file_named(study, aggressor.file)
            paths = crosstalk_ports(file, aggressor, f"aggressor.{lane}", legs_of(study), usual)
            fits[lane] = fit_crosstalk(file, paths, launch_of(study))
    return fits


def adding_block(study: Study, fits: dict[int, "FittedPath"], sections: Sequence[Block], name: str) -> Block:
    """It has all of the link's wires. `sections` are those that the victim has passed."""
    from sieye.circuit.multiport.fitting import longest_step

    assert study.load is not None
    wires, legs = wires_of(study), legs_of(study)
    nodes, reference = port_nodes(len(wires)), next(iter(fits.values())).reference
    starts, ends = nodes[: len(wires)], nodes[len(wires) :]
    cut = sum(cut.seconds for section in sections for cut in section.cuts)
    definitions, cards, arrival = [], [f".subckt {name} {' '.join(nodes)}", "Rwave wave 0 1"], 0.0
    for lane, fit in fits.items():
        fit = _earlier(fit, cut, study.signal.bit_period, longest_step(fit.band))
        arrival = max(arrival, fit.delay)
        fed = starts[lane * legs : (lane + 1) * legs]
        definitions += _file_cards(fit, f"{name}_{lane}")
        cards += [f"X{lane} {' '.join(fed)} wave {name}_{lane}", *_feed(fed, study.load, reference)]
    for number, (wire, start, end) in enumerate(zip(wires, starts, ends, strict=True)):
        if wire.lane == 0:
            # A voltage in series and a current in shunt add a wave that travels only towards the load.
            share = mode_matrix(2 * legs, legs)[0, 2 * number] / SCALE
            cards += [
                f"E{end} {end} {start} wave 0 {share:.12g}",
                f"G{end} 0 {end} wave 0 {share / reference:.12g}",
            ]
        else:
            cards.append(f"R{end} {end} 0 1" if wire.ends_in_channel else f"V{end} {start} {end} 0")
    return Block(
        name=name,
        wires=len(wires),
        cards=tuple(map(Card, (*definitions, *cards, f".ends {name}"))),
        longest_step=min(longest_step(fit.band) for fit in fits.values()),
        delay=max(arrival - sum(section.delay for section in sections), 0.0),
        is_fitted=True,
        warnings=tuple(text for fit in fits.values() for text in fit.warnings),
        notes=tuple(text for fit in fits.values() for text in fit.notes),
    )


def _earlier(fit: "FittedPath", cut: float, period: float, step: float) -> "FittedPath":
    """With whole bits less delay: as many as the victim's long lines have lost, if it has that many."""
    first = fit.model.delays.min(initial=fit.delay)
    seconds = min(cut, max(math.floor((first - step) / period), 0) * period)
    return replace(
        fit, model=replace(fit.model, delays=fit.model.delays - seconds), delay=fit.delay - seconds
    )


def _file_cards(fit: "FittedPath", name: str) -> list[str]:
    """A subcircuit that senses an aggressor's legs, and sends its crosstalk to `wave` as a current."""
    legs = port_nodes(fit.legs)[: fit.legs]
    modes = mode_matrix(2 * fit.legs, fit.legs)
    cards = [f".subckt {name} {' '.join(legs)} wave", "Gwave 0 wave out1 0 1", *leaving_wave(fit.model, 1)]
    for port in range(0, 2 * fit.legs, 2):
        cards += [f"Rin{port} in{port} 0 1", *filter_bank(fit.model, port)]
        for leg, node in enumerate(legs):
            cards.append(f"Gin{port}_{leg} 0 in{port} {node} 0 {modes[port, 2 * leg] * SCALE:.12g}")
    return [*cards, f".ends {name}"]


def _feed(nodes: Sequence[str], load: Load, reference: float) -> list[str]:
    """The file's input is matched. It returns to where the load does, to give its driver the usual bias."""
    ways = [(load.pullup_voltage or 0.0, load.pullup_resistance)]
    ways += [] if load.series_capacitance else [(load.voltage, load.resistance)]
    currents = [(volts / ohms, 1 / ohms) for volts, ohms in ways if ohms]
    bias = f"bias{nodes[0]}"
    cards = [f"Rfeed{node} {node} {bias} {reference:.12g}" for node in nodes]
    if not currents and load.differential_resistance is not None:
        return [*cards, f"R{bias} {bias} 0 {_LEAKAGE:g}"]
    amps, siemens = map(sum, zip(*currents or [(0.0, 1.0)], strict=True))
    return [*cards, f"V{bias} {bias} 0 {amps / siemens:.12g}"]
