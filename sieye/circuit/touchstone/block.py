"""A Touchstone section of a link."""

from sieye.circuit.block import Block
from sieye.circuit.touchstone.channel import fit_channel
from sieye.circuit.touchstone.reading import REFERENCE
from sieye.circuit.twoport.fitting import longest_step
from sieye.circuit.twoport.netlist import twoport_cards
from sieye.errors import InputError
from sieye.study.files import SourceFile
from sieye.study.parts import TouchstoneChannel
from sieye.study.tables import Signal


def touchstone_block(file: SourceFile, section: TouchstoneChannel, signal: Signal, name: str) -> Block:
    """The passive model of the section's path, on which the source and the load act as on the real channel."""
    fit = fit_channel(file, section.ports, signal)
    if fit.refusal is not None:
        raise InputError(fit.refusal)
    return Block(
        name=name,
        cards=twoport_cards(fit.model, REFERENCE, name),
        longest_step=longest_step(fit.band),
        delay=fit.delay,
        warnings=fit.warnings,
        notes=fit.notes,
    )
