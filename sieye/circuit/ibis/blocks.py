"""IBIS models as parts of a link."""

from dataclasses import dataclass

from sieye.arrays import Flags, Floats
from sieye.circuit.block import Block, cards_of
from sieye.circuit.ibis import netlist
from sieye.circuit.ibis.buffer import Buffer, read_buffer, read_package
from sieye.circuit.ibis.document import read_document
from sieye.circuit.ibis.driver import STEPS_PER_EDGE, Output, choose_model, read_output
from sieye.circuit.ibis.findings import Findings, add_switching, model_findings
from sieye.study.files import SourceFile
from sieye.study.parts import CORNERS, IbisDriver, Load
from sieye.study.tables import Signal

MOST_STEPS_PER_BIT = 500
"""Where the edges would need more, breakpoints resolve them and the rest of the bit takes long steps."""
_POINTS_PER_RUN = 6000  # ngspice's time to read a pwl() grows with the square of its length
_MARKED_BITS = 100  # the source that sets breakpoints is searched from its start at every step


@dataclass(frozen=True)
class _EdgeCards:
    output: Output
    marked: bool

    def __call__(self, starts_high: bool, times: Floats, rising: Flags) -> str:
        flip = self.output.buffer.inverting
        return netlist.switching_cards(
            self.output, starts_high != flip, times, rising != flip, marked=self.marked
        )


def driver_block(file: SourceFile, driver: IbisDriver, signal: Signal) -> Block:
    """The buffer and its package. Of the signal, only the edges' times count."""
    output = read_output(file, driver.model, driver.corner)
    document = read_document(file)
    model = choose_model(file, driver.model, driving=True)
    component = document.component(driver.component, "driver.component")
    found = model_findings(document, model, component, output.buffer, driver.corner, driving=True)
    add_switching(found, output, driver.corner, signal.bit_period)
    _add_selection(found, driver.model, model.name)
    part = netlist.driver_subcircuit(output.buffer, read_package(component, CORNERS.index(driver.corner)))
    step, shortest = output.edge_time / STEPS_PER_EDGE, signal.bit_period / MOST_STEPS_PER_BIT
    points_per_bit = max(len(shape.times) for shape in output.transitions) / 2
    bits = _MARKED_BITS if step < shortest else max(_POINTS_PER_RUN / points_per_bit, _MARKED_BITS)
    return Block(
        name=part.name,
        cards=cards_of(part),
        edge_cards=_EdgeCards(output, marked=step < shortest),
        longest_step=max(step, shortest),
        longest_run=bits * signal.bit_period,
        warnings=tuple(found.warnings),
        notes=tuple(found.notes),
    )


def read_receiver(file: SourceFile, load: Load) -> Buffer:
    """The load's model, while it does not drive."""
    model = choose_model(file, load.model or "", driving=False)
    return read_buffer(read_document(file), model, CORNERS.index(load.corner or "typ"), driving=False)


def receiver_block(file: SourceFile, load: Load) -> Block:
    """The package, C_comp, clamps and on-die termination. The probe is where the file's Si_location says."""
    buffer, corner = read_receiver(file, load), load.corner or "typ"
    document = read_document(file)
    component = document.component(load.component, "load.component")
    found = model_findings(document, document.models[buffer.name], component, buffer, corner, driving=False)
    _add_selection(found, load.model or "", buffer.name)
    probe_die = component is not None and component.word("si_location").lower() == "die"
    found.notes.append(f"The probe is at the {'die' if probe_die else 'pin'} of {buffer.name}.")
    part = netlist.receiver_subcircuit(
        buffer, read_package(component, CORNERS.index(corner)), probe_die=probe_die
    )
    return Block(
        name=part.name,
        cards=cards_of(part),
        thresholds=buffer.thresholds,
        warnings=tuple(found.warnings),
        notes=tuple(found.notes),
    )


def _add_selection(found: Findings, asked: str, used: str) -> None:
    if asked.lower() != used.lower():
        found.warnings.append(f"{asked} is a [Model Selector]: its first model, {used}, is used.")
